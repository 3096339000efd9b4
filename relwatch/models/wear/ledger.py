"""The wear that each mechanism has gathered."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from relwatch.models.estimates.learning import Learned
from relwatch.models.estimates.posterior import Posteriors
from relwatch.models.history.record import Record
from relwatch.models.plant.plant import Plant


@dataclass(frozen=True)
class ComponentWear:
    pass


@dataclass(frozen=True)
class Wear:
    components: Mapping[str, ComponentWear] = field(default_factory=dict)
    """Published as `components.NAME.wear`."""
    posteriors: Posteriors = field(default_factory=dict)
    """They replace the learned ones."""
    warnings: tuple[str, ...] = ()


def wear_of(plant: Plant, record: Record, learned: Learned, horizon_h: float) -> Wear:
    return Wear()
