"""The life cycle of one component, written as guarded transitions.

| From       | To            | When                                              |
|------------|---------------|---------------------------------------------------|
| UP         | found         | coverage × rate; its life law; a detected shock   |
| UP         | HIDDEN        | (1 − coverage) × rate; a hidden shock             |
| UP         | JOINT + cause | a detected shock that has a joint repair time     |
| UP         | OUT           | planned work starts                               |
| HIDDEN     | UP            | 1 / hidden repair time                            |
| HIDDEN     | found         | a proof test that reaches deep enough, and works  |
| WAITING    | REPAIRING     | at once, when first in line and the crew has room |
| REPAIRING  | UP            | 1 / repair time                                   |
| JOINT      | UP            | 1 / joint repair time, all members together       |
| OUT        | UP            | planned work ends                                 |
| OUT_HIDDEN | HIDDEN        | planned work ends; it reveals nothing             |

"Found" is WAITING at the end of the crew's line, or REPAIRING where nobody has to wait. Beside its
phase a component has the mode that it failed in, the depth of a hidden failure (how thorough a
test has to be to find it), and whether it is being tested.
"""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.plant import plant
from relwatch.models.systems.behaviour.quantities import Quantity, formula
from relwatch.models.systems.behaviour.rates import own_rate, split
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.transitions import (
    ANY,
    Ageing,
    Branch,
    Cue,
    Effect,
    Guard,
    Immediate,
    Occasion,
    Predicate,
    Signal,
    Visibility,
    between,
)

UP, HIDDEN, OUT_HIDDEN, OUT, WAITING, REPAIRING, JOINT = range(7)

Effects = tuple[Effect, ...]


class Line(NamedTuple):
    """The variables of a wait for a crew."""

    place: int
    length: int
    at_work: int


class LifeCycle:
    def __init__(self, sheet: Sheet, component: plant.Component, member: int) -> None:
        self._sheet, self.component, self.member = sheet, component, member
        self.phase, self._mode, self._depth, self._testing = (sheet.variable() for _ in range(4))
        self.depths = sorted({1.0, *(test.coverage for test in component.tests)})
        """Per depth, the share of hidden failures that are no deeper."""
        self.line: Line | None = None
        self.duties: list[tuple[Guard, float]] = [((), 1.0)]
        """The factor on its rates in each condition that it can be in while up."""

    def at(self, lowest: int, highest: int | None = None) -> Guard:
        return between(self.phase, lowest, highest)

    def mark(self, aspect: str | None) -> Predicate:
        tested, not_tested = between(self._testing, 1), between(self._testing, 0)
        if aspect == plant.HIDDEN:
            return (self.at(HIDDEN) + not_tested,)
        if aspect in (None, plant.DETECTED):
            return (self.at(HIDDEN if aspect is None else OUT_HIDDEN, ANY), tested)
        mode = self.number(aspect or "")
        failed = self.at(HIDDEN, ANY) + between(self._mode, mode)
        return (failed, self.at(UP) + tested) if mode == 0 else (failed,)

    def number(self, mode: str) -> int:
        return [own.name for own in self.component.modes].index(mode)

    # Effects. Each does nothing unless the component is in the phase that it starts from.

    def move(self, source: int, target: int, mode: int = 0, depth: int = 0) -> Effects:
        changes = ((self._mode, mode), (self._depth, depth), (self.phase, target))
        return tuple(Effect(variable, value, when=self.at(source)) for variable, value in changes)

    def hides(self, mode: int, share: float) -> Effects:
        """`share` places the failure among all hidden ones, from shallowest (0) to deepest (1)."""
        return self.move(UP, HIDDEN, mode, bisect_left(self.depths, share))

    def found(self, when: Guard, mode: int | None = None) -> Effects:
        """The failure becomes known. Its mode stays unless one is given."""
        effects = [] if mode is None else [Effect(self._mode, mode, when=when)]
        if self.line is not None:
            place, length, _ = self.line
            effects += [Effect(length, 1, length, when), Effect(place, 0, length, when)]
        effects.append(Effect(self.phase, WAITING if self.line else REPAIRING, when=when))
        return (*effects, Effect(self._depth, 0, when=self.at(WAITING, REPAIRING)))

    # Transitions.

    def write(self) -> None:
        for number, mode in enumerate(self.component.modes):
            self.fails(number, own_rate(self._sheet.plant, mode.name))
            self._without_a_rate(number, mode)
            self._restoration(number, mode)
        if any(self._sheet.plant.can_hide(mode.name) for mode in self.component.modes):
            sound = Signal(Occasion.SEEN_SOUND, self.member)
            self._sheet.add(sound, (), *self.move(HIDDEN, UP))
        for number, test in enumerate(self.component.tests):
            self._test(number, test)
        self._planned_work()

    def fails(self, number: int, rate: Quantity, guard: Guard = ()) -> None:
        mode, sheet = self.component.modes[number], self._sheet
        if mode.failure_rate.mean == 0 and not guard:
            return
        found = Branch(self.found(self.at(UP), number), visibility=Visibility.REVEALED)
        shares = [deep - shallow for shallow, deep in pairwise([0, *self.depths])]
        hides = [Branch(self.move(UP, HIDDEN, number, d), p) for d, p in enumerate(shares)]
        initiates = not self.component.is_condition
        for duty, factor in self.duties:
            detected = hidden = formula("times", factor, rate)
            if 0 < mode.coverage < 1:
                detected, hidden = split(detected, [mode.name])
            up = guard + duty + self.at(UP)
            if mode.coverage > 0:
                sheet.branching(sheet.rate(detected), up, found, initiates=initiates)
            if mode.coverage == 1:
                continue
            delay = sheet.rate(hidden)
            sheet.branching(delay, up, *hides, initiates=initiates)
            # A failure that a partial test would clear does not keep a deeper one from coming.
            for depth in range(1, len(shares)):
                shallower = between(self._mode, number) + between(self._depth, 0, depth - 1)
                deeper = Branch((Effect(self._depth, depth),), shares[depth])
                sheet.branching(delay, guard + duty + self.at(HIDDEN) + shallower, deeper)

    def _without_a_rate(self, number: int, mode: plant.Mode) -> None:
        sheet, initiates = self._sheet, not self.component.is_condition
        worn_out = Branch(self.found(self.at(UP), number), visibility=Visibility.REVEALED)
        for law in mode.life:
            sheet.branching(Ageing(law, self.member), self.at(UP), worn_out, initiates=initiates)
        if mode.probability:
            drawn = Effect(sheet.variable(), 1)
            there = Branch((drawn, *self.hides(number, 0)), mode.probability)
            absent = Branch((drawn,), 1 - mode.probability)
            sheet.branching(Immediate(), between(drawn.variable, 0), there, absent)

    def _restoration(self, number: int, mode: plant.Mode) -> None:
        sheet, in_mode = self._sheet, between(self._mode, number)
        freed = [Effect(self.line.at_work, -1, self.line.at_work)] if self.line else []
        time, repaired = Parameter(Role.REPAIR_TIME, mode.name), self.move(REPAIRING, UP)
        sheet.restore(time, mode.repair_time.mean, self.at(REPAIRING) + in_mode, *repaired, *freed)
        if sheet.plant.can_hide(mode.name):
            time, guard = Parameter(Role.HIDDEN_REPAIR_TIME, mode.name), self.at(HIDDEN) + in_mode
            sheet.restore(time, mode.hidden_repair_time.mean, guard, *self.move(HIDDEN, UP))
        seen = Signal(Occasion.SEEN_FAILED, self.member, number)
        sheet.add(seen, (), *self.found(self.at(UP, OUT), number))

    def _test(self, number: int, test: plant.ProofTest) -> None:
        sheet = self._sheet
        reach = between(self._depth, 0, self.depths.index(test.coverage))
        findable = self.at(HIDDEN, OUT_HIDDEN) + reach
        outage = sheet.variant.test_outages and test.duration_h > 0
        begins, ends = Effect(self._testing, 1), (Effect(self._testing, 0),) * outage
        if outage:
            sheet.add(Signal(Occasion.TEST_BEGINS, self.member, number), (), begins)
        works = Branch((*ends, *self.found(findable)), test.success)
        signal = Signal(Occasion.TEST, self.member, number)
        sheet.branching(signal, (), works, Branch(ends, 1 - test.success))
        if test.coverage < 1 or test.success < 1:
            cleared = Branch(self.move(HIDDEN, UP), test.success)
            on_record = Signal(Occasion.SEEN_TESTED, self.member, number)
            sheet.branching(on_record, reach, cleared, Branch((), 1 - test.success))
        if Cue(self.component.name, Occasion.TEST, number) in sheet.variant.averaged:
            # Half an interval until the next test, and a whole one for each that misses.
            finding = sheet.rate(1 / test.interval_h / (1 / test.success - 0.5), stand_in=True)
            sheet.add(finding, findable, *self.found(findable), revealed=True)
            if outage:
                for phase, hours in ((0, test.interval_h - test.duration_h), (1, test.duration_h)):
                    over = sheet.rate(1 / hours, stand_in=True)
                    sheet.add(over, between(self._testing, phase), Effect(self._testing, 1 - phase))

    def _planned_work(self) -> None:
        sheet, name = self._sheet, self.component.name
        starts, ends = self.move(UP, OUT), self.move(OUT, UP)
        if name in sheet.variant.planned:
            rate = sheet.rate(Parameter(Role.PLANNED_WORK_RATE, name))
            sheet.add(rate, self.at(UP), *starts, revealed=True)
        elif name in sheet.variant.out:
            unnoticed = Effect(self.phase, OUT_HIDDEN, when=self.at(HIDDEN))
            sheet.add(Signal(Occasion.SEEN_OUT, self.member), (), *starts, unnoticed)
            ends += (Effect(self.phase, HIDDEN, when=self.at(OUT_HIDDEN)),)
        else:
            return
        ending = sheet.rate(formula("over", 1.0, Parameter(Role.PLANNED_WORK_TIME, name)))
        sheet.add(ending, self.at(OUT_HIDDEN, OUT), *ends)
