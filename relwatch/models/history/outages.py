"""From one component's events to its outages.

Events with an `outage` key pair up within that key. Events without one switch a state. The
intervals from both are then merged, failures and planned work apart.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from relwatch.models.events.event import OUTAGE_KINDS, Event, Kind
from relwatch.models.instants import DAWN, NEVER, Instant, iso

_FAILURE_ENDS = (Kind.REPAIR, Kind.REPLACEMENT)
_PLANNED_ENDS = (Kind.MAINTENANCE_END,)
_OTHER_KINDS = {
    Kind.FAILURE: (Kind.MAINTENANCE_START, *_PLANNED_ENDS),
    Kind.MAINTENANCE_START: (Kind.FAILURE, *_FAILURE_ENDS),
}


class Outage(NamedTuple):
    start: Instant
    end: Instant
    """`NEVER` while it is open."""
    repeats: int = 1
    mode: str = ""
    cause: str = ""
    hidden: bool = False
    """It was found at `start`, and happened some time before."""

    @classmethod
    def opened_by(cls, event: Event) -> "Outage":
        return cls(
            event.time, NEVER, event.count, event.mode or "", event.cause or "", event.hidden
        )

    @property
    def rank(self) -> tuple[Instant, int, str, bool, bool, str]:
        """Of several that start together, the first in this order speaks for all."""
        return self.start, -self.repeats, self.mode, not self.hidden, not self.cause, self.cause


@dataclass(frozen=True)
class Outages:
    failed: list[Outage]
    planned: list[Outage]
    stray_ends: int
    """Ends with a key under which nothing had started."""
    conflicts: int
    """Keys with two ends for one start, or with a start that is both a failure and planned."""
    stuck: str | None
    """The key of a failure that is still open although a repair came later."""


def outages(events: Iterable[Event]) -> Outages:
    """`events` are one component's standing events, in order of time."""
    by_key: dict[str | None, list[Event]] = defaultdict(list)
    for event in events:
        if event.kind in OUTAGE_KINDS:
            by_key[event.outage].append(event)
    repairs = (e.time for keyed in by_key.values() for e in keyed if e.kind in _FAILURE_ENDS)
    last_repair, unkeyed = max(repairs, default=DAWN), by_key.pop(None, [])
    failed = _switched(unkeyed, Kind.FAILURE, _FAILURE_ENDS)
    planned = _switched(unkeyed, Kind.MAINTENANCE_START, _PLANNED_ENDS)
    stuck = {"": failed[-1].start} if failed and failed[-1].end == NEVER else {}
    stray_ends = conflicts = 0
    for key, keyed in by_key.items():
        keyed = _reclassified(keyed)
        failures = _paired(keyed, unkeyed, Kind.FAILURE, _FAILURE_ENDS, _PLANNED_ENDS)
        work = _paired(keyed, unkeyed, Kind.MAINTENANCE_START, _PLANNED_ENDS, _FAILURE_ENDS)
        began = min((outage.start for outage in failures + work), default=NEVER)
        stray_ends += sum(e.time < began and e.kind is not Kind.REPLACEMENT for e in keyed)
        if len(keyed) > 2 or (failures and work):
            ends = {
                e.time for e in keyed if e.time >= began and e.kind in (Kind.REPAIR, *_PLANNED_ENDS)
            }
            both = {outage.start for outage in failures} & {outage.start for outage in work}
            conflicts += bool(both) or len(ends) > len(failures + work)
        if failures and failures[-1].end == NEVER:
            stuck[key or ""] = failures[-1].start
        failed += failures
        planned += work
    overtaken = min((key for key, start in stuck.items() if start < last_repair), default=None)
    return Outages(_merged(failed), _merged(planned), stray_ends, conflicts, overtaken)


def _reclassified(keyed: list[Event]) -> list[Event]:
    """A start at a higher revision replaces one of the other kind at its instant, with its end."""
    for start in keyed:
        if start.revision and start.kind in _OTHER_KINDS:
            other = _OTHER_KINDS[start.kind]
            outdated = [e for e in keyed if e.kind in other and e.revision < start.revision]
            if any(e.kind is other[0] and e.time == start.time for e in outdated):
                return [event for event in keyed if event not in outdated]
    return keyed


def _switched(events: Sequence[Event], start: Kind, ends: tuple[Kind, ...]) -> list[Outage]:
    """A start while down, an end while up, and both at one instant leave the state as it is."""
    found: list[Outage] = []
    for time, simultaneous in groupby(events, key=lambda event: event.time):
        together = list(simultaneous)
        starts = [Outage.opened_by(event) for event in together if event.kind is start]
        ended = any(event.kind in ends for event in together)
        if found and found[-1].end == NEVER:
            if ended and not starts:
                found[-1] = found[-1]._replace(end=time)
        elif starts:
            found.append(max(starts)._replace(end=time if ended else NEVER))
    return found


def _paired(
    events: Sequence[Event],
    unkeyed: Sequence[Event],
    start: Kind,
    ends: tuple[Kind, ...],
    other_ends: tuple[Kind, ...],
) -> list[Outage]:
    """The intervals of one key. Of two ends for one start, the later holds, as in a union.

    An outage that began as a failure may be closed as planned work, or the other way round,
    because logs reclassify their rows.
    """
    closing = ends if any(event.kind in ends for event in events) else other_ends
    found: list[Outage] = []
    for event in sorted(
        events, key=lambda e: (e.time, e.kind is not start, Outage.opened_by(e).rank)
    ):
        if event.kind is start and (not found or found[-1].end != NEVER):
            found.append(Outage.opened_by(event))
        elif event.kind in closing and found:
            found[-1] = found[-1]._replace(end=event.time)
    # An imported row without a key is given its start time as one. No live feed knows that key.
    if found and found[-1].end == NEVER and events[0].outage == iso(found[-1].start):
        later = (e.time for e in unkeyed if e.kind in ends and e.time > found[-1].start)
        found[-1] = found[-1]._replace(end=next(later, NEVER))
    return found


def _merged(intervals: Iterable[Outage]) -> list[Outage]:
    merged: list[Outage] = []
    for outage in sorted(intervals, key=lambda outage: outage.rank):
        if merged and outage.start <= merged[-1].end:
            merged[-1] = merged[-1]._replace(end=max(merged[-1].end, outage.end))
        else:
            merged.append(outage)
    return merged
