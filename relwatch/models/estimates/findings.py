"""What was learned, as it is published. The field names are those of the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from relwatch.models.estimates.coincidences import SuspectedCause
from relwatch.models.estimates.comparison import Comparison
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.estimates.human import LearnedTask
from relwatch.models.estimates.repairs import RepairTimes
from relwatch.models.estimates.sensing import StressNow
from relwatch.models.estimates.shares import LearnedCause, LearnedShare
from relwatch.models.estimates.wear_out import WearOut

_OPTIONAL: Mapping[str, Any] = {"optional": True}


@dataclass(frozen=True)
class RateParts:
    """rate = field_factor × (prior × preconditioning × duty × Π factors + Σ added rates) + human"""

    prior: float
    preconditioning: float
    stress: Mapping[str, StressNow]
    duty: float
    field_factor: float
    own_failures: float
    expected_failures: float
    """Over the record, by the prior under the stress that was met."""
    human: float


@dataclass(frozen=True)
class Drift:
    """A half-life is infinite where nothing is forgotten."""

    half_life_h: float
    level_half_life_h: float
    dispersion: float
    shock_cv: float
    period_h: float


@dataclass(frozen=True)
class BadActor:
    times_peers: float
    """Its rate over that of the rest of its type, stress allowed for."""
    p_value: float


@dataclass(frozen=True)
class Group:
    """Of a type, or of a component that learns alone."""

    drift: Drift | None = field(default=None, metadata=_OPTIONAL)
    activation_energy_ev: Estimate | None = field(default=None, metadata=_OPTIONAL)
    repair_times: RepairTimes | None = field(default=None, metadata=_OPTIONAL)
    wear_out: WearOut | None = field(default=None, metadata=_OPTIONAL)


@dataclass(frozen=True)
class ComponentFindings:
    exposure_h: float
    rate_parts: RateParts | None
    against_design: Comparison
    predicted_failures: Estimate
    coverage: LearnedShare | None = field(metadata=_OPTIONAL)
    failure_on_demand: LearnedShare | None = field(metadata=_OPTIONAL)
    bad_actor: BadActor | None = field(metadata=_OPTIONAL)
    group: Group = field(metadata={"inline": True})
    notes: tuple[str, ...]


@dataclass(frozen=True)
class TypeFindings:
    against_design: Comparison
    predicted_failures: Estimate
    bad_actors: tuple[str, ...]
    group: Group = field(metadata={"inline": True})


@dataclass(frozen=True)
class PlantFindings:
    tasks: Mapping[str, LearnedTask]
    common_causes: Mapping[str, LearnedCause]
    suspected_common_causes: tuple[SuspectedCause, ...]


@dataclass(frozen=True)
class Findings:
    components: Mapping[str, ComponentFindings]
    types: Mapping[str, TypeFindings]
    plant: PlantFindings
    warnings: tuple[str, ...]
