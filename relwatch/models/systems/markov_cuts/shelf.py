"""Chains for groups of components, compiled once and sorted by shape."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.behaviour.life_cycle import Variant, behaviour
from relwatch.models.systems.behaviour.quantities import QuantityTable
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.chain import STATE_BUDGET, Chain, chain_of

Group = tuple[str, ...]

_BATCH_ENTRIES = 100_000
"""Matrix entries per batch: enough to keep numpy busy, few enough to stay in the cache."""


class Shelf:
    def __init__(self, plant: Plant, variant: Variant) -> None:
        self._plant, self._variant = plant, variant
        self._table = QuantityTable()
        self._shapes: dict[Chain, list[tuple[int, Group, list[int]]]] = defaultdict(list)
        self._places: dict[Group, int] = {}
        self.work = 0
        """The cost of one draw, roughly in multiplications per matrix product."""

    def __len__(self) -> int:
        return len(self._places)

    def add(self, group: Group, most_states: int = STATE_BUDGET) -> int | None:
        """The group's place on the shelf, or None if its chain is too large."""
        if group not in self._places:
            if 2 ** len(group) > most_states:
                return None
            written = behaviour(self._plant, group, self._variant)
            chain = chain_of(written.machine)
            if chain is None or chain.size > most_states:
                return None
            self._shapes[chain].append((len(self), group, self._table.rows(written.quantities)))
            self._places[group] = len(self)
            self.work += chain.size**3 + 1500
        return self._places[group]

    @property
    def chains(self) -> Iterable[Chain]:
        return self._shapes

    def fastest(self, values: Values, together: int) -> float:
        """How fast a product of `together` chains, or the first failure among all, can change."""
        leaving = self.solve(values, 1, lambda batch: batch.rates.sum(axis=2).max(axis=1))
        failing = self.solve(values, 1, lambda batch: batch.rates[:, 0].sum(axis=1))
        return float(together * leaving.max(initial=0) + failing.sum())

    def solve(
        self, values: Values, draws: int, solver: Callable[[Batch], Array], *shape: int
    ) -> Array:
        """What `solver` gives for each group and draw, with the axes (group, draw, *shape)."""
        table = self._table.evaluate(values, draws)
        results = np.empty((len(self), draws, *shape))
        for chain, entries in self._shapes.items():
            together = max(_BATCH_ENTRIES // (chain.size**2 * draws), 1)
            some_draws = max(_BATCH_ENTRIES // chain.size**2, 1)
            for first in range(0, len(entries), together):
                places, groups, rows = zip(*entries[first : first + together], strict=True)
                for draw in range(0, draws, some_draws):
                    chosen = slice(draw, draw + some_draws)
                    quantities = table[np.array(rows).T, chosen].reshape(len(rows[0]), -1)
                    solved = solver(Batch(chain, groups, quantities))
                    results[list(places), chosen] = solved.reshape(
                        len(groups), -1, *solved.shape[1:]
                    )
        return results
