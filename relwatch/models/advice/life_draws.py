"""Draws of a life law from its posterior. They lie on a lattice, so they move smoothly with it.

A stated law H₀ is learned as θ·H₀^κ, which for a Weibull law is any other. Beforehand ln κ and ln θ
are normal around 0. The spread of ln θ grows with the steepness of the law, so that the doubt is
about the length of the life: at a shape of 3, a third of the life is 27 times the hazard.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincinv, wrightomega

from relwatch.models.advice.age_replacement import Life
from relwatch.models.arrays import FLOATS_AT_ONCE, Array
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.lifetimes.posterior import WeibullPosterior
from relwatch.models.plant.laws import Law

_DRAWS, _STRIDES = 144, (1, 89, 31, 67, 13, 41, 101)
"""Two Fibonacci numbers in a row spread points evenly over a square."""
_BEND = 0.3
"""The prior's standard deviation of ln κ."""
_STRETCH = 1.0
"""The same of the logarithm of the life: it is within a factor of 5 with a probability of 0.9."""
_AGES_H = np.geomspace(1e-4, 1e12, 1601)
_LOG_BENDS = np.linspace(-6 * _BEND, 6 * _BEND, 241)


def lattice(dimension: int) -> Array:
    """Probabilities, one per draw."""
    return (np.arange(_DRAWS) * _STRIDES[dimension % len(_STRIDES)] % _DRAWS + 0.5) / _DRAWS


def stated_life(laws: Sequence[Law]) -> Life:
    marks = tuple(age for law in laws for age in law.landmarks())
    return Life(lambda ages_h: np.sum([law.cumulative(ages_h) for law in laws], axis=0), marks)


def fitted_life(posterior: WeibullPosterior) -> Life:
    shapes = np.array([posterior.shape_quantile(share) for share in lattice(0)])[:, None]
    likeliest = int(posterior.log_density.max(axis=0).argmax())
    log_rates = np.interp(shapes, posterior.shapes, posterior.log_gamma_rate[:, likeliest])
    log_factors = (
        np.log(gammaincinv(posterior.gamma_shape, lattice(1)) + 1e-300)[:, None] - log_rates
    )
    return Life(lambda ages_h: np.exp(log_factors + shapes * np.log(ages_h)))


def expected_failures(stated: Life, lives: Lives) -> float | None:
    """In these lives, by the stated law. None if it rules one of them out."""
    start, end = stated.cumulative(np.stack([lives.entry, lives.time]))[0]
    if (end > 1e30).any() or (end[lives.event] <= 0).any():
        return None
    return float((end - start) @ lives.count)


def updated_life(stated: Life, lives: Lives) -> Life:
    start, end = stated.cumulative(np.stack([lives.entry, lives.time]))[0]
    bends, spread = np.exp(_LOG_BENDS), _STRETCH * _steepness(stated)
    pieces = np.array_split(bends[:, None], math.ceil(bends.size * (end.size + 1) / FLOATS_AT_ONCE))
    exposures = np.concatenate([(end**own - start**own) @ lives.count for own in pieces])
    log_exposures = np.log(np.maximum(exposures, 1e-200))
    grid, log_joint = _log_factors(log_exposures, lives.failures, spread)
    at_failures = lives.count[lives.event] @ np.log(end[lives.event])
    log_density = np.logaddexp.reduce(log_joint, axis=1) + np.log(grid[:, 1] - grid[:, 0])
    log_density += lives.failures * _LOG_BENDS + bends * at_failures - (_LOG_BENDS / _BEND) ** 2 / 2
    drawn = _quantile(lattice(0), _LOG_BENDS, log_density)[:, None]
    given = _log_factors(np.interp(drawn[:, 0], _LOG_BENDS, log_exposures), lives.failures, spread)
    log_factors = np.array([_quantile(*own) for own in zip(lattice(1), *given, strict=True)])[
        :, None
    ]

    def hazards(ages_h: Array) -> Array:
        return np.asarray(np.exp(log_factors + np.exp(drawn) * np.log(stated.hazards(ages_h))))

    return Life(hazards, stated.landmarks)


def _steepness(life: Life) -> float:
    """The Weibull shape with the same ages at 10 % and 63 % failed, kept between 1 and 5."""
    early, late = np.searchsorted(life.cumulative(_AGES_H)[0], [0.1, 1.0])
    return float(np.clip(100 / max(late - early, 1), 1, 5))


def _log_factors(log_exposures: Array, failures: float, spread: float) -> tuple[Array, Array]:
    """Per exposure E, a grid of x = ln θ around its mode, and n·x − E·exp(x) − x² / 2s² on it."""
    pull = np.real(wrightomega(log_exposures + 2 * math.log(spread) + failures * spread**2))
    mode, deviation = failures * spread**2 - pull, spread / np.sqrt(1 + pull)
    below = np.minimum(6 * spread, 6 * deviation + 12 * deviation**2)
    grid = np.linspace(mode - below, mode + 6 * deviation, 129, axis=1)
    spent = np.exp(np.minimum(grid + log_exposures[:, None], 700))
    return grid, failures * grid - spent - (grid / spread) ** 2 / 2


def _quantile(share: Array | float, grid: Array, log_density: Array) -> Array:
    density = np.exp(log_density - log_density.max())
    below = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return np.asarray(np.interp(share, below / below[-1], grid))
