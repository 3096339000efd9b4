"""The totals of one component over a stretch of its record. Stretches add up."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from operator import add, or_
from typing import NamedTuple

from relwatch.models.events.event import Kind
from relwatch.models.events.identity import Standing
from relwatch.models.history.observation import Observation
from relwatch.models.history.outages import Outage, Outages
from relwatch.models.history.spans import Span, contains, intersect, length, subtract, union
from relwatch.models.instants import DAWN, DAY, NEVER, Instant

TESTS_KEPT = 12
"""Of tests that may miss. What so many in a row have missed is next to nothing."""
WEEK = 7 * DAY
FIRST_WEEK = -3700 * WEEK
"""Before any event's time."""


class Evidence(NamedTuple):
    """Of the failures that count."""

    failures: int = 0
    repairs: int = 0
    repair_time: int = 0
    """Of a repair that was watched to its end the whole, and of any other what was seen."""


def total(parts: Iterable[Evidence]) -> Evidence:
    return Evidence(*map(sum, zip(Evidence(), *parts, strict=True)))


def _by_mode(*parts: Mapping[str, Evidence]) -> dict[str, Evidence]:
    modes = sorted({mode for part in parts for mode in part})
    return {mode: total(part[mode] for part in parts if mode in part) for mode in modes}


def _last(*parts: Mapping[str, Sequence[Instant]]) -> dict[str, tuple[Instant, ...]]:
    tasks = sorted({task for part in parts for task in part})
    times = ({time for part in parts for time in part.get(task, ())} for task in tasks)
    return {task: tuple(sorted(own)[-TESTS_KEPT:]) for task, own in zip(tasks, times, strict=True)}


@dataclass(frozen=True)
class Tally:
    """Durations are microseconds. Fields add up unless they say otherwise."""

    events: int = 0
    first_event: Instant = field(default=NEVER, metadata={"combine": min})
    last_event: Instant = field(default=DAWN, metadata={"combine": max})
    weeks: int = field(default=0, metadata={"combine": or_})
    """One bit per week since FIRST_WEEK, set if it has an event."""
    last_tests: Mapping[str, tuple[Instant, ...]] = field(
        default_factory=dict, metadata={"combine": _last}
    )
    """By the `task` that they name, which is empty if they name none."""
    last_return: Instant = field(default=DAWN, metadata={"combine": max})
    """The end of the latest outage."""
    last_renewal: Instant = field(default=DAWN, metadata={"combine": max})
    """The latest replacement, or end of a failure."""
    modes: Mapping[str, Evidence] = field(default_factory=dict, metadata={"combine": _by_mode})
    """By the mode that the failures name, which is empty if they name none."""
    downtime: int = 0
    failed_time: int = 0
    downtime_in_gaps: int = 0
    planned_jobs: int = 0
    planned_job_time: int = 0
    """Of the planned work that was watched to its end."""
    failures_in_gaps: int = 0
    failures_after_window: int = 0
    disputed: int = 0
    stray_ends: int = 0
    conflicts: int = 0

    @property
    def failures(self) -> int:
        return sum(own.failures for own in self.modes.values())

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(combine(getattr(self, name), getattr(other, name)) for name, combine in _COMBINE)
        )


_COMBINE = [(own.name, own.metadata.get("combine", add)) for own in fields(Tally)]


def tally(entries: Sequence[Standing], found: Outages, seen: Observation) -> Tally:
    """`found` are the outages of `entries`, and `seen` ends at the instant assessed."""

    def watched(outage: Outage) -> bool:
        return any(start <= outage.start and outage.end <= end for start, end in seen.window)

    events = [entry.event for entry in entries]
    counted = [outage for outage in found.failed if contains(seen.window, outage.start)]
    modes: dict[str, list[Evidence]] = defaultdict(list)
    for outage in counted:
        lasted = outage.end - outage.start if watched(outage) else length(_observed([outage], seen))
        modes[outage.mode].append(Evidence(outage.repeats, int(watched(outage)), lasted))
    tests: dict[str, list[Instant]] = defaultdict(list)
    for event in events:
        if event.kind is Kind.TEST:
            tests[event.task or ""].append(event.time)
    jobs = list(filter(watched, found.planned))
    failed = _observed(found.failed, seen)
    down = union(failed + _observed(found.planned, seen))
    renewals = [event.time for event in events if event.kind is Kind.REPLACEMENT]
    renewals += [outage.end for outage in found.failed if outage.end != NEVER]
    window_start = seen.window[0][0] if seen.window else NEVER
    since_start = sum(outage.repeats for outage in found.failed if outage.start >= window_start)
    return Tally(
        events=len(events),
        first_event=events[0].time if events else NEVER,
        last_event=events[-1].time if events else DAWN,
        weeks=sum(1 << week for week in {(event.time - FIRST_WEEK) // WEEK for event in events}),
        last_tests=_last(tests),
        last_return=max(
            (o.end for o in found.failed + found.planned if o.end != NEVER), default=DAWN
        ),
        last_renewal=max(renewals, default=DAWN),
        modes={mode: total(own) for mode, own in modes.items()},
        downtime=length(down),
        failed_time=length(failed),
        downtime_in_gaps=length(intersect(down, seen.gaps)),
        planned_jobs=len(jobs),
        planned_job_time=sum(job.end - job.start for job in jobs),
        failures_in_gaps=sum(o.repeats for o in counted if contains(seen.gaps, o.start)),
        failures_after_window=since_start - sum(outage.repeats for outage in counted),
        disputed=sum(entry.disputed for entry in entries),
        stray_ends=found.stray_ends,
        conflicts=found.conflicts,
    )


def _observed(outages: Sequence[Outage], seen: Observation) -> list[Span]:
    """A closed outage is downtime even in a feed gap. An open one may have ended there unseen."""
    spans = [(outage.start, outage.end) for outage in outages]
    if spans and spans[-1][1] == NEVER:
        spans[-1:] = subtract(spans[-1:], seen.gaps)
    return intersect(spans, seen.window)
