"""Chains of one shape, for several groups of components and several draws, solved as one array.

The first axis of every array here runs over the groups, and within each over the draws.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relwatch.models.arrays import Array, Indices, Mask
from relwatch.models.systems.behaviour.transitions import Occasion, Signal
from relwatch.models.systems.chains.chain import Chain
from relwatch.models.systems.chains.exponential import squared, transition_matrix
from relwatch.models.systems.chains.stationary import stationary
from relwatch.models.systems.chains.timeline import STEPS, Timeline


@dataclass(frozen=True)
class Batch:
    chain: Chain
    groups: Sequence[tuple[str, ...]]
    quantities: Array
    """One row per quantity of the machine."""

    @property
    def draws(self) -> int:
        return int(self.quantities.shape[1]) // len(self.groups)

    @cached_property
    def rates(self) -> Array:
        return self.chain.rates(self.quantities)

    @cached_property
    def absorbing(self) -> "Batch":
        return replace(self, chain=self.chain.absorbing)

    def new(self) -> Array:
        """The distribution with everything new."""
        start = np.zeros((self.quantities.shape[1], self.chain.size))
        start[:, 0] = 1
        return start

    def signalled(self, rows: Array, occasion: Occasion, members: Indices) -> Array:
        """Distributions after a signal to one member of each group; none where that is -1."""
        rows = rows.copy()
        for member in set(members.tolist()):
            if (targets := self.chain.jumps.get(Signal(occasion, member))) is not None:
                chosen = np.repeat(members == member, self.draws)
                rows[chosen] = rows[chosen] @ np.eye(self.chain.size)[targets]
        return rows

    def _tested(self, rows: Array, names: frozenset[str]) -> Array:
        for member, column in enumerate(zip(*self.groups, strict=True)):
            if not names.isdisjoint(column):
                members = np.array([member if name in names else -1 for name in column])
                rows = self.signalled(rows, Occasion.TEST, members)
        return rows

    def follow(self, start: Array, timeline: Timeline, rewards: Array) -> tuple[Array, Array]:
        """The expected rewards at each point of the timeline, and the distribution at its end.

        `rewards` has the axes (batch, state, reward); the curves have (batch, reward, point).
        """
        lengths = {segment.length_h for segment in timeline.segments}
        ladders = {h: _ladder(self.rates, h, timeline.doublings(h), rewards) for h in lengths}
        rows, curves = start[:, None, :], []
        for length_h, tested in timeline.segments:
            matrix, ahead = ladders[length_h]
            curves.append((rows @ ahead).reshape(len(start), -1, rewards.shape[2]))
            rows = self._tested(rows @ matrix, tested)
        return np.concatenate(curves, axis=1).transpose(0, 2, 1), rows[:, 0]

    def _across(self, timeline: Timeline) -> Array:
        """The transition probabilities from the start of the timeline to its end."""
        lengths = {segment.length_h for segment in timeline.segments}
        matrices = {h: transition_matrix(self.rates, h) for h in lengths}
        product = np.broadcast_to(np.eye(self.chain.size), self.rates.shape)
        for length_h, tested in timeline.segments:
            product = self._tested(product @ matrices[length_h], tested)
        return product

    def rewards(self, columns: Iterable[Array | Mask]) -> Array:
        """Values per state, alike for the whole batch or not, in the form that `follow` takes."""
        shape = (self.quantities.shape[1], self.chain.size)
        return np.stack([np.broadcast_to(column, shape) for column in columns], axis=2, dtype=float)

    def long_run(self, cycle: Timeline | None, rewards: Array) -> Array:
        """The rewards once the start is forgotten, over one cycle of tests if there are any."""
        if cycle is None or not self.chain.tests:
            return np.asarray(np.einsum("bs,bsr->br", stationary(self.rates), rewards)[:, :, None])
        return self.follow(stationary(self._across(cycle)), cycle, rewards)[0]

    def mean_time_to_down(self, lead_in: Timeline | None, cycle: Timeline | None) -> Array:
        """From new. By renewal: restart the chain at each fall, and take time per fall."""
        stopped = self.absorbing
        if cycle is None:
            falling = stopped.rates[:, :-1, -1]
            renewed = stopped.rates[:, :-1, :-1].copy()
            renewed[:, :, 0] += falling
            return ratio(np.ones(1), np.einsum("bs,bs->b", stationary(renewed), falling))
        up = stopped.rewards([~stopped.chain.down])
        start, before = stopped.new(), np.zeros(1)
        if lead_in is not None:
            curve, start = stopped.follow(start, lead_in, up)
            before = lead_in.integral(curve[:, 0])
        alive = np.maximum(start[:, :-1].sum(axis=1, keepdims=True), np.finfo(float).tiny)
        matrix = stopped._across(cycle)
        renewed = matrix[:, :-1, :-1] + matrix[:, :-1, -1:] * (start[:, :-1] / alive)[:, None, :]
        curve, end = stopped.follow(np.pad(stationary(renewed), ((0, 0), (0, 1))), cycle, up)
        return np.asarray(before + alive[:, 0] * ratio(cycle.integral(curve[:, 0]), end[:, -1]))


def ratio(numerator: Array, denominator: Array) -> Array:
    """Infinite, or not a number, where the denominator is zero."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return numerator / denominator


def _ladder(rates: Array, length_h: float, doublings: int, rewards: Array) -> tuple[Array, Array]:
    """exp(G·length), and exp(Gt)·rewards for each point t of a segment, side by side."""
    matrix = transition_matrix(rates, length_h * 0.5**doublings / STEPS)
    batch, states, width = rewards.shape
    even = matrix @ rewards
    while even.shape[2] < STEPS * width:
        even = np.concatenate([even, matrix @ even], axis=2)
        matrix = squared(matrix)
    # Here, and after each turn, `matrix` spans the time covered and `even` divides it in STEPS.
    ahead = [rewards, even]
    for _ in range(doublings):
        ahead.append(matrix @ even)
        both = np.concatenate([even, ahead[-1]], axis=2).reshape(batch, states, 2 * STEPS, width)
        even = both[:, :, 1::2].reshape(batch, states, -1)
        matrix = squared(matrix)
    return matrix, np.concatenate(ahead, axis=2)
