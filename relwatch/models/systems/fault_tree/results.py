"""The results for fault trees. Their field names are those of the published JSON document."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from relwatch.models.estimates.estimate import Estimate
from relwatch.models.systems.figures import Bounds, ModelIdentity
from relwatch.models.systems.importance import Importance


@dataclass(frozen=True)
class TreeCutSet:
    components: tuple[str, ...]
    unavailability: float
    """The product of its events' probabilities."""
    share: float
    """Of the top event's probability. Cut sets overlap, so shares may add up to more than 1."""


@dataclass(frozen=True)
class TreeMission:
    duration_h: float
    unavailability_at_end: Estimate
    mean_unavailability: Estimate
    unreliability: Estimate
    peak_unavailability: Estimate


@dataclass(frozen=True)
class TreeFigures:
    method: str
    draws: int
    time_h: float
    """The mission time at which everything outside `mission` holds."""
    unavailability: Estimate
    bounds: Bounds | None
    mttf_h: Estimate
    cut_set_count: int | None
    cut_sets: tuple[TreeCutSet, ...]
    importance: Mapping[str, Importance]
    mission: TreeMission | None = field(metadata={"optional": True})
    notes: tuple[str, ...]


@dataclass(frozen=True)
class TreeSolution:
    plant: ModelIdentity
    seed: int
    systems: Mapping[str, TreeFigures]
    warnings: tuple[str, ...]
