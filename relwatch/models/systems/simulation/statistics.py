"""From sums over histories to figures with standard errors.

What no history showed is no zero. With 95 % confidence, fewer than 3 / n of all histories would
show it, and that bounds a probability or a share of time.
"""

import math

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.systems.simulation.blocks import (
    DOWN_AT_END,
    FAILED,
    FAILURES,
    STRETCHES,
    TIME_UP,
    Tally,
)
from relwatch.models.systems.simulation.layout import FAILED_THEN, MET, MET_UP, Table

UNKNOWN = Estimate(math.nan)
_AT_MOST = -math.log(0.05)
"""The expected count at which none at all has a chance of 5 %."""
TRUSTED = 20
"""Histories that showed something, for their standard error to count towards the precision."""


def unseen(histories: int) -> Estimate:
    return Estimate(-math.expm1(-_AT_MOST / histories), bound="upper")


def _from_sums(sums: Array, histories: int) -> Estimate:
    total, squares, _ = sums.tolist()
    if not math.isfinite(total):
        return Estimate(total)
    variance = max(squares - total * total / histories, 0) / (histories - 1)
    return Estimate(total / histories, standard_error=math.sqrt(variance / histories))


def mean(tally: Tally, measure: int) -> Estimate:
    sums, histories = tally.sums[measure], tally.histories
    if measure in (FAILED, DOWN_AT_END):
        return share(int(sums[2]), histories)
    return _from_sums(sums, histories) if sums[2] or measure == TIME_UP else unseen(histories)


def difference(tally: Tally, measure: int) -> Estimate:
    """From the first scenario, history by history. Unknown if no history tells them apart."""
    sums = tally.differences[measure]
    return _from_sums(sums, tally.histories) if sums[2] or tally.sums[measure, 2] else UNKNOWN


def share(count: int, histories: int) -> Estimate:
    error = math.sqrt(count * max(histories - count, 1) / histories) / histories
    return Estimate(count / histories, standard_error=error) if count else unseen(histories)


def per_history(count: float, histories: int) -> Estimate:
    """With the standard error of a Poisson count."""
    error = math.sqrt(count) / histories
    return Estimate(count / histories, standard_error=error) if count else unseen(histories)


def relative_error(tally: Tally, measure: int) -> float:
    estimate = mean(tally, measure)
    if tally.sums[measure, 2] < min(TRUSTED, tally.histories) or estimate.standard_error is None:
        return math.inf
    return estimate.standard_error / estimate.point


def scaled(estimate: Estimate, factor: float) -> Estimate:
    error = None if estimate.standard_error is None else estimate.standard_error * factor
    return Estimate(estimate.point * factor, standard_error=error, bound=estimate.bound)


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """Its relative error is at most the sum of theirs, however they are correlated."""
    if not bottom.point or bottom.standard_error is None:
        return UNKNOWN
    if top.standard_error is None:
        return scaled(top, 1 / bottom.point)
    point = top.point / bottom.point
    error = (top.standard_error + point * bottom.standard_error) / bottom.point
    return Estimate(point, standard_error=error)


def expected_failures(tally: Tally, length_h: float) -> Estimate:
    """∫ w / (1 − Q) dt, from the failures per time up in each stretch.

    Q jumps where failures come on a schedule, so those count per history that was up just before.
    """
    counted = mean(tally, FAILURES)
    if counted.standard_error is None:
        was_up = tally.down_h.sum() < (1 - 1e-9) * tally.histories * length_h
        return counted if was_up else UNKNOWN  # what is never up cannot be seen to fail
    width_h = length_h / STRETCHES
    up_h = np.maximum(tally.histories * width_h - tally.down_h, 0)
    met, met_up, jumps = tally.scheduled[[MET, MET_UP, FAILED_THEN]]
    by_time = np.where(up_h > 1e-6 * width_h, width_h / np.maximum(up_h, 1e-300), 0)
    by_instant = np.where(met_up > 0, met / np.maximum(met_up, 1) / tally.histories, by_time)
    kinds = ((tally.failures - jumps, by_time), (jumps, by_instant))
    point = sum(float(failures @ weights) for failures, weights in kinds)
    # Where the system is mostly down, the few histories that are up carry the estimate.
    beyond = sum(failures @ (weights - 1 / tally.histories) ** 2 for failures, weights in kinds)
    error = counted.standard_error * point / counted.point + math.sqrt(beyond)
    return Estimate(point, standard_error=error)


class Lives:
    """The times to the first failure, of which some may have been cut short."""

    def __init__(self, *tallies: Tally) -> None:
        self._tally = sum(tallies[1:], tallies[0])
        lives: Table = np.concatenate(self._tally.lives)
        self.sorted_h = np.sort(lives["hours"])
        unfinished = lives["hours"][~lives["failed"]]
        self.known_until_h = float(unfinished.min(initial=math.inf))
        self.failed = int(np.count_nonzero(lives["failed"]))

    def mean_h(self, *, renews: bool) -> Estimate:
        """If histories were cut short, a system that renews is taken to go on failing as it did."""
        if not self._tally.cut_short:
            return mean(self._tally, TIME_UP)
        total_h = float(self._tally.sums[TIME_UP, 0])
        if renews and self.failed and self._is_steady(point := total_h / self.failed):
            return Estimate(point, standard_error=point / math.sqrt(self.failed))
        lives = _AT_MOST if renews and not self.failed else len(self.sorted_h)
        return Estimate(total_h / lives, bound="lower")

    def _is_steady(self, mean_h: float) -> bool:
        """Whether no more failed early than would at a constant rate. Otherwise some histories may
        be of a kind that never fails."""
        early_h = min(self.known_until_h, mean_h) / 100
        expected = len(self.sorted_h) * early_h / mean_h
        return bool(
            np.searchsorted(self.sorted_h, early_h) <= expected + 4 * math.sqrt(expected) + 1
        )

    def life_h(self, failed: float) -> Estimate:
        """By which this share has failed. Its error is a quarter of a 95 % order interval."""
        size = len(self.sorted_h)
        reach = 2 * math.sqrt(size * failed * (1 - failed))
        if min(failed, 1 - failed) * size < 5:
            return UNKNOWN
        ranks = np.rint(size * failed + np.array([-reach, 0, reach]) - 0.5).astype(int)
        early, point, late = self.sorted_h[ranks.clip(0, size - 1)].tolist()
        if point >= self.known_until_h < math.inf:
            return Estimate(self.known_until_h, bound="lower")
        return Estimate(point, standard_error=(late - early) / 4 if late < math.inf else None)
