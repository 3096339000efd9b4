"""The plant's history at one instant: per component its totals, exposure and present state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from relwatch.models.events.event import Event, Kind
from relwatch.models.events.identity import Standing, standing
from relwatch.models.history.checkpoint import Checkpoint, Stream, by_stream
from relwatch.models.history.observation import Observation, observe
from relwatch.models.history.outages import Outages, outages
from relwatch.models.history.series import Series
from relwatch.models.history.spans import intersect, length, subtract
from relwatch.models.history.tally import Tally, tally
from relwatch.models.history.timeline import Timeline
from relwatch.models.instants import DAWN, HOUR, NEVER, Instant
from relwatch.models.plant.plant import Component, Plant
from relwatch.models.plant.signals import Sensor

State = Literal["up", "failed", "maintenance", "unknown"]

_NO_EVENTS = Checkpoint()
_NO_OUTAGES = outages([])


@dataclass(frozen=True)
class ComponentRecord:
    tally: Tally
    state: State
    down_since: Instant | None
    in_service: bool
    start: Instant
    """Where its record starts. It is taken to have been sound then."""
    uptime_h: float
    unknown_h: float
    stuck: str | None
    mode: str
    """Of the failure that it is down with, if that names one."""
    out_of_contact: bool

    @property
    def downtime_h(self) -> float:
        return self.tally.downtime / HOUR


@dataclass(frozen=True)
class Record:
    at: Instant
    start: Instant
    observation: Observation
    components: Mapping[str, ComponentRecord]
    total: Tally
    """Over the plant's components, and the events that name no component."""
    unmatched: Mapping[str, int]
    """Events per component that the plant file does not name."""
    timelines: Mapping[str, Timeline]
    """Of every component, of the plant at large (""), and of any other name that has events."""
    series: Mapping[Sensor, Series]
    """Of the sensors that the plant uses, if they have readings."""

    @property
    def known_until(self) -> Instant:
        """The end of the last time that was watched, or the last event in the window after it."""
        watched, window = self.timelines[""].watched, self.timelines[""].seen.window
        last = min(self.total.last_event, window[-1][1]) if window else DAWN
        return max(watched[-1][1], last) if watched else self.at

    def all_of(self, kind: Kind) -> list[Event]:
        """In order of time, whatever they name."""
        events = (event for timeline in self.timelines.values() for event in timeline.of(kind))
        return sorted(events, key=lambda event: event.time)

    @property
    def blind_since(self) -> Instant | None:
        return self.observation.blind_since(self.at)


def service(plant: Plant, name: str) -> tuple[Instant, Instant]:
    """When the component of this name is in service; always, if the plant does not know it."""
    component = plant.components.get(name)
    return (component.in_service, component.retired) if component else (DAWN, NEVER)


def seen_by(plant: Plant, name: str, observation: Observation, at: Instant) -> Observation:
    """The part of the observation that counts for one component."""
    start, end = service(plant, name)
    return observation.within(start, min(end, at))


def record_of_events(plant: Plant, events: Sequence[Event], at: Instant) -> Record:
    """The record from scratch."""
    feed_events = [event for event in events if event.feed]
    checkpoints = {stream: Checkpoint(tuple(own)) for stream, own in by_stream(events).items()}
    return record(plant, checkpoints, observe(plant, feed_events, at), at)


def record(
    plant: Plant, checkpoints: Mapping[Stream, Checkpoint], observation: Observation, at: Instant
) -> Record:
    totals = {}
    series: dict[Sensor, Series] = {}
    for name in sorted({"", *plant.components, *(stream.component for stream in checkpoints)}):
        seen = seen_by(plant, name, observation, at)
        own, found, _ = _up_to(checkpoints.get(Stream(name, False), _NO_EVENTS), seen, at)
        if readings := checkpoints.get(Stream(name, True)):
            more, _, entries = _up_to(readings, seen, at)
            signals = readings.series_with(entries, plant.learning.signals_of.get(name, {}))
            series |= {Sensor(name, signal): each.closed(at) for signal, each in signals.items()}
            own += more
        totals[name] = own, found
    total = sum((totals[name][0].without_lists() for name in ("", *plant.components)), Tally())
    start = plant.observed_since
    if start is None:
        start = min(total.first_event, observation.live_since, at)
    since_start = observation.within(start, NEVER)
    blind = observation.blind_since(at) is not None
    timelines = {
        name: Timeline(own.failed, own.planned, own.kept, seen_by(plant, name, since_start, at))
        for name, (own, _) in totals.items()
    }
    components = {
        name: _component_record(component, *totals[name], timelines[name], at, blind=blind)
        for name, component in plant.components.items()
    }
    named = {"", *components, *plant.learning.signals_of, *plant.operation.duties}
    unmatched = {
        name: own.events for name, (own, _) in totals.items() if name not in named and own.events
    }
    return Record(at, start, observation, components, total, unmatched, timelines, series)


def _up_to(
    checkpoint: Checkpoint, seen: Observation, at: Instant
) -> tuple[Tally, Outages, list[Standing]]:
    if not checkpoint.tail:
        return checkpoint.folded, _NO_OUTAGES, []
    entries = [entry for entry in standing(checkpoint.tail) if entry.event.time <= at]
    found = outages(entry.event for entry in entries)
    return checkpoint.folded + tally(entries, found, seen), found, entries


def _component_record(
    component: Component,
    own: Tally,
    found: Outages,
    timeline: Timeline,
    at: Instant,
    *,
    blind: bool,
) -> ComponentRecord:
    seen, lost = timeline.seen, timeline.out_of_contact
    out_of_contact = bool(lost) and lost[-1][1] == NEVER
    in_service = component.in_service <= at < component.retired
    # Without news, "up" becomes "unknown", but what was down is not presumed to have recovered.
    state: State = "up" if in_service and not (blind or out_of_contact) else "unknown"
    down_since = None
    if in_service and found.failed and found.failed[-1].end == NEVER:
        state, down_since = "failed", found.failed[-1].start
    elif in_service and found.planned and found.planned[-1].end == NEVER:
        state, down_since = "maintenance", found.planned[-1].start
    unknown = length(seen.gaps) - own.downtime_in_gaps
    if lost:
        unknown += length(
            subtract(intersect(subtract(seen.window, seen.gaps), lost), timeline.down)
        )
    return ComponentRecord(
        tally=own,
        state=state,
        down_since=down_since,
        in_service=in_service,
        start=seen.window[0][0] if seen.window else at,
        uptime_h=(length(seen.window) - own.downtime - unknown) / HOUR,
        unknown_h=unknown / HOUR,
        stuck=found.stuck,
        mode=found.failed[-1].mode if state == "failed" else "",
        out_of_contact=out_of_contact and in_service,
    )
