"""A component's wear. The field names are those of the published JSON document."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from relwatch.models.estimates.estimate import Estimate
from relwatch.models.wear.resume import Basis


@dataclass(frozen=True)
class CounterResult:
    name: str
    count: float
    threshold: float
    rate: float
    arms_in_h: float
    """0 once it has armed its mechanism."""


@dataclass(frozen=True)
class MechanismWear:
    wear: float
    """The cumulative hazard of its stated laws, since it was last renewed."""
    failures: float
    """One that names no mechanism is shared out."""
    exposure: float
    """The failures that its stated laws expect in the known time of the whole record."""
    factor: Estimate
    """θ, by which its hazard differs from the stated one."""
    next_failure_share: float
    """The chance that it causes the component's next failure."""
    counter: CounterResult | None = field(metadata={"optional": True})


@dataclass(frozen=True)
class ComponentWear:
    duty: str
    operating_mode: str | None
    """None while it is not known."""
    recent_shares: Mapping[str, float]
    forecast_basis: Basis
    age_h: float
    assumed_h: float
    """Since it was last new, the time in which its operating mode was not known."""
    remaining_life_h: Estimate
    """The point is the mean at the means of θ. The percentiles are of the life itself."""
    b10_h: float
    """By then it will have failed with a chance of 10 %."""
    failure_probability: float
    """Within the horizon."""
    mechanisms: Mapping[str, MechanismWear]
