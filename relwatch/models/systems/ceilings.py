"""Limits on how often a component fails and for how long, whatever the others do."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from relwatch.models.estimates.posterior import Parameter, Role, Values
from relwatch.models.estimates.shares import follows_coverage
from relwatch.models.plant.plant import CommonCause, Crew, LoadSharing, Plant, Standby
from relwatch.models.systems.behaviour.quantities import Quantity, evaluate
from relwatch.models.systems.behaviour.rates import extra_rate, own_rate, shock_rate


class Ceiling(NamedTuple):
    rate: float
    longest_h: float
    """The longest mean time from a failure to restoration, without waiting for a crew."""
    share: float
    """Of time down, with such waiting."""


def ceilings(plant: Plant, names: Sequence[str], others: int, values: Values) -> list[Ceiling]:
    """With up to `others` other components down."""
    crews = {t.name: t for n in names for t in plant.ties_of[n] if others and isinstance(t, Crew)}
    slowest_h = {
        name: max(
            float(values(Parameter(Role.REPAIR_TIME, mode.name))[0])
            for member in crew.members
            for mode in plant.components[member].modes
        )
        for name, crew in crews.items()
    }
    return [_ceiling(plant, name, others, slowest_h, values) for name in names]


def _ceiling(
    plant: Plant, name: str, others: int, slowest_h: dict[str, float], values: Values
) -> Ceiling:
    """`slowest_h` is each crew's longest mean repair."""

    def value(quantity: Quantity) -> float:
        return float(evaluate(quantity, values)[0])

    component, ties = plant.components.get(name), plant.ties_of[name]
    if component is None or any(mode.life for mode in component.modes):
        return Ceiling(0, 0, 1) if component is None else Ceiling(math.inf, math.inf, 1)
    served_h = (slowest_h[tie.name] for tie in ties if others and isinstance(tie, Crew))
    wait_h = others * max(served_h, default=0)
    found_h = [
        max(t.interval_h, t.first_h) + t.duration_h + t.interval_h * (1 / t.success - 1)
        for t in component.tests
        if t.coverage == 1
    ]
    total = longest_h = 0.0
    share = sum(test.duration_h / test.interval_h for test in component.tests)
    for mode in component.modes:
        causes = plant.causes_of(mode.name)
        loads = (t for t in ties if isinstance(t, LoadSharing) and mode.name in t.modes)
        rate = value(own_rate(plant, mode.name)) + sum(value(shock_rate(c)) for c in causes)
        rate += sum(others * value(extra_rate(load, mode.name)) for load in loads)
        joint = (Parameter(Role.JOINT_REPAIR_TIME, c.name) for c in causes if c.joint_repair_time)
        repair_h = max(map(value, [Parameter(Role.REPAIR_TIME, mode.name), *joint]))
        alike = [mode.name, *(m for c in causes if follows_coverage(plant, c) for m in c.modes)]
        shares = [value(Parameter(Role.HIDDEN_SHARE, own)) for own in alike]
        hidden = max([*shares, *(1 - cause.detection.detected for cause in causes)])
        hidden_h = (
            min([value(Parameter(Role.HIDDEN_REPAIR_TIME, mode.name)), *found_h]) if hidden else 0
        )
        total += rate
        longest_h = max(longest_h, repair_h + hidden_h) if rate else longest_h
        share += mode.probability + (rate * (repair_h + wait_h + hidden * hidden_h) if rate else 0)
    if any(isinstance(tie, Standby) and tie.switch_success < 1 for tie in ties):
        share = 1
    return Ceiling(total, longest_h, min(share, 1))


def crowding(plant: Plant, names: Sequence[str], limit: int, values: Values) -> float:
    """The least long-run probability that more than `limit` of these are down at once.

    It counts only their own detected failures, and lets none of them wait.
    """
    chances = [1.0] + [0.0] * (limit + 1)
    for name in names:
        ties, odds = plant.ties_of[name], 0.0
        if name in plant.components and all(isinstance(t, Crew | CommonCause) for t in ties):
            for mode in plant.components[name].modes:
                rate = float(evaluate(own_rate(plant, mode.name), values)[0])
                rate *= 1 - float(values(Parameter(Role.HIDDEN_SHARE, mode.name))[0])
                if rate:
                    odds += rate * float(values(Parameter(Role.REPAIR_TIME, mode.name))[0])
        share = 1.0 if math.isinf(odds) else odds / (1 + odds)
        for down in range(limit, -1, -1):
            chances[down + 1] += chances[down] * share
            chances[down] *= 1 - share
    return chances[-1]
