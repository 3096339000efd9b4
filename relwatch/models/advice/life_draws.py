"""Draws of a life law from its posterior. They lie on a lattice, so they move smoothly with it.

A stated law H₀ is learned as θ·H₀^κ, which for a Weibull law is any other. θ has the prior of a
bare rate, and ln κ is normal around 0. Given κ, the posterior of θ is a Gamma law.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from relwatch.models.advice.age_replacement import Life
from relwatch.models.arrays import FLOATS_AT_ONCE, Array
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.lifetimes.posterior import WeibullPosterior
from relwatch.models.plant.laws import Law
from relwatch.models.plant.priors import BARE_RATE_SHAPE

_DRAWS, _STRIDE = 144, 89
"""Two Fibonacci numbers in a row spread points evenly over a square."""
FIRST, SECOND = ((np.arange(_DRAWS) * step % _DRAWS + 0.5) / _DRAWS for step in (1, _STRIDE))
_BEND = 0.3
"""The prior's standard deviation of ln κ."""
_LOG_BENDS = np.linspace(-6 * _BEND, 6 * _BEND, 241)


def stated_life(laws: Sequence[Law]) -> Life:
    marks = tuple(age for law in laws for age in law.landmarks())
    return Life(lambda ages_h: np.sum([law.cumulative(ages_h) for law in laws], axis=0), marks)


def fitted_life(posterior: WeibullPosterior) -> Life:
    shapes = np.array([posterior.shape_quantile(share) for share in FIRST])[:, None]
    likeliest = int(posterior.log_density.max(axis=0).argmax())
    log_rates = np.interp(shapes, posterior.shapes, posterior.log_gamma_rate[:, likeliest])
    log_factors = np.log(gammaincinv(posterior.gamma_shape, SECOND) + 1e-300)[:, None] - log_rates
    return Life(lambda ages_h: np.exp(log_factors + shapes * np.log(ages_h)))


class Updated(NamedTuple):
    life: Life
    expected_failures: float
    """By the stated law, in the lives on record."""


def updated_life(stated: Life, lives: Lives) -> Updated | None:
    """None if the stated law rules out one of the lives."""
    start, end = stated.cumulative(np.stack([lives.entry, lives.time]))[0]
    if (end > 1e30).any() or (end[lives.event] <= 0).any():
        return None
    bends, shape = np.exp(_LOG_BENDS), BARE_RATE_SHAPE + lives.failures
    pieces = np.array_split(bends[:, None], math.ceil(bends.size * (end.size + 1) / FLOATS_AT_ONCE))
    log_rates = np.log(
        BARE_RATE_SHAPE + np.concatenate([(end**own - start**own) @ lives.count for own in pieces])
    )
    at_failures = lives.count[lives.event] @ np.log(end[lives.event])
    log_density = lives.failures * _LOG_BENDS + bends * at_failures - shape * log_rates
    log_density -= (_LOG_BENDS / _BEND) ** 2 / 2
    density = np.exp(log_density - log_density.max())
    below = np.append(0, np.cumsum(density[1:] + density[:-1]))
    drawn = np.interp(FIRST, below / below[-1], _LOG_BENDS)[:, None]
    factors = gammaincinv(shape, SECOND)[:, None] / np.exp(np.interp(drawn, _LOG_BENDS, log_rates))

    def hazards(ages_h: Array) -> Array:
        return np.asarray(factors * stated.hazards(ages_h) ** np.exp(drawn))

    return Updated(Life(hazards, stated.landmarks), float((end - start) @ lives.count))
