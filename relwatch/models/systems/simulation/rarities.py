"""Outages that could matter, but are too rare for a run to have seen them often.

A standard error knows only what the histories showed. Beside a frequent short outage, a rare long
one can be most of the downtime and not have happened once. So each cut set is also weighed roughly,
by rate × down time, with its members taken as independent but for their common causes.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from relwatch.models.estimates.posterior import Parameter, Role, Values
from relwatch.models.plant.plant import DETECTED, HIDDEN, Plant
from relwatch.models.systems.behaviour.dependence import Leaves
from relwatch.models.systems.behaviour.quantities import evaluate
from relwatch.models.systems.behaviour.rates import shock_rate
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.simulation.blocks import MEAN_DOWN, Tally
from relwatch.models.systems.simulation.kernel import Window
from relwatch.models.systems.simulation.statistics import TRUSTED
from relwatch.models.wear.parameters import so_far

_MOST_WAYS = 256
"""Per cut set."""


class _Spell(NamedTuple):
    """One way to be down."""

    share: float
    hours: float
    shock: str = ""


class Doubt(NamedTuple):
    error: float
    """What the rare outages add to the standard error, as a share of the mean unavailability."""
    share: float
    """Of the time, that they may be down."""
    cuts: list[Leaves]
    """Those with a tenth of that or more, heaviest first."""


class Rarities:
    def __init__(
        self,
        plant: Plant,
        cuts: Sequence[Leaves],
        means: Values,
        window: Window,
        present: Present | None,
    ) -> None:
        self._plant, self._means, self._present = plant, means, present
        self._end_h, self._length_h = window.end_h, window.end_h - window.start_h
        spells = {
            leaf: sorted((own for own in self._spells(leaf) if own.share), reverse=True)
            for leaf in {leaf for cut in cuts for leaf in cut}
        }
        self._ways = [
            (cut, _together(way))
            for cut in filter(None, cuts)
            for way in islice(product(*(spells[leaf] for leaf in cut)), _MOST_WAYS)
        ]

    def doubt(self, tally: Tally) -> Doubt:
        hours, seen = self._length_h * tally.histories, tally.sums[MEAN_DOWN, 0] / tally.histories
        shares, variance = dict[Leaves, float](), 0.0
        for cut, own in self._ways:
            # One that is down in every history needs no more of them to be seen.
            if own.share * hours < min(TRUSTED, tally.histories / 2) * own.hours:
                shares[cut] = shares.get(cut, 0.0) + own.share
                variance += 2 * own.share * own.hours / hours
        total = sum(shares.values())
        heavy = [cut for cut in sorted(shares, key=lambda c: -shares[c]) if shares[cut] > 0]
        return Doubt(
            min(total, math.sqrt(variance)) / seen if seen else 0.0,
            total,
            heavy[:1] + [cut for cut in heavy[1:] if shares[cut] >= total / 10],
        )

    def _spells(self, leaf: str) -> Iterator[_Spell]:
        """None for the state of a machine or net."""
        (owner, aspect), present = self._plant.leaves[leaf], self._present
        if (component := self._plant.components.get(owner)) is None:
            return
        found_h = min((t.interval_h / 2 for t in component.tests if t.coverage == 1), default=1e99)
        for mode in (
            own for own in component.modes if aspect in (None, DETECTED, HIDDEN, own.name)
        ):
            repair_h, hidden_h, hides = (
                float(self._means(Parameter(role, mode.name))[0])
                for role in (Role.REPAIR_TIME, Role.HIDDEN_REPAIR_TIME, Role.HIDDEN_SHARE)
            )
            hidden_h, own_rate = min(hidden_h, found_h), Parameter(Role.FAILURE_RATE, mode.name)
            sources = [(own_rate, hides, "")] + [
                (shock_rate(cause), 1 - cause.detection.detected, cause.name)
                for cause in self._plant.causes_of(mode.name)
            ]
            for quantity, hidden, shock in sources:
                rate = float(evaluate(quantity, self._means)[0])
                if aspect != HIDDEN:
                    yield self._spell(rate * (1 - hidden), repair_h, shock)
                if aspect != DETECTED:
                    yield self._spell(rate * hidden, hidden_h + repair_h, shock)
                if aspect != DETECTED and present:
                    since_h = min(max(h for h, _ in present.checks[owner]), 2 * hidden_h)
                    before = float(evaluate(quantity, so_far(self._means))[0]) * hidden * since_h
                    yield self._at_first(before, hidden_h, shock)
            yield self._at_first(mode.probability, math.inf)
            if present and leaf in present.down:
                yield self._at_first(1.0, repair_h)

    def _spell(self, rate: float, hours: float, shock: str) -> _Spell:
        load = rate * min(hours, self._end_h / 2)
        return _Spell(load / (1 + load), min(hours, self._length_h / 2), shock)

    def _at_first(self, chance: float, hours: float, shock: str = "") -> _Spell:
        hours = min(hours, self._length_h)
        return _Spell(min(chance, 1) * hours / self._length_h, hours, shock)


def _together(spells: Sequence[_Spell]) -> _Spell:
    """One shock puts all its members down at once."""
    hours = 1 / sum(1 / own.hours for own in spells)
    shares: dict[str | int, float] = {}
    for place, own in enumerate(spells):
        shares[own.shock or place] = min(own.share, shares.get(own.shock or place, 1.0))
    return _Spell(math.prod(shares.values()), hours)
