"""A Markov chain without its numbers: states, and which transition leads where."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from relwatch.models.arrays import Array, Indices, Mask
from relwatch.models.systems.behaviour.transitions import Delay, Fixed, Signal, States

DENSE_STATES = 400
"""Up to here chains are dense matrices, at a cost that grows with the cube of their size."""
MOST_STATES = 20_000
STAGES = 16
"""Of a fixed delay."""


class TooLargeError(Exception):
    """This method cannot answer within its budget. The next one should be tried."""


class Edges(NamedTuple):
    source: Indices
    target: Indices
    via: Indices
    """The target, or the state before a repair that takes no time."""
    delay: Indices
    """Places among the chain's delays."""
    slot: Indices
    """Places among the behaviour's quantities; -1 where the delay is not exponential."""
    chance: Array
    ages: Mask
    visibility: Indices
    initiates: Mask
    cancels: Mask
    """Per fixed delay: its guard does not hold in the target."""

    def where(self, chosen: Mask | Indices) -> "Edges":
        return Edges(*(column[chosen] for column in self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Chain:
    states: States
    """The chain's own, and after them those that are only passed through."""
    initial: Array
    edges: Edges
    delays: tuple[Delay, ...]
    scheduled: frozenset[Signal]
    jump: Callable[[Signal], csr_array | None]
    """The transition probabilities at a signal, if the chain knows it."""
    hides: bool
    quiet: Mask
    """Per state: no component is known to be down."""
    blocked: Edges | None = None
    limit: int | None = None
    """If it was cut at a number of simultaneous failures: those left out, and that number."""

    @property
    def size(self) -> int:
        return len(self.initial)

    @cached_property
    def varies(self) -> bool:
        return bool(self.edges.ages.any())

    def weights(self, quantities: Array, edges: Edges) -> Array:
        """Each edge's constant rate, one column per column of quantities. Ageing ones get 0.

        A fixed delay T that is cancelled at the rate μ runs out with probability exp(−μT). Its
        stages get the rate that gives this probability, and with it the right mean time in the
        state. So long-run figures and mean times are exact; only curves over time are smoothed.
        """
        rates = np.concatenate([quantities, np.zeros((1, quantities.shape[1]))])
        weights: Array = rates[edges.slot] * edges.chance[:, None]
        timers = [(n, delay) for n, delay in enumerate(self.delays) if isinstance(delay, Fixed)]
        for column, (number, timer) in enumerate(timers):
            rivals = edges.cancels[:, column] & (edges.slot >= 0)
            cancelling = np.zeros((self.size, quantities.shape[1]))
            np.add.at(cancelling, edges.source[rivals], weights[rivals])
            own, stage_h = edges.delay == number, timer.duration_h / STAGES
            exponent = np.clip(cancelling[edges.source[own]] * stage_h, 1e-100, 300)
            weights[own] = exponent / np.expm1(exponent) / stage_h * edges.chance[own, None]
        return weights

    def stopped(self, down: Mask) -> tuple["Chain", csr_array]:
        """The chain that stops, in its last state, on first reaching `down`; and the map to it.

        `down` covers the states that are passed through too.
        """
        up = ~down[: self.size]
        last = int(np.count_nonzero(up))
        lumped = np.where(up, np.cumsum(up) - 1, last)
        places = (np.arange(self.size), lumped)
        lumping = csr_array((np.ones(self.size), places), shape=(self.size, last + 1))
        edges = self.edges.where(up[self.edges.source])
        target = np.where(down[edges.via], last, lumped[edges.target])

        def jump(signal: Signal) -> csr_array | None:
            if (matrix := self.jump(signal)) is None:
                return None
            stays = eye_array(1, last + 1, k=last)
            return csr_array(vstack([matrix[np.flatnonzero(up)] @ lumping, stays]))

        chain = replace(
            self,
            initial=np.asarray(lumping.T @ self.initial),
            edges=edges._replace(source=lumped[edges.source], target=target, via=target),
            jump=cache(jump),
            blocked=None,
        )
        return chain, lumping
