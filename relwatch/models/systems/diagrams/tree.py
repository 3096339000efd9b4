"""A fault tree with independent basic events, compiled once and evaluated for many cases."""

from functools import cached_property
from itertools import islice

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.structure import Logic
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.nodes import DiagramTooLargeError
from relwatch.models.systems.diagrams.zbdd import Family, minimal_cut_sets


class TreeDiagram:
    """`q` holds each event's probability, one row per member and one column per case."""

    def __init__(self, top: Logic) -> None:
        self._structure = StructureDiagram(top)
        self.members: tuple[str, ...] = self._structure.members
        self.exact: bool = True

    def probability(self, q: Array) -> Array:
        return self._structure.probability(q)

    def bounds(self, q: Array) -> tuple[Array, Array]:
        return self.probability(q), self.probability(q)

    def importance(self, q: Array) -> tuple[Array, Array, Array] | None:
        """The signed derivative, and the top probability with each event true and false."""
        forced = np.zeros((2, *q.shape))
        for state, member in np.ndindex(2, len(q)):
            changed = q.copy()
            changed[member] = state
            forced[state, member] = self.probability(changed)
        return self._structure.birnbaum(q), forced[1], forced[0]

    @cached_property
    def _family(self) -> Family | None:
        try:
            return minimal_cut_sets(self._structure)
        except DiagramTooLargeError:
            return None

    @property
    def cut_set_count(self) -> int | None:
        return None if self._family is None else self._family.count

    def largest_cut_sets(self, q: Array, number: int) -> list[tuple[str, ...]]:
        if self._family is None:
            return []
        ranked = islice(self._family.heaviest_first(q.tolist()), number)
        return [tuple(self.members[variable] for variable in cut) for cut in ranked]
