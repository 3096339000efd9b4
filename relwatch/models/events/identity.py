"""Which reports stand, once duplicates, revisions and retractions are settled.

Nothing here looks at the order of arrival. A correction holds for all time, whatever its own
`time`: it says that the earlier report was never true.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from operator import attrgetter
from typing import NamedTuple

from relwatch.models.events.event import Event, Kind


class Standing(NamedTuple):
    event: Event
    versions: tuple[Event, ...]
    """Every distinct report of this event, the winner among them."""

    @property
    def disputed(self) -> bool:
        """Whether another version has the same revision, so that content alone decided."""
        event, versions = self
        return len(versions) > 1 and sum(own.revision == event.revision for own in versions) > 1


def standing(events: Iterable[Event]) -> list[Standing]:
    """One entry per event that was not retracted, in order of time."""
    alone: dict[Event, None] = {}
    versions: dict[Hashable, dict[Event, None]] = defaultdict(dict)
    retractions: dict[Hashable, list[Event]] = defaultdict(list)
    retract = Kind.RETRACT
    for event in events:
        if event.kind is retract:
            retractions[_handles(event)[0]].append(event)
        elif event.id is None:
            alone[event] = None
        else:
            versions[event.id, event.component, event.kind][event] = None
    settled = [Standing(event, (event,)) for event in alone]
    settled += [Standing(_winner(tuple(group)), tuple(group)) for group in versions.values()]
    if retractions:
        settled = [entry for entry in settled if not _retracted(entry.event, retractions)]
    return sorted(settled, key=attrgetter("event.time"))


def _winner(versions: tuple[Event, ...]) -> Event:
    if len(versions) == 1:
        return versions[0]
    return max(versions, key=lambda event: (event.revision, event.time, event.content()))


def _handles(event: Event) -> list[Hashable]:
    """The ways to point at an event, the most specific first."""
    ways = [("id", event.id), ("outage", event.outage), ("time", event.time)]
    return [(event.component, event.feed, way, key) for way, key in ways if key is not None]


def _retracted(event: Event, retractions: dict[Hashable, list[Event]]) -> bool:
    return any(
        retraction.of in (None, event.kind) and retraction.signal in (None, event.signal)
        for handle in _handles(event)
        for retraction in retractions.get(handle, ())
    )
