"""Chains for groups of basic events, compiled once, sorted by shape and solved in batches."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import FLOATS_AT_ONCE, Array
from relwatch.models.errors import InputError, listing
from relwatch.models.estimates.posterior import Parameter, Values
from relwatch.models.plant.machines import Net
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.behaviour.dependence import Leaves, members_for
from relwatch.models.systems.behaviour.group import behaviour
from relwatch.models.systems.behaviour.quantities import QuantityTable
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.behaviour.transitions import Behaviour
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.chain import DENSE_STATES, Chain
from relwatch.models.systems.chains.exploration import chain_of
from relwatch.models.systems.chains.firing import EndlessError
from relwatch.models.systems.chains.large import LargeBatch
from relwatch.models.systems.chains.timeline import Timeline
from relwatch.models.systems.chains.view import View, view_of
from relwatch.models.wear.parameters import ages_unseen, so_far

_MOST_MEMBERS = 64
_BATCH_FLOATS = 500_000
"""Enough to keep numpy busy, few enough to stay near the cache."""

Solver = Callable[[Batch, View], Array]
"""Its result has one row per member of the batch."""


class _Entry(NamedTuple):
    place: int
    members: tuple[str, ...]
    rows: list[int]


class Shelf:
    """With `whole`, a group takes in everything that influences it, and may be truncated."""

    def __init__(self, plant: Plant, variant: Variant, *, whole: bool = False) -> None:
        self._plant, self._variant, self._whole = plant, variant, whole
        self._table = QuantityTable()
        self._shapes: dict[tuple[View, tuple[int, ...]], list[_Entry]] = defaultdict(list)
        self._places: dict[Leaves, int] = {}
        self._has_past = False
        self.views: list[View] = []
        self.members: list[tuple[str, ...]] = []

    def __len__(self) -> int:
        return len(self.views)

    def add(self, leaves: Leaves, most_states: int = DENSE_STATES) -> int | None:
        """The group's place on the shelf, or None if its chain is too large."""
        if leaves not in self._places:
            members = members_for(self._plant, leaves, whole=self._whole)
            if len(members) > _MOST_MEMBERS:
                return None
            written = behaviour(self._plant, members, leaves, self._variant)
            if (chain := self._chain(written, most_states)) is None:
                return None
            view = view_of(chain, written.marks, written.unseen)
            entry = _Entry(len(self), members, self._table.rows(written.quantities))
            self._shapes[view, written.stand_ins].append(entry)
            self._places[leaves] = len(self)
            self.views.append(view)
            self.members.append(members)
            self._has_past |= any(ages_unseen(self._plant, name) for name in members)
        return self._places[leaves]

    def _chain(self, written: Behaviour, most_states: int) -> Chain | None:
        components, chain = len(written.machine.down), None
        try:
            if 2**components <= most_states:
                chain = chain_of(written.machine, most_states)
            for limit in range(1, components) if chain is None and self._whole else ():
                if (larger := chain_of(written.machine, most_states, limit)) is None:
                    break
                chain = larger
        except EndlessError:
            # A net may only be long about it. The simulation can tell.
            if any(isinstance(self._plant.machines.get(n), Net) for n in written.members):
                return None
            names = listing([f'"{n}"' for n in written.members if n in self._plant.machines])
            raise InputError(
                f"the transitions without a delay in {names} lead round in a circle. Give one of "
                "them a delay."
            ) from None
        return chain

    def work(self, line: Timeline | None) -> int:
        """The rough cost of one draw, in multiplications per matrix product."""
        work = 0
        for view in self.views:
            size, edges = view.chain.size, len(view.chain.edges.source)
            products = size**3 + 1500 if size <= DENSE_STATES else 20_000_000 + 1000 * edges
            if line is None:
                work += products // 10
            elif view.chain.varies:
                work += products * line.points // 2
            else:
                shapes = len({segment[:2] for segment in line.segments})
                work += products * shapes + line.points * (size**2 // 30 + edges)
        return work

    def fastest(self, values: Values, together: int, *, stand_ins: bool = True) -> float:
        """How fast a product of `together` chains, or the first failure among all, can change.

        It is for single values of the parameters, with room for draws that are faster.
        """

        def speeds(batch: Batch, _view: View) -> Array:
            leaving = batch.outflow(np.ones(len(batch.weights), dtype=bool))
            return np.stack([leaving.max(axis=1), leaving @ batch.chain.initial], axis=1)

        leaving, failing = np.reshape(self.solve(values, 1, speeds, stand_ins=stand_ins), (-1, 2)).T
        return float(4 * (together * leaving.max(initial=0) + failing.sum()))

    def solve(
        self, values: Values, draws: int, solver: Solver, points: int = 1, *, stand_ins: bool = True
    ) -> list[Array]:
        """Per group, what `solver` gives, with one row per draw.

        Without `stand_ins`, the rates that replace averaged tests are zero.
        """
        table = self._table.evaluate(values, draws)
        if self._has_past:
            table = np.vstack([table, self._table.evaluate(so_far(values), draws)])
        results: list[list[Array]] = [[] for _ in self.views]
        for (view, replacing), entries in self._shapes.items():
            for some, own in _batches(view.chain, entries, table, points, twice=self._has_past):
                quantities, past = np.split(own, 2) if self._has_past else (own, None)
                if not stand_ins:
                    quantities[list(replacing)] = 0
                kind = Batch if view.chain.size <= DENSE_STATES else LargeBatch
                solved = solver(
                    kind(view.chain, [entry.members for entry in some], quantities, past), view
                )
                each = len(solved) // len(some)
                for number, entry in enumerate(some):
                    results[entry.place].append(solved[number * each : (number + 1) * each])
        whole = (parts[0] if len(parts) == 1 else np.concatenate(parts) for parts in results)
        return [
            own if len(own) == draws else np.broadcast_to(own, (draws, *own.shape[1:]))
            for own in whole
        ]


def _batches(
    chain: Chain, entries: list[_Entry], table: Array, points: int, *, twice: bool
) -> Iterator[tuple[list[_Entry], Array]]:
    rows = np.array([entry.rows for entry in entries], dtype=np.intp).T
    if twice:  # the second half of the table is for the past
        rows = np.vstack([rows, rows + len(table) // 2])
    if table.shape[1] > 1 and (table[rows] == table[rows, :1]).all():
        table = table[:, :1]  # nothing is uncertain, so one draw does for all
    floats = chain.size**2 * (4 * points if chain.varies else 3) + points * chain.size
    at_once = max(_BATCH_FLOATS // floats, 1)
    together = max(at_once // table.shape[1], 1)
    for first in range(0, len(entries), together):
        for draw in range(0, table.shape[1], at_once):
            own = table[rows[:, first : first + together], draw : draw + at_once]
            yield (
                entries[first : first + together],
                own.reshape(len(own), own.shape[1] * own.shape[2]),
            )


def in_chunks(
    solver: Callable[[Values, int], Array], values: Values, draws: int, floats_per_draw: int
) -> Array:
    """`solver` on as many draws at a time as fit in memory. Its last axis runs over them."""
    size = max(FLOATS_AT_ONCE // max(floats_per_draw, 1), 1)
    if draws <= size:
        return solver(values, draws)

    def some(first: int, parameter: Parameter) -> Array:
        every = values(parameter)
        return every if len(every) == 1 else every[first : first + size]

    chunks = [solver(partial(some, at), min(size, draws - at)) for at in range(0, draws, size)]
    return np.concatenate(chunks, axis=-1)
