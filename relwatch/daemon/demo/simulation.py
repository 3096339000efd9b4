"""Simulated events for the demo plant: a history, and a stream that goes on from it."""

import math
from collections.abc import Iterator
from itertools import cycle
from random import Random

from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import DAY, HOUR, Instant
from relwatch.models.plant.plant import Component, Plant

YEARS = 4
_YEAR = 365 * DAY
_NOTE = "simulated"
_TRUTH_OVER_DATA_SHEET = {"FWP-A": 3.0, "FWP-B": 0.7, "NET-B": 2.5}
_DOWN_AT_THE_START = {"FWP-A": 5 * HOUR, "NET-B": 2 * HOUR}
_SCRIPT = (
    (Kind.REPAIR, "NET-B"),
    (Kind.FAILURE, "CPU-A"),
    (Kind.REPAIR, "FWP-A"),
    (Kind.FAILURE, "LT-2"),
    (Kind.REPAIR, "CPU-A"),
    (Kind.FAILURE, "FWP-A"),
    (Kind.REPAIR, "LT-2"),
    (Kind.FAILURE, "NET-B"),
)


def history(plant: Plant, now: Instant) -> list[Event]:
    """The same in every run, apart from when it ends."""
    random, start = Random(2007), now - YEARS * _YEAR
    events = [event for hour in range(1, 7 * 24) for event in readings(now - hour * HOUR)]
    for place, component in enumerate(plant.components.values()):
        events += _failures(component, start, now - DAY, random)
        if component.type == "feed pump":
            for begins in range(start + (100 + 150 * place) * DAY, now, _YEAR):
                events += _overhaul(component.name, begins, random)
        for test in component.tests:
            tests = range(start + 40 * DAY, now, round(test.interval_h * HOUR))
            events += (Event(time, Kind.TEST, component.name, note=_NOTE) for time in tests)
    for name, down_for in _DOWN_AT_THE_START.items():
        events.append(Event(now - down_for, Kind.FAILURE, name, note=_NOTE))
    return events


def _failures(component: Component, time: Instant, end: Instant, random: Random) -> Iterator[Event]:
    rate = component.modes[0].failure_rate.mean * _TRUTH_OVER_DATA_SHEET.get(component.name, 1)
    while True:
        failed = time + round(random.expovariate(rate) * HOUR)
        time = failed + round(random.expovariate(1 / component.modes[0].repair_time.mean) * HOUR)
        if time > end:
            return
        yield Event(failed, Kind.FAILURE, component.name, note=_NOTE)
        yield Event(time, Kind.REPAIR, component.name, note=_NOTE)


def _overhaul(name: str, begins: Instant, random: Random) -> list[Event]:
    ends = begins + round(random.uniform(30, 60) * HOUR)
    return [
        Event(begins, Kind.MAINTENANCE_START, name, note=_NOTE),
        Event(
            ends, Kind.TASK, name, task="align coupling", error=random.random() < 0.2, note=_NOTE
        ),
        Event(ends, Kind.MAINTENANCE_END, name, note=_NOTE),
    ]


def readings(time: Instant) -> list[Event]:
    daily = 4 * math.sin(2 * math.pi * time / DAY) + Random(time).gauss(0, 0.3)
    return [
        Event(
            time,
            Kind.READING,
            name,
            signal="temperature",
            value=round(usual + daily, 1),
            unit="°C",
            note=_NOTE,
        )
        for name, usual in (("CPU-A", 38), ("CPU-B", 41), ("FWP-B", 63))
    ]


def incidents() -> Iterator[tuple[Kind, str]]:
    """Staged far more often than they would happen, so that there is something to watch."""
    return cycle(_SCRIPT)
