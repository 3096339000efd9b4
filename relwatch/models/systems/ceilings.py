"""Upper limits on how often a component fails and for how long, whatever the others do."""

import math
from typing import NamedTuple

from relwatch.models.estimates.posterior import Parameter, Role, Values
from relwatch.models.estimates.shares import follows_coverage
from relwatch.models.plant.plant import Crew, LoadSharing, Plant, Standby
from relwatch.models.systems.behaviour.quantities import Quantity, evaluate
from relwatch.models.systems.behaviour.rates import extra_rate, own_rate, shock_rate


class Ceiling(NamedTuple):
    rate: float
    longest_h: float
    """The longest mean time from a failure to restoration, without waiting for a crew."""
    share: float
    """Of time down, with such waiting."""


def ceiling(plant: Plant, name: str, others: int, values: Values) -> Ceiling:
    """With up to `others` other components down."""

    def value(quantity: Quantity) -> float:
        return float(evaluate(quantity, values)[0])

    component, ties = plant.components.get(name), plant.ties_of[name]
    if component is None or any(mode.life for mode in component.modes):
        return Ceiling(0, 0, 1) if component is None else Ceiling(math.inf, math.inf, 1)
    served = (
        m for t in ties if isinstance(t, Crew) for n in t.members for m in plant.components[n].modes
    )
    wait_h = others * max((value(Parameter(Role.REPAIR_TIME, m.name)) for m in served), default=0)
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
