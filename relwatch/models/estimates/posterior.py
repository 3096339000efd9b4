"""The laws of the plant's parameters, and draws from them."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv

from relwatch.models.arrays import Array
from relwatch.models.estimates.estimate import PERCENTILES, Estimate, Spread


class Role(StrEnum):
    FAILURE_RATE = "failure_rate"
    REPAIR_TIME = "repair_time"
    HIDDEN_REPAIR_TIME = "hidden_repair_time"
    HIDDEN_SHARE = "hidden_share"
    """1 − coverage."""
    WEAR_FACTOR = "wear_factor"
    BETA = "beta"
    SHOCK_RATE = "shock_rate"
    JOINT_REPAIR_TIME = "joint_repair_time"
    PLANNED_WORK_RATE = "planned_work_rate"
    PLANNED_WORK_TIME = "planned_work_time"


class Parameter(NamedTuple):
    role: Role
    owner: str
    """A mode, a component or a common cause."""


Values = Callable[[Parameter], Array]
"""Each parameter's values: one per draw, or a single one for all draws."""


@dataclass(frozen=True)
class Posterior:
    """A Gamma, inverse-gamma or Beta law, by its mean and its first shape.

    An infinite shape is a constant.
    """

    mean: float
    shape: float = math.inf
    inverse: bool = False
    pool: str = ""
    """Parameters of one role and pool depend on one unknown, and share its draws."""
    loading: float = 1.0
    """The correlation with that unknown."""
    share: bool = False
    """It is the Beta law."""

    @property
    def fixed(self) -> bool:
        return math.isinf(self.shape)

    def times(self, mean: float, variance: float = 0.0) -> "Posterior":
        """Of a Gamma law. The factor has this relative variance, and is common to the pool."""
        if not variance:
            return self if mean == 1 else replace(self, mean=self.mean * mean)
        own = 1 / self.shape
        loading = math.sqrt((self.loading**2 * own + variance) / (own + variance))
        shape = 1 / (own + variance + own * variance)
        return replace(self, mean=self.mean * mean, shape=shape, loading=loading)

    def from_standard(self, gamma: Array) -> Array:
        """The parameter's values, given variates of the Gamma law with this shape and scale 1."""
        if self.inverse:
            return self.mean * (self.shape - 1) / gamma
        return self.mean * gamma / self.shape

    def sample(self, generator: np.random.Generator, number: int) -> Array:
        if self.share:
            return generator.beta(self.shape, self.shape * (1 / self.mean - 1), number)
        return self.from_standard(generator.standard_gamma(self.shape, number))

    def estimate(self) -> Estimate:
        percentiles = [self.mean] * 3
        if self.share:
            other = self.shape * (1 / self.mean - 1)
            percentiles = np.asarray(betaincinv(self.shape, other, PERCENTILES)).tolist()
        elif not self.fixed:
            standard = np.asarray(gammaincinv(self.shape, PERCENTILES), dtype=float)
            percentiles = sorted(self.from_standard(standard).tolist())
        return Estimate(self.mean, Spread(self.mean, *percentiles))


def added(rates: Sequence[Posterior]) -> Posterior:
    """The Gamma law with the mean and variance of the sum of independent rates.

    It is in the pool of the first.
    """
    mean, variances = sum(r.mean for r in rates), [r.mean**2 / r.shape for r in rates]
    if len(rates) == 1 or mean == rates[0].mean:
        return rates[0]
    if not (variance := sum(variances)):
        return Posterior(mean)
    loading = rates[0].loading * math.sqrt(variances[0] / variance)
    return Posterior(mean, mean**2 / variance, pool=rates[0].pool, loading=loading)


Posteriors = Mapping[Parameter, Posterior]


def means(posteriors: Posteriors) -> Values:
    return lambda parameter: np.array([posteriors[parameter].mean])


def draws(posteriors: Posteriors, number: int, seed: int) -> Values:
    """Each pool has a random stream of its own, so its draws do not depend on the other pools.

    A parameter's draws come from its own law, and are put in the order of a normal variable that
    it shares with its pool as far as its loading says (a Gaussian copula).
    """

    def stream(*key: object) -> np.random.Generator:
        digest = hashlib.sha256(" ".join(map(str, (seed, *key))).encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))

    @cache
    def common(role: Role, pool: str) -> Array:
        return stream(role, pool, "common").standard_normal(number)

    @cache
    def values(parameter: Parameter) -> Array:
        posterior = posteriors[parameter]
        if posterior.fixed:
            return np.array([posterior.mean])
        pool, loading = posterior.pool or parameter.owner, posterior.loading
        generator = stream(parameter.role, pool if loading == 1 else parameter.owner)
        order = loading * common(parameter.role, pool)
        order += math.sqrt(max(1 - loading**2, 0)) * generator.standard_normal(number)
        drawn = np.empty(number)
        drawn[np.argsort(order)] = np.sort(posterior.sample(generator, number))
        return drawn

    return values
