"""How long a history has to be to show the long run.

It first runs unobserved for ten times the slowest thing that the plant has to get through: a
repair, a test interval, a life. It is then observed for at least four times as long, over whole
periods of its schedules. Failures at a constant rate do not count as slow, since repairs settle
them. If the two halves of the observation differ, the caller tries a longer one.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from relwatch.models.instants import HOUR
from relwatch.models.systems.behaviour.transitions import (
    Crossing,
    Exponential,
    Fixed,
    Timed,
    Timetable,
)
from relwatch.models.systems.simulation import statistics
from relwatch.models.systems.simulation.blocks import MEAN_DOWN, STRETCHES, Tally
from relwatch.models.systems.simulation.kernel import Window
from relwatch.models.systems.simulation.sampling import EVENTS_PER_HISTORY, Sampler
from relwatch.models.systems.simulation.scenario import Scenario
from relwatch.models.systems.simulation.tables import ages_at

_WARM_UP, _OBSERVED = 10, 4
_USUAL_EVENTS, _LONGEST_H = 4000, 1e11
_QUANTILES = -np.log([0.84, 0.5, 0.16])


def _slow_hours(scenario: Scenario) -> Iterator[float]:
    program, failures = scenario.at_means, set(scenario.failures)
    paces = program.clocks["pace"][program.transitions["clock"]].tolist()
    renewals = [r for t in scenario.transitions for b in t.branches for r in b.renewals]
    # What a repair leaves of an age is forgotten over as many lives.
    lives = {own.clock: 1 / (1 - own.keep) for own in renewals if own.keep < 1}
    counting = {
        t.delay.clock: t.delay.speed for t in scenario.transitions if isinstance(t.delay, Timed)
    }
    for number, (transition, pace) in enumerate(zip(scenario.transitions, paces, strict=True)):
        delay = transition.delay
        if isinstance(delay, Exponential) and pace and number not in failures:
            yield 1 / pace
        elif isinstance(delay, Fixed):
            yield delay.duration_h
        elif isinstance(delay, Timetable):
            ends_h = (delay.instants_h[-1], delay.period_h, delay.until_h)
            yield max(own for own in ends_h if own < math.inf)
        elif isinstance(delay, Timed) and transition.branches and pace * delay.speed:
            early, usual, late = ages_at(delay.law, _QUANTILES) / (pace * delay.speed)
            if number in failures and abs(late / usual - 2.644) < 0.01:
                continue  # an exponential law
            # Parts whose lives are much alike take many lives to fall out of step.
            in_step = (usual / max(late - early, usual / 10)) ** 2 if number in failures else 1
            yield float(usual * max(in_step, 1) * lives.get(delay.clock, 1))
        elif isinstance(delay, Crossing) and counting.get(delay.clocks[0]):
            clock = delay.clocks[0]
            yield float(ages_at(clock.law, np.array([delay.level]))[0]) / counting[clock]


def _period_h(scenarios: Sequence[Scenario], most_h: float) -> float:
    """Of all schedules together if that is short enough, and else of the slowest."""
    periods_h = [
        own.delay.period_h
        for scenario in scenarios
        for own in scenario.transitions
        if isinstance(own.delay, Timetable) and own.delay.period_h < math.inf
    ]
    joint = math.lcm(*(max(round(own * HOUR), 1) for own in periods_h))
    return joint / HOUR if joint <= most_h * HOUR else max(periods_h)


def window_for(scenarios: Sequence[Scenario], sampler: Sampler, longer: float = 1) -> Window:
    """Where events are few it is made longer still, which also lets slower things settle."""
    slowest_h = max((h for own in scenarios for h in _slow_hours(own) if h < 1e20), default=1.0)
    warm_h = min(_WARM_UP * max(slowest_h, 1e-3), _LONGEST_H)
    while True:
        trial = Window(0.0, (1 + _OBSERVED) * warm_h, False, EVENTS_PER_HISTORY)
        events = max(sampler.pilot(own, trial).work for own in scenarios) / 2
        if events > _USUAL_EVENTS / 2 or warm_h >= _LONGEST_H:
            break
        warm_h = min(warm_h * min(_USUAL_EVENTS / events, 30), _LONGEST_H)
    half_h = _OBSERVED * warm_h * longer / 2
    period_h = _period_h(scenarios, half_h)
    half_h = period_h * math.ceil(half_h / period_h)
    # Just after a whole number of hours, so that no scheduled instant falls on either end.
    start_h = warm_h * longer * (1 + 1e-7)
    return Window(start_h, start_h + 2 * half_h, False, 2 * EVENTS_PER_HISTORY)


def has_settled(tally: Tally, window: Window) -> bool:
    """The difference of the halves has about twice the standard error of their mean."""
    error = statistics.mean(tally, MEAN_DOWN).standard_error
    early, late = tally.down_h.reshape(2, STRETCHES // 2).sum(axis=1) / tally.histories
    drift = abs(late - early) / (window.end_h - window.start_h) * 2
    return error is None or bool(drift <= 4 * 2 * error + 1e-6 * (early + late) / window.end_h)
