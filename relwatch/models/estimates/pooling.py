"""What like components learn from each other: the hierarchical Gamma–Poisson model.

Member i has nᵢ ~ Poisson(θᵢ·eᵢ), where eᵢ is the number of failures that its prior expects, and
θᵢ ~ Gamma(α, α/μ) around the pool's level μ. Given α and μ everything is conjugate, so two
dimensions are left for quadrature.

A stated prior θᵢ ~ Gamma(s, s) keeps its mean and variance. A share ρ of ln(1 + 1/s) is spread
between members, 1 + 1/α = (1 + 1/s)^ρ, and the rest is doubt about μ. So ρ = 1 is no pooling and
ρ = 0 is full pooling. √ρ is uniform. With a small chance μ is as doubtful as any one member, so
that a prior far from the data does not pass for evidence that the members are alike.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Posterior
from relwatch.models.plant.plant import Pooling

_DOUBTFUL_LEVEL = 1e-3
_SPREADS = 16
_STEPS = np.arange(-7, 4.1, 0.25)
_NEGLIGIBLE_NATS = 16.0
_TIGHTEST_SHAPE = 1e4
"""Under a tighter prior there is next to nothing to share, and ln Γ loses its digits."""


class Hyperprior(NamedTuple):
    """Rows of a quadrature rule. In each, α is given and μ^`power` ~ Gamma(`shape`, `rate`)."""

    alpha: Array
    log_weight: Array
    shape: Array
    rate: Array
    power: float = 1.0


class Factors(NamedTuple):
    """Each member's posterior of θ, by its first two moments."""

    mean: Array
    shape: Array
    loading: Array
    """Its correlation with what the pool has in common."""
    log_evidence: float
    """Of the counts, without the terms eⁿ/n!."""

    def posteriors(self, pool: str) -> list[Posterior]:
        rows = zip(self.mean.tolist(), self.shape.tolist(), self.loading.tolist(), strict=True)
        return [Posterior(mean, shape, pool=pool, loading=own) for mean, shape, own in rows]


def factors(
    counts: Array, exposures: Array, shape: float, pooling: Pooling, alpha: float | None = None
) -> Factors:
    """θ for each member, whose prior is Gamma(`shape`, `shape`). `alpha` may be known already."""
    size = len(counts)
    if pooling == "full":
        one = _conjugate(np.array([counts.sum()]), np.array([math.fsum(exposures)]), shape)
        return Factors(one.mean.repeat(size), one.shape.repeat(size), np.ones(size), one[-1])
    if pooling == "none" or size == 1 or shape > _TIGHTEST_SHAPE:
        return _conjugate(counts, exposures, shape)
    if alpha is not None:
        level = np.array([shape])
        return hierarchical(
            counts, exposures, Hyperprior(np.array([alpha]), np.zeros(1), level, level)
        )
    rows = _rows(shape, 0, 1)
    if not counts.any() and not exposures.any():
        shared = math.sqrt(shape * np.exp(rows.log_weight) @ (1 / rows.shape))
        return Factors(np.ones(size), np.full(size, shape), np.full(size, shared), 0.0)
    peaks = _laplace(counts, exposures, rows)[2].reshape(2, -1).max(axis=0)
    likely = np.flatnonzero(peaks > peaks.max() - _NEGLIGIBLE_NATS)
    lowest, highest = max(likely[0] - 1, 0), min(likely[-1] + 2, _SPREADS)
    return hierarchical(counts, exposures, _rows(shape, lowest / _SPREADS, highest / _SPREADS))


def _conjugate(counts: Array, exposures: Array, shape: float) -> Factors:
    after, rate = shape + counts, shape + exposures
    evidence = gammaln(after) - math.lgamma(shape) - counts * np.log(rate)
    evidence -= shape * np.log1p(exposures / shape)
    return Factors(after / rate, after, np.zeros(len(counts)), float(evidence.sum()))


def _rows(shape: float, lowest: float, highest: float) -> Hyperprior:
    """The midpoint rule over this range of √ρ."""
    width = (highest - lowest) / _SPREADS
    between = (lowest + width * (np.arange(_SPREADS) + 0.5)) ** 2
    alpha, level = (1 / np.expm1(own * math.log1p(1 / shape)) for own in (between, 1 - between))
    level = np.append(level, np.full(_SPREADS, shape))
    weight = width * np.repeat([1 - _DOUBTFUL_LEVEL, _DOUBTFUL_LEVEL], _SPREADS)
    return Hyperprior(np.tile(alpha, 2), np.log(weight), level, level)


def hierarchical(counts: Array, exposures: Array, rows: Hyperprior) -> Factors:
    """Per row, the trapezoid rule in ln μ, on nodes that widen away from the mode as sinh does."""
    modes, widths, peaks = _laplace(counts, exposures, rows)
    kept = peaks > peaks.max() - _NEGLIGIBLE_NATS
    rows = Hyperprior(
        rows.alpha[kept], rows.log_weight[kept], rows.shape[kept], rows.rate[kept], rows.power
    )
    log_level = np.minimum(modes[kept, None] + widths[kept, None] * np.sinh(_STEPS), 200)
    lengths = widths[kept, None] * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0])
    log_mass = _log_density(counts, exposures, rows, log_level) + np.log(lengths)
    top = log_mass.max()
    row, node = np.nonzero(log_mass > top - 2 * _NEGLIGIBLE_NATS)
    weight, level = np.exp(log_mass[row, node] - top), np.exp(log_level[row, node].clip(-200))
    log_evidence, alpha = top + math.log(weight.sum()), rows.alpha[row, None]
    weight /= weight.sum()
    rate = alpha / level[:, None] + exposures
    given = (alpha + counts) / rate
    mean = weight @ given
    variance = weight @ ((given - mean) ** 2 + given / rate)
    level_off = level - weight @ level
    loading = (weight * level_off) @ given / np.sqrt(variance * (weight @ level_off**2))
    return Factors(mean, mean**2 / variance, loading.clip(0, 1), float(log_evidence))


def _laplace(counts: Array, exposures: Array, rows: Hyperprior) -> tuple[Array, Array, Array]:
    """Per row: the mode in ln μ, the width there, and about the log mass. The log is concave."""
    alpha = rows.alpha[:, None]
    mode = np.log((rows.shape + counts.sum()) / (rows.shape + exposures.sum()))
    for step_limit in 2 * 0.95 ** np.arange(100):
        expected = exposures * np.exp(mode)[:, None]
        share = expected / (alpha + expected)
        pull, held = rows.rate * np.exp(rows.power * mode), (alpha + counts) * share
        slope = counts.sum() - held.sum(axis=1) + rows.power * (rows.shape - pull)
        bend = (held * (1 - share)).sum(axis=1) + pull
        mode += (slope / bend).clip(-step_limit, step_limit)
        if (slope**2 < 1e-4 * bend).all():
            break
    width = np.minimum(bend**-0.5, 2)
    return mode, width, _log_density(counts, exposures, rows, mode[:, None])[:, 0] + np.log(width)


def _log_density(counts: Array, exposures: Array, rows: Hyperprior, log_level: Array) -> Array:
    """Of the counts and ln μ together, by row and node."""
    alpha, log_scaled = rows.alpha[:, None], np.log(rows.rate)[:, None] + rows.power * log_level
    prior = rows.shape[:, None] * log_scaled - np.exp(np.minimum(log_scaled, 500))
    per_row = (gammaln(alpha + counts) - gammaln(alpha)).sum(axis=1, keepdims=True)
    per_row += (rows.log_weight - gammaln(rows.shape))[:, None]
    spent = np.log1p((np.exp(log_level) / alpha)[..., None] * exposures)
    per_node = counts.sum() * (log_level - np.log(alpha))
    return np.asarray(prior + per_row + per_node - np.einsum("rnm,rm->rn", spent, alpha + counts))
