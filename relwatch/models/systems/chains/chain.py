"""The Markov chain of a machine: its reachable states, and which transition leads where."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array, Indices, Mask
from relwatch.models.systems.behaviour.transitions import (
    Exponential,
    Immediate,
    Machine,
    Occasion,
    Signal,
    State,
    Transition,
    fire,
    holds,
)

STATE_BUDGET = 400
"""Chains are solved as dense matrices, at a cost that grows with the cube of this."""


class Edges(NamedTuple):
    source: Indices
    target: Indices
    rate: Indices
    """Places among the behaviour's quantities."""
    fails: Mask
    """It takes the last member down, if only for an instant."""
    revealed: Mask

    def where(self, chosen: Mask) -> "Edges":
        return Edges(*(column[chosen] for column in self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Chain:
    """State 0 has everything new."""

    edges: Edges
    jumps: dict[Signal, Indices]
    """Per signal, the state that each state goes to."""
    down: Mask
    """Per state: all members are down."""
    hidden: Mask
    """Per state: some member has failed unseen."""
    quiet: Mask
    """Per state: no member is known to be down."""

    @property
    def size(self) -> int:
        return len(self.down)

    def rates(self, quantities: Array, edges: Edges | None = None) -> Array:
        """Matrices of rates from row to column, with a zero diagonal. One per column given."""
        edges = self.edges if edges is None else edges
        source, target, rate, *_ = edges.where(edges.source != edges.target)
        flat = np.zeros((self.size**2, quantities.shape[1]))
        np.add.at(flat, source * self.size + target, quantities[rate])
        return np.ascontiguousarray(flat.T).reshape(-1, self.size, self.size)

    def outflow(self, quantities: Array, chosen: Mask) -> Array:
        """Per state, the total rate of the chosen edges. One row per column given."""
        total = np.zeros((self.size, quantities.shape[1]))
        np.add.at(total, self.edges.source[chosen], quantities[self.edges.rate[chosen]])
        return total.T

    @cached_property
    def recovering(self) -> Mask:
        """Per edge: it ends a time of all down, however short."""
        source, target, _, fails, _ = self.edges
        return np.asarray((self.down[source] | fails) & ~self.down[target])

    @cached_property
    def tests(self) -> list[Indices]:
        return [to for signal, to in self.jumps.items() if signal.occasion is Occasion.TEST]

    @cached_property
    def restores(self) -> bool:
        """Whether there is any way back from all down."""
        return bool(self.recovering.any()) or not all(
            self.down[to[self.down]].all() for to in self.tests
        )

    @cached_property
    def lumping(self) -> Indices:
        """Per state, its number in `absorbing`."""
        return np.where(self.down, np.count_nonzero(~self.down), np.cumsum(~self.down) - 1)

    @cached_property
    def absorbing(self) -> "Chain":
        """The chain that stops, in its last state, when all members are first down."""
        up, lumped = ~self.down, self.lumping
        last = np.count_nonzero(up)
        edges = self.edges.where(up[self.edges.source])
        return Chain(
            edges._replace(
                source=lumped[edges.source],
                target=np.where(edges.fails, last, lumped[edges.target]),
            ),
            {signal: np.append(lumped[to[up]], last) for signal, to in self.jumps.items()},
            down=np.arange(last + 1) == last,
            hidden=np.append(self.hidden[up], False),
            quiet=np.append(self.quiet[up], False),
        )


@lru_cache(maxsize=4096)
def chain_of(machine: Machine) -> Chain | None:
    """None if it has more states than the budget."""
    immediate = [t for t in machine.transitions if isinstance(t.delay, Immediate)]
    states: list[State] = [(0,) * machine.variables]
    number = {states[0]: 0}
    edges: list[tuple[int, int, int, bool, bool]] = []
    jumps: dict[Signal, list[int]] = {}

    def all_down(state: State) -> bool:
        return all(holds(guard, state) for guard in machine.down)

    def outcome(transition: Transition | None, state: State) -> tuple[int, bool]:
        """Where the transition and the immediate ones after it end, and if all were ever down."""
        fell = False
        while transition is not None:
            state = fire(transition, state)
            fell = fell or all_down(state)
            transition = next((t for t in immediate if holds(t.guard, state)), None)
        if number.setdefault(state, len(states)) == len(states):
            states.append(state)
        return number[state], fell

    for source, state in enumerate(states):
        for transition in machine.transitions:
            delay, enabled = transition.delay, holds(transition.guard, state)
            if isinstance(delay, Signal):
                target = outcome(transition, state)[0] if enabled else source
                jumps.setdefault(delay, []).append(target)
            elif isinstance(delay, Exponential) and enabled and fire(transition, state) != state:
                target, fell = outcome(transition, state)
                fails = fell and not all_down(state)
                edges.append((source, target, delay.rate, fails, transition.revealed))
        if len(states) > STATE_BUDGET:
            return None

    columns = np.array(edges, dtype=np.intp).reshape(-1, 5).T
    down = np.array([[holds(guard, state) for guard in machine.down] for state in states])
    hidden = np.array([[holds(guard, state) for guard in machine.hidden] for state in states])
    return Chain(
        Edges(columns[0], columns[1], columns[2], columns[3] > 0, columns[4] > 0),
        {signal: np.array(targets, dtype=np.intp) for signal, targets in jumps.items()},
        down=np.asarray(down.all(axis=1)),
        hidden=np.asarray(hidden.any(axis=1)),
        quiet=np.asarray((down == hidden).all(axis=1)),
    )
