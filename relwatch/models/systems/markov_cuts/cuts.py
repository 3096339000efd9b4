"""The chains of some cut sets.

That all members of a cut are down is a product over its independent groups, so each group gets
one small chain, which all cuts share. When they are first all down is no such product. That
takes the joint chain of the cut, or beyond the budget Vesely's approximation: a cut that is not
down falls at the rate (frequency of falling) / (1 − Q).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.behaviour.dependence import independent_groups
from relwatch.models.systems.behaviour.life_cycle import Variant
from relwatch.models.systems.chains.batch import Batch, ratio
from relwatch.models.systems.chains.chain import STATE_BUDGET
from relwatch.models.systems.chains.present import Present, distribution
from relwatch.models.systems.chains.timeline import Timeline
from relwatch.models.systems.markov_cuts.shelf import Group, Shelf

_JOINT_WORK = 20_000_000
"""Once the joint chains of the heavier cuts cost this much, only small ones are added."""
_SMALL_CHAIN = 32
_ALMOST_ONE = 1 - np.finfo(float).epsneg


@dataclass(frozen=True)
class Course:
    """Curves with the axes (draw, point)."""

    down: Array
    hazard: Array
    """−ln of the probability of not having been down yet."""


class Cuts:
    """Results have one row per cut, in the order given, which should be heaviest first."""

    def __init__(self, plant: Plant, cuts: Sequence[Group], variant: Variant) -> None:
        self._plant = plant
        self._groups, self._joint = Shelf(plant, variant), Shelf(plant, variant)
        self.bounded: list[Group] = []
        """Cuts with a group too large for a chain. Their figures are upper bounds."""
        self._factors = [self._factor(cut) for cut in cuts]
        self._joined: list[int] = []
        self.approximate: list[int] = []
        """The places of the cuts that have no joint chain."""
        for place, cut in enumerate(cuts):
            most_states = STATE_BUDGET if self._joint.work < _JOINT_WORK else _SMALL_CHAIN
            fits = self._joint.add(cut, most_states) is not None
            (self._joined if fits else self.approximate).append(place)

    def _factor(self, cut: Group) -> list[int]:
        places = []
        for group in independent_groups(self._plant, cut):
            kept = group
            # Some of the members are all down at least as often as all of them are.
            while (place := self._groups.add(kept)) is None:
                kept = kept[:-1]
            if kept != group:
                self.bounded.append(cut)
            places.append(place)
        return places

    def work_on(self, timeline: Timeline | None) -> int:
        """The rough cost of one draw, in the shelf's unit."""
        work = self._groups.work + self._joint.work
        if timeline is None:
            return work // 10
        lengths = len({segment.length_h for segment in timeline.segments})
        return work * lengths + 2 * len(timeline.steps_h) * (self.curves + len(self._factors))

    @property
    def curves(self) -> int:
        """How many curves are held at once per draw."""
        return 2 * len(self._groups) + len(self._joint)

    @property
    def restored(self) -> bool:
        """Whether anything that is down ever comes back."""
        return any(chain.restores for chain in self._groups.chains)

    def fastest(self, values: Values) -> float:
        """For single values of the parameters, with room for draws that are faster."""
        return 4 * self._groups.fastest(values, max(map(len, self._factors), default=1))

    def _product(self, place: int, curves: Array) -> tuple[Array, Array]:
        """A cut's probability and frequency from those of its groups, by the product rule."""
        first, *others = self._factors[place]
        down, frequency = curves[first, :, 0], curves[first, :, 1]
        for group in others:
            frequency = frequency * curves[group, :, 0] + down * curves[group, :, 1]
            down = down * curves[group, :, 0]
        return down, frequency

    def long_run(self, values: Values, draws: int, cycle: Timeline | None) -> Array:
        """Each cut's unavailability and failure frequency, with the axes (2, cut, draw)."""

        def solver(batch: Batch) -> Array:
            falling = batch.chain.outflow(batch.quantities, batch.chain.edges.fails)
            return batch.long_run(cycle, batch.rewards([batch.chain.down, falling]))

        points = 1 if cycle is None else len(cycle.steps_h)
        curves = self._groups.solve(values, draws, solver, 2, points)
        result = np.empty((2, len(self._factors), draws))
        for place in range(len(self._factors)):
            both = np.array(self._product(place, curves))
            result[:, place] = both[:, :, 0] if cycle is None else cycle.mean(both)
        return result

    def mean_time_to_down(
        self, values: Values, long_run: Array, lead_in: Timeline | None, cycle: Timeline | None
    ) -> Array:
        down, frequency = long_run
        times = np.where(frequency > 0, ratio(1 - down, frequency), np.inf)
        times[self._joined] = self._joint.solve(
            values, down.shape[1], lambda batch: batch.mean_time_to_down(lead_in, cycle)
        )
        return times

    def curves_of_groups(
        self, values: Values, draws: int, timeline: Timeline, present: Present | None
    ) -> Array:
        """Per group and draw: the probability of being down, and the frequency of recovering."""

        def solver(batch: Batch) -> Array:
            recovering = batch.chain.outflow(batch.quantities, batch.chain.recovering)
            rewards = batch.rewards([batch.chain.down, recovering])
            return batch.follow(distribution(batch, present), timeline, rewards)[0]

        return self._groups.solve(values, draws, solver, 2, len(timeline.steps_h))

    def hidden_at_end(self, values: Values, timeline: Timeline, present: Present | None) -> Array:
        """Per group, the probability of an unrevealed failure at the last point."""

        def solver(batch: Batch) -> Array:
            rewards = batch.rewards([batch.chain.hidden])
            return batch.follow(distribution(batch, present), timeline, rewards)[0][:, 0, -1]

        return self._groups.solve(values, 1, solver)[:, 0]

    def course(
        self, values: Values, draws: int, timeline: Timeline, present: Present | None
    ) -> Course:
        """The sums over the cuts."""

        def first_passage(batch: Batch) -> Array:
            stopped = batch.absorbing
            start = distribution(batch, present) @ np.eye(stopped.chain.size)[batch.chain.lumping]
            rewards = stopped.rewards([stopped.chain.down])
            return hazard_of(stopped.follow(start, timeline, rewards)[0][:, 0])

        hazard = self._joint.solve(values, draws, first_passage, len(timeline.steps_h)).sum(axis=0)
        total = np.zeros_like(hazard)
        curves = self.curves_of_groups(values, draws, timeline, present)
        for factors in self._factors:
            total += curves[factors, :, 0].prod(axis=0)
        for place in self.approximate:
            down, recovering = self._product(place, curves)
            rate = recovering / (1 - np.minimum(down, _ALMOST_ONE))
            hazard += falls(hazard_of(down), rate, timeline)
        return Course(total, hazard)


def hazard_of(probability: Array) -> Array:
    return np.asarray(-np.log1p(-np.minimum(probability, _ALMOST_ONE)))


def falls(level: Array, recovering: Array, timeline: Timeline) -> Array:
    """The running count of falls: what the level has gained, plus what has recovered meanwhile.

    Counted this way, and not by the frequency of falling, it is exact where nothing is repaired.
    """
    recovered = (recovering[:, 1:] + recovering[:, :-1]) / 2 * timeline.steps_h[1:]
    gains = np.maximum(np.diff(level, axis=1) + recovered, 0)
    return np.cumsum(np.concatenate([level[:, :1], gains], axis=1), axis=1)
