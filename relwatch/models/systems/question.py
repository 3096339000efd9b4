"""What a solver is asked, and the shape of the pieces that answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import Protocol

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Posteriors, Values
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.effort import Effort
from relwatch.models.wear.start import Start


class Method(StrEnum):
    AUTO = "auto"
    EXACT = "exact"
    MARKOV_CUTS = "markov-cuts"
    MEAN_VALUES = "mean-values"
    SIMULATION = "simulation"


@dataclass(frozen=True)
class Question:
    posteriors: Posteriors
    method: Method
    draws: int | None
    """None leaves the number to the solver, which takes fewer for a costly model."""
    seed: int
    horizon_h: float | None = None
    present: Present | None = None
    """Where the horizon starts. None is a mission, with everything new."""
    planned: frozenset[str] = frozenset()
    """The components with planned work on record."""
    wear: Start | None = None
    """Where mechanisms and operating modes start. None is new, and run as the plant file says."""
    effort: Effort | None = None
    """None if the answer cannot wait for a simulation, unless that is the method asked for."""


class Figure(Enum):
    """Over the long run or over a horizon, whichever the part covers."""

    MEAN_DOWN = auto()
    PEAK_DOWN = auto()
    DOWN_AT_END = auto()
    FREQUENCY = auto()
    """The mean of w, the unconditional frequency of failing."""
    INTENSITY = auto()
    """The mean of h = w / (1 − Q)."""
    UNRELIABILITY = auto()
    TIME_UP = auto()
    """The mean time until the first failure, or the end of the horizon."""
    BAND = auto()
    """Of a forecast. Not per draw, but three rows: times, and the p05 and p95 of Q at each."""


Sample = dict[Figure, Array]
"""One value per draw."""


def band(times_h: Array, down: Array) -> Array:
    """From Q with the axes (draw, point)."""
    return np.vstack([times_h, np.quantile(down, (0.05, 0.95), axis=0, method="inverted_cdf")])


class Part(Protocol):
    """One way to get some figures. It may raise `TooLargeError`, when it is made or asked."""

    @property
    def work(self) -> int:
        """The rough cost of one draw."""

    @property
    def notes(self) -> Sequence[str]:
        """Where it is approximate."""

    def sample(self, values: Values, draws: int) -> Sample: ...
