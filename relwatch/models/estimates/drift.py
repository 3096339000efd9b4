"""How a pool's record departs from constant rates, learned from its own forecasts.

The record is cut into periods. Member i expects θᵢ·g·eᵢ failures in one, where g is the pool's
level. Four departures are tried, each kept only if it makes the one-period-ahead forecasts of the
past clearly more likely:

- the level drifts: g ~ Gamma(c, c), with old periods forgotten at one half-life;
- the members drift: θᵢ is a lasting factor, which the whole record gives, times a passing one
  from Gamma(α, α) with a half-life of its own;
- failures come in clusters: a count's variance is φ times its mean, and evidence counts 1/φ;
- shocks move the whole pool for one period, by a factor with variance 1/κ.

The level is fitted to the pool's totals, and the members to their shares of them.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.counts import log_probability
from relwatch.models.estimates.periods import FEWEST_PERIODS

FEWEST_FAILURES = 10
_PRICE = 2.0
"""Of each departure, in nats."""
_HALF_LIVES = 2.0 ** np.arange(-1, 6.1)
"""In periods. Members get none below 2: what passes sooner is a cluster, and no rate."""
_LEVEL_WEIGHTS = (1.0, 4.0, 16.0, 64.0)
_STEADY = 1e9
_BURST = 3
_SHOCKS = (0.0, *(2.0 ** np.arange(-9, 2.1, 0.5)).tolist())
_USUAL_SHOCK = 0.25
"""The prior mean of a shock's standard deviation, which is exponential."""
_DISPERSIONS = (1.0, *(1 + 2.0 ** np.arange(-4, 6.1, 0.5)).tolist())
_SPREADS = (2.0 ** np.arange(0, 10.1, 0.5)).tolist()
"""α over the prior's shape."""
_LASTING = (*(2.0 ** np.arange(1, 8.1)).tolist(), _STEADY)
_MEMORY_PERIODS, _MEMORY_FAILURES = 13, 200
"""Patterns change too. A forecast weighs half in the fit once both so many have followed it."""
_FITS_KEPT = 20_000


@dataclass(frozen=True)
class Pattern:
    """Half-lives are in periods."""

    level_half_life: float = math.inf
    level_weight: float = _STEADY
    half_life: float = math.inf
    alpha: float = math.inf
    lasting_alpha: float = _STEADY
    dispersion: float = 1.0
    shock_variance: float = 0.0
    unrest: float = 0.0
    """What a forecast of one period adds to the relative variance of g. It is the mean over all
    the candidates, kept or not, because a short record cannot rule shocks and drift out."""

    @property
    def steady(self) -> bool:
        return replace(self, alpha=math.inf, unrest=0.0) == Pattern()


class Level(NamedTuple):
    past: Array
    """g in each period, its shock included."""
    mean: float
    """In the next."""
    variance: float
    """Relative."""


class Freedom(NamedTuple):
    """What a pool's settings leave to be learned."""

    shape: float
    members_differ: bool
    drifts: bool


_Place = tuple[int, ...]
_fits: dict[bytes, Pattern] = {}


def pattern(counts: Array, exposures: Array, freedom: Freedom) -> Pattern:
    """Both arrays are by member and period. Between two boundaries they stay as they are."""
    watched = exposures.sum(axis=0) > 0
    if counts[:, watched].sum() < FEWEST_FAILURES or watched.sum() < FEWEST_PERIODS:
        return Pattern()
    rounded = np.array([counts, exposures / exposures.sum()], np.float32)
    key = hashlib.sha256(repr((freedom, counts.shape)).encode() + rounded.tobytes()).digest()
    if (found := _fits.get(key)) is None:
        if len(_fits) > _FITS_KEPT:
            _fits.clear()
        counts, exposures = rounded.astype(float)
        found = _fits[key] = _fitted(counts * (exposures > 0), exposures, freedom)
    return found


def level(counts: Array, exposures: Array, known: Pattern, *, members_differ: bool) -> Level:
    totals, expected = _totals(counts, exposures, members_differ=members_differ)
    candidate = _candidates([known])
    means, variances = (own[:, 0] for own in _forecasts(totals, expected, candidate))
    doubt = ((1 + variances[:-1]) * (1 + known.shock_variance) - 1) / known.dispersion
    past = means[:-1] * (1 + doubt * totals) / (1 + doubt * means[:-1] * expected)
    return Level(past, float(means[-1]), float(variances[-1]))


def _totals(counts: Array, exposures: Array, *, members_differ: bool) -> tuple[Array, Array]:
    """Per period, the failures and what constant rates give. A change of members moves both.

    A burst of one member says nothing of the others, so it counts only up to a limit that they set.
    """
    usual = _usual(counts, exposures, members_differ=members_differ)
    if members_differ:
        others = (1 + counts.sum(axis=0) - counts) / (1 + usual.sum(axis=0) - usual)
        counts = np.minimum(counts, _BURST * (1 + usual * np.maximum(others, 1)))
        usual = _usual(counts, exposures, members_differ=True)
    return counts.sum(axis=0), usual.sum(axis=0)


def _usual(counts: Array, exposures: Array, *, members_differ: bool) -> Array:
    total = max(counts.sum(), 1e-9)
    own = (1 + counts.sum(axis=1)) / (1 + total * exposures.sum(axis=1) / exposures.sum())
    usual = own[:, None] * exposures if members_differ else exposures
    return np.asarray(usual * total / usual.sum())


def _candidates(patterns: Sequence[Pattern]) -> Array:
    rows = [(p.level_half_life, p.level_weight, p.dispersion, p.shock_variance) for p in patterns]
    return np.array(rows).T


def _forecasts(totals: Array, expected: Array, candidates: Array) -> tuple[Array, Array]:
    """The mean and the relative variance of g before each period and after all, per candidate."""
    half_life, weight, dispersion, shock = candidates
    kept, seen, due = 0.5 ** (1 / half_life), np.zeros_like(weight), np.zeros_like(weight)
    means, shapes = np.ones((2, len(totals) + 1, len(weight)))
    shapes[0] = weight
    for period, (count, usual) in enumerate(zip(totals.tolist(), expected.tolist(), strict=True)):
        worth = 1 / (dispersion + means[period] * usual * shock)
        seen, due = kept * (seen + worth * count), kept * (due + worth * usual)
        shapes[period + 1] = weight + seen
        means[period + 1] = (weight + seen) / (weight + due)
    return means, 1 / shapes


def _fitted(counts: Array, exposures: Array, freedom: Freedom) -> Pattern:
    totals, expected = _totals(counts, exposures, members_differ=freedom.members_differ)
    levels = [(math.inf, _STEADY)]
    levels += product(_HALF_LIVES.tolist(), _LEVEL_WEIGHTS) if freedom.drifts else ()

    def with_level(known: Pattern, noises: Sequence[tuple[float, float]]) -> Pattern:
        options = np.array([(*own, *noise) for own in levels for noise in noises]).T
        means, variances = _forecasts(totals, expected, options)
        squares, due = (1 + variances) * (1 + options[3]), means[:-1] * expected[:, None]
        excess = options[2] - 1 + due * (squares[:-1] - 1)
        scores = _recency(totals) @ log_probability(totals[:, None], due, excess)
        departures = np.sum([options[0] < math.inf, options[2] > 1, options[3] > 0], axis=0)
        best, size = np.argmax(scores - _PRICE * departures), np.sqrt(options[3])
        prior = np.maximum(size, size[size > 0].min(initial=1)) * np.exp(-size / _USUAL_SHOCK)
        prior /= np.where(options[0] < math.inf, len(levels), 1)
        ratios = means[-1] / means[-1, best]
        errors = ratios**2 * squares[-1] - 2 * ratios + 1
        doubt = np.average(errors, weights=prior * np.exp(scores - scores.max()))
        half_life, weight, dispersion, shock = options[:, best].tolist()
        unrest = max(float(doubt - variances[-1, best]), 0.0)
        noise = {"dispersion": dispersion, "shock_variance": shock, "unrest": unrest}
        return replace(known, level_half_life=half_life, level_weight=weight, **noise)

    if len(counts) == 1:
        return with_level(Pattern(), [(dispersion, 0.0) for dispersion in _DISPERSIONS])
    known = with_level(Pattern(), [(1.0, shock) for shock in _SHOCKS])
    for _ in range(2):
        past = level(counts, exposures, known, members_differ=freedom.members_differ).past
        usual = exposures * past * counts.sum() / (exposures * past).sum()
        known = _with_members(counts, usual, known, freedom)
        known = with_level(known, [(known.dispersion, shock) for shock in _SHOCKS])
    return known


def _recency(totals: Array) -> Array:
    periods, failures = np.arange(len(totals))[::-1], totals.sum() - np.cumsum(totals)
    return np.asarray(0.5 ** np.minimum(periods / _MEMORY_PERIODS, failures / _MEMORY_FAILURES))


def lasting(counts: Array, exposures: Array, known: Pattern) -> Array:
    """Each member's lasting factor, from its totals."""
    if known.lasting_alpha == _STEADY:
        return np.ones(len(counts))
    usual = exposures * counts.sum() / max(exposures.sum(), 1e-300)
    return np.asarray((known.lasting_alpha + counts) / (known.lasting_alpha + usual))


def _with_members(counts: Array, usual: Array, known: Pattern, freedom: Freedom) -> Pattern:
    alphas = [freedom.shape * own for own in _SPREADS] if freedom.members_differ else [_STEADY]
    half_lives = _HALF_LIVES[:1:-1].tolist() if freedom.drifts and freedom.members_differ else []
    ages = np.subtract.outer(np.arange(counts.shape[1]), np.arange(counts.shape[1])).T
    recency, so_far = _recency(counts.sum(axis=0)), [own @ (ages > 0) for own in (counts, usual)]
    factor = cache(lambda n: (_LASTING[n] + so_far[0]) / (_LASTING[n] + so_far[1]))

    def scorer(half_life: float) -> Callable[[_Place], float]:
        weights = (ages > 0) * 0.5 ** (np.abs(ages) / half_life)
        seen, due = counts @ weights, usual @ weights

        @cache
        def score(place: _Place) -> float:
            alpha, dispersion = alphas[place[0]], _DISPERSIONS[place[1]]
            own = factor(place[2]) if half_life < math.inf else 1
            per_shape = own * usual / (alpha + own * due / dispersion)
            mean = per_shape * (alpha + seen / dispersion)
            logs = log_probability(counts, mean, dispersion - 1 + per_shape)
            return float(logs.sum(axis=0) @ recency)

        return score

    best = (-math.inf, known)
    starts: list[_Place] = [(min(4, len(alphas) - 1), 0, 2)] * 2
    for half_life in (math.inf, *half_lives):
        score, drifts = scorer(half_life), half_life < math.inf
        for clusters in (False, True):
            sizes = (len(alphas), len(_DISPERSIONS) if clusters else 1, len(_LASTING))
            place = starts[clusters] = _climbed(score, starts[clusters], sizes)
            if (value := score(place) - _PRICE * (drifts + clusters)) > best[0]:
                found = replace(known, half_life=half_life, alpha=alphas[place[0]])
                found = replace(found, lasting_alpha=_LASTING[place[2]] if drifts else _STEADY)
                best = value, replace(found, dispersion=_DISPERSIONS[place[1]])
    return best[1]


def _climbed(score: Callable[[_Place], float], here: _Place, sizes: _Place) -> _Place:
    """The top of the hill that one stands on, on a grid."""
    while True:
        near = [
            (*here[:axis], here[axis] + step, *here[axis + 1 :])
            for axis, size in enumerate(sizes)
            for step in (-1, 1)
            if 0 <= here[axis] + step < size
        ]
        if (top := max([here, *near], key=score)) == here:
            return here
        here = top
