"""How many parts some components will use in a span of time.

A part that ages fails by its law from its present age, until it is replaced as planned. The parts
after it fail by the lesser of their summed hazard and their long-run rate. Under wear-out the first
is exact for a short time and the second for a long one, and between the two this is a little high.
All other failures come from the forecast of the rates.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relwatch.models.advice.age_replacement import AgeReplacement, Life
from relwatch.models.advice.ageing import Ageing
from relwatch.models.advice.due_parts import Planned
from relwatch.models.advice.situation import Situation
from relwatch.models.arrays import Array
from relwatch.models.estimates.counts import CountLaw
from relwatch.models.estimates.predictive import Forecaster
from relwatch.models.estimates.service_lives import ending_modes
from relwatch.models.instants import DAWN, HOUR, NEVER

_STEPS = np.linspace(0, 1, 17)
_UNPLANNED = Planned(NEVER, math.inf, math.inf)


class Demand(NamedTuple):
    failures: CountLaw
    planned: int


class Demands:
    def __init__(
        self, situation: Situation, groups: Sequence[Ageing], plans: Mapping[str, Planned]
    ) -> None:
        self._situation, self._plans = situation, plans
        self._ageing = {
            name: (own.belief.lives[0], age)
            for own in groups
            if not isinstance(own.belief.lives, str)
            for name, age in own.ages.items()
        }
        components = situation.plant.components
        apart = {mode.name for name in self._ageing for mode in ending_modes(components[name])}
        self._forecaster = Forecaster(situation.learned, situation.question.posteriors, apart)

    def of(self, names: Sequence[str], hours: float) -> Demand:
        by_rate, planned = self._forecaster.failures(names, hours), 0
        mean, variance = by_rate.mean, by_rate.mean * (1 + by_rate.excess)
        alike = defaultdict(list)
        for name in (name for name in names if name in self._ageing):
            alike[self._ageing[name][0]].append(name)
        for life, members in alike.items():
            policy = AgeReplacement(life)
            each = [self._of_part(life, policy, name, hours) for name in members]
            drawn = np.sum([failures for failures, _ in each], axis=0)
            mean, variance = mean + drawn.mean(), variance + drawn.mean() + drawn.var()
            planned += sum(count for _, count in each)
        return Demand(
            CountLaw(float(mean), max(float(variance / mean) - 1, 0) if mean else 0), planned
        )

    def _of_part(
        self, life: Life, policy: AgeReplacement, name: str, hours: float
    ) -> tuple[Array, int]:
        """Its expected failures per draw of the law, and its planned replacements."""
        situation, age, plan = (
            self._situation,
            self._ageing[name][1],
            self._plans.get(name, _UNPLANNED),
        )
        component, usual_h = situation.plant.components[name], plan.usual_h
        runs_h = min(hours, (component.retired - situation.record.at) / HOUR) * age.pace
        now_h, due_h = age.hours, max(plan.age_h - age.hours, 0)
        failed = situation.present.failed.get(name)
        if failed and component.modes[failed[1]] in ending_modes(component):
            now_h, due_h = 0.0, usual_h
        steady = policy.cycle(np.array([usual_h])).rate(0, 1)

        def from_new(spans_h: Array) -> Array:
            whole, rest_h = np.divmod(spans_h, usual_h)
            spent = life.cumulative(rest_h)
            if whole.any():
                spent = spent + whole * np.minimum(life.cumulative(np.array([usual_h])), 1e9)
            return np.minimum(spent, steady * spans_h)

        times_h = min(due_h, runs_h) * _STEPS
        alive = policy.survival(np.full_like(times_h, now_h), now_h + times_h)
        after = from_new(runs_h - (times_h[1:] + times_h[:-1]) / 2)
        failures = (-np.diff(alive) * (1 + after)).sum(axis=1)
        failures += alive[:, -1] * from_new(runs_h - times_h[-1:])[:, 0]
        if age.since == DAWN:  # it may be any age
            failures = np.maximum(failures, steady[:, 0] * runs_h)
        return failures, 1 + int((runs_h - due_h) // usual_h) if due_h <= runs_h else 0
