"""Families of minimal cut sets, as zero-suppressed decision diagrams (ZBDD).

A family is counted and summed over without being listed, so it may hold billions of sets.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.nodes import (
    ONE,
    STEP_BUDGET,
    ZERO,
    DiagramTooLargeError,
    Layers,
    Nodes,
)

CutSet = tuple[int, ...]
"""Variables, in rising order."""


class Zbdd(Nodes):
    def __init__(self) -> None:
        super().__init__()
        self._known: dict[tuple[int, int], int] = {}
        self._subsumed: dict[tuple[int, int], int] = {}

    def node(self, variable: int, low: int, high: int) -> int:
        return low if high == ZERO else self._intern(variable, low, high)

    def difference(self, family: int, unwanted: int) -> int:
        variable, low, high, known = self.variable, self.low, self.high, self._known
        results: list[int] = []
        stack = [(family, unwanted, -1)]
        while stack:
            f, g, top = stack.pop()
            if top >= 0:
                result = known[f, g] = self.node(top, results.pop(), results.pop())
                if len(known) > STEP_BUDGET:
                    raise DiagramTooLargeError
                results.append(result)
            elif f in (ZERO, g):
                results.append(ZERO)
            elif g == ZERO:
                results.append(f)
            elif (f, g) in known:
                results.append(known[f, g])
            else:
                top = min(variable[f], variable[g])
                f0, f1 = (low[f], high[f]) if variable[f] == top else (f, ZERO)
                g0, g1 = (low[g], high[g]) if variable[g] == top else (g, ZERO)
                stack += ((f, g, top), (f0, g0, -1), (f1, g1, -1))
        return results[0]

    def without_supersets(self, family: int, unwanted: int) -> int:
        variable, low, high, known = self.variable, self.low, self.high, self._subsumed
        results: list[int] = []
        stack = [(family, unwanted, -1)]
        while stack:
            f, g, top = stack.pop()
            if top == -2:
                stack.append((results.pop(), g, -1))
            elif top >= 0:
                result = known[f, g] = self.node(top, results.pop(), results.pop())
                if len(known) > STEP_BUDGET:
                    raise DiagramTooLargeError
                results.append(result)
            elif f in (ZERO, g) or g == ONE:
                results.append(ZERO)
            elif g == ZERO:
                results.append(f)
            elif (f, g) in known:
                results.append(known[f, g])
            else:
                top = min(variable[f], variable[g])
                f0, f1 = (low[f], high[f]) if variable[f] == top else (f, ZERO)
                g0, g1 = (low[g], high[g]) if variable[g] == top else (g, ZERO)
                stack += ((f, g, top), (f0, g0, -1), (f, g1, -2), (f1, g0, -1))
        return results[0]


@dataclass(frozen=True, eq=False)
class Family:
    table: Zbdd
    root: int

    @cached_property
    def _inner(self) -> list[int]:
        return self.table.below(self.root)

    @cached_property
    def _layers(self) -> Layers:
        return self.table.layers(self.root)

    @property
    def size(self) -> int:
        return len(self._inner) + 2

    @cached_property
    def count(self) -> int:
        counts = {ZERO: 0, ONE: 1}
        for node in self._inner:
            counts[node] = counts[self.table.low[node]] + counts[self.table.high[node]]
        return counts[self.root]

    @cached_property
    def largest_order(self) -> int:
        orders = {ZERO: 0, ONE: 0}
        for node in self._inner:
            orders[node] = max(orders[self.table.low[node]], orders[self.table.high[node]] + 1)
        return orders[self.root]

    def heaviest_first(self, weights: Sequence[float]) -> Iterator[CutSet]:
        """The sets by falling product of their weights, each found without visiting the rest."""
        table = self.table
        costs = [-math.log(max(weight, 1e-300)) for weight in weights]
        best = {ZERO: math.inf, ONE: 0.0}
        for node in self._inner:
            with_it = costs[table.variable[node]] + best[table.high[node]]
            best[node] = min(best[table.low[node]], with_it)
        # Each entry is a start of a set. It is followed greedily to its best end, and the turns
        # not taken become entries themselves.
        starts: list[tuple[float, CutSet, float, int]] = [(best[self.root], (), 0.0, self.root)]
        while starts and starts[0][0] < math.inf:
            _, chosen, spent, node = heapq.heappop(starts)
            while node != ONE:
                variable, low, high = table.variable[node], table.low[node], table.high[node]
                paid = spent + costs[variable]
                take = (paid + best[high], (*chosen, variable), paid, high)
                leave = (spent + best[low], chosen, spent, low)
                better, worse = (take, leave) if take[0] <= leave[0] else (leave, take)
                heapq.heappush(starts, worse)
                _, chosen, spent, node = better
            yield chosen

    def without(self, cut_sets: Iterable[CutSet]) -> "Family":
        root = self.root
        for cut_set in cut_sets:
            single = ONE
            for variable in reversed(cut_set):
                single = self.table.node(variable, ZERO, single)
            root = self.table.difference(root, single)
        return Family(self.table, root)

    def sum_of_products(self, q: Array, slope: Array) -> tuple[Array, Array]:
        """Σ over the sets of Π q, and its derivative when each q changes at its `slope`."""
        sums = np.zeros((self._layers.size, *q.shape[1:]))
        slopes = np.zeros_like(sums)
        sums[ONE] = 1
        for variable, nodes, low, high in self._layers.levels:
            slopes[nodes] = slopes[low] + q[variable] * slopes[high] + slope[variable] * sums[high]
            sums[nodes] = sums[low] + q[variable] * sums[high]
        root = self._layers.number[self.root]
        return np.array(sums[root]), np.array(slopes[root])


def minimal_cut_sets(
    structure: StructureDiagram, exclusive: Sequence[Sequence[str]] = ()
) -> Family:
    """For f = x·f₁ + x̄·f₀: the cuts of f₀, and x with each cut of f₁ that holds none of them."""
    bdd, table = structure.bdd, Zbdd()
    remove = table.difference if structure.coherent else table.without_supersets
    cuts = {ZERO: ZERO, ONE: ONE}
    for node in bdd.below(structure.top):
        without_it = cuts[bdd.low[node]]
        with_it = remove(cuts[bdd.high[node]], without_it)
        cuts[node] = table.node(bdd.variable[node], without_it, with_it)
    root = cuts[structure.top]
    for names in exclusive:
        singles = pairs = ZERO
        for variable in reversed(range(len(structure.members))):
            if structure.members[variable] in names:
                pairs = table.node(variable, pairs, singles)
                singles = table.node(variable, singles, ONE)
        root = table.without_supersets(root, pairs)
    return Family(table, root)
