"""One component's history with the settled part folded into totals.

A checkpoint is a tally of the events that are over and done with, and a tail of those that are
not: the open outage, events dated in the future, and retractions. New events join the tail. One
that reaches back into the folded part cannot, and the component is then read again from its
first event. A checkpoint with everything in its tail is the history from scratch.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from relwatch.models.events.event import OUTAGE_KINDS, Event, Kind
from relwatch.models.events.identity import Standing, standing
from relwatch.models.history.observation import Observation
from relwatch.models.history.outages import outages
from relwatch.models.history.series import Series
from relwatch.models.history.spans import union
from relwatch.models.history.tally import Tally, tally
from relwatch.models.instants import DAWN, SECOND, Instant
from relwatch.models.plant.signals import Signal

_JITTER = 10 * SECOND
"""Readings stay in the tail for so long, because they come slightly out of order."""


class Stream(NamedTuple):
    """A component's readings, or its other events. A late outage so leaves the readings alone."""

    component: str
    readings: bool

    def holds(self, event: Event) -> bool:
        kind = event.of if event.kind is Kind.RETRACT else event.kind
        return kind is None or (kind == Kind.READING) == self.readings


def by_stream(events: Iterable[Event]) -> dict[Stream, list[Event]]:
    """Without the events of feeds. A retraction that may be of either stream is in both."""
    streams = defaultdict(list)
    for event in events:
        if event.feed is None and event.kind is not Kind.RETRACT:
            streams[event.component, event.kind is Kind.READING].append(event)
        elif event.feed is None:
            for readings in (False, True):
                if Stream(event.component, readings).holds(event):
                    streams[event.component, readings].append(event)
    return defaultdict(list, {Stream(*key): own for key, own in streams.items()})


@dataclass(frozen=True)
class Checkpoint:
    tail: tuple[Event, ...] = ()
    folded: Tally = field(default_factory=Tally)
    cut: Instant = DAWN
    """The time of the last folded event that starts or ends an outage."""
    series: Mapping[str, Series] = field(default_factory=dict)
    """The folded readings of the signals that the plant uses."""

    def accepts(self, events: Iterable[Event], relatives: Iterable[Event]) -> bool:
        """Whether `events` leave the folded part as it is.

        `relatives` are the earlier events that share an id or an outage key with one of them.
        """
        return set(relatives) <= set(self.tail) and not any(
            (event.kind is Kind.RETRACT and not event.id and not event.outage)
            or (event.kind in OUTAGE_KINDS and event.time <= self.cut)
            or self._is_late(event)
            for event in events
        )

    def _is_late(self, event: Event) -> bool:
        series = self.series.get(event.signal or "")
        return series is not None and event.time <= series.last_time and event.kind is Kind.READING

    def amended(
        self,
        events: Sequence[Event],
        relatives: Iterable[Event],
        since: Callable[[Instant], Sequence[Event] | None],
    ) -> "Checkpoint | None":
        """With readings that are merely late fitted in. None if `events` ask for more than that.

        `since` gives the stream's readings from an instant on, each with all of its versions.
        """
        late = {event for event in events if self._is_late(event)}
        timely = [event for event in events if event not in late]
        if not late or not self.accepts(timely, relatives):
            return None
        reach = min(self.series[event.signal or ""].reach_of(event.time) for event in late)
        if (recent := since(reach)) is None:
            return None
        retractions = (event for event in (*self.tail, *timely) if event.kind is Kind.RETRACT)
        entries = [own for own in standing([*recent, *retractions]) if self._is_late(own.event)]
        fitted = [own for own in entries if own.event in late and len(own.versions) == 1]
        if len(fitted) < len(late):
            return None
        series = {
            name: self.series[name].amended(
                [event for event in late if event.signal == name],
                [event for event, _ in entries if event.signal == name and event.time >= reach],
            )
            for name in {event.signal or "" for event in late}
        }
        folded = self.folded + tally(fitted, outages([]), Observation((), ()))
        return Checkpoint((*self.tail, *timely), folded, self.cut, {**self.series, **series})

    def extended(self, events: Iterable[Event]) -> "Checkpoint":
        return replace(self, tail=(*self.tail, *events))

    def compacted(
        self, seen: Observation, at: Instant, signals: Mapping[str, Signal]
    ) -> "Checkpoint":
        """The same history for every instant from `at` on, with as short a tail as possible."""
        entries = standing(self.tail)
        busy_from = _busy_from([entry.event for entry in entries], at)
        settled: list[Standing] = []
        tail = [event for event in self.tail if event.kind is Kind.RETRACT]
        limits = dict.fromkeys(OUTAGE_KINDS, busy_from)
        limits[Kind.READING] = at - _JITTER if signals else at + 1
        for entry in entries:
            if entry.event.time < limits.get(entry.event.kind, at + 1):
                settled.append(entry)
            else:
                tail += entry.versions
        if not settled:
            return self
        switching = [entry.event for entry in settled if entry.event.kind in OUTAGE_KINDS]
        return Checkpoint(
            tuple(tail),
            self.folded + tally(settled, outages(switching), seen),
            switching[-1].time if switching else self.cut,
            self.series_with(settled, signals),
        )

    def series_with(
        self, entries: Iterable[Standing], signals: Mapping[str, Signal]
    ) -> dict[str, Series]:
        readings: dict[str, list[Event]] = defaultdict(list)
        for event, _ in entries if signals else ():
            if event.kind is Kind.READING and event.signal in signals:
                own = self.series.get(event.signal or "")
                # A version that was superseded when its neighbours expired has no place among them.
                if own is None or (event.time > own.last_time and not own.is_closed):
                    readings[event.signal or ""].append(event)
        return dict(self.series) | {
            name: self.series.get(name, Series(signals[name])).extended(own)
            for name, own in readings.items()
        }


def _busy_from(events: Sequence[Event], at: Instant) -> Instant:
    """The start of the run of outages, and of uses of their keys, that is not over at `at`."""
    found = outages(events)
    times_by_key: dict[str, list[Instant]] = defaultdict(list)
    for event in events:
        if event.outage is not None and event.kind in OUTAGE_KINDS:
            times_by_key[event.outage].append(event.time)
    busy = union(
        [(outage.start, outage.end) for outage in found.failed + found.planned]
        + [(times[0], times[-1]) for times in times_by_key.values()]
    )
    return min([at + 1, *(start for start, end in busy if end > at)])
