"""Step curves over time. Here time is hours from now, so the past is negative."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relwatch.models.arrays import Array

FAR_H = 1e9
"""Where a forecast ends. What has not failed by then never does."""

_SPLIT = np.linspace(0, 1, 33)


@dataclass(frozen=True, eq=False)
class Curve:
    times: Array
    values: NDArray[Any]
    """One more than there are times: before the first, and from each on."""

    def at(self, times: ArrayLike) -> NDArray[Any]:
        return self.values[np.searchsorted(self.times, times, side="right")]

    def pieces(self, start: float, end: float) -> tuple[Array, Array, NDArray[Any]]:
        """The starts, lengths and values of its steps between two times."""
        starts = changes([self.times], start, end)
        return starts, np.diff(starts, append=end), self.at(starts)


def constant(value: float) -> Curve:
    return Curve(np.empty(0), np.array([value]))


def stepped(before: float, times: ArrayLike, values: ArrayLike) -> Curve:
    """Times are in order. Of several values at one time the last holds."""
    instants = np.asarray(times, dtype=float)
    if not len(instants):
        return constant(before)
    last = np.append(instants[1:] != instants[:-1], True)
    levels = np.append(before, np.asarray(values)[last])
    changed = levels[1:] != levels[:-1]
    return Curve(instants[last][changed], levels[np.append(True, changed)])


def during(edges: Array) -> Curve:
    """True from the first edge to the second, from the third to the fourth, and so on."""
    return stepped(False, edges, np.arange(len(edges)) % 2 == 0)


def either(curves: Sequence[Curve]) -> Curve:
    times = np.unique(np.concatenate([curve.times for curve in curves]))
    true = np.any([curve.at(times) for curve in curves], axis=0)
    return stepped(any(curve.values[0] for curve in curves), times, true)


def changes(times: Iterable[ArrayLike], start: float, end: float) -> Array:
    """`start`, and the distinct times after it up to `end`."""
    merged = np.unique(np.concatenate([[start], *times]))
    return np.asarray(merged[(start <= merged) & (merged <= max(start, end))], dtype=float)


def first_reaching(
    rising: Callable[[Array], Array], level: ArrayLike, low: Array, high: Array, rounds: int = 12
) -> Array:
    """Per pair of limits, the first time at which `rising` is at `level`, or else the upper one.

    Each round narrows the search 32-fold.
    """
    rows = np.arange(len(low))
    for _ in range(rounds):
        times = low[:, None] + (high - low)[:, None] * _SPLIT
        reached = rising(times[:, 1:]) >= np.reshape(level, (-1, 1))
        reached[:, -1] = True
        place = reached.argmax(axis=1)
        low, high = times[rows, place], times[rows, place + 1]
    return high
