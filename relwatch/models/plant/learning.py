"""How rates follow conditions and evidence: λ(t) = θ·m(t) + λ_human.

m(t) = λ_maker·(1 + Σp)·π_T·π_U·π_I·π_W + λ_env(t). The π are the stress factors of SN 29500, and
θ is what the field teaches.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.signals import Sensor, Signal

KELVIN_PER_EV = 11604.518
Drift = float | Literal["auto"]
"""A half-life in hours, which is infinite if nothing is forgotten."""


@dataclass(frozen=True)
class Arrhenius:
    """π_T = g(T) / g(T_ref), g = A·e^(Ea₁z) + (1 − A)·e^(Ea₂z), z = (1/T_ambient − 1/T) / k."""

    reference: float
    """In kelvin, as are all its temperatures."""
    energy_ev: float
    energy_sd_ev: float = 0.0
    """Of the normal prior of Ea₁. Zero is a fixed value."""
    share: float = 1.0
    second_energy_ev: float = 0.0
    ambient: float = 313.15

    def __call__(self, kelvin: Array) -> Array:
        if self.share == 1:
            steepness = KELVIN_PER_EV * self.energy_ev
            return np.asarray(np.exp(steepness / self.reference - steepness / kelvin))
        return self._g(kelvin) / self._g(np.array(self.reference))

    def _g(self, kelvin: Array) -> Array:
        z = KELVIN_PER_EV * (1 / self.ambient - 1 / kelvin)
        first, second = (np.exp(own * z) for own in (self.energy_ev, self.second_energy_ev))
        return np.asarray(self.share * first + (1 - self.share) * second)


@dataclass(frozen=True)
class Electrical:
    """π = exp(coefficient·[(x / rated)^exponent − (reference / rated)^exponent])."""

    reference: float
    rated: float
    exponent: float
    coefficient: float

    def __call__(self, values: Array) -> Array:
        at_reference = (self.reference / self.rated) ** self.exponent
        loads = (np.abs(values) / self.rated) ** self.exponent
        return np.asarray(np.exp(np.minimum(self.coefficient * (loads - at_reference), 50)))


@dataclass(frozen=True)
class Influence:
    """Adds base·min(1, weight·δ). δ is 0 at the reference and 1 at the limit on either side."""

    reference: float
    lowest: float
    highest: float
    weight: float
    base_rate: float

    def __call__(self, values: Array) -> Array:
        off = values - self.reference
        room = np.where(off > 0, self.highest - self.reference, self.reference - self.lowest)
        distance = np.abs(off) / np.where(room > 0, room, np.inf)
        return np.asarray(self.base_rate * np.minimum(1, self.weight * distance))


@dataclass(frozen=True)
class Stress:
    name: str
    law: Arrhenius | Electrical | Influence
    unit: str | None
    """That of the law's values."""
    sensors: tuple[Sensor, ...] = ()
    """The first that has any reading is used."""
    value: float | None = None
    """In place of a sensor."""

    @property
    def resting(self) -> float:
        """Its value in the design, and whenever no reading can be trusted."""
        return self.law.reference if self.value is None else self.value


@dataclass(frozen=True)
class Intermittence:
    """π_W = W + R·(λ₀/λ)·(1 − W), where λ₀ is the rate at the standstill temperature."""

    share: float = 1.0
    """W in the design, and as long as the component reports no start or stop."""
    idle: float = 0.0
    """R."""
    standstill_kelvin: float | None = None


class ShareOfCases(NamedTuple):
    """A Beta prior by its mean and the number of cases that it is worth."""

    mean: float
    weight: float

    @classmethod
    def bare(cls, mean: float) -> "ShareOfCases":
        """Worth half a case of the rarer outcome, as a bare rate is worth half a failure."""
        return cls(mean, 0.5 / max(min(mean, 1 - mean), 1e-300))


@dataclass(frozen=True)
class Conditions:
    """Of one component."""

    drift: Drift = "auto"
    preconditioning: float = 1.0
    stresses: tuple[Stress, ...] = ()
    duty: Intermittence | None = None
    on_demand: ShareOfCases | None = None
    learns_shares: bool = True


@dataclass(frozen=True)
class Task:
    components: tuple[str, ...] = ()
    """Those that it touches when its event names none."""
    expected: ShareOfCases = field(default_factory=lambda: ShareOfCases.bare(0.01))
    """Its human error probability."""


@dataclass(frozen=True)
class HumanClasses:
    limits: tuple[float, ...] = (0.01, 0.1)
    """The error probabilities above which a task is of the second and the third class."""
    many_components: int = 3
    """An error that touched so many raises the class by one."""
    rates: tuple[float, ...] = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4)


@dataclass(frozen=True)
class Learning:
    components: Mapping[str, Conditions] = field(default_factory=dict)
    signals: Mapping[Sensor, Signal] = field(default_factory=dict)
    """The sensors whose readings are summarised. All others are only counted."""
    tasks: Mapping[str, Task] = field(default_factory=dict)
    classes: HumanClasses = HumanClasses()
    coincidence_h: float = 1.0
    """Failures that start no further apart may have a common cause."""

    def of(self, component: str) -> Conditions:
        return self.components.get(component, _USUAL)

    @cached_property
    def signals_of(self) -> Mapping[str, Mapping[str, Signal]]:
        index: dict[str, dict[str, Signal]] = {}
        for (component, name), signal in self.signals.items():
            index.setdefault(component, {})[name] = signal
        return index


_USUAL = Conditions()
