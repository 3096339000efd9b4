"""Chains of one shape, for several groups of components and several draws, solved as one array.

The first axis of every array here runs over the groups, and within each over the draws.
Distributions over time have the axes (batch, point, state).
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relwatch.models.arrays import Array, Indices, Mask
from relwatch.models.plant.laws import Law
from relwatch.models.systems.behaviour.transitions import Ageing, Cue, Signal
from relwatch.models.systems.chains.chain import Chain
from relwatch.models.systems.chains.exponential import squared, transition_matrix, unnoticed_matrix
from relwatch.models.systems.chains.incidence import added_up, carried
from relwatch.models.systems.chains.stacks import laid_out, order, product
from relwatch.models.systems.chains.stationary import stationary
from relwatch.models.systems.chains.timeline import Rhythm, Timeline

_CERTAIN = 700.0
"""A cumulative hazard beyond which nothing is left."""
_SUBSTEPS = 2


@dataclass(frozen=True)
class Batch:
    chain: Chain
    groups: Sequence[tuple[str, ...]]
    """Each group's members."""
    quantities: Array
    """One row per quantity of the machine."""
    past: Array | None = None
    """The same for the time up to now, where members that age may have failed unseen."""

    @property
    def draws(self) -> int:
        return int(self.quantities.shape[1]) // len(self.groups)

    @cached_property
    def weights(self) -> Array:
        """One row per edge."""
        return self.chain.weights(self.quantities, self.chain.edges)

    def _matrices(self, weights: Array, chosen: Mask | None = None) -> Array:
        """Rates from row to column, with a zero diagonal. One matrix per column of weights."""
        source, target, size = *self.chain.edges[:2], self.chain.size
        moves = (source != target) if chosen is None else (source != target) & chosen
        flat = added_up(weights[moves], (target * size + source)[moves], size**2)
        return laid_out(flat.reshape(size, size, -1).T)

    @cached_property
    def rates(self) -> Array:
        return self._matrices(self.weights)

    def outflow(self, chosen: Mask) -> Array:
        """Per state, the total constant rate of the chosen edges."""
        return added_up(self.weights[chosen], self.chain.edges.source[chosen], self.chain.size).T

    def by_age(
        self, of: Callable[[Law, str], Array], edges: Indices | slice = slice(None)
    ) -> Array:
        """Per edge, what `of` gives for its law and member, times its chance; 0 if it has none."""
        delays, chances = self.chain.edges.delay[edges], self.chain.edges.chance[edges]
        values = None
        for number, delay in enumerate(self.chain.delays):
            if isinstance(delay, Ageing):
                own = np.array([of(delay.law, group[delay.member]) for group in self.groups])
                own = np.repeat(own, self.draws, axis=0)
                values = np.zeros((len(delays), *own.shape)) if values is None else values
                values[delays == number] = own
        assert values is not None
        return np.asarray(values * chances.reshape(-1, *[1] * (values.ndim - 1)))

    def new(self) -> Array:
        shape = self.quantities.shape[1], self.chain.size
        return np.full(shape, self.chain.initial, order=order(*shape))

    def cued(self, rows: Array, cues: Iterable[Cue]) -> Array:
        """Distributions after the cues, each of which reaches the groups that hold its member."""
        reached: dict[Signal, list[int]] = defaultdict(list)
        for name, occasion, number in cues:
            for group, member in self._places.get(name, ()):
                reached[Signal(occasion, member, number)].append(group)
        for signal in sorted(reached, key=lambda s: (s.occasion, s.member, s.number)):
            rows = self.signalled(rows, signal, reached[signal])
        return rows

    @cached_property
    def _places(self) -> dict[str, list[tuple[int, int]]]:
        places = defaultdict(list)
        for group, members in enumerate(self.groups):
            for member, name in enumerate(members):
                places[name].append((group, member))
        return places

    def signalled(self, rows: Array, signal: Signal, groups: Sequence[int]) -> Array:
        if (matrix := self.chain.jump(signal)) is None:
            return rows
        if len(groups) == len(self.groups):
            return carried(rows, matrix)
        after = np.array(rows).reshape(len(self.groups), self.draws, *rows.shape[1:])
        after[groups] = carried(after[groups], matrix)
        return laid_out(after.reshape(rows.shape))

    def after(self, rows: Array, exposures: Array, chosen: Mask) -> Array:
        """Distributions after each chosen edge has had its exposure, which is rate times time."""
        return product(rows, transition_matrix(self._matrices(exposures, chosen), 1.0))

    def unnoticed(self, rows: Array, hours: Array, quiet: Mask, revealed: Mask) -> Array:
        """The same given that no revealed edge was taken, up to a factor."""
        kept = np.flatnonzero(self.chain.quiet)
        rates = self._matrices(self.weights, quiet)[:, kept[:, None], kept]
        after = np.zeros_like(rows)
        after[:, kept] = product(
            rows[:, kept], unnoticed_matrix(rates, self.outflow(revealed)[:, kept], hours)
        )
        return after

    def follow(self, start: Array, line: Timeline) -> tuple[Array, Array]:
        """The distribution at each point of the timeline, and after its last jump."""
        if self.chain.varies:
            return self._follow_ageing(start, line)
        start = laid_out(start)
        shapes = {segment[:2] for segment in line.segments}
        ladders = {shape: _ladder(self.rates, *shape, line.steps) for shape in shapes}
        starts: dict[tuple[float, int], list[Array]] = defaultdict(list)
        for segment in line.segments:
            starts[segment[:2]].append(start)
            start = self.cued(product(start, ladders[segment[:2]][-1]), segment.cues)
        filled = {s: iter(_fill(starts[s], ladders[s], line.steps)) for s in shapes}
        pieces = [next(filled[segment[:2]]) for segment in line.segments]
        return np.concatenate(pieces, axis=1) if pieces[1:] else pieces[0], start

    def _follow_ageing(self, start: Array, line: Timeline) -> tuple[Array, Array]:
        """By a fourth-order Magnus scheme, in a form that keeps each step's hazard exact."""

        def stages(law: Law, member: str) -> Array:
            # From just before the start, because a law may have some fail at age 0.
            ages = np.append(line.ages_h.get(member, 0.0) - 1e-200, line.ages(member))
            finer = np.linspace(ages[:-1], ages[1:], 2 * _SUBSTEPS + 1, axis=1)
            spent = np.minimum(law.cumulative(finer), 1e300)
            halves = np.clip(np.diff(spent, axis=1), 0, _CERTAIN)
            halves[spent[:, 1:] == 1e300] = _CERTAIN
            early, late = halves[:, ::2], halves[:, 1::2]
            first = np.clip((7 * early - late) / 6, 0, early + late)
            return np.stack([first, early + late - first], axis=2).reshape(line.points, -1)

        exposures = self.by_age(stages)
        steps_h = np.diff(line.times_h, prepend=0).clip(0) / (2 * _SUBSTEPS)
        exposures += self.weights[:, :, None, None] * steps_h[:, None]
        rates = self._matrices(exposures.reshape(len(exposures), -1))
        matrices = np.ascontiguousarray(transition_matrix(rates, 1.0))
        matrices = matrices.reshape(*exposures.shape[1:], *rates.shape[1:])
        steps = matrices[:, :, 0]
        for stage in range(1, 2 * _SUBSTEPS):
            steps = steps @ matrices[:, :, stage]
        cues = dict(zip([*line.firsts[1:].tolist(), line.points], line.segments, strict=True))
        course = np.empty((len(start), line.points, self.chain.size))
        for point in range(line.points):
            course[:, point] = start = product(start, steps[:, point])
            if point + 1 in cues:
                start = self.cued(start, cues[point + 1].cues)
        return course, start

    def _across(self, line: Timeline) -> Array:
        """The transition probabilities from the start of the timeline to its end."""
        lengths = {segment.length_h for segment in line.segments}
        matrices = {h: transition_matrix(self.rates, h) for h in lengths}
        across = laid_out(np.broadcast_to(np.eye(self.chain.size), self.rates.shape))
        for segment in line.segments:
            across = self.cued(product(across, matrices[segment.length_h]), segment.cues)
        return across

    def _limit(self, start: Array, period: Timeline | None) -> Array:
        """The distribution in the long run, at the start of a period if there is one."""
        return stationary(self.rates if period is None else self._across(period), start)

    def settled(self, rhythm: Rhythm) -> Array:
        """The distributions over one period of the long run: a single point if nothing jumps."""
        lead_in, period = rhythm if self.chain.scheduled else Rhythm()
        start = self.new() if lead_in is None else self.follow(self.new(), lead_in)[1]
        limit = self._limit(start, period)
        return limit[:, None] if period is None else self.follow(limit, period)[0]

    def mean_time_to_stop(self, rhythm: Rhythm) -> Array:
        """Of a stopped chain, by renewal: restart it at each stop, and take the time per stop."""
        lead_in, period = rhythm if self.chain.scheduled else Rhythm()
        start, before = self.new(), np.zeros(1)
        if lead_in is not None:
            course, start = self.follow(start, lead_in)
            before = lead_in.integral(course[:, :, :-1].sum(axis=2))
        alive = start[:, :-1].sum(axis=1)
        if not alive.any():
            return np.asarray(before + alive)
        again = start[:, :-1] / np.maximum(alive, np.finfo(float).tiny)[:, None]
        again[alive == 0, 0] = 1
        return np.asarray(before + np.where(alive > 0, self._renewed(again, period), 0) * alive)

    def _renewed(self, again: Array, period: Timeline | None) -> Array:
        matrix = self.rates if period is None else self._across(period)
        stops = matrix[:, :-1, -1]
        shares = stationary(matrix[:, :-1, :-1] + stops[:, :, None] * again[:, None, :], again)
        hours = np.ones(1)
        if period is not None:
            course, _ = self.follow(np.pad(shares, ((0, 0), (0, 1))), period)
            hours = period.integral(course[:, :, :-1].sum(axis=2))
        return ratio(hours, np.einsum("bs,bs->b", shares, stops))

    def on(self, chain: Chain) -> "Batch":
        """The same groups and numbers on a chain that was derived from this one."""
        return replace(self, chain=chain)


def ratio(numerator: Array, denominator: Array) -> Array:
    """Infinite, or not a number, where the denominator is zero."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return numerator / denominator


def _ladder(rates: Array, length_h: float, doublings: int, steps: int) -> list[Array]:
    """exp(Gt) for a segment's first step, and for each doubling of it up to the whole length."""
    ladder = [transition_matrix(rates, length_h * 0.5**doublings / steps)]
    for _ in range(doublings + steps.bit_length() - 1):
        ladder.append(squared(ladder[-1]))
    return ladder


def _fill(starts: list[Array], ladder: list[Array], steps: int) -> Array:
    """From (batch, state) at each segment's start to (segment, batch, point, state)."""
    (batch, size), first = starts[0].shape, steps.bit_length() - 1
    points = 1 + steps * (len(ladder) - first)
    course = np.empty((batch, len(starts), points, size), order=order(batch, size))
    for segment, start in enumerate(starts):
        course[:, segment, 0] = start
    course[:, :, 1] = product(course[:, :, 0], ladder[0])
    # `even` divides the time covered so far into equal steps, at most `steps` of them.
    even = [1]
    for matrix in ladder[:-1]:
        later = range(even[-1] + 1, even[-1] + 1 + len(even))
        course[:, :, later.start : later.stop] = product(course[:, :, even], matrix)
        even = [*even, *later][1::2] if len(even) == steps else [*even, *later]
    return course.swapaxes(0, 1)
