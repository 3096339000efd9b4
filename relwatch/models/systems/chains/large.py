"""One chain that is too large for dense matrices: uniformisation and Gauss-Seidel iteration.

Both only add and multiply positive numbers. Their cost depends on the numbers too, so each gives
up at a budget of operations.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, tril, triu
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu
from scipy.special import gammaln, xlogy

from relwatch.models.arrays import Array, Mask
from relwatch.models.systems.chains.batch import Batch, ratio
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.chains.timeline import Timeline

_OPERATIONS = 1_000_000_000
"""About two seconds."""
_FLOATS = 20_000_000
_OVERHEAD = 5000
"""What one sparse product costs beside its entries."""
_TOLERANCE = 1e-11
_BLOCK = 128


@dataclass(frozen=True)
class LargeBatch(Batch):
    """One group and one draw."""

    def _sparse(self, weights: Array, chosen: Mask | None = None) -> csr_array:
        if self.chain.varies:
            raise TooLargeError
        source, target = self.chain.edges[:2]
        moves = (source != target) if chosen is None else (source != target) & chosen
        places, shape = (source[moves], target[moves]), (self.chain.size,) * 2
        return csr_array((weights[moves, 0], places), shape=shape)

    def after(self, rows: Array, exposures: Array, chosen: Mask) -> Array:
        return _spread(self._sparse(exposures, chosen), rows[0], np.ones(1))

    def unnoticed(self, rows: Array, hours: Array, quiet: Mask, revealed: Mask) -> Array:
        rates = self._sparse(self.weights, quiet & self.chain.quiet[self.chain.edges.source])
        return _spread(rates, rows[0], hours, self.outflow(revealed)[0] * self.chain.quiet)

    def _cost(self, rates: csr_array, line: Timeline) -> float:
        fastest = float(rates.sum(axis=1).max())
        steps = sum(_steps(fastest * segment.length_h) for segment in line.segments)
        return float(steps * (rates.nnz + 2 * self.chain.size + _OVERHEAD))

    def follow(self, start: Array, line: Timeline) -> tuple[Array, Array]:
        rates, times_h = self._sparse(self.weights), line.times_h
        if self._cost(rates, line) > _OPERATIONS or line.points * self.chain.size > _FLOATS:
            raise TooLargeError
        course = []
        for segment, own_h in zip(line.segments, np.split(times_h, line.firsts[1:]), strict=True):
            course.append(_spread(rates, start[0], own_h - segment.start_h))
            start = self.cued(course[-1][-1:], segment.cues)
        return np.concatenate(course)[None], start

    def _limit(self, start: Array, period: Timeline | None) -> Array:
        rates = self._sparse(self.weights)
        if period is None:
            return _stationary(rates)[None]
        watch = _Convergence(self._cost(rates, period))
        while watch.goes_on(start[0]):
            start = self._once_round(rates, start, period)
        return start

    def _once_round(self, rates: csr_array, rows: Array, period: Timeline) -> Array:
        for segment in period.segments:
            rows = self.cued(_spread(rates, rows[0], np.array([segment.length_h])), segment.cues)
        return rows

    def _renewed(self, again: Array, period: Timeline | None) -> Array:
        rates = self._sparse(self.weights)
        if period is None:
            stops = rates[:-1, [self.chain.size - 1]]
            shares = _stationary(rates[:-1, :-1] + stops @ csr_array(again))
            return ratio(np.ones(1), shares @ stops)
        start = again = np.pad(again, ((0, 0), (0, 1)))
        watch = _Convergence(self._cost(rates, period))
        while watch.goes_on(start[0]):
            start = self._once_round(rates, start, period)
            start = start + start[0, -1] * again
            start[0, -1] = 0
        course, end = self.follow(start, period)
        return ratio(period.integral(course[:, :, :-1].sum(axis=2)), end[:, -1])


class _Convergence:
    """Stops when what is left of a geometric approach is negligible in every probability."""

    def __init__(self, cost: float) -> None:
        self._rounds_left = _OPERATIONS // cost
        self._last: Array | None = None
        self._change = math.inf

    def goes_on(self, shares: Array) -> bool:
        self._rounds_left -= 1
        if self._last is not None:
            change = float((abs(shares - self._last) / np.maximum(shares, 1e-60)).max())
            pace, self._change = change / self._change, change
            if change < 1e-14 or (0 < pace < 1 and change < _TOLERANCE * (1 - pace)):
                return False
        if self._rounds_left < 0:
            raise TooLargeError
        self._last = shares
        return True


def _stationary(rates: csr_array) -> Array:
    """For a chain that ends up in the same set of states wherever it starts."""
    source, target = rates.nonzero()
    count, part = connected_components(rates > 0, connection="strong")
    closed = np.setdiff1d(np.arange(count), part[source[part[source] != part[target]]])
    if len(closed) > 1:
        raise TooLargeError
    shares, kept = np.zeros(len(part)), np.flatnonzero(part == closed[0])
    shares[kept] = _gauss_seidel(rates[kept][:, kept]) if len(kept) > 1 else 1
    return shares


def _gauss_seidel(rates: csr_array) -> Array:
    inflow, size = rates.T, rates.shape[0]
    leaving = np.asarray((triu(rates, k=1) + tril(rates, k=-1)).sum(axis=1)).ravel()
    lower = csc_array(diags_array(leaving) - tril(inflow, k=-1))
    sweep = splu(lower, permc_spec="NATURAL", diag_pivot_thresh=0).solve
    upper = csr_array(triu(inflow, k=1))
    shares, watch = np.full(size, 1 / size), _Convergence(3 * rates.nnz + 10 * (size + _OVERHEAD))
    while watch.goes_on(shares):
        swept = sweep(upper @ shares)
        # A little of the old iterate keeps a chain that goes round in a circle from oscillating.
        shares = 0.9 * swept / swept.sum() + 0.1 * shares
    return np.asarray(shares / shares.sum())


def _steps(mean: float) -> int:
    return int(mean + 9 * math.sqrt(mean) + 40)


def _spread(rates: csr_array, start: Array, times: Array, loss: Array | float = 0) -> Array:
    """The distribution at each time: Σ Poisson(k; qt) · start · (I + G/q)^k."""
    leaving = rates.sum(axis=1) + loss
    fastest = max(float(leaving.max()), 1e-300)
    means = fastest * times.clip(0)[:, None]
    steps = _steps(float(means.max()))
    if steps * (rates.nnz + _OVERHEAD) > _OPERATIONS:
        raise TooLargeError
    step = csr_array((rates.T + diags_array(fastest - leaving)) / fastest)
    spread = np.zeros((len(times), len(start)))
    for first in range(0, steps, _BLOCK):
        counts = np.arange(first, min(first + _BLOCK, steps))
        block = np.empty((len(counts), len(start)))
        for row in block:
            row[:], start = start, step @ start
        weights = np.exp(xlogy(counts, means) - means - gammaln(counts + 1))
        matter = weights.max(axis=1) > 1e-100
        spread[matter] += weights[matter] @ block
    return spread
