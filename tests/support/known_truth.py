"""Simulated plants whose true rates are known, and how often the intervals hold them."""

import numpy as np

from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import HOUR, from_datetime
from tests.support.plants import START, at, plant_of

RATE, REPAIR_H = 5e-4, 10.0
PUMPS, FANS = [f"P{n}" for n in range(1, 7)], ["F1", "F2", "F3"]
PLANT = {
    "observed_since": at(0),
    "types": {own: {"failure_rate": f"{RATE}/h", "repair_time": f"{REPAIR_H} h"} for own in "PF"},
    "components": {name: {"type": name[0]} for name in PUMPS + FANS},
    "systems": {
        "s": {"fails_when": {"any": [{"all": PUMPS[:2]}, {"at_least": 2, "of": FANS}]}},
    },
}


def outages(random, rate, repair_h, hours):
    """Starts and ends. `rate` is a number, or a function of time that is at most 0.05/h."""
    now, top = 0.0, 0.05 if callable(rate) else rate
    while (now := now + random.exponential(1 / top)) < hours:
        if not callable(rate) or random.random() * top < rate(now):
            yield now, (now := now + random.exponential(repair_h))


def _true_unavailability(rates, repairs_h):
    q = {name: 1 / (1 + 1 / (rates[name] * repairs_h[name])) for name in rates}
    a, b, c = (q[name] for name in FANS)
    return 1 - (1 - q["P1"] * q["P2"]) * (1 - (a * b + a * c + b * c - 2 * a * b * c))


def held(seeds, years=3.0, spread=(0.0, 1.0), draws=400):
    """The shares of rates, and of system unavailabilities, that their 90 % intervals hold.

    The truth is lognormal, unlike the model. A type's rate is off its data sheet by σ = 0.8 and its
    repair time by 0.4. Its members differ by a σ within `spread`, in repair time by 0.4 of that.
    """
    plant, start, hours = plant_of(PLANT), from_datetime(START), years * 8760
    assessor, rates_held, systems_held = Assessor(plant), [], []
    for seed in seeds:
        random, rates, repairs_h, events = np.random.default_rng(seed), {}, {}, []
        for names in (PUMPS, FANS):
            level, pace, sigma = (
                random.lognormal(0, 0.8),
                random.lognormal(0, 0.4),
                random.uniform(*spread),
            )
            for name in names:
                rates[name] = RATE * level * random.lognormal(0, sigma)
                repairs_h[name] = REPAIR_H * pace * random.lognormal(0, 0.4 * sigma)
                for times in outages(random, rates[name], repairs_h[name], hours):
                    for time, kind in zip(times, (Kind.FAILURE, Kind.REPAIR), strict=True):
                        events.append(Event(start + round(time * HOUR), kind, name))
        record = record_of_events(plant, events, start + round(hours * HOUR))
        result = assessor.assess(record, Options(draws=draws, seed=seed))
        for name, own in result.components.items():
            rates_held.append(
                own.failure_rate.spread.p05 <= rates[name] <= own.failure_rate.spread.p95
            )
        interval = result.systems["s"].figures.unavailability.spread
        systems_held.append(interval.p05 <= _true_unavailability(rates, repairs_h) <= interval.p95)
    return np.mean(rates_held), np.mean(systems_held)
