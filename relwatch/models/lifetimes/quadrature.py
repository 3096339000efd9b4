"""The Weibull posterior of a sample of lives, without sampling.

Given the shape k, the rate λ = scale⁻ᵏ is conjugate: Gamma(a, b) becomes Gamma(a + n, b + W), with
n failures and W = Σ count·(timeᵏ − entryᵏ). Integrating λ out leaves

    p(k | lives) ∝ p(k) · kⁿ · Π timeᵏ⁻¹ · bᵃ / (b + W)ᵃ⁺ⁿ,

the product being over failures. A coarse grid over ln k closes in on where that matters, and a
fine one covers it. Where temperatures differ, the activation energy is a second axis.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, gammaln

from relwatch.models.arrays import FLOATS_AT_ONCE, Array
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.lifetimes.posterior import WeibullPosterior

SHAPE_RANGE = (0.05, 100.0)
_ENERGY_EV, _ENERGY_SPREAD_EV = 0.7, 1.0
_COARSE, _FINE = 25, 97
_LOG_DROP = 18.0
"""The grid ends where the density has fallen by e to this power."""
_JEFFREYS = 0.5
_CONFLICT = 0.005


@dataclass(frozen=True)
class WeibullPrior:
    """The default holds wear-out as likely as not, and says nothing about the scale."""

    shape: float = 1.0
    """The median of a lognormal law."""
    shape_spread: float = 1.0
    """The standard deviation of ln shape. 0 fixes the shape."""
    mean_life: float | None = None
    """At every shape, the prior mean of λ is that of the Weibull law with this mean."""
    weight: float = 0.5
    """The Gamma shape of λ: the failures that `mean_life` is worth. Infinity fixes it."""


_WEAK = WeibullPrior()
_NOTHING_KNOWN = {"mean_life": 1e5, "weight": 0.1}


def weibull_posterior(
    lives: Lives, prior: WeibullPrior = _WEAK, reference_c: float = 25.0
) -> WeibullPosterior:
    """If the lives have temperatures, the result is for a part at `reference_c`."""
    notes = lives.notes()
    if prior.mean_life is not None and not 0 < prior.mean_life < math.inf:
        prior = replace(prior, mean_life=None)
    if prior.mean_life is None and not lives.time.size:
        prior = WeibullPrior(prior.shape, prior.shape_spread, **_NOTHING_KNOWN)
        notes.append("No mean life is stated either, so the scale is arbitrary.")
    marginal = _Marginal(lives, replace(prior, weight=min(prior.weight, 1e8)), reference_c)
    log_shapes, energies = _grid(marginal)
    log_density, log_rate = marginal.at(log_shapes, energies)
    if log_shapes.size > 1 and log_density[[0, -1]].max() > log_density.max() - 3:
        low, high = SHAPE_RANGE
        notes.append(f"The shape is held within {low:g} to {high:g}, and the lives press on that.")
    if marginal.conflicts():
        notes.append(
            "The stated mean life is far from what the lives show, which also distorts the "
            "shape. Check its value and unit."
        )
    shapes = np.exp(log_shapes)
    return WeibullPosterior(
        shapes, energies, log_density, marginal.gamma_shape, log_rate, lives.failures, tuple(notes)
    )


class _Marginal:
    """The posterior of shape and activation energy, with λ integrated out."""

    def __init__(self, lives: Lives, prior: WeibullPrior, reference_c: float) -> None:
        self.prior, self.failures, self.tied = prior, lives.failures, lives.tied
        stated = prior.mean_life is not None
        self.gamma_shape = self.failures + prior.weight if stated else self.failures or _JEFFREYS
        heat, log_time, failed = lives.heat(reference_c), np.log(lives.time), lives.event
        self.failed_log_time = float(lives.count[failed] @ log_time[failed])
        self.failed_heat = float(lives.count[failed] @ heat[failed])
        watched = np.flatnonzero(lives.time > lives.entry)
        watched = watched[np.argsort(heat[watched], kind="stable")]
        self.heats, self.firsts = np.unique(heat[watched], return_index=True)
        self.heated = bool(heat.any())
        self.log_time, self.log_count = log_time[watched], np.log(lives.count[watched])
        with np.errstate(divide="ignore"):
            self.log_entered = np.log(lives.entry[watched] / lives.time[watched])

    def at(self, log_shapes: Array, energies: Array) -> tuple[Array, Array]:
        """The log density, and ln of the posterior Gamma rate of λ, by shape and energy."""
        prior, n, k = self.prior, self.failures, np.exp(log_shapes)[:, None]
        log_rate = self._log_exposure(k, energies)
        evidence = n * np.log(k) + k * (self.failed_log_time + energies * self.failed_heat)
        if prior.mean_life is not None:
            log_b = self._log_prior_rate(k)
            gain = np.logaddexp(0, log_rate - log_b)
            log_rate = log_b + gain
            evidence -= prior.weight * gain + n * log_rate
        elif n:
            # Flat in ln scale, which is 1/(kλ).
            evidence -= n * log_rate + np.log(k)
        if self.tied:
            evidence /= n
        belief = self._log_prior(log_shapes)[:, None]
        return evidence + belief - ((energies - _ENERGY_EV) / _ENERGY_SPREAD_EV) ** 2 / 2, log_rate

    def conflicts(self) -> bool:
        """Whether the count of failures lies in a far tail of what the prior predicts."""
        prior, n = self.prior, self.failures
        if prior.mean_life is None or not self.heats.size:
            return False
        scores = np.linspace(-3, 3, 7)
        k = (prior.shape * np.exp(prior.shape_spread * scores)).clip(*SHAPE_RANGE)[:, None]
        log_odds = self._log_exposure(k, np.array([_ENERGY_EV])) - self._log_prior_rate(k)
        chance = np.exp(-np.logaddexp(0, log_odds[:, 0]))
        weights = np.exp(-(scores**2) / 2) / math.sqrt(math.tau)
        at_most = weights @ betainc(prior.weight, n + 1, chance)
        at_least = weights @ (1 - betainc(prior.weight, n, chance)) if n else 1.0
        return bool(min(at_most, at_least) < _CONFLICT)

    def _log_prior(self, log_shapes: Array) -> Array:
        scores = (log_shapes - math.log(self.prior.shape)) / (self.prior.shape_spread or 1)
        return -(scores**2) / 2

    def _log_prior_rate(self, k: Array) -> Array:
        log_scale = math.log(self.prior.mean_life or 1) - gammaln(1 + 1 / k)
        return np.asarray(math.log(self.prior.weight) + k * log_scale)

    def _log_exposure(self, k: Array, energies: Array) -> Array:
        """ln W, for ages as they would be at the reference temperature."""
        if not self.heats.size:
            return np.full((k.size, energies.size), -np.inf)
        if k.size > 1 and k.size * self.log_time.size > FLOATS_AT_ONCE:
            return np.vstack([self._log_exposure(half, energies) for half in np.array_split(k, 2)])
        terms = k * self.log_time + self.log_count
        largest = terms.max(axis=1, keepdims=True)
        spent = np.exp(terms - largest) * -np.expm1(k * self.log_entered)
        by_heat = largest + np.log(np.maximum(np.add.reduceat(spent, self.firsts, axis=1), 1e-300))
        if not self.heated:
            return np.asarray(by_heat)
        return np.transpose([_log_sum(by_heat + k * energy * self.heats) for energy in energies])


def _log_sum(terms: Array) -> Array:
    largest = terms.max(axis=1)
    return np.asarray(largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1)))


def _grid(marginal: _Marginal) -> tuple[Array, Array]:
    """Axes of ln shape and of energy that just cover the posterior."""
    prior, reach = marginal.prior, 6 * _ENERGY_SPREAD_EV * marginal.heated
    shapes = SHAPE_RANGE if prior.shape_spread > 1e-6 else (prior.shape, prior.shape)
    spans = [(math.log(shapes[0]), math.log(shapes[1])), (_ENERGY_EV - reach, _ENERGY_EV + reach)]

    def axes(points: int) -> tuple[Array, Array]:
        first, second = (np.linspace(low, high, points if high > low else 1) for low, high in spans)
        return first, second

    while True:
        coarse = axes(_COARSE)
        log_density = marginal.at(*coarse)[0]
        matters = log_density >= log_density.max() - _LOG_DROP
        settled = True
        for which, axis in enumerate(coarse):
            inside = np.flatnonzero(matters.any(axis=1 - which))
            first, last = max(inside[0] - 1, 0), min(inside[-1] + 1, axis.size - 1)
            spans[which] = (axis[first], axis[last])
            settled &= bool(last - first >= axis.size // 2)
        if settled:
            return axes(_FINE)
