"""What is believed about a rate or a mean time before any field data."""

import math
from dataclasses import dataclass

BARE_RATE_SHAPE = 0.5
BARE_DURATION_SHAPE = 3.0
_NORMAL_95 = 1.6448536269514722


@dataclass(frozen=True)
class Prior:
    """A Gamma law for a rate, or an inverse-gamma law for a mean time, by mean and shape.

    An infinite shape is a fixed value, which no evidence moves.
    """

    mean: float
    shape: float = math.inf

    @property
    def fixed(self) -> bool:
        """Zero and `never` are statements about the design, so they are fixed too."""
        return math.isinf(self.shape) or self.mean == 0 or math.isinf(self.mean)


def _relative_variance(error_factor: float) -> float:
    """Variance over squared mean of a lognormal whose p95 is `error_factor` times its median."""
    return math.expm1((math.log(error_factor) / _NORMAL_95) ** 2)


def rate_from_error_factor(mean: float, error_factor: float) -> Prior:
    """The Gamma law with the lognormal's first two moments."""
    return Prior(mean, 1 / _relative_variance(error_factor))


def duration_from_error_factor(mean: float, error_factor: float) -> Prior:
    """The inverse-gamma law with the lognormal's first two moments."""
    return Prior(mean, 2 + 1 / _relative_variance(error_factor))
