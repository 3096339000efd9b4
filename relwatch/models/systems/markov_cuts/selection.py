"""Which cut sets get a chain when there are too many, and a bound on the others.

A member that fails at a rate of at most Λ, for a mean time of at most D, is down with a
probability of at most ΛD. However k members depend on each other, all are down with at most the
smallest of their probabilities, and so at most the product of their k-th roots.
"""

import math
from collections.abc import Sequence

from relwatch.models.estimates.posterior import Parameter, Role, Values
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.behaviour.dependence import independent_groups
from relwatch.models.systems.behaviour.life_cycle import extra_rate, own_rate, shock_rate
from relwatch.models.systems.behaviour.quantities import Quantity, evaluate

MOST_CUTS = 1000


def bounding_weights(
    plant: Plant, members: Sequence[str], largest_order: int, values: Values
) -> list[float]:
    """Per member, a weight such that no cut's unavailability exceeds the product of its weights."""
    weights = {}
    for group in independent_groups(plant, members):
        together = min(len(group), largest_order)
        for name in group:
            weights[name] = _most_down(plant, name, together - 1, values) ** (1 / together)
    return [weights[name] for name in members]


def _most_down(plant: Plant, name: str, others: int, values: Values) -> float:
    def value(quantity: Quantity) -> float:
        return float(evaluate(quantity, values)[0])

    component, causes = plant.components[name], plant.causes_of[name]
    rate = value(own_rate(plant, name)) + sum(value(shock_rate(cause)) for cause in causes)
    rate += sum(others * value(extra_rate(load, name)) for load in plant.loads_of[name])
    joint = (Parameter(Role.JOINT_REPAIR_TIME, c.name) for c in causes if c.joint_repair_time)
    down_h = max(map(value, [Parameter(Role.REPAIR_TIME, name), *joint]))
    for crew in plant.crews_of[name]:
        down_h += others * max(value(Parameter(Role.REPAIR_TIME, m)) for m in crew.members)
    if plant.can_hide(name):
        test = component.test
        hidden_h = min(
            value(Parameter(Role.HIDDEN_REPAIR_TIME, name)),
            math.inf if test is None else max(test.interval_h, test.first_h),
        )
        down_h += hidden_h * max(
            [1 - component.coverage, *(1 - c.detection.detected for c in causes)]
        )
    return min(rate * down_h, 1.0) if rate else 0.0
