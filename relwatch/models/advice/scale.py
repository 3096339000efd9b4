"""The one scale of all benefits: money if the plant file states any cost, else hours of downtime.

An hour in which a component is down costs each system its Birnbaum importance in hours. So a
failure costs what is stated for it, plus its time down times the price of those hours.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relwatch.models.advice.situation import Situation
from relwatch.models.arrays import Array
from relwatch.models.errors import listing
from relwatch.models.estimates import posterior
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.plant.plant import DETECTED, HIDDEN, Component, Mode

MOST_DRAWS = 200


class Loss(NamedTuple):
    value: float
    """On the scale."""
    hours: float
    """Of system downtime."""

    def times(self, factor: float) -> "Loss":
        return Loss(self.value * factor, self.hours * factor)


class Scale:
    def __init__(self, situation: Situation) -> None:
        self._situation, self._plant = situation, situation.plant
        self._upkeep, question = situation.plant.upkeep, situation.question
        self.in_money = self._upkeep.has_costs
        self.unit = self._upkeep.currency if self.in_money else "h"
        stated = self._upkeep.downtime_costs.values()
        self._usual_price = math.fsum(stated) / max(len(stated), 1) if self.in_money else 1.0
        self.draws = MOST_DRAWS if question.draws is None else min(question.draws, MOST_DRAWS)
        self._draws = posterior.draws(question.posteriors, self.draws, question.seed)

    def mean(self, role: Role, owner: str) -> float:
        return self._situation.question.posteriors[Parameter(role, owner)].mean

    def values(self, role: Role, owner: str) -> Array:
        """A parameter's mean, and then its draws. What is worked out from it has that form too."""
        values = np.full(1 + self.draws, self.mean(role, owner))
        if self.draws:
            values[1:] = self._draws(Parameter(role, owner))
        return values

    def mean_rate(self, name: str) -> float:
        return sum(self.mean(Role.FAILURE_RATE, m.name) for m in self._plant.components[name].modes)

    def rates(self, name: str) -> Array:
        modes = self._plant.components[name].modes
        return np.asarray(sum(self.values(Role.FAILURE_RATE, mode.name) for mode in modes))

    def estimate(self, values: Array | float) -> Estimate:
        """Of a figure at the means and in the draws, or of a constant."""
        values = np.broadcast_to(values, 1 + self.draws)
        return from_draws(values[0], values[1:] if self.draws else None)

    def price(self, system: str) -> float:
        return self._upkeep.downtime_costs.get(system, self._usual_price)

    def own_price(self, name: str) -> float:
        """Of an hour in which the component is down, apart from any system."""
        if self.in_money:
            return self._upkeep.of(name).costs.downtime or 0.0
        return float(not self._plant.systems)

    def per_hour(self, name: str, stakes: Mapping[str, float]) -> Loss:
        """`stakes` are the hours that each system loses per hour of this component's."""
        value = sum(self.price(system) * stake for system, stake in stakes.items())
        return Loss(self.own_price(name) + value, math.fsum(stakes.values()))

    @cached_property
    def _leaves(self) -> dict[str, list[tuple[str, str]]]:
        leaves = defaultdict(list)
        for system, vulnerability in self._situation.vulnerabilities.items():
            for leaf, owner in vulnerability.owners.items():
                leaves[owner].append((system, leaf))
        return leaves

    def leaves(self, name: str) -> list[tuple[str, str]]:
        """Its basic events, each with a system that names it."""
        return self._leaves.get(name, [])

    def systems(self, *names: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(system for name in names for system, _ in self.leaves(name)))

    def birnbaum(self, system: str, leaf: str) -> float:
        """The worst is assumed where the importances are past their budget."""
        importance = self._situation.figures[system].importance.get(leaf)
        return 1.0 if importance is None or math.isnan(importance.birnbaum) else importance.birnbaum

    def stakes(self, name: str, mode: Mode, aspect: str) -> dict[str, float]:
        """Per system, while the component is down in this mode, DETECTED or HIDDEN."""
        stakes: dict[str, float] = defaultdict(float)
        for system, leaf in self.leaves(name):
            if self._plant.leaves[leaf].aspect in (None, mode.name, aspect):
                stakes[system] += self.birnbaum(system, leaf)
        return {system: min(max(stake, 0.0), 1.0) for system, stake in stakes.items()}

    def outage(self, name: str) -> Loss:
        """Per hour of planned work, or of waiting for a part."""
        return self.per_hour(
            name, self.stakes(name, self._plant.components[name].modes[0], DETECTED)
        )

    def hidden_h(self, component: Component, mode: Mode) -> float:
        """The mean time for which a hidden failure stays so. For good counts as one horizon."""
        restored_h = self.mean(Role.HIDDEN_REPAIR_TIME, mode.name)
        hours, covered = 0.0, 0.0
        for coverage in sorted({test.coverage for test in component.tests}):
            tests = (test for test in component.tests if test.coverage >= coverage)
            wait_h = min(test.interval_h * (1 / test.success - 0.5) for test in tests)
            hours, covered = hours + (coverage - covered) * min(wait_h, restored_h), coverage
        return hours + (1 - covered) * self._lasting(restored_h)

    def repair_h(self, mode: Mode) -> float:
        return self._lasting(self.mean(Role.REPAIR_TIME, mode.name))

    def down_h(self, component: Component, mode: Mode) -> float:
        return self.repair_h(mode) + (1 - mode.coverage) * self.hidden_h(component, mode)

    def _lasting(self, hours: float) -> float:
        return hours if math.isfinite(hours) else self._situation.horizon_h

    def downtime_of_failure(self, name: str, modes: Sequence[Mode] = ()) -> Loss:
        """The mean over these modes, or all that it has."""
        component, total = self._plant.components[name], np.zeros(2)
        modes = modes or component.modes
        rates = [self.mean(Role.FAILURE_RATE, mode.name) or 1e-300 for mode in modes]
        for mode, rate in zip(modes, rates, strict=True):
            hours = {DETECTED: self.repair_h(mode)}
            if mode.coverage < 1:
                hours[HIDDEN] = (1 - mode.coverage) * self.hidden_h(component, mode)
            for aspect, lasts_h in hours.items():
                loss = self.per_hour(name, self.stakes(name, mode, aspect))
                total += loss.times(lasts_h * (rate / sum(rates)))
        return Loss(*total.tolist())

    def failure(self, name: str) -> Loss:
        value, hours = self.downtime_of_failure(name)
        return Loss(value + (self._upkeep.of(name).costs.failure or 0.0), hours)

    def assumed(self, systems: tuple[str, ...]) -> tuple[str, ...]:
        """What stands in for the costs of these systems' downtime."""
        if not self.in_money:
            what = "system downtime" if self._plant.systems else "the components' own downtime"
            return (f"The plant file states no costs, so the benefit is in hours of {what}.",)
        unpriced = [name for name in systems if name not in self._upkeep.downtime_costs]
        if not unpriced:
            return ()
        counts = (
            f"is priced like that of the other systems, at {self._usual_price:,.6g} {self.unit}/h"
            if self._upkeep.downtime_costs
            else "is left out of the benefit"
        )
        return (f"No cost is stated for the downtime of {listing(unpriced)}, so it {counts}.",)

    def assumed_of_failures(self, *names: str) -> tuple[str, ...]:
        free = [name for name in names if self._upkeep.of(name).costs.failure is None]
        told = f"No failure cost is stated for {listing(free)}, so only the downtime counts."
        return (*self.assumed(self.systems(*names)), *[told] * bool(free and self.in_money))
