"""From the record to how each component and duty has been run.

Wear does not stop because nobody is looking. In unknown time a duty is taken to go on in the
shares that it had before, and that wear is no exposure.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.record import Record
from relwatch.models.history.spans import Span, subtract, union
from relwatch.models.history.timeline import Timeline
from relwatch.models.instants import DAWN, HOUR, NEVER, Instant
from relwatch.models.plant.operation import (
    DOWN,
    RUNNING,
    STOPPED,
    UP,
    Duty,
    Fact,
    InMode,
    InState,
    Reading,
)
from relwatch.models.plant.plant import Plant
from relwatch.models.plant.signals import Sensor
from relwatch.models.wear.course import Course, Renewal, Service
from relwatch.models.wear.curves import Curve, constant, during, either, stepped
from relwatch.models.wear.equivalent import first_states
from relwatch.models.wear.feedback import Circle, Tracks, circles, settled
from relwatch.models.wear.observed import Observed
from relwatch.models.wear.resolver import crossed, in_mode, resolved
from relwatch.models.wear.unseen import unseen_repairs

_MOST_ROUNDS = 20


class Reports(NamedTuple):
    events: list[Event]
    places: list[int]
    """In the duty's modes, or −1 for a mode that it does not have."""


class Past:
    def __init__(self, plant: Plant, record: Record) -> None:
        self.plant, self.record, self._operation = plant, record, plant.operation
        self._services: dict[str, Service] = {}
        self._reports: dict[str, Reports] = {}
        self.duties: dict[str, Observed] = {}
        self.tracks: dict[str, Tracks] = {}
        self.repaired_unseen: set[str] = set()
        for circle in circles(self._operation):
            for rounds_left in reversed(range(_MOST_ROUNDS)):
                courses = partial(self._courses, circle)
                self.tracks |= settled(self._operation, circle, self.service, courses)
                if not (rounds_left and sum(map(self._add_unseen_repairs, circle.components))):
                    break

    def _add_unseen_repairs(self, name: str) -> int:
        service = self.service(name)
        if added := unseen_repairs(self.plant, service, self.tracks[name]):
            self._services[name] = replace(service, renewals=sorted([*service.renewals, *added]))
            self.repaired_unseen.add(name)
        return len(added)

    def hours(self, instants: Iterable[Instant]) -> Array:
        """From now. An end that is still open is infinitely far."""
        times = np.fromiter(instants, np.int64)
        far = np.where(times > 0, math.inf, -math.inf)
        return np.where((times > DAWN) & (times < NEVER), (times - self.record.at) / HOUR, far)

    def _during(self, spans: Iterable[Span]) -> Curve:
        return during(self.hours(edge for span in spans for edge in span))

    def _unknown(self, timeline: Timeline) -> Curve:
        """What holds at the last instant goes on."""
        gaps = subtract([(DAWN, self.record.at)], timeline.watched)
        return self._during((start, NEVER if end == self.record.at else end) for start, end in gaps)

    def service(self, name: str) -> Service:
        if name not in self._services:
            self._services[name] = self._service(name)
        return self._services[name]

    def _service(self, name: str) -> Service:
        component, timeline, at = (
            self.plant.components[name],
            self.record.timelines[name],
            self.record.at,
        )
        replaced = {event.time for event in timeline.of(Kind.REPLACEMENT)}
        born = component.in_service
        if born == DAWN:
            born = min(self.record.start, *replaced, at)
        born = min(born, at)
        renewed = [time for time in timeline.renewals if born <= time <= at]
        away = [(DAWN, component.in_service), (component.retired, NEVER)]
        by_counter: dict[str, list[Event]] = {}
        for event in timeline.of(Kind.CYCLE):
            by_counter.setdefault(event.signal or "", []).append(event)
        return Service(
            start=(born - at) / HOUR,
            end=0.0,
            down=self._during(union([*timeline.down, *((a, b) for a, b in away if a < b)])),
            unknown=self._unknown(timeline),
            renewals=[Renewal((time - at) / HOUR, time in replaced) for time in renewed],
            cycles={
                counter: (self.hours(e.time for e in own), np.array([e.count for e in own], float))
                for counter, own in by_counter.items()
            },
        )

    def readings(self, source: tuple[str, str]) -> tuple[Array, Array]:
        """The times and values at which a signal passed any of its thresholds."""
        series = self.record.series.get(Sensor(*source))
        crossings = series.crossings if series else ()
        return self.hours(time for time, _ in crossings), np.array([v for _, v in crossings])

    @cached_property
    def _followers(self) -> Mapping[str, list[str]]:
        followers: dict[str, list[str]] = {name: [name] for name in self._operation.duties}
        for name, own in self._operation.components.items():
            followers[own.duty] += [name] * (name != own.duty)
        return followers

    def reports(self, duty: Duty) -> Reports:
        """A duty's mode may be reported in its own name, or in that of any component in it."""
        if duty.name not in self._reports:
            timelines, places = self.record.timelines, dict[str, int]()
            named = [timelines[name] for name in self._followers[duty.name] if name in timelines]
            events = [event for own in named for event in own.of(Kind.OPERATING_MODE)]
            if {RUNNING, STOPPED} <= set(duty.modes) and duty.name in timelines:
                events = [*timelines[duty.name].switches, *events]
            events.sort(key=lambda event: event.time)
            for spelt in (str.casefold, str):
                places |= {spelt(mode): place for place, mode in enumerate(duty.modes)}
            labels = (
                {Kind.START: RUNNING, Kind.STOP: STOPPED}.get(e.kind, e.mode or "") for e in events
            )
            found = [places.get(label, places.get(label.casefold(), -1)) for label in labels]
            self._reports[duty.name] = Reports(events, found)
        return self._reports[duty.name]

    def _courses(self, circle: Circle, slow: Mapping[Fact, Curve]) -> dict[str, Course]:
        starts = [self.service(name).start for name in circle.components]
        start = min([*starts, min(self.record.start - self.record.at, 0) / HOUR])
        for duty in circle.duties:
            own = self.service(duty.name) if duty.name in self.plant.components else None
            modes, heard_from, blind = (
                self._derived(duty, slow, start) if duty.rules else self._reported(duty)
            )
            resting = own.down if own else constant(False)
            self.duties[duty.name] = Observed(duty, start, modes, heard_from, blind, resting)
        return {duty.name: self.duties[duty.name].course(self._operation) for duty in circle.duties}

    def _unknown_to(self, name: str) -> Curve:
        if name in self.plant.components:
            return self.service(name).unknown
        return self._unknown(self.record.timelines.get(name, self.record.timelines[""]))

    def _reported(self, duty: Duty) -> tuple[Curve, float, Curve]:
        events, places = self.reports(duty)
        times, default = self.hours(event.time for event in events), duty.modes.index(duty.default)
        understood = np.array(places, dtype=int) >= 0
        modes = stepped(default, times[understood], np.array(places, dtype=int)[understood])
        blind = either([self._unknown_to(duty.name), stepped(False, times, ~understood)])
        return modes, times[0] if events else math.inf, blind

    def _derived(
        self, duty: Duty, slow: Mapping[Fact, Curve], start: float
    ) -> tuple[Curve, float, Curve]:
        facts, heard, blind = dict(slow), [], [constant(False)]
        for fact in duty.facts:
            if isinstance(fact, Reading):
                times, values = self.readings(fact.source)
                facts[fact] = crossed(fact, times, values)
                heard.append(times[0] if len(times) else math.inf)
                blind.append(self._unknown_to(fact.component))
            elif isinstance(fact, InMode):
                other = self.duties[fact.duty]
                facts[fact] = in_mode(fact, other.duty, other.modes)
                blind.append(other.unseen)
            elif isinstance(fact, InState):
                facts[fact] = self._in_state(fact)
        return resolved(duty, facts, start, 0.0), min(heard, default=-math.inf), either(blind)

    def _in_state(self, fact: InState) -> Curve:
        if fact.owner in self.plant.machines:
            return constant(first_states(self.plant)[fact.owner] in fact.states)
        down = self.service(fact.owner).down
        holds = np.where(down.values, DOWN in fact.states, UP in fact.states)
        return stepped(holds[0], down.times, holds[1:])
