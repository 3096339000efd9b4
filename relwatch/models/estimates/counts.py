"""The negative binomial law of a count, by its mean and its excess of variance."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammaln

from relwatch.models.arrays import Array

_LEAST_EXCESS = 1e-7
"""It stands for the Poisson law."""
_LEAST_MEAN = 1e-300


def log_probability(counts: ArrayLike, mean: ArrayLike, excess: ArrayLike) -> Array:
    """The variance is mean × (1 + excess)."""
    excess = np.maximum(excess, _LEAST_EXCESS)
    size = np.maximum(mean, _LEAST_MEAN) / excess
    counts, size, excess = np.broadcast_arrays(np.atleast_1d(counts), size, excess)
    logs: Array = -size * np.log1p(excess)
    some = counts > 0
    n, size = counts[some], size[some]
    logs[some] += (
        gammaln(size + n) - gammaln(size) - gammaln(n + 1) - n * np.log1p(1 / excess[some])
    )
    return logs


class CountLaw(NamedTuple):
    mean: float
    excess: float

    def log_probability(self, count: int) -> float:
        return float(log_probability(count, self.mean, self.excess)[0])

    def at_most(self, count: int) -> float:
        excess = max(self.excess, _LEAST_EXCESS)
        size = max(self.mean, _LEAST_MEAN) / excess
        return float(betainc(size, count + 1, 1 / (1 + excess))) if count >= 0 else 0.0

    def quantile(self, probability: float) -> int:
        """The least count that is not exceeded with this probability."""
        below, enough = -1, 0
        while self.at_most(enough) < probability and enough < 2**60:
            below, enough = enough, 2 * enough + 1
        while enough - below > 1:
            middle = (below + enough) // 2
            below, enough = (
                (middle, enough) if self.at_most(middle) < probability else (below, middle)
            )
        return enough
