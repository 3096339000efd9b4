"""A clock of their own for tests that are too frequent to follow one by one.

Their groups run on a stand-in rate, which gives the slow drift, and are then shaped by their true
periodic curve at each phase of that clock. Averaging over time and phase multiplies first and
averages afterwards, as for any test.
"""

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.errors import listing
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.group import Schedule
from relwatch.models.systems.chains.chain import DENSE_STATES
from relwatch.models.systems.chains.curves import Curves, in_the_long_run
from relwatch.models.systems.chains.shelf import Shelf
from relwatch.models.systems.chains.timeline import (
    Rhythm,
    less_frequent,
    mean_weights,
    rhythm,
    thinned,
)
from relwatch.models.systems.exact.groups import Groups
from relwatch.models.systems.model import SystemModel, averaging_notes

_MOST_JUMPS = 24
_MOST_WORK_PER_PHASE = 4_000_000


def followed(wanted: Schedule, most_jumps: int, length_h: float | None) -> Schedule:
    """What is followed one by one. Tests in step with the frequent ones join their clock."""
    slow = thinned(wanted, most_jumps, length_h)
    while len(slow) < len(wanted) and len(fewer := less_frequent(slow)) < len(slow):
        fast = {cue: beat for cue, beat in wanted.items() if cue not in fewer}
        if len(thinned(fast, _MOST_JUMPS)) < len(fast):
            break
        slow = fewer
    return slow


class FastClock:
    """For what is `wanted` but not `slow`, at each of so many `points` in slow time."""

    def __init__(
        self,
        model: SystemModel,
        groups: Groups,
        wanted: Schedule,
        slow: Schedule,
        points: int,
        means: Values,
    ) -> None:
        frequent = {cue: beat for cue, beat in wanted.items() if cue not in slow}
        shelf, cost = groups.shelf, points * groups.layers.size
        fast = thinned(frequent, _MOST_JUMPS if cost <= _MOST_WORK_PER_PHASE else 0)
        elsewhere = {cue.member for cue in (*slow, *(frequent.keys() - fast.keys()))}
        on_it = {cue.member for cue in fast}
        self._places = [
            place
            for place, (members, view) in enumerate(zip(shelf.members, shelf.views, strict=True))
            if on_it.intersection(members) and elsewhere.isdisjoint(members)
            if not view.chain.varies and view.chain.size <= DENSE_STATES
        ]
        self._shelf = Shelf(model.plant, groups.variant, whole=True)
        for place in self._places:
            self._shelf.add(model.groups[place])
        shaped = {name for members in self._shelf.members for name in members}
        fast = {cue: beat for cue, beat in fast.items() if cue.member in shaped}
        self._rhythm = Rhythm()
        if fast:
            self._rhythm = rhythm(fast, self._shelf.fastest(means, 2, stand_ins=False))
        self.phases = mean_weights(self._rhythm.period)
        """The weight of each in a mean."""
        # What is down for good in the long run has no curve there to be shaped by.
        exact = shaped.difference(
            *(own for own in self._shelf.members if set(own) & set(model.never_restored))
        )
        self.notes = averaging_notes(
            frozenset(cue for cue in groups.variant.averaged if cue.member not in exact)
        )
        if fast and slow:
            self.notes += _coincidence_notes(fast, slow, shaped)

    def shaped(self, slow: list[Curves], values: Values, draws: int) -> list[list[Array]]:
        """Shares and flows per group, with the axes (row, draw, point, phase)."""
        shares, flows = ([own[part][..., None] for own in slow] for part in (0, 1))
        periodic = in_the_long_run(self._shelf, values, draws, self._rhythm, stand_ins=False)
        level = in_the_long_run(self._shelf, values, draws, Rhythm())
        for place, true, flat in zip(self._places, periodic, level, strict=True):
            shaped = shares[place] * _factor(true.shares, flat.shares)
            # At the start a group may be sure of a state that has underflowed at this phase.
            shaped = np.where(shaped.any(axis=0), shaped, shares[place])
            total = shaped.sum(axis=0)
            shares[place] = shaped / total
            flows[place] = flows[place] * _factor(true.flows, flat.flows) / total
        return [shares, flows]


def _factor(true: Array, flat: Array) -> Array:
    """From the level at the stand-in rate to the true curve: (row, draw, 1, phase)."""
    return np.where(flat > 0, true / np.maximum(flat, 1e-300), 1)[:, :, None, :]


def _coincidence_notes(fast: Schedule, slow: Schedule, shaped: set[str]) -> list[str]:
    # Two sawtooth curves that start together correlate by a third of their periods' ratio.
    lost = max(b.interval_h for b in fast.values()) / min(b.interval_h for b in slow.values()) / 3
    told = (
        f"The tests of {listing(sorted(shaped))} are taken as unrelated in time to the less "
        f"frequent ones. Where they coincide, a cut set of both is up to {100 * lost:.2g} % too "
        "low."
    )
    return [told] if lost > 1e-4 else []
