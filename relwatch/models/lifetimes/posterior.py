"""A Weibull posterior, and the figures that follow from it.

S(t) = exp(−λ·tᵏ) with λ = scale⁻ᵏ. The posterior is a mixture over a grid of shapes k, and of
activation energies if temperatures differ. In each cell λ ~ Gamma(a, b), with the same a in all.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaincinv, ndtr

from relwatch.models.arrays import Array

_LOG_LARGEST = math.log(1e100)
_SCORES, _SCORE_WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
_NODE_STRIDE = 3
_NEGLIGIBLE = 1e-9


class Nodes(NamedTuple):
    """A quadrature rule: the posterior mean of a smooth f is `weight @ f(shape, scale)`."""

    shape: Array
    scale: Array
    weight: Array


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

    @cached_property
    def nodes(self) -> Nodes:
        """A few hundred (shape, scale) pairs. Gauss–Hermite in the normal score of λ.

        The mean life has no finite posterior mean, so average costs or probabilities over the
        nodes, never lives.
        """
        cells = (slice(None, None, _NODE_STRIDE),) * 2
        weight = _trapezoid(self.log_density[cells])[..., None] * _SCORE_WEIGHTS
        weight /= weight.sum()
        shape = np.broadcast_to(self.shapes[cells[0], None, None], weight.shape)
        gammas = np.maximum(gammaincinv(self.gamma_shape, ndtr(_SCORES)), 1e-300)
        log_scale = (self.log_gamma_rate[cells][..., None] - np.log(gammas)) / shape
        kept = weight > _NEGLIGIBLE
        scale = np.exp(log_scale[kept].clip(-_LOG_LARGEST, _LOG_LARGEST))
        return Nodes(shape[kept], scale, weight[kept] / weight[kept].sum())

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

    def survival(self, age: ArrayLike, survived: ArrayLike = 0.0) -> Array:
        """The chance that one more part, working at the age `survived`, reaches `age`.

        This is E[exp(−λ(ageᵏ − survivedᵏ))]. The part's life so far is taken to be among the
        lives, as a censored one, so it is not counted as evidence a second time.
        """
        return self._mean(np.exp(self._log_survival(age, survived)))

    def failure_probability(self, age: ArrayLike, survived: ArrayLike = 0.0) -> Array:
        """1 − `survival`, accurate when it is small."""
        return self._mean(-np.expm1(self._log_survival(age, survived)))

    def _log_survival(self, age: ArrayLike, survived: ArrayLike) -> Array:
        end = np.maximum(np.asarray(age, dtype=float), 1e-300)[..., None, None]
        start = np.minimum(np.asarray(survived, dtype=float)[..., None, None], end)
        shapes = self.shapes[:, None]
        with np.errstate(divide="ignore"):
            log_spent = shapes * np.log(end) + np.log(-np.expm1(shapes * np.log(start / end)))
        return np.asarray(-self.gamma_shape * np.logaddexp(0, log_spent - self.log_gamma_rate))

    def _mean(self, by_cell: Array) -> Array:
        return np.asarray(np.minimum(np.tensordot(by_cell, self._weights), 1))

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
