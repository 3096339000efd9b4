"""A figure with its uncertainty."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from relwatch.models.arrays import Array

PERCENTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Spread:
    mean: float
    """Not a number where it may diverge."""
    p05: float
    p50: float
    p95: float


@dataclass(frozen=True)
class Estimate:
    point: float
    spread: Spread | None = None
    standard_error: float | None = None
    """Of a simulated point."""
    bound: Literal["upper", "lower"] | None = None
    """The point is only a 95 % bound, because the event was too rare for the histories run."""


def from_draws(point: float, draws: Array | None, *, bounded: bool = True) -> Estimate:
    """A figure that is not `bounded` gets no mean: that of its draws would not converge."""
    if draws is None:
        return Estimate(float(point))
    # Order statistics, not interpolation, because draws may be infinite.
    low, middle, high = np.quantile(draws, PERCENTILES, method="inverted_cdf").tolist()
    mean = float(draws.mean()) if bounded else math.nan
    return Estimate(float(point), Spread(mean, low, middle, high))
