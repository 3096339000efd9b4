"""Families of minimal cut sets, as zero-suppressed decision diagrams (ZBDD).

A family is counted and summed over without being listed, so it may hold billions of sets.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.diagrams import cut_sets
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.cut_sets import CutSet
from relwatch.models.systems.diagrams.forest import Forest, Part, forest_of
from relwatch.models.systems.diagrams.nodes import Diagram, Nodes
from relwatch.models.systems.diagrams.operations import (
    DIFFERENCE,
    MINIMAL,
    ONE,
    WITHOUT_SUPERSETS,
    ZERO,
)


@dataclass(frozen=True, eq=False)
class Family:
    diagram: Diagram

    @property
    def _variables(self) -> int:
        return int(self.diagram.variable[ZERO])

    @cached_property
    def _forest(self) -> Forest:
        return forest_of([Part(self.diagram, range(self._variables))])

    @property
    def size(self) -> int:
        return self.diagram.size

    @cached_property
    def count(self) -> int:
        return cut_sets.count(self._forest, self._variables)

    @cached_property
    def largest_order(self) -> int:
        orders = np.zeros(self.size, dtype=np.intp)
        for _, nodes, low, high in self.diagram.levels:
            orders[nodes] = np.maximum(orders[low], orders[high] + 1)
        return int(orders[self.diagram.root])

    def heaviest_first(self, weights: Sequence[float]) -> Iterator[CutSet]:
        """The sets by falling product of their weights, each found without visiting the rest."""
        return cut_sets.cheapest_first(self._forest, cut_sets.costs_of(weights))

    def without(self, unwanted: Iterable[CutSet]) -> "Family":
        table, root = Nodes.holding(self.diagram), self.diagram.root
        for cut_set in unwanted:
            single = ONE
            for variable in reversed(cut_set):
                single = table.node(variable, ZERO, single)
            root = table.apply(DIFFERENCE, root, single)
        return Family(table.diagram([root]))

    def sum_of_products(self, q: Array, slope: Array) -> tuple[Array, Array]:
        """Σ over the sets of Π q, and its derivative when each q changes at its `slope`."""
        sums = np.zeros((self.size, *q.shape[1:]))
        slopes = np.zeros_like(sums)
        sums[ONE] = 1
        for variable, nodes, low, high in self.diagram.levels:
            slopes[nodes] = slopes[low] + q[variable] * slopes[high] + slope[variable] * sums[high]
            sums[nodes] = sums[low] + q[variable] * sums[high]
        return np.array(sums[self.diagram.root]), np.array(slopes[self.diagram.root])


def minimal(table: Nodes, function: int, coherent: bool) -> int:
    """For f = x·f₁ + x̄·f₀: the cuts of f₀, and x with each cut of f₁ that holds none of them.

    If f is coherent, a cut of f₁ can only hold a cut of f₀ by being it, which is quicker to find.
    """
    return table.apply(MINIMAL, function, DIFFERENCE if coherent else WITHOUT_SUPERSETS)


def minimal_cut_sets(
    structure: StructureDiagram, exclusive: Sequence[Sequence[str]] = ()
) -> Family:
    """The smallest sets of members that fail the system while all others work.

    Sets that hold two names from one group of `exclusive` are left out.
    """
    table = Nodes.holding(structure.diagram)
    root = minimal(table, structure.root, structure.coherent)
    place = {name: variable for variable, name in enumerate(structure.members)}
    for names in exclusive:
        singles = pairs = ZERO
        for variable in sorted({place[name] for name in names if name in place}, reverse=True):
            if singles != ZERO:
                pairs = table.node(variable, pairs, singles)
            singles = table.node(variable, singles, ONE)
        root = table.apply(WITHOUT_SUPERSETS, root, pairs)
    return Family(table.diagram([root]))
