"""What a solver says about one system. The field names are those of the published result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from relwatch.models.estimates.estimate import Estimate
from relwatch.models.systems.importance import Importance


@dataclass(frozen=True)
class ModelIdentity:
    """The plant or fault tree that a result came from."""

    name: str
    sha256: str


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
    """Their sum if their members were independent. It is part of the sum over cut sets."""
    bound: float
    """The most that they can add, whatever the dependence."""


@dataclass(frozen=True)
class MinimalCuts:
    """What the sum over cut sets gives, to set beside the exact figures."""

    unavailability: float
    mttf_h: float


@dataclass(frozen=True)
class Bounds:
    lower: float
    upper: float


@dataclass(frozen=True)
class MemberOutlook:
    mean_unavailability: float
    detected_at_end: float
    """Down, and known to be."""
    hidden_at_end: float


@dataclass(frozen=True)
class Curve:
    time_h: tuple[float, ...]
    unavailability: tuple[float, ...]
    p05: tuple[float, ...] | None = field(default=None, metadata={"optional": True})
    p95: tuple[float, ...] | None = field(default=None, metadata={"optional": True})
    """Of a forecast with draws: their percentiles at each time."""


@dataclass(frozen=True)
class Survival:
    """R(t): the probability of no failure yet."""

    time_h: tuple[float, ...]
    reliability: tuple[float, ...]


@dataclass(frozen=True)
class Life:
    """The time to the system's first failure."""

    mean_h: Estimate
    b1_h: Estimate
    b10_h: Estimate
    b50_h: Estimate
    """By when 1, 10 and 50 % have failed."""
    interval_h: Bounds
    """From 5 to 95 %, with the parameters' uncertainty if there are draws."""
    survival: Survival
    causes: Mapping[str, Estimate]
    """The share of first failures that each mechanism, mode or transition completed."""


@dataclass(frozen=True)
class Compared:
    value: Estimate
    difference: Estimate
    """From the plant as stated, on the same random numbers."""


@dataclass(frozen=True)
class Strategy:
    unavailability: Compared | None
    mean_unavailability: Compared | None
    unreliability: Compared | None
    mean_life_h: Compared
    b1_h: Estimate
    b10_h: Estimate
    b50_h: Estimate
    """Lives are from the present state, if there is one."""


@dataclass(frozen=True)
class SimulationFacts:
    precision: float
    precision_met: bool
    histories: Mapping[str, int]
    """Per run."""


@dataclass(frozen=True)
class Outlook:
    """A mission from new, or a forecast from the present state."""

    duration_h: float
    unavailability_at_end: Estimate
    mean_unavailability: Estimate
    peak_unavailability: Estimate
    unreliability: Estimate
    expected_failures: Estimate
    effective_rate: Estimate
    curve: Curve
    components: Mapping[str, MemberOutlook]
    survival: Survival | None = field(default=None, metadata={"optional": True})
    failures_by_mechanism: Mapping[str, Estimate] | None = field(
        default=None, metadata={"optional": True}
    )
    """The last two come from a simulation only. These are the components' expected failures."""


@dataclass(frozen=True)
class Safety:
    basis: str
    """Over what they are averaged: long-run, mission or forecast."""
    pfd_avg: Estimate
    pfh: Estimate
    sil_low_demand: int | None
    sil_high_demand: int | None


@dataclass(frozen=True)
class Verdict:
    figure: str
    limit: float
    availability: float | None
    sil: int | None
    with_planned_work: bool
    met: bool | None
    probability_met: float | None


@dataclass(frozen=True)
class SystemFigures:
    method: str
    draws: int
    unavailability: Estimate
    unavailability_with_planned_work: Estimate
    peak_unavailability: Estimate
    bounds: Bounds | None
    mttf_h: Estimate
    failure_frequency: Estimate
    mean_down_time_h: Estimate
    safety: Safety
    target: Verdict | None
    minimal_cuts: MinimalCuts | None
    cut_set_count: int | None
    cut_sets: tuple[CutSetFigures, ...]
    dropped_cut_sets: DroppedCutSets | None
    importance: Mapping[str, Importance]
    type_importance: Mapping[str, Importance]
    importance_basis: str
    """Which mean unavailability the importances and the cut sets are of."""
    mission: Outlook | None = field(metadata={"optional": True})
    forecast: Outlook | None = field(metadata={"optional": True})
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    """Where the method is approximate for this system, and in which direction."""
    # The rest comes from a simulation only.
    life: Life | None = field(default=None, metadata={"optional": True})
    remaining_life: Life | None = field(default=None, metadata={"optional": True})
    strategies: Mapping[str, Strategy] | None = field(default=None, metadata={"optional": True})
    simulation: SimulationFacts | None = field(default=None, metadata={"optional": True})
