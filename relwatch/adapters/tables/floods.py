"""Alarm floods: many rows that belong to one stoppage."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import NEVER, Instant


class Stoppage(NamedTuple):
    start: Event
    end: Instant
    """`NEVER` while it is open."""


def joined_stoppages(stoppages: Iterable[Stoppage], gap: int) -> list[Stoppage]:
    """Failures that share a key, or have at most `gap` between them, under the first one's key.

    A row without an end joins the flood that it begins in, but takes in no later one: a single
    alarm that was never cleared would otherwise swallow the rest of the log.
    """
    joined: list[Stoppage] = []
    latest: dict[str, int] = {}
    reach: dict[int, Instant] = {}
    by_key: dict[tuple[str, str | None], int] = {}
    for own in sorted(stoppages, key=lambda own: (own.start.time, own.start.outage or "")):
        start = own.start
        if start.kind is not Kind.FAILURE:
            joined.append(own)
            continue
        place = by_key.get((start.component, start.outage))
        last = latest.get(start.component)
        if place is None and last is not None and start.time <= reach[last] + gap:
            place = last
        if place is None:
            place = latest[start.component] = len(joined)
            joined.append(own)
        joined[place] = joined[place]._replace(end=max(joined[place].end, own.end))
        known = start.time if own.end == NEVER else own.end
        reach[place] = max(reach.get(place, known), known)
        by_key[start.component, start.outage] = place
    return joined


def absorbed(stoppages: Iterable[Stoppage]) -> int:
    """How many overlap or touch an earlier one of their kind, and so are no outage of their own."""
    spans = defaultdict(list)
    for start, end in stoppages:
        spans[start.component, start.kind].append((start.time, end))
    count = 0
    for own in spans.values():
        reach = None
        for begin, end in sorted(own):
            count += reach is not None and begin <= reach
            reach = end if reach is None or end > reach else reach
    return count


def chatter(events: Sequence[Event], gap: int) -> set[int]:
    """The places of the repairs that a failure follows within `gap`, and of those failures.

    Without them, a flood is its first failure and its last repair.
    """
    places = defaultdict(list)
    for place, event in enumerate(events):
        if event.kind in (Kind.FAILURE, Kind.REPAIR):
            places[event.component, event.outage].append(place)
    dropped = set()
    for own in places.values():
        own.sort(key=lambda place: (events[place].time, events[place].kind is Kind.REPAIR))
        down, repairs = False, list[int]()
        for place in own:
            event = events[place]
            if event.kind is Kind.REPAIR:
                repairs += [place] * down
                continue
            if down and (not repairs or event.time <= events[repairs[-1]].time + gap):
                dropped |= {place, *repairs}
            down, repairs = True, []
    return dropped
