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
_TRUTH_OVER_DATA_SHEET = {"FWP-A": 3.0, "FWP-B": 0.7, "NET-B": 2.5, "CPU-B": 2.6}
_TRUE_VALVE_LIFE = (22_000, 3.0)
"""Weibull scale in hours, and shape."""
_SEED, _READ_EVERY = 2007, 19 * HOUR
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
    """The same failures in every run, apart from when it ends."""
    start = now - YEARS * _YEAR
    events = [event for time in range(start, now, _READ_EVERY) for event in readings(time)]
    for place, component in enumerate(plant.components.values()):
        # A stream of its own, so that a change to one component leaves the others' stories alone.
        random = Random(f"{_SEED} {component.name}")
        events += _failures(component, start, now - DAY, random)
        if component.type == "feed pump":
            for begins in range(start + (100 + 90 * place) * DAY, now - 3 * DAY, _YEAR // 2):
                events += _overhaul(component.name, begins, random)
        for test in component.tests:
            tests = range(start + 10 * DAY, now, round(test.interval_h * HOUR))
            events += (Event(time, Kind.TEST, component.name, note=_NOTE) for time in tests)
    for name, down_for in _DOWN_AT_THE_START.items():
        events.append(Event(now - down_for, Kind.FAILURE, name, note=_NOTE))
    return events


def _life_h(component: Component, random: Random) -> float:
    if component.type == "control valve":
        return random.weibullvariate(*_TRUE_VALVE_LIFE)
    stated = component.modes[0].failure_rate.mean
    return random.expovariate(stated * _TRUTH_OVER_DATA_SHEET.get(component.name, 1))


def _failures(component: Component, time: Instant, end: Instant, random: Random) -> Iterator[Event]:
    while True:
        failed = time + round(_life_h(component, random) * HOUR)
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
    """The cabinets follow the day and the season, and CPU-B's is the hot one."""
    random = Random(time)
    day, season = (math.sin(2 * math.pi * time / period) for period in (DAY, _YEAR))
    warmth = 3 * day + 6 * season + random.gauss(0, 0.3)
    values = (
        ("CPU-A", "temperature", 37 + warmth, "°C"),
        ("CPU-B", "temperature", 54 + warmth, "°C"),
        ("", "load", 76 + 18 * math.sin(2 * math.pi * time / (7 * DAY)), "%"),
    )
    return [
        Event(time, Kind.READING, name, signal=signal, value=round(value, 1), unit=unit, note=_NOTE)
        for name, signal, value, unit in values
    ]


def incidents() -> Iterator[tuple[Kind, str]]:
    """Staged far more often than they would happen, so that there is something to watch."""
    return cycle(_SCRIPT)
