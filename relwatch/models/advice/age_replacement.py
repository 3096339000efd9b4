"""Replacement at an age τ, or on failure before it. Either makes the part as new.

With the discount rate δ, one life has three expected figures:

    planned = R(τ)·exp(−δτ)     failed = ∫₀^τ f·exp(−δt)     served = ∫₀^τ R·exp(−δt)

The policy costs g = (c_p·planned + c_f·failed) / served per hour, as an annuity if δ > 0. The best
age has the least mean of g over the draws of the life law. That mean is linear in the costs, so two
curves serve every part with this law. With c_p = 0 and δ = 0, g is c_f over the effective MTTF.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_SCAN_H = np.geomspace(2**-20, 2**60, 81)
_EDGES = 2.0 ** np.r_[-30:-6, np.arange(-6, 4, 1 / 12), 4:24:0.5]
"""In multiples of about the median life."""
_DELAY_EDGES = np.array([0, 1 / 16, 1 / 4, 1 / 2, 1])
_ZOOM = 65
_SPENT = 700.0
"""A cumulative hazard that nothing survives."""


@dataclass(frozen=True)
class Life:
    """Equally likely draws of a life law."""

    hazards: Callable[[Array], Array]
    """From a row of ages to the cumulative hazard, with one row per draw."""
    landmarks: tuple[float, ...] = ()
    """The ages at which it has a kink, or is very steep."""

    def cumulative(self, ages_h: Array) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            spent = np.atleast_2d(np.minimum(self.hazards(ages_h.ravel()), 1e300))
        return spent.reshape(len(spent), *ages_h.shape)


class Cycle(NamedTuple):
    """The three figures of a life, or of a stretch of one, with a row per draw."""

    planned: Array
    failed: Array
    served_h: Array

    def cost(self, planned: Array | float, failed: Array | float) -> Array:
        return planned * self.planned + failed * self.failed

    def rate(self, planned: Array | float, failed: Array | float) -> Array:
        return self.cost(planned, failed) / np.maximum(self.served_h, 1e-200)


def _panels(starts: Array, ends: Array) -> tuple[Array, Array]:
    halves = (ends - starts)[..., None] / 2
    return starts[..., None] + halves * (_NODES + 1), halves * _WEIGHTS


class AgeReplacement:
    def __init__(self, life: Life, discount: float = 0.0) -> None:
        self._life, self.discount = life, discount
        alive = np.exp(-life.cumulative(_SCAN_H)).mean(axis=0)
        self._median_h = float(_SCAN_H[min((alive > 0.5).sum(), len(_SCAN_H) - 1)])
        marks = [age for age in life.landmarks if age > 0]
        self._edges = edges = np.unique([0, *(self._median_h * _EDGES), *marks])
        self._sums = np.zeros((2, len(life.cumulative(edges[:1])), len(edges)))
        self._sums[..., 1:] = self._integrals(edges[:-1], edges[1:]).cumsum(axis=-1)
        self._fine: dict[int, tuple[Array, Array]] = {}

    def _integrals(self, starts: Array, ends: Array) -> Array:
        """Of R and of F, both discounted."""
        ages_h, weights = _panels(starts, ends)
        spent, weights = self._life.cumulative(ages_h), weights * np.exp(-self.discount * ages_h)
        return np.asarray((np.stack([np.exp(-spent), -np.expm1(-spent)]) * weights).sum(axis=-1))

    def cycle(self, ages_h: Array) -> Cycle:
        """An infinite age is running to failure."""
        ages_h = np.minimum(ages_h, self._edges[-1])
        below = np.searchsorted(self._edges, ages_h, side="right") - 1
        sums = self._sums[..., below]
        if (within := ages_h > self._edges[below]).any():
            sums[..., within] += self._integrals(self._edges[below[within]], ages_h[within])
        served, lost = sums
        spent, worth = self._life.cumulative(ages_h), np.exp(-self.discount * ages_h)
        failed = -np.expm1(-spent) * worth + self.discount * lost
        return Cycle(np.exp(-spent) * worth, failed, served)

    def _rates(self, ages_h: Array) -> Array:
        """The mean of g for a unit cost of planned work, and for one of failure."""
        cycle = self.cycle(ages_h)
        return np.stack([cycle.rate(1, 0).mean(axis=0), cycle.rate(0, 1).mean(axis=0)])

    @cached_property
    def _coarse(self) -> Array:
        return self._rates(self._edges[1:])

    def best_age(self, planned: float, failed: float) -> float:
        """Infinite if none beats running to failure, and 0 if sooner is always better."""
        costs = np.array([planned, failed])
        rates = costs @ self._coarse
        place = _last_least(rates)
        if rates[place] >= rates[-1] * (1 - 1e-9):
            return math.inf
        if place == 0:
            return 0.0
        if place not in self._fine:
            ages_h = np.linspace(self._edges[place], self._edges[place + 2], _ZOOM)
            self._fine[place] = ages_h, self._rates(ages_h)
        ages_h, curves = self._fine[place]
        rates = costs @ curves
        place = min(max(_last_least(rates), 1), _ZOOM - 2)
        before, least, after = rates[place - 1 : place + 2]
        bend = before - 2 * least + after
        shift = np.clip((before - after) / (2 * bend), -1, 1) if bend > 0 else 0
        return float(ages_h[place] + shift * (ages_h[1] - ages_h[0]))

    def survival(self, ages_h: Array, later_h: Array) -> Array:
        start, end = self._life.cumulative(ages_h), self._life.cumulative(later_h)
        return np.where((end < 1e300) | (later_h <= ages_h), np.exp(start - end), 0.0)

    def stretch(self, ages_h: Array, hours: Array) -> Cycle:
        """Of parts that work at these ages, and are replaced so many hours later.

        Beside the cost of replacing at once, the wait loses its cost less g·served.
        """
        edges = np.minimum(hours, 8 * self._median_h)[:, None] * _DELAY_EDGES
        waits_h, weights = _panels(edges[:, :-1], edges[:, 1:])
        waits_h = np.column_stack([np.zeros(len(ages_h)), *waits_h.reshape(len(hours), -1).T])
        waits_h = np.column_stack([waits_h, edges[:, -1]])
        spent = self._life.cumulative(ages_h[:, None] + waits_h)
        # A part that has outlived its law fails at once.
        spent = np.where(spent < 1e300, spent - spent[..., :1], _SPENT)
        worth = np.exp(-self.discount * waits_h)
        alive, gone = np.exp(-spent) * worth, -np.expm1(-spent) * worth
        weights = weights.reshape(len(hours), -1)
        served, lost = ((own[..., 1:-1] * weights).sum(axis=-1) for own in (alive, gone))
        return Cycle(alive[..., -1], gone[..., -1] + self.discount * lost, served)


def _last_least(rates: Array) -> int:
    """Of equals the last: where nothing fails before some age, that age is the best."""
    return len(rates) - 1 - int(np.argmin(rates[::-1]))
