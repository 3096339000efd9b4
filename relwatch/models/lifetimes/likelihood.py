"""Maximum likelihood for the exponential, Weibull and lognormal laws.

All three are ln T = μ − Ea·x + σ·ε, where x is the Arrhenius term of the temperature. ε follows the
smallest-extreme-value law (Weibull, with shape 1/σ; exponential, with σ = 1) or the normal law.
A life adds ln h(time) if it ended in a failure, and H(entry) − H(time) in any case. Standard
errors come from the observed information.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from relwatch.models.arrays import Array, Mask
from relwatch.models.lifetimes.lives import Lives

LawName = Literal["exponential", "weibull", "lognormal"]
LAWS: tuple[LawName, ...] = ("exponential", "weibull", "lognormal")
_STEPS = 200
_LOG_SIGMA_LIMIT = math.log(1e4)
_LOCATION_LIMIT = 200.0

_Curve = tuple[Array, Array, Array]
"""A function of z with its first two derivatives."""


class Fitted(NamedTuple):
    value: float
    standard_error: float


@dataclass(frozen=True)
class LawFit:
    law: LawName
    location: Fitted
    """μ: ln of the Weibull scale, the exponential mean or the lognormal median."""
    log_sigma: Fitted | None
    activation_energy_ev: Fitted | None
    log_likelihood: float

    @property
    def aic(self) -> float:
        parameters = 1 + (self.log_sigma is not None) + (self.activation_energy_ev is not None)
        return 2 * parameters - 2 * self.log_likelihood

    @property
    def scale(self) -> Fitted:
        return _exponential_of(self.location, 1)

    @property
    def rate(self) -> Fitted:
        return _exponential_of(self.location, -1)

    @property
    def sigma(self) -> Fitted:
        return _exponential_of(self.log_sigma or Fitted(0, 0), 1)

    @property
    def shape(self) -> Fitted:
        return _exponential_of(self.log_sigma or Fitted(0, 0), -1)


def _exponential_of(logarithm: Fitted, sign: int) -> Fitted:
    value = math.exp(sign * logarithm.value)
    return Fitted(value, value * logarithm.standard_error)


def maximum_likelihood(lives: Lives, law: LawName, reference_c: float = 25.0) -> LawFit | None:
    """None if the likelihood has no maximum. The location is that at `reference_c`."""
    heat = lives.heat(reference_c)
    if not lives.failures or (heat.any() and not shows_activation_energy(lives)):
        return None
    # Centred on the failures, location and energy are nearly independent.
    centre = float(np.average(heat, weights=lives.count * lives.event))
    likelihood = _Likelihood(lives, heat - centre, law)
    free = np.array([True, heat.any(), law != "exponential"])
    start = np.array([math.log(lives.exposure / lives.failures), 0, 0])
    found = _climb(likelihood, start, free)
    if found is None:
        return None
    best, log_likelihood, covariance = found
    to_reference = np.array([[1, centre, 0], [0, 1, 0], [0, 0, 1]])
    errors = np.sqrt(np.diag(to_reference @ covariance @ to_reference.T))
    location, energy, log_sigma = map(Fitted, (to_reference @ best).tolist(), errors.tolist())
    if abs(location.value) > _LOCATION_LIMIT:
        return None
    return LawFit(
        law, location, log_sigma if free[2] else None, energy if free[1] else None, log_likelihood
    )


def shows_activation_energy(lives: Lives) -> bool:
    """Not if only the hottest parts failed, or only the coldest: any steeper law fits better."""
    if lives.temperature_c is None or not lives.failures:
        return False
    all_c, failed_c = lives.temperature_c, lives.temperature_c[lives.event]
    return bool(failed_c.min() < all_c.max() and failed_c.max() > all_c.min())


def _extreme_value(z: Array) -> tuple[_Curve, _Curve]:
    """ln h and H."""
    cumulative = np.exp(z)
    return (z, np.ones_like(z), np.zeros_like(z)), (cumulative, cumulative, cumulative)


def _normal(z: Array) -> tuple[_Curve, _Curve]:
    cumulative = -log_ndtr(-z)
    log_hazard = cumulative - z * z / 2 - math.log(math.tau) / 2
    hazard = np.exp(log_hazard)
    slope = hazard * (hazard - z)
    return (log_hazard, hazard - z, slope - 1), (cumulative, hazard, slope)


class _Likelihood:
    """The log likelihood of (μ, Ea, ln σ), with its gradient and Hessian.

    An entry is one more row, whose H counts with the opposite sign.
    """

    def __init__(self, lives: Lives, heat: Array, law: LawName) -> None:
        late = lives.entry > 0
        self.log_age = np.log(np.append(lives.time, lives.entry[late]))
        self.heat = np.append(heat, heat[late])
        self.failed = np.append(lives.count * lives.event, np.zeros(late.sum()))
        self.survived = np.append(lives.count, -lives.count[late])
        self.curves = _normal if law == "lognormal" else _extreme_value

    def __call__(self, at: Array) -> tuple[float, Array, Array]:
        location, energy, log_sigma = at
        shape, failures = np.exp(-log_sigma), self.failed.sum()
        z = (self.log_age + energy * self.heat - location) * shape
        value, slope, bend = (
            self.failed * of_hazard - self.survived * of_cumulative
            for of_hazard, of_cumulative in zip(*self.curves(z), strict=True)
        )
        dz = np.array([np.full_like(z, -shape), self.heat * shape, -z])
        gradient, hessian = dz @ slope, (dz * bend) @ dz.T
        # Every first derivative of z is proportional to 1/σ.
        hessian[2] -= gradient
        hessian[:2, 2] -= gradient[:2]
        gradient[2] -= failures
        return (
            float(value.sum() - failures * log_sigma - self.failed @ self.log_age),
            gradient,
            hessian,
        )


def _climb(
    likelihood: Callable[[Array], tuple[float, Array, Array]], at: Array, free: Mask
) -> tuple[Array, float, Array] | None:
    """Newton's method with halved steps: the summit, its height and the covariance.

    scipy's optimisers report success on a ridge that rises for ever, which is just what a sample
    without a maximum looks like. Here the step itself has to vanish.
    """
    block = np.ix_(free, free)
    with np.errstate(all="ignore"):
        value, gradient, hessian = likelihood(at)
        for _ in range(_STEPS):
            if not np.isfinite(hessian).all() or abs(at[2]) > _LOG_SIGMA_LIMIT:
                return None
            bends, directions = np.linalg.eigh(-hessian[block])
            covariance = np.zeros((3, 3))
            covariance[block] = directions / np.maximum(abs(bends), 1e-12) @ directions.T
            step = covariance @ gradient
            if abs(step).max() < 1e-8:
                return (at, value, covariance) if bends.min() > 1e-9 else None
            step /= max(1, abs(step[2]), abs(step).max() / 10)
            for _ in range(40):
                trial = likelihood(at + step)
                if trial[0] >= value - 1e-11 * (1 + abs(value)):
                    break
                step /= 2
            else:
                return None
            at, (value, gradient, hessian) = at + step, trial
    return None
