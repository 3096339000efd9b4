"""The laws of the plant's parameters, and draws from them."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from relwatch.models.arrays import Array
from relwatch.models.estimates.estimate import PERCENTILES, Estimate, Spread


class Role(StrEnum):
    FAILURE_RATE = "failure_rate"
    REPAIR_TIME = "repair_time"
    HIDDEN_REPAIR_TIME = "hidden_repair_time"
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
    """A Gamma law by mean and shape, or an inverse-gamma law. An infinite shape is a constant."""

    mean: float
    shape: float = math.inf
    inverse: bool = False
    pool: str = ""
    """Parameters of one role and pool are multiples of one unknown, and share its draws."""

    @property
    def fixed(self) -> bool:
        return math.isinf(self.shape)

    def from_standard(self, gamma: Array) -> Array:
        """The parameter's values, given variates of the Gamma law with this shape and scale 1."""
        if self.inverse:
            return self.mean * (self.shape - 1) / gamma
        return self.mean * gamma / self.shape

    def estimate(self) -> Estimate:
        percentiles = [self.mean] * 3
        if not self.fixed:
            standard = np.asarray(gammaincinv(self.shape, PERCENTILES), dtype=float)
            percentiles = sorted(self.from_standard(standard).tolist())
        return Estimate(self.mean, Spread(self.mean, *percentiles))


def added(rates: Sequence[Posterior]) -> Posterior:
    """The Gamma law with the mean and variance of the sum of independent rates."""
    mean, variance = sum(r.mean for r in rates), sum(r.mean**2 / r.shape for r in rates)
    return (
        rates[0]
        if len(rates) == 1
        else Posterior(mean, mean**2 / variance if variance else math.inf)
    )


Posteriors = Mapping[Parameter, Posterior]


def means(posteriors: Posteriors) -> Values:
    return lambda parameter: np.array([posteriors[parameter].mean])


def draws(posteriors: Posteriors, number: int, seed: int) -> Values:
    """Each pool has a random stream of its own, so its draws do not depend on the other pools."""

    @cache
    def values(parameter: Parameter) -> Array:
        posterior = posteriors[parameter]
        if posterior.fixed:
            return np.array([posterior.mean])
        stream = hashlib.sha256(f"{seed} {parameter.role} {posterior.pool}".encode()).digest()
        generator = np.random.default_rng(int.from_bytes(stream))
        return posterior.from_standard(generator.standard_gamma(posterior.shape, number))

    return values
