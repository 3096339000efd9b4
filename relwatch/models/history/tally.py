"""The totals of one component over a stretch of its record. Stretches add up."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from relwatch.models.events.event import Kind
from relwatch.models.events.identity import Standing
from relwatch.models.history.observation import Observation
from relwatch.models.history.outages import Outage, Outages
from relwatch.models.history.spans import Span, contains, intersect, length, subtract, union
from relwatch.models.instants import DAWN, NEVER, Instant


@dataclass(frozen=True)
class Tally:
    """Durations are microseconds."""

    events: int = 0
    first_event: Instant = NEVER
    last_event: Instant = DAWN
    last_test: Instant = DAWN
    last_renewal: Instant = DAWN
    """The latest replacement, or end of a failure."""
    failures: int = 0
    downtime: int = 0
    failed_time: int = 0
    downtime_in_gaps: int = 0
    repairs: int = 0
    repair_time: int = 0
    """Of the failures that count: whole if closed, and as far as observed if open."""
    planned_jobs: int = 0
    planned_job_time: int = 0
    """Of the planned work that is over."""
    failures_in_gaps: int = 0
    failures_after_window: int = 0
    disputed: int = 0
    stray_ends: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            *(combine((getattr(self, name), getattr(other, name))) for name, combine in _COMBINE)
        )


_COMBINE = [
    (field.name, {"first": min, "last": max}.get(field.name.split("_")[0], sum))
    for field in fields(Tally)
]


def tally(entries: Sequence[Standing], found: Outages, seen: Observation) -> Tally:
    """`found` are the outages of `entries`, and `seen` ends at the instant assessed."""
    events = [entry.event for entry in entries]
    counted = [outage for outage in found.failed if contains(seen.window, outage.start)]
    closed = [outage for outage in counted if outage.end != NEVER]
    still_open = [outage for outage in counted if outage.end == NEVER]
    jobs = [outage for outage in found.planned if outage.end != NEVER]
    failed = _observed(found.failed, seen)
    down = union(failed + _observed(found.planned, seen))
    renewals = [event.time for event in events if event.kind is Kind.REPLACEMENT]
    renewals += [outage.end for outage in found.failed if outage.end != NEVER]
    window_start = seen.window[0][0] if seen.window else NEVER
    failures = sum(outage.repeats for outage in counted)
    return Tally(
        events=len(events),
        first_event=events[0].time if events else NEVER,
        last_event=events[-1].time if events else DAWN,
        last_test=max((event.time for event in events if event.kind is Kind.TEST), default=DAWN),
        last_renewal=max(renewals, default=DAWN),
        failures=failures,
        downtime=length(down),
        failed_time=length(failed),
        downtime_in_gaps=length(intersect(down, seen.gaps)),
        repairs=len(closed),
        repair_time=sum(o.end - o.start for o in closed) + length(_observed(still_open, seen)),
        planned_jobs=len(jobs),
        planned_job_time=sum(job.end - job.start for job in jobs),
        failures_in_gaps=sum(o.repeats for o in counted if contains(seen.gaps, o.start)),
        failures_after_window=sum(o.repeats for o in found.failed if o.start >= window_start)
        - failures,
        disputed=sum(entry.disputed for entry in entries),
        stray_ends=found.stray_ends,
    )


def _observed(outages: Sequence[Outage], seen: Observation) -> list[Span]:
    """A closed outage is downtime even in a feed gap. An open one may have ended there unseen."""
    spans = [(outage.start, outage.end) for outage in outages]
    if spans and spans[-1][1] == NEVER:
        spans[-1:] = subtract(spans[-1:], seen.gaps)
    return intersect(spans, seen.window)
