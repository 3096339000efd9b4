"""What a solver says about one system. The field names are those of the published result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from relwatch.models.estimates.estimate import Estimate


@dataclass(frozen=True)
class CutSetFigures:
    components: tuple[str, ...]
    unavailability: float
    share: float
    mttf_h: float


@dataclass(frozen=True)
class DroppedCutSets:
    """The cut sets that got no chain of their own."""

    count: int
    unavailability: float
    """Their sum if their members were independent. It is part of the system's figure."""
    bound: float
    """The most that they can add, whatever the dependence."""


@dataclass(frozen=True)
class Importance:
    birnbaum: float


@dataclass(frozen=True)
class MemberOutlook:
    mean_unavailability: float
    detected_at_end: float
    """Down, and known to be."""
    hidden_at_end: float


@dataclass(frozen=True)
class Outlook:
    """A mission from new, or a forecast from the present state."""

    duration_h: float
    unavailability_at_end: Estimate
    mean_unavailability: Estimate
    unreliability: Estimate
    components: Mapping[str, MemberOutlook]


@dataclass(frozen=True)
class Verdict:
    availability: float
    with_planned_work: bool
    met: bool
    probability_met: float | None


@dataclass(frozen=True)
class SystemFigures:
    method: str
    draws: int
    unavailability: Estimate
    unavailability_with_planned_work: Estimate
    mttf_h: Estimate
    failure_frequency: Estimate
    mean_down_time_h: Estimate
    cut_set_count: int
    cut_sets: tuple[CutSetFigures, ...]
    dropped_cut_sets: DroppedCutSets | None
    importance: Mapping[str, Importance]
    target: Verdict | None
    mission: Outlook | None = field(metadata={"optional": True})
    forecast: Outlook | None = field(metadata={"optional": True})
    notes: tuple[str, ...]
    """Where the method is approximate for this system, and in which direction."""
