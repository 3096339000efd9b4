"""Probability and importance on a forest of BDDs: one pass up, and for importance one pass down.

Small results stay accurate. Each node carries the probabilities of being true and of being false,
so nothing is taken from 1. The top probability with an event forced is a sum over the paths that
test it and those that skip it, so it is exactly 0 where there are none. Only the derivative needs
a subtraction, P(high) - P(low), and for it the upward pass keeps each node's rounding error too.
"""

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.diagrams.forest import Forest
from relwatch.models.systems.diagrams.machine_code import Cells, Kernel
from relwatch.models.systems.diagrams.nodes import NODES_PER_STEP

# Cells per node and per slot.
_TRUE, _FALSE, _ERROR, _REACH = range(4)


class Evaluation:
    def __init__(self, forest: Forest, events: int) -> None:
        self._forest, self._slots = forest, events + len(forest.root)
        self._level_pairs = int((np.diff(forest.first_level).astype(np.int64) ** 2).sum())
        self._steps = 0
        """So far: a small tree that is evaluated often enough is worth compiling for."""

    def modules(self, q: Array) -> Array:
        """The probability of every slot: one row per event, and then per module."""
        forest, cases = self._forest, q.shape[1]
        true = np.zeros((cases, self._slots))
        true[:, : len(q)] = q.T
        self._steps += forest.size * cases // NODES_PER_STEP
        scratch = np.empty(2 * forest.size), np.empty(self._slots)
        _probabilities(self._steps, *forest, *scratch, true.reshape(-1))
        return true.T

    def importance(self, q: Array) -> tuple[Array, Array, Array]:
        forest, (events, cases) = self._forest, q.shape
        # Summing the paths that skip each level is at worst quadratic in a module's levels.
        self._steps += (forest.size + self._level_pairs // 50) * cases
        results = np.empty((3, cases, self._slots))
        scratch = np.empty(4 * forest.size), np.empty(4 * self._slots), np.empty(len(forest.slot))
        flat = q.T.astype(float, order="C").reshape(-1)
        _importances(self._steps, *forest, *scratch, flat, *results.reshape(3, -1))
        birnbaum, when_true, when_false = results[:, :, :events]
        return birnbaum.T, when_true.T, when_false.T


def _probability_passes(
    low: Cells,
    high: Cells,
    level: Cells,
    first_node: Cells,
    slot: Cells,
    first_level: Cells,
    root: Cells,
    value: Cells,
    false: Cells,
    true: Cells,
) -> None:
    slots = len(false)
    events = slots - len(root)
    value[_TRUE], value[_FALSE], value[2 + _TRUE], value[2 + _FALSE] = 0.0, 1.0, 1.0, 0.0
    for case in range(0, len(true), slots):
        for event in range(events):
            false[event] = 1 - true[case + event]
        for module in range(len(root)):
            for at in range(first_level[module], first_level[module + 1]):
                yes, no = true[case + slot[at]], false[slot[at]]
                for node in range(first_node[at], first_node[at + 1]):
                    a, b = 2 * low[node], 2 * high[node]
                    value[2 * node + _TRUE] = no * value[a + _TRUE] + yes * value[b + _TRUE]
                    value[2 * node + _FALSE] = no * value[a + _FALSE] + yes * value[b + _FALSE]
            true[case + events + module] = min(value[2 * root[module] + _TRUE], 1.0)
            false[events + module] = value[2 * root[module] + _FALSE]


def _halves(x: float) -> tuple[float, float]:
    """Two numbers of 26 bits that add up to x, so that their products are exact."""
    scaled = 134217729.0 * x
    upper = scaled - (scaled - x)
    return upper, x - upper


def _sum_and_error(a: float, b: float) -> tuple[float, float]:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def _level_up(rare: Cells, usual: Cells, start: int, end: int, chance: float, value: Cells) -> None:
    """P = P(usual) + chance·(P(rare) - P(usual)), which cannot cancel for a chance up to 1/2."""
    chance_upper, chance_lower = _halves(chance)
    for node in range(start, end):
        a, b = 4 * usual[node], 4 * rare[node]
        gap, gap_error = _sum_and_error(value[b + _TRUE], -value[a + _TRUE])
        gap_error += value[b + _ERROR] - value[a + _ERROR]
        gap_upper, gap_lower = _halves(gap)
        product = chance * gap
        error = (chance_upper * gap_upper - product) + chance_upper * gap_lower
        error = (error + chance_lower * gap_upper) + chance_lower * gap_lower
        total, total_error = _sum_and_error(value[a + _TRUE], product)
        value[4 * node + _TRUE] = total
        value[4 * node + _FALSE] = (1 - chance) * value[a + _FALSE] + chance * value[b + _FALSE]
        value[4 * node + _ERROR] = value[a + _ERROR] + total_error + (error + chance * gap_error)
        value[4 * node + _REACH] = 0.0


def _importance_passes(
    low: Cells,
    high: Cells,
    level: Cells,
    first_node: Cells,
    slot: Cells,
    first_level: Cells,
    root: Cells,
    value: Cells,
    given: Cells,
    entering: Cells,
    q: Cells,
    birnbaum: Cells,
    when_true: Cells,
    when_false: Cells,
) -> None:
    """`entering` is, per level, the top probability by the paths so far that lead into it."""
    slots = len(given) // 4
    events = slots - len(root)
    for cell in range(8):
        value[cell] = 0.0
    value[_FALSE] = value[4 + _TRUE] = 1.0
    for case in range(len(birnbaum) // slots):
        for event in range(events):
            given[4 * event + _TRUE] = q[case * events + event]
            given[4 * event + _FALSE] = 1 - q[case * events + event]
        for module in range(len(root)):
            for at in range(first_level[module], first_level[module + 1]):
                yes, no = given[4 * slot[at] + _TRUE], given[4 * slot[at] + _FALSE]
                if yes <= no:
                    _level_up(high, low, first_node[at], first_node[at + 1], yes, value)
                else:
                    _level_up(low, high, first_node[at], first_node[at + 1], no, value)
                entering[at] = 0.0
            given[4 * (events + module) + _TRUE] = value[4 * root[module] + _TRUE]
            given[4 * (events + module) + _FALSE] = value[4 * root[module] + _FALSE]

        # An event that simplification removed changes nothing.
        row, top = case * slots, slots - 1
        for cell in range(row, row + slots):
            birnbaum[cell] = 0.0
            when_true[cell] = when_false[cell] = given[4 * top + _TRUE]
        birnbaum[row + top], when_true[row + top], when_false[row + top] = 1.0, 1.0, 0.0

        for module in range(len(root) - 1, -1, -1):
            own, start = row + events + module, 4 * root[module]
            if_true, if_false = when_true[own], when_false[own]
            value[start + _REACH] = 1.0
            entering[0] = 0.0
            entering[level[root[module]]] = (
                if_true * value[start + _TRUE] + if_false * value[start + _FALSE]
            )
            # Levels below this one have not been entered. Terminals count as the lowest of all.
            lowest, bottom = first_level[module + 1], first_level[module]
            if level[root[module]] > 0:
                lowest = level[root[module]]
            for at in range(first_level[module + 1] - 1, bottom - 1, -1):
                skipping = entering[0]
                for below in range(lowest, at):
                    skipping += entering[below]
                yes, no = given[4 * slot[at] + _TRUE], given[4 * slot[at] + _FALSE]
                slope = by_low = by_high = 0.0
                for node in range(first_node[at], first_node[at + 1]):
                    a, b, reach = 4 * low[node], 4 * high[node], value[4 * node + _REACH]
                    if value[a + _FALSE] + value[b + _FALSE] < 1e-15:
                        slope += reach * (value[a + _FALSE] - value[b + _FALSE])
                    else:
                        gap = value[b + _TRUE] - value[a + _TRUE]
                        slope += reach * (gap + (value[b + _ERROR] - value[a + _ERROR]))
                    via_low = reach * (if_true * value[a + _TRUE] + if_false * value[a + _FALSE])
                    via_high = reach * (if_true * value[b + _TRUE] + if_false * value[b + _FALSE])
                    by_low += via_low
                    by_high += via_high
                    value[a + _REACH] += no * reach
                    value[b + _REACH] += yes * reach
                    low_level, high_level = level[low[node]], level[high[node]]
                    entering[low_level] += no * via_low
                    entering[high_level] += yes * via_high
                    lowest = min(lowest, low_level if low_level else lowest)
                    lowest = min(lowest, high_level if high_level else lowest)
                birnbaum[row + slot[at]] = birnbaum[own] * slope
                when_true[row + slot[at]] = min(skipping + by_high, 1.0)
                when_false[row + slot[at]] = min(skipping + by_low, 1.0)


_probabilities = Kernel(_probability_passes)
_importances = Kernel(_importance_passes, _level_up, _halves, _sum_and_error)
