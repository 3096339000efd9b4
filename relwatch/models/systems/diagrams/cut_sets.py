"""Counting and ranking the sets in a forest of ZBDDs, where a module stands for any of its sets."""

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np

from relwatch.models.systems.diagrams.forest import Forest
from relwatch.models.systems.diagrams.machine_code import Cells, Kernel
from relwatch.models.systems.diagrams.nodes import NODES_PER_STEP
from relwatch.models.systems.diagrams.operations import ONE, ZERO

CutSet = tuple[int, ...]
"""Events, in rising order."""


def count(forest: Forest, events: int) -> int:
    counts, per_slot = np.zeros(forest.size), np.ones(events + len(forest.root))
    _fold(forest.size // NODES_PER_STEP, *forest, counts, per_slot, False)
    if counts.max() < 2**53:
        return int(per_slot[-1])
    # Past what a float holds exactly, the same loop runs on Python's integers.
    exact = [1] * len(per_slot)
    _fold.plain(*(cells.data for cells in forest), [0] * forest.size, exact, False)
    return exact[-1]


def cheapest_first(forest: Forest, costs: Sequence[float]) -> Iterator[CutSet]:
    """The sets by rising sum of their events' costs, each found without visiting the rest."""
    events = len(costs)
    least, per_slot = np.zeros(forest.size), np.array([*costs, *[0.0] * len(forest.root)])
    _fold(forest.size // NODES_PER_STEP, *forest, least, per_slot, True)
    best, cost = least.data, per_slot.tolist()
    low, high, level, _, slot, _, root = (cells.data for cells in forest)
    # Each entry is a start of a set: the cost of its best end, its events, and the nodes still to
    # be followed. It is followed greedily, and the turns not taken become entries themselves.
    starts: list[tuple[float, CutSet, tuple[int, ...]]] = [(cost[-1], (), (root[-1],))]
    while starts and starts[0][0] < math.inf:
        total, chosen, ahead = heapq.heappop(starts)
        while ahead:
            node, ahead = ahead[-1], ahead[:-1]
            if node == ONE:
                continue
            tested = slot[level[node]]
            if tested < events:
                take = (*chosen, tested), (*ahead, high[node])
            else:
                take = chosen, (*ahead, high[node], root[tested - events])
            leave = chosen, (*ahead, low[node])
            extra = best[low[node]] - (cost[tested] + best[high[node]])
            (chosen, ahead), worse = (take, leave) if extra >= 0 else (leave, take)
            if abs(extra) < math.inf:
                heapq.heappush(starts, (total + abs(extra), *worse))
        yield tuple(sorted(chosen))


def costs_of(weights: Sequence[float]) -> list[float]:
    """Costs whose sum rises as the product of the weights falls."""
    return [-math.log(max(weight, 1e-300)) for weight in weights]


def _fold_up(
    low: Cells,
    high: Cells,
    level: Cells,
    first_node: Cells,
    slot: Cells,
    first_level: Cells,
    root: Cells,
    value: Cells,
    per_slot: Cells,
    cheapest: bool,
) -> None:
    """Per node and module, the cost of its cheapest set, or else its number of sets."""
    value[ZERO] = math.inf if cheapest else 0
    value[ONE] = 0 if cheapest else 1
    for module in range(len(root)):
        for node in range(first_node[first_level[module]], first_node[first_level[module + 1]]):
            own = per_slot[slot[level[node]]]
            if cheapest:
                value[node] = min(value[low[node]], own + value[high[node]])
            else:
                value[node] = value[low[node]] + own * value[high[node]]
        per_slot[len(per_slot) - len(root) + module] = value[root[module]]


_fold = Kernel(_fold_up)
