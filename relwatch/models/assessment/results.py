"""The results. Their field names are those of the published JSON document."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from relwatch.models.advice.advise import Advice
from relwatch.models.advice.situation import Situation
from relwatch.models.assessment.observed import Observed
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.estimates.findings import ComponentFindings, PlantFindings, TypeFindings
from relwatch.models.history.record import State
from relwatch.models.systems.figures import ModelIdentity, SystemFigures
from relwatch.models.wear.ledger import ComponentWear


@dataclass(frozen=True)
class ModeResult:
    failure_rate: Estimate
    repair_time_h: Estimate


@dataclass(frozen=True)
class ComponentDesign:
    type: str | None
    pooling: str
    failure_rate: Estimate
    """Of all its modes together."""
    repair_time_h: Estimate
    """Of its first mode."""
    modes: Mapping[str, ModeResult] | None = field(metadata={"optional": True})


@dataclass(frozen=True)
class ComponentResult(ComponentDesign):
    state: State
    down_since: datetime | None
    in_service: bool
    failures: int
    uptime_h: float
    downtime_h: float
    planned_downtime_h: float
    unknown_h: float
    wear: ComponentWear | None = field(metadata={"optional": True})
    findings: ComponentFindings = field(metadata={"inline": True})


@dataclass(frozen=True)
class TypeResult:
    components: int
    failures: int
    uptime_h: float
    downtime_h: float
    observed_availability: float
    findings: TypeFindings = field(metadata={"inline": True})


@dataclass(frozen=True)
class SystemResult:
    state: State
    stale: bool
    """Nothing is known of the plant, or the figures are those of an earlier instant."""
    single_points: tuple[str, ...]
    """The working components whose failure alone would now take the system down."""
    figures: SystemFigures = field(metadata={"inline": True})
    observed: Observed | None


@dataclass(frozen=True)
class Solution:
    """The plant as designed: priors only, everything new."""

    plant: ModelIdentity
    seed: int
    components: Mapping[str, ComponentDesign]
    systems: Mapping[str, SystemFigures]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Assessment:
    plant: ModelIdentity
    at: datetime
    journal_position: int | None
    seed: int
    events: int
    observed_since: datetime
    stale: bool
    """Nothing is known of the plant at `at`."""
    components: Mapping[str, ComponentResult]
    types: Mapping[str, TypeResult]
    systems: Mapping[str, SystemResult]
    findings: PlantFindings = field(metadata={"inline": True})
    advice: Advice = field(metadata={"inline": True})
    warnings: tuple[str, ...]
    situation: Situation = field(compare=False, repr=False, metadata={"internal": True})
    """What it was worked out from. Not published."""
