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
from relwatch.models.instants import NEVER, Instant

_FAILURE_ENDS = (Kind.REPAIR, Kind.REPLACEMENT)
_PLANNED_ENDS = (Kind.MAINTENANCE_END,)


class Outage(NamedTuple):
    start: Instant
    end: Instant
    """`NEVER` while it is open."""
    repeats: int = 1


@dataclass(frozen=True)
class Outages:
    failed: list[Outage]
    planned: list[Outage]
    stray_ends: int
    """Ends with a key under which nothing had started."""
    stuck: bool
    """A failure is still open although a repair that could not close it came later."""


def outages(events: Iterable[Event]) -> Outages:
    """`events` are one component's standing events, in order of time."""
    by_key: dict[str | None, list[Event]] = defaultdict(list)
    for event in events:
        if event.kind in OUTAGE_KINDS:
            by_key[event.outage].append(event)
    last_repair = max(
        (e.time for keyed in by_key.values() for e in keyed if e.kind in _FAILURE_ENDS),
        default=None,
    )
    unkeyed = by_key.pop(None, [])
    failed = _switched(unkeyed, Kind.FAILURE, _FAILURE_ENDS)
    planned = _switched(unkeyed, Kind.MAINTENANCE_START, _PLANNED_ENDS)
    stray_ends = 0
    for keyed in by_key.values():
        failures = _paired(keyed, Kind.FAILURE, _FAILURE_ENDS, _PLANNED_ENDS)
        work = _paired(keyed, Kind.MAINTENANCE_START, _PLANNED_ENDS, _FAILURE_ENDS)
        began = min((outage.start for outage in failures + work), default=NEVER)
        stray_ends += sum(e.time < began and e.kind is not Kind.REPLACEMENT for e in keyed)
        failed += failures
        planned += work
    stuck = last_repair is not None and any(
        outage.end == NEVER and outage.start < last_repair for outage in failed
    )
    return Outages(_merged(failed), _merged(planned), stray_ends, stuck)


def _switched(events: Sequence[Event], start: Kind, ends: tuple[Kind, ...]) -> list[Outage]:
    """A start while down, an end while up, and both at one instant leave the state as it is."""
    found: list[Outage] = []
    for time, simultaneous in groupby(events, key=lambda event: event.time):
        together = list(simultaneous)
        repeats = max((event.count for event in together if event.kind is start), default=0)
        ended = any(event.kind in ends for event in together)
        if found and found[-1].end == NEVER:
            if ended and not repeats:
                found[-1] = found[-1]._replace(end=time)
        elif repeats:
            found.append(Outage(time, time if ended else NEVER, repeats))
    return found


def _paired(
    events: Sequence[Event], start: Kind, ends: tuple[Kind, ...], other_ends: tuple[Kind, ...]
) -> list[Outage]:
    """The intervals of one key. Of two ends for one start, the later holds, as in a union.

    An outage that began as a failure may be closed as planned work, or the other way round,
    because logs reclassify their rows.
    """
    if not any(event.kind in ends for event in events):
        ends = other_ends
    found: list[Outage] = []
    for event in sorted(events, key=lambda e: (e.time, e.kind is not start, -e.count)):
        if event.kind is start and (not found or found[-1].end != NEVER):
            found.append(Outage(event.time, NEVER, event.count))
        elif event.kind in ends and found:
            found[-1] = found[-1]._replace(end=event.time)
    return found


def _merged(intervals: Iterable[Outage]) -> list[Outage]:
    merged: list[Outage] = []
    for outage in sorted(intervals, key=lambda outage: (outage.start, -outage.repeats)):
        if merged and outage.start <= merged[-1].end:
            merged[-1] = merged[-1]._replace(end=max(merged[-1].end, outage.end))
        else:
            merged.append(outage)
    return merged
