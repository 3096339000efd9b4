"""A system as it stands now, for the advice that turns on the present state."""

from collections.abc import Set

import numpy as np

from relwatch.models.advice.scale import Scale
from relwatch.models.advice.vulnerability import Vulnerability
from relwatch.models.arrays import FLOATS_AT_ONCE, Array
from relwatch.models.estimates.posterior import Role
from relwatch.models.plant.plant import Plant


def chances(vulnerability: Vulnerability, down: Set[str]) -> Array:
    """Per member of the diagram, the probability of being down over the horizon."""
    leaves = vulnerability.structure.members if vulnerability.structure else ()
    return np.array(
        [1.0 if leaf in down else vulnerability.unavailability.get(leaf, 0.0) for leaf in leaves]
    )


def relative_draws(plant: Plant, scale: Scale, leaf: str) -> Array:
    """A basic event's unavailability over that at the means. It goes with rate times time down."""
    owner, aspect = plant.leaves[leaf]
    total = np.zeros(1 + scale.draws)
    if component := plant.components.get(owner):
        for mode in [own for own in component.modes if own.name == aspect] or component.modes:
            hours = np.minimum(scale.values(Role.REPAIR_TIME, mode.name), 1e12)
            hours += (1 - mode.coverage) * scale.hidden_h(component, mode)
            total += scale.values(Role.FAILURE_RATE, mode.name) * hours
    return total / total[0] if total[0] > 0 else np.ones_like(total)


def affordable(vulnerability: Vulnerability, scale: Scale) -> bool:
    """Whether the diagram can be evaluated for every draw."""
    structure = vulnerability.structure
    return structure is not None and 0 < structure.size * scale.draws <= FLOATS_AT_ONCE
