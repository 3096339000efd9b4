"""Replacement that has to wait for a shutdown.

With shutdowns every P hours, a part that is fitted in one can leave at the ages k·P only. The best
of these gives the long-run cost g per hour. The part in place now then leaves at the date at which
the cost of its life less g times its length is least. That may be never.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relwatch.models.advice.age_replacement import AgeReplacement
from relwatch.models.advice.situation import Situation
from relwatch.models.arrays import Array
from relwatch.models.instants import HOUR, later
from relwatch.models.plant.windows import Opening

_AHEAD_H = 60 * 8760.0
_NEIGHBOURS = 4
"""So many dates on each side of the best age are compared."""


class Shutdowns(NamedTuple):
    openings: Sequence[Opening]
    in_h: Array
    """From now to each. 0 for one that is under way."""

    @property
    def period_h(self) -> float:
        """The mean. Infinite for a single one."""
        count, lasts = len(self.openings), self.openings[-1].start - self.openings[0].start
        return lasts / HOUR / (count - 1) if lasts else math.inf


def shutdowns_of(situation: Situation, systems: tuple[str, ...]) -> Shutdowns | None:
    """Those to come that are open to a member of these systems."""
    at = situation.record.at
    openings = [
        opening
        for own in situation.plant.windows.all
        if own.is_shutdown and own.is_open_to(systems)
        for opening in own.openings(at, later(at, _AHEAD_H))
    ]
    openings.sort(key=lambda own: own.start)
    in_h = np.array([max(own.start - at, 0) / HOUR for own in openings])
    return Shutdowns(openings, in_h) if openings else None


def reachable_age(
    policy: AgeReplacement, costs: tuple[float, float], best_h: float, step_h: float
) -> float:
    """The better multiple of `step_h` beside the best age, or infinite if neither pays."""
    if not math.isfinite(best_h + step_h) or step_h <= 0:
        return math.inf
    below = max(best_h // step_h, 1)
    ages_h = np.array([math.inf, below * step_h, (below + 1) * step_h])
    return float(ages_h[policy.cycle(ages_h).rate(*costs).mean(axis=0).argmin()])


def best_date(
    policy: AgeReplacement, costs: tuple[float, float], usual_h: float, ages_h: Array
) -> int | None:
    """The place among the part's ages at the dates. Later parts are replaced at `usual_h`."""
    ideal_h = usual_h if math.isfinite(usual_h) else policy.best_age(*costs)
    if math.isinf(ideal_h):
        return None
    middle = int(np.searchsorted(ages_h, ideal_h))
    places = np.arange(max(middle - _NEIGHBOURS, 0), min(middle + _NEIGHBOURS, len(ages_h)))
    rate = policy.cycle(np.array([usual_h])).rate(*costs)
    cycle = policy.cycle(np.append(ages_h[places], math.inf))
    best = int((cycle.cost(*costs) - rate * cycle.served_h).mean(axis=0).argmin())
    return int(places[best]) if best < len(places) else None
