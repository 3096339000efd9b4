"""The totals of one component over a stretch of its record. Stretches add up."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import groupby
from operator import add, attrgetter, or_

from relwatch.models.events.event import OUTAGE_KINDS, Event, Kind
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
_NO_NEWS = (Kind.DECISION, Kind.SITE_EVIDENCE, Kind.CONTACT_LOST, Kind.CONTACT_RESTORED)
"""They do not show that the plant was being watched."""
_NOT_KEPT = (OUTAGE_KINDS - {Kind.REPLACEMENT}) | {Kind.READING}


def _last(*parts: Mapping[str, Sequence[Instant]]) -> dict[str, tuple[Instant, ...]]:
    tasks = sorted({task for part in parts for task in part})
    times = ({time for part in parts for time in part.get(task, ())} for task in tasks)
    return {task: tuple(sorted(own)[-TESTS_KEPT:]) for task, own in zip(tasks, times, strict=True)}


_Kept = Mapping[Kind, tuple[Event, ...]]


def _in_order(earlier: _Kept, later: _Kept) -> _Kept:
    """`later` is the shorter as a rule, and each is in order of time and content."""
    kept = dict(earlier)
    for kind, events in later.items():
        before = kept.get(kind, ())
        kept[kind] = before + events
        if before and before[-1].time >= events[0].time:
            kept[kind] = _ordered(kept[kind])
    return kept


def _ordered(events: Iterable[Event]) -> tuple[Event, ...]:
    by_time = groupby(sorted(events, key=attrgetter("time")), attrgetter("time"))
    ties = (list(together) for _, together in by_time)
    return tuple(e for own in ties for e in (sorted(own, key=Event.content) if own[1:] else own))


@dataclass(frozen=True)
class Tally:
    """Durations are microseconds. Fields add up unless they say otherwise."""

    events: int = 0
    first_event: Instant = field(default=NEVER, metadata={"combine": min})
    last_event: Instant = field(default=DAWN, metadata={"combine": max})
    reach: Instant = field(default=DAWN, metadata={"combine": max})
    """The time of the last event, also of one that is no news of the plant."""
    failed: tuple[Outage, ...] = ()
    planned: tuple[Outage, ...] = ()
    kept: _Kept = field(default_factory=dict, metadata={"combine": _in_order})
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
    failures: int = 0
    """Those that count."""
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

    def without_lists(self) -> "Tally":
        """For a sum over components."""
        return replace(self, failed=(), planned=(), kept={}, last_tests={})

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
    news = [event.time for event in events if event.kind not in _NO_NEWS]
    kept: dict[Kind, list[Event]] = defaultdict(list)
    for event in events:
        if event.kind not in _NOT_KEPT:
            kept[event.kind].append(event)
    return Tally(
        events=len(events),
        first_event=news[0] if news else NEVER,
        last_event=news[-1] if news else DAWN,
        reach=events[-1].time if events else DAWN,
        failed=tuple(found.failed),
        planned=tuple(found.planned),
        kept={kind: _ordered(own) for kind, own in kept.items()},
        weeks=sum(1 << week for week in {(time - FIRST_WEEK) // WEEK for time in news}),
        last_tests=_last(tests),
        last_return=max(
            (o.end for o in found.failed + found.planned if o.end != NEVER), default=DAWN
        ),
        last_renewal=max(renewals, default=DAWN),
        failures=sum(outage.repeats for outage in counted),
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
