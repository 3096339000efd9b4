"""A Weibull posterior, and the figures that follow from it.

S(t) = exp(−λ·tᵏ) with λ = scale⁻ᵏ. The posterior is a mixture over a grid of shapes k, and of
activation energies if temperatures differ. In each cell λ ~ Gamma(a, b), with the same a in all.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincc

from relwatch.models.arrays import Array

SURE = 0.95
"""From this probability on, the lives are said to show a thing, such as wear-out."""
_LOG_LARGEST = math.log(1e100)


@dataclass(frozen=True, eq=False)
class WeibullPosterior:
    """Ages and scales are in the unit of the lives."""

    shapes: Array
    """Evenly spaced in their logarithm."""
    energies_ev: Array
    log_density: Array
    """By shape and energy, up to a constant."""
    gamma_shape: float
    log_gamma_rate: Array
    """ln b, by shape and energy."""
    failures: float
    notes: tuple[str, ...]

    @property
    def wear_out_probability(self) -> float:
        """P(shape > 1)."""
        if self.shapes.size == 1:
            return float(self.shapes[0] > 1)
        return 1 - float(np.interp(0, *_distribution(np.log(self.shapes), self.log_density)))

    @property
    def means(self) -> tuple[float, float]:
        """Of the shape and of the activation energy."""
        by_shape, by_energy = self._weights.sum(axis=1), self._weights.sum(axis=0)
        return float(by_shape @ self.shapes), float(by_energy @ self.energies_ev)

    def shape_quantile(self, probability: float) -> float:
        log_shapes, below = _distribution(np.log(self.shapes), self.log_density)
        return math.exp(np.interp(probability, below, log_shapes))

    def energy_quantile(self, probability: float) -> float:
        """Of the activation energy, in eV."""
        energies, below = _distribution(self.energies_ev, self.log_density.T)
        return float(np.interp(probability, below, energies))

    def scale_quantile(self, probability: float) -> float:
        return self.life_quantile(-math.expm1(-1), probability)

    def life_quantile(self, failed_share: float, probability: float) -> float:
        """Of the age by which that share has failed: 0.1 gives the B10 life."""
        from scipy.optimize import brentq

        log_hazard = math.log(-math.log1p(-failed_share))

        def excess(log_age: float) -> float:
            log_least = self.log_gamma_rate + log_hazard - self.shapes[:, None] * log_age
            below = gammaincc(self.gamma_shape, np.exp(np.minimum(log_least, _LOG_LARGEST)))
            return float(np.vdot(self._weights, below)) - probability

        if excess(_LOG_LARGEST) <= 0:
            return math.exp(_LOG_LARGEST)
        if excess(-_LOG_LARGEST) >= 0:
            return 0.0
        return math.exp(brentq(excess, -_LOG_LARGEST, _LOG_LARGEST, xtol=1e-10))

    @cached_property
    def _weights(self) -> Array:
        return _trapezoid(self.log_density)


def _trapezoid(log_density: Array) -> Array:
    weights: Array = np.exp(log_density - log_density.max())
    weights[[0, -1]] /= 2
    weights[:, [0, -1]] /= 2
    return weights / float(weights.sum())


def _distribution(axis: Array, log_density: Array) -> tuple[Array, Array]:
    """The marginal distribution function along the first axis, on a finer grid."""
    if axis.size == 1:
        return axis, np.ones(1)
    fine = np.linspace(axis[0], axis[-1], 1025)
    marginal = np.logaddexp.reduce(log_density, axis=1)
    density = np.exp(np.interp(fine, axis, marginal - marginal.max()))
    below = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return fine, below / below[-1]
