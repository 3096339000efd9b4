"""One piece of advice, and what advice is worked out from."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.systems.diagrams.bdd import StructureDiagram


@dataclass(frozen=True)
class Recommendation:
    action: str
    component: str
    reason: str
    systems: tuple[str, ...]
    benefit_h: Estimate
    """Expected system downtime avoided over the horizon, summed over the systems."""


@dataclass(frozen=True)
class Exposure:
    """A system, and how likely each member is to be down over the horizon if it is up now."""

    structure: StructureDiagram
    unavailability: Mapping[str, float]

    def given(self, down: Collection[str]) -> Array:
        """One column of probabilities for the diagram."""
        members = self.structure.members
        return np.array([[1.0 if name in down else self.unavailability[name]] for name in members])
