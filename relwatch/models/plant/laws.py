"""Life laws, and rates that change with time, as hazards over an age in hours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import gammainc, gammainccinv, gammaln, log_ndtr, logsumexp, ndtri

from relwatch.models.arrays import Array

_HAZARDS = np.array([1e-9, 1e-6, 1e-4, 3e-3, 0.03, 0.15, 0.4, 0.8, 1.5, 2.5, 4, 7, 12, 20, 36])
"""Cumulative hazards between which a law's curves are smooth enough for one panel."""


@dataclass(frozen=True)
class Weibull:
    """H = ((t − delay) / scale)^shape. A shape of 1 is the exponential law."""

    shape: float
    scale_h: float
    delay_h: float = 0.0

    def cumulative(self, age_h: Array) -> Array:
        with np.errstate(over="ignore"):
            return (np.maximum(age_h - self.delay_h, 0) / self.scale_h) ** self.shape

    def hazard(self, age_h: Array) -> Array:
        return self.shape * self.cumulative(age_h) / np.maximum(age_h - self.delay_h, 1e-300)

    def landmarks(self) -> list[float]:
        steep = self.scale_h * _HAZARDS ** (1 / self.shape) if self.shape > 1 else []
        return [self.delay_h, *(self.delay_h + float(age) for age in steep)]


@dataclass(frozen=True)
class Normal:
    """Not truncated: what it puts before age 0 has failed at the start."""

    mean_h: float
    deviation_h: float

    def cumulative(self, age_h: Array) -> Array:
        return np.where(age_h >= 0, -log_ndtr((self.mean_h - age_h) / self.deviation_h), 0)

    def hazard(self, age_h: Array) -> Array:
        z = (age_h - self.mean_h) / self.deviation_h
        z = np.minimum(z, 1e3)
        return np.asarray(np.exp(-z * z / 2 - log_ndtr(-z)) / self.deviation_h / math.tau**0.5)

    def landmarks(self) -> list[float]:
        return [self.mean_h - self.deviation_h * float(z) for z in ndtri(np.exp(-_HAZARDS))]


@dataclass(frozen=True)
class Lognormal:
    """The logarithm of the age at failure is normal, with the deviation `sigma`."""

    median_h: float
    sigma: float

    def _score(self, age_h: Array) -> Array:
        return (np.log(np.maximum(age_h, 1e-300)) - math.log(self.median_h)) / self.sigma

    def cumulative(self, age_h: Array) -> Array:
        return np.asarray(-log_ndtr(-self._score(age_h)))

    def hazard(self, age_h: Array) -> Array:
        z = np.minimum(self._score(age_h), 1e3)
        by_score = np.exp(-z * z / 2 - log_ndtr(-z)) / math.tau**0.5
        return np.asarray(by_score / self.sigma / np.maximum(age_h, 1e-300))

    def landmarks(self) -> list[float]:
        return [self.median_h * math.exp(-self.sigma * z) for z in ndtri(np.exp(-_HAZARDS))]


@dataclass(frozen=True)
class Erlang:
    """The sum of `stages` equal exponential times."""

    stages: int
    mean_h: float

    def _terms(self, age_h: Array) -> tuple[Array, Array]:
        """x, and the logarithms of x^k / k! for the stages k, along the last axis."""
        x, k = np.maximum(age_h * self.stages / self.mean_h, 1e-300), np.arange(self.stages)
        return x, np.multiply.outer(np.log(x), k) - gammaln(k + 1)

    def cumulative(self, age_h: Array) -> Array:
        x, terms = self._terms(age_h)
        failed = gammainc(self.stages, x)
        early = -np.log1p(-np.minimum(failed, 0.5))
        return np.where(failed < 0.5, early, x - logsumexp(terms, axis=-1))

    def hazard(self, age_h: Array) -> Array:
        terms = self._terms(age_h)[1]
        in_last = np.exp(terms[..., -1] - logsumexp(terms, axis=-1))
        return np.asarray(in_last * self.stages / self.mean_h)

    def landmarks(self) -> list[float]:
        stages = np.asarray(gammainccinv(self.stages, np.exp(-_HAZARDS)), dtype=float)
        return [float(x) * self.mean_h / self.stages for x in stages]


@dataclass(frozen=True)
class Uniform:
    """Fails between two ages. If they are the same, it is the deterministic law."""

    earliest_h: float
    latest_h: float

    def cumulative(self, age_h: Array) -> Array:
        span_h = max(self.latest_h - self.earliest_h, 1e-200)
        with np.errstate(divide="ignore"):
            return -np.log1p(-np.clip((age_h - self.earliest_h) / span_h, 0, 1))

    def hazard(self, age_h: Array) -> Array:
        within = (self.earliest_h < age_h) & (age_h < self.latest_h)
        return np.asarray(within / np.where(within, self.latest_h - age_h, 1))

    def landmarks(self) -> list[float]:
        return [self.earliest_h, self.latest_h]


@dataclass(frozen=True)
class Steps:
    """Each rate holds from its age on. Before the first, the rate is 0."""

    ages_h: tuple[float, ...]
    rates: tuple[float, ...]

    def cumulative(self, age_h: Array) -> Array:
        stretches = zip(self.rates, pairwise([*self.ages_h, math.inf]), strict=True)
        return np.asarray(sum(rate * (np.clip(age_h, a, b) - a) for rate, (a, b) in stretches))

    def hazard(self, age_h: Array) -> Array:
        return np.array([0, *self.rates])[np.searchsorted(self.ages_h, age_h, side="right")]

    def landmarks(self) -> list[float]:
        return list(self.ages_h)


Law = Weibull | Normal | Lognormal | Erlang | Uniform | Steps
"""`landmarks` are the ages at which a timeline has to be cut for the law to be smooth between."""


def effective_rate(laws: Sequence[Law], renewed_at_h: float) -> float:
    """1 / the mean time between failures of a part that is renewed on failure or at an age.

    That time is ∫R / F, both up to that age, for the laws' hazards added.
    """
    end_h = min(renewed_at_h, 1e30)
    marks = [age for law in laws for age in law.landmarks() if age >= 0]
    edges = np.unique(
        np.add.outer([0, *marks], np.append(0, 2.0 ** np.arange(-40, 101))).clip(0, end_h)
    )
    nodes, weights = np.polynomial.legendre.leggauss(12)
    halves = np.diff(edges)[:, None] / 2
    ages_h = np.append(edges[:-1, None] + halves * (nodes + 1), end_h)
    spent = np.sum([law.cumulative(ages_h) for law in laws], axis=0)
    return float(-np.expm1(-spent[-1]) / (np.exp(-spent[:-1]) @ (halves * weights).ravel()))
