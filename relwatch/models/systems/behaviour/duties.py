"""Operating modes and their plans, written as guarded transitions. A duty is one variable."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import accumulate
from typing import cast

from relwatch.models.plant import operation as stated
from relwatch.models.plant.operation import Duty, Fact, Memory, Operation, Schedule, Shares
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.behaviour.ageing import (
    AgeingLifeCycle,
    Origin,
    flag,
    renew_after_repairs,
)
from relwatch.models.systems.behaviour.dependence import members_for
from relwatch.models.systems.behaviour.group import Group
from relwatch.models.systems.behaviour.life_cycle import UP
from relwatch.models.systems.behaviour.rules import Truth, write_rules
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.behaviour.transitions import (
    ANY,
    Branch,
    Condition,
    Effect,
    Immediate,
    Renewal,
    Timetable,
    between,
)


def bearing_on(
    plant: Plant, operation: Operation, leaves: Iterable[str]
) -> tuple[tuple[str, ...], list[Duty]]:
    """The members and duties that these events depend on, also through rules."""
    named, duties = dict.fromkeys(leaves), set[str]()
    while True:
        members, size = members_for(plant, named, whole=True), len(named) + len(duties)
        duties |= {operation.components[n].duty for n in members if n in operation.components}
        for duty in [own for own in operation.duties.values() if own.name in duties]:
            for fact in () if duty.plan else duty.facts:
                if isinstance(fact, stated.InMode):
                    duties.add(fact.duty)
                elif not isinstance(fact, stated.Reading):
                    named[fact.owner if isinstance(fact, stated.InState) else fact.component] = None
        if size == len(named) + len(duties):
            return members, [own for own in operation.duties.values() if own.name in duties]


class OperatedGroup(Group):
    """Everything that bears on some events, with true laws, mechanisms and operating modes."""

    def __init__(
        self, plant: Plant, leaves: Sequence[str], variant: Variant, origin: Origin
    ) -> None:
        self._start, operation = origin.wear, origin.wear.operation
        self.members, duties = bearing_on(plant, operation, leaves)
        super().__init__(plant, self.members, variant, partial(AgeingLifeCycle, origin=origin))
        self._ageing = cast(dict[str, AgeingLifeCycle], self.units)
        self._variables = {duty.name: self.sheet.variable() for duty in duties}
        self._numbers = {duty.name: self._numbered(duty) for duty in duties}
        for duty in duties:
            self._mechanisms(duty)
        for duty in duties:
            if isinstance(duty.plan, Schedule):
                self._schedule(duty, duty.plan)
        ruled = [duty for duty in duties if duty.rules and duty.plan is None]
        asked = dict.fromkeys(fact for duty in ruled for fact in duty.facts)
        facts = {fact: self._fact(fact) for fact in asked}
        for duty in ruled:
            write_rules(
                self.sheet, duty, self._variables[duty.name], self._numbers[duty.name], facts
            )
        renew_after_repairs(self.sheet, list(self._ageing.values()))

    def _numbered(self, duty: Duty) -> dict[str, int]:
        """The mode that it starts in is 0."""
        first = self._start.modes.get(duty.name, duty.default)
        first = duty.plan.steps[0][0] if isinstance(duty.plan, Schedule) else first
        return {mode: number for number, mode in enumerate(dict.fromkeys([first, *duty.modes]))}

    def _mechanisms(self, duty: Duty) -> None:
        sheet, numbers, forgetful = self.sheet, self._numbers[duty.name], list[Renewal]()
        guards = {mode: between(self._variables[duty.name], n) for mode, n in numbers.items()}
        for name, unit in self._ageing.items():
            wearing = self._start.operation.components.get(name)
            for own in wearing.mechanisms.values() if wearing and wearing.duty == duty.name else ():
                unit.write_mechanism(own, duty.plan if isinstance(duty.plan, Shares) else guards)
                if own.memory is Memory.ENABLING and not own.calendar:
                    forgetful += map(Renewal, unit.clocks[own.name])
        if forgetful:
            sheet.subject, last = f"the duty {duty.name}", sheet.variable()
            for mode, number in numbers.items():
                was_other = Condition(last, frozenset(numbers.values()) - {number})
                entered = Branch((Effect(last, number),), renewals=tuple(forgetful))
                sheet.branching(Immediate(), (*guards[mode], was_other), entered)

    def _schedule(self, duty: Duty, plan: Schedule) -> None:
        self.sheet.subject = f"the schedule of {duty.name}"
        for mode, number in self._numbers[duty.name].items():
            if begins := _beginnings([(own == mode, hours) for own, hours in plan.steps]):
                self.sheet.add(begins, (), Effect(self._variables[duty.name], number))

    def _fact(self, fact: Fact) -> Truth:
        sheet = self.sheet
        if isinstance(fact, stated.InMode):
            variable, numbers = self._variables[fact.duty], self._numbers[fact.duty]
            among = frozenset(numbers[mode] for mode in fact.modes)
            others = Condition(variable, frozenset(numbers.values()) - among)
            return Truth(((Condition(variable, among),),), (others,))
        if isinstance(fact, stated.InState):
            return self._state(fact)
        if isinstance(fact, stated.Reading):
            return self._reading(fact)
        unit, sheet.subject = self._ageing[fact.component], f"the wear of {fact.component}"
        if isinstance(fact, stated.Aged):
            return _equals(flag(sheet, [unit.age()], fact.age_h), 1)
        return _equals(flag(sheet, unit.clocks[fact.mechanism], fact.level), 1)

    def _state(self, fact: stated.InState) -> Truth:
        if automaton := self.automata.get(fact.owner):
            others = frozenset(self.sheet.plant.machines[fact.owner].states) - fact.states
            return Truth((automaton.among(fact.states),), automaton.among(others))
        if fact.owner in self.markings:
            marked = tuple(g for place in sorted(fact.states) for g in self.mark(fact.owner, place))
            return Truth(marked, tuple(Condition(g[0].variable, range(1)) for g in marked))
        unit = self.units[fact.owner]
        phases = {stated.UP: unit.at(UP), stated.DOWN: unit.at(UP + 1, ANY)}
        unless = tuple(c for state in phases.keys() - fact.states for c in phases[state])
        return Truth(tuple(phases[s] for s in sorted(fact.states)), unless or unit.at(-1))

    def _reading(self, fact: stated.Reading) -> Truth:
        """Its variable is 1 while its truth differs from that at the start."""
        sheet, at_first = self.sheet, self._start.readings.get(fact, False)
        sheet.subject, changed = f"the profile of {fact.signal}", sheet.variable()
        if profile := self._start.operation.profiles.get(fact.source):
            at_first = fact.after(profile.steps[0][0], before=at_first)
            for truth in (True, False):
                forced = [(fact.after(v, before=not truth) == truth, h) for v, h in profile.steps]
                if begins := _beginnings(forced):
                    sheet.add(begins, (), Effect(changed, int(truth != at_first)))
        return _equals(changed, int(not at_first))


def _equals(variable: int, value: int) -> Truth:
    return Truth((between(variable, value),), between(variable, 1 - value))


def _beginnings(steps: Sequence[tuple[bool, float]]) -> Timetable | None:
    """When a run of true steps begins, after time 0. Steps repeat unless the last is endless."""
    ends_h = list(accumulate(hours for _, hours in steps))
    following = [true for true, _ in (*steps[1:], steps[0])]
    instants_h = tuple(
        end_h
        for (true, _), next_true, end_h in zip(steps, following, ends_h, strict=True)
        if next_true and not true and end_h < math.inf
    )
    return Timetable(instants_h, ends_h[-1]) if instants_h else None
