"""The present state, as the first things that happen in each history.

What may have failed unseen is drawn from the distribution that the Markov methods start from, with
its common causes and standby groups. Crews and machines have no bearing on that, and are left out
to keep the chains small. Then those known to be down are put down, longest first.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.plant.machines import StateMachine
from relwatch.models.plant.plant import Crew
from relwatch.models.systems.behaviour.dependence import independent_groups
from relwatch.models.systems.behaviour.duties import OperatedGroup
from relwatch.models.systems.behaviour.group import SHOCK, Group
from relwatch.models.systems.behaviour.life_cycle import REPAIRING, UP
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.transitions import (
    Branch,
    Effect,
    Immediate,
    Occasion,
    Signal,
    Transition,
    between,
)
from relwatch.models.systems.chains.chain import MOST_STATES, TooLargeError
from relwatch.models.systems.chains.present import Present, distribution
from relwatch.models.systems.chains.shelf import Shelf

_NEGLIGIBLE = 1e-14


def _named(sheet: Sheet) -> Iterator[tuple[str, int]]:
    counts = Counter[str]()
    for owner in sheet.owners:
        counts[owner] += 1
        yield owner, counts[owner]


class Opening:
    """It puts one transition per group in doubt at the head of the sheet."""

    def __init__(self, group: OperatedGroup, present: Present, means: Values) -> None:
        sheet, plant = group.sheet, group.sheet.plant
        ties = tuple(tie for tie in plant.ties if not isinstance(tie, Crew | StateMachine))
        self._plant, self._variant = (
            replace(plant, ties=ties),
            replace(sheet.variant, out=frozenset()),
        )
        self._group, self._unseen = group, replace(present, failed={}, out=frozenset())
        self._shelf = Shelf(self._plant, self._variant, whole=True)
        for leaves in independent_groups(self._plant, list(group.units), whole=True):
            modes = (mode.name for name in leaves for mode in plant.components[name].modes)
            in_doubt = present.blind_h > 0 or any(map(plant.can_hide, modes))
            if in_doubt and self._shelf.add(leaves, MOST_STATES) is None:
                raise TooLargeError
        self.truncated = any(view.chain.limit for view in self._shelf.views)
        self._kept = [
            [int(s) for s in np.argsort(-own[0], kind="stable") if own[0, s] > _NEGLIGIBLE]
            for own in self._distributions(means, 1)
        ]
        sheet.subject = "the present state"
        self._variables = {name: number for number, name in enumerate(_named(sheet))}
        drawn = [self._draw(place) for place in range(len(self._shelf))]
        sheet.transitions[:0], sheet.subjects[:0] = drawn, [sheet.subject] * len(drawn)
        self.signals = self._known(present)

    def _distributions(self, values: Values, draws: int) -> list[Array]:
        return self._shelf.solve(values, draws, lambda own, _: distribution(own, self._unseen))

    def chances(self, values: Values, draws: int) -> Array:
        """Of the branches of those transitions, in their order. One column per draw."""
        shares = zip(self._distributions(values, draws), self._kept, strict=True)
        return np.concatenate([np.empty((0, draws)), *(own[:, kept].T for own, kept in shares)])

    def _draw(self, place: int) -> Transition:
        its = Group(self._plant, self._shelf.members[place], self._variant)
        names, done = list(_named(its.sheet)), Effect(self._group.sheet.variable(), 1)
        branches = []
        for state in self._shelf.views[place].chain.states[self._kept[place]].tolist():
            # One that failed in unknown time has yet to join the line for its crew.
            failed = [name for name, own in its.units.items() if state[own.phase] >= REPAIRING]
            for name in failed:
                state[its.units[name].phase] = UP
            effects = [
                Effect(self._variables[name], value)
                for name, value in zip(names, state, strict=True)
                if value and not name[0].startswith(SHOCK)
            ]
            for unit in (self._group.units[name] for name in failed):
                effects += unit.found(unit.at(UP))
            branches.append(Branch((done, *effects)))
        return Transition(Immediate(), between(done.variable, 0), tuple(branches))

    def _known(self, present: Present) -> Sequence[Signal]:
        members = {name: unit.member for name, unit in self._group.units.items()}
        drawn = {name for own in self._shelf.members for name in own}
        back = sorted(present.back_h.keys() & members.keys() - drawn)
        failed = sorted(present.failed.keys() & members.keys())
        back.sort(key=lambda name: -present.back_h[name])
        failed.sort(key=lambda name: -present.failed[name][0])
        return [
            *(Signal(Occasion.SEEN_BACK, members[name]) for name in back),
            *(Signal(Occasion.SEEN_FAILED, members[n], present.failed[n][1]) for n in failed),
            *(Signal(Occasion.SEEN_OUT, members[n]) for n in members if n in present.out),
        ]
