"""The chains of some cut sets.

That all events of a cut are true is a product over its independent groups, so each group gets one
small chain, which all cuts share. When they are first all true is no such product. That takes the
joint chain of the cut, or beyond the budget Vesely's approximation: a cut that is not down falls at
the rate (frequency of falling) / (1 − Q).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.behaviour.dependence import Leaves, independent_groups
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.chains import curves
from relwatch.models.systems.chains.batch import Batch, ratio
from relwatch.models.systems.chains.chain import DENSE_STATES, MOST_STATES, TooLargeError
from relwatch.models.systems.chains.curves import hazard_of, until_stopped
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.chains.shelf import Shelf
from relwatch.models.systems.chains.timeline import Rhythm, Timeline
from relwatch.models.systems.chains.view import View

_JOINT_WORK = 20_000_000
"""Once the joint chains of the heavier cuts cost this much, only small ones are added."""
_SMALL_CHAIN = 32


class Course(NamedTuple):
    """Sums over cuts, with the axes (draw, point)."""

    down: Array
    hazard: Array
    """−ln of the probability of not having been down yet."""
    intensity: Array
    """Σ w / (1 − Q)."""
    leaps: Array
    """Just after each jump, the chance that it was a failure."""


class Cuts:
    """Results have one row per cut, in the order given, which should be heaviest first."""

    def __init__(self, plant: Plant, cuts: Sequence[Leaves], variant: Variant) -> None:
        self._plant = plant
        self.groups, self._joint = Shelf(plant, variant), Shelf(plant, variant)
        self.bounded: list[Leaves] = []
        """Cuts with a group too large for a chain. Their figures are upper estimates."""
        self._factors = [self._factor(cut) for cut in cuts]
        self._joined: list[int] = []
        self.approximate: list[int] = []
        """The places of the cuts that have no joint chain."""
        work = 0
        for place, cut in enumerate(cuts):
            owners = (plant.components.get(plant.leaves[leaf].owner) for leaf in cut)
            # A stopped chain would count a condition's coming true as a failure.
            plain = cut and not any(own and own.is_condition for own in owners)
            most_states = DENSE_STATES if work < _JOINT_WORK else _SMALL_CHAIN
            if plain and self._joint.add(cut, most_states) is not None:
                self._joined.append(place)
                work += self._joint.views[-1].chain.size ** 3 + 1500
            else:
                self.approximate.append(place)

    def _factor(self, cut: Leaves) -> list[int]:
        places = []
        for group in independent_groups(self._plant, cut, whole=False):
            kept = group
            # Some of the events are all true at least as often as all of them are.
            while (
                place := self.groups.add(kept, DENSE_STATES if kept[1:] else MOST_STATES)
            ) is None:
                if not (kept := kept[:-1]):
                    raise TooLargeError
            if kept != group:
                self.bounded.append(cut)
            places.append(place)
        return places

    def work(self, line: Timeline | None) -> int:
        """The rough cost of one draw."""
        products = 2 * len(self._factors) * (line.points if line else 1)
        return self.groups.work(line) + self._joint.work(line) + products

    @property
    def width(self) -> int:
        """How many curves are held at once per draw."""
        return 6 * len(self.groups) + len(self._joint) + 2 * len(self._factors)

    def fastest(self, values: Values) -> float:
        return self.groups.fastest(values, max(map(len, self._factors), default=1))

    def _products(self, of_groups: list[Array], draws: int, points: int) -> Array:
        """Each cut's probability and frequency, by the product rule: (2, cut, draw, point)."""
        if of_groups and of_groups[0].strides[0] < of_groups[0].strides[2]:
            products = np.empty((2, len(self._factors), points, draws)).swapaxes(2, 3)
        else:
            products = np.empty((2, len(self._factors), draws, points))
        factors = [(own[:, 0], own[:, 1]) for own in of_groups]
        for cut, places in enumerate(self._factors):
            down, frequency = factors[places[0]] if places else (np.ones(1), np.zeros(1))
            for own_down, own_frequency in (factors[place] for place in places[1:]):
                down, frequency = down * own_down, frequency * own_down + down * own_frequency
            products[0, cut], products[1, cut] = down, frequency
        return products

    def long_run(self, values: Values, draws: int, rhythm: Rhythm) -> Array:
        """Each cut's means of Q, w and w / (1 − Q), with the axes (3, cut, draw)."""
        period = rhythm.period
        of_groups = curves.all_true_in_the_long_run(self.groups, values, draws, rhythm)
        down, frequency = self._products(of_groups, draws, period.points if period else 1)
        figures = np.array([down, frequency, intensity_of(down, frequency)])
        if period is None:
            return figures[..., 0]
        means = period.mean(figures)
        means[1:] += np.sum(period.leaps(down, 1 - down, periodic=True), axis=-1) / period.length_h
        return means

    def mean_time_to_down(self, values: Values, draws: int, rhythm: Rhythm) -> Array:
        def solver(batch: Batch, view: View) -> Array:
            return batch.on(view.until_all_true[0]).mean_time_to_stop(rhythm)

        times = np.empty((len(self._factors), draws))
        if self.approximate:
            times = ratio(np.ones(1), self.long_run(values, draws, rhythm)[2])
        points = rhythm.period.points if rhythm.period else 1
        for place, own in zip(
            self._joined, self._joint.solve(values, draws, solver, points), strict=True
        ):
            times[place] = own
        return times

    def over_time(
        self, values: Values, draws: int, line: Timeline, present: Present | None
    ) -> Array:
        of_groups = curves.all_true_over_time(self.groups, values, draws, line, present)
        return self._products(of_groups, draws, line.points)

    def hidden_at_end(self, values: Values, line: Timeline, present: Present | None) -> Array:
        """For cuts of one event each."""
        hidden = curves.hidden_at_end(self.groups, values, line, present)
        return np.array([hidden[places[0]][0] for places in self._factors])

    def course(self, values: Values, draws: int, line: Timeline, present: Present | None) -> Course:
        def solver(batch: Batch, view: View) -> Array:
            return until_stopped(batch, view.until_all_true, line, present)

        down, frequency = self.over_time(values, draws, line, present)
        intensity, total = intensity_of(down, frequency), down.sum(axis=0)
        hazard, leaps = np.zeros_like(total), np.zeros((len(down), 1, 1))
        if line.segments[1:]:
            leaps = line.leaps(down, 1 - down)[1]
        if rough := self.approximate:
            level = hazard_of(down[rough])
            falls = (
                level[..., :1]
                + line.running_integral(intensity[rough])
                + hazard_of(leaps[rough]).cumsum(axis=-1)
            )
            hazard += np.maximum.accumulate(np.maximum(falls, level), axis=-1).sum(axis=0)
        for own in self._joint.solve(values, draws, solver, line.points):
            hazard += own
        return Course(
            total, hazard, intensity.sum(axis=0), np.broadcast_to(leaps.sum(axis=0), total.shape)
        )


def intensity_of(down: Array, frequency: Array) -> Array:
    up = 1 - down
    return np.divide(frequency, np.maximum(up, 1e-14, out=up), out=up)
