"""One piece of advice, and what advice is worked out from."""

from collections.abc import Mapping, Set
from dataclasses import dataclass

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
    """A system, and how likely each of its basic events is over the horizon if it is false now."""

    structure: StructureDiagram | None
    """None if the logic is too large for a diagram."""
    unavailability: Mapping[str, float]
    owners: Mapping[str, str]
    """Per basic event, its component. The states of machines are left out."""

    def single_points(self, down: Set[str]) -> tuple[str, ...]:
        """The basic events of working components that alone would take the system down."""
        broken = {owner for leaf, owner in self.owners.items() if leaf in down or owner in down}
        deciding = self.structure.single_points(down) if self.structure else ()
        return tuple(
            leaf for leaf in deciding if leaf in self.owners and self.owners[leaf] not in broken
        )
