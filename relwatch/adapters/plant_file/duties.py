"""Duties and load profiles from their forms, checked."""

import math
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from relwatch.adapters.plant_file.duty_forms import DutyForm, LevelForm, ProfileForm, SpellForm
from relwatch.adapters.plant_file.rules import Names, RuleReader, hint
from relwatch.adapters.plant_file.source import Source
from relwatch.adapters.timestamps import instant
from relwatch.adapters.validation import KeyPath
from relwatch.models.errors import InputError, listing
from relwatch.models.instants import Instant
from relwatch.models.plant.operation import (
    Duty,
    InMode,
    Memory,
    Operation,
    Profile,
    Schedule,
    Shares,
)
from relwatch.models.plant.plant import Plant, Standby
from relwatch.models.wear.feedback import circles
from relwatch.models.wear.future import MOST_STEPS, followed


class Stated(NamedTuple):
    form: DutyForm
    place: KeyPath


def modes_of(source: Source, name: str, stated: Stated) -> tuple[str, ...]:
    form = stated.form
    if form.default is None:
        rules = listing([f'"{own.name or own.use}"' for own in form.rules])
        case = f"when none of its rules ({rules}) applies" if rules else "until one is reported"
        told = f'the duty "{name}" has no default mode, which holds {case}. Add "default: MODE".'
        raise source.document.error((*stated.place, "rules"), told)
    named = [form.default, *(own.use for own in form.rules), *(s.use for s in form.schedule or ())]
    return tuple(dict.fromkeys(form.operating_modes or [*named, *(form.shares or ())]))


def in_standby(plant: Plant, name: str) -> bool:
    """Whether it is a component that wears less while it waits."""
    ties = plant.ties_of.get(name, ())
    return any(isinstance(tie, Standby) and tie.idle_factor != 1 for tie in ties)


class DutyReader:
    def __init__(self, source: Source, names: Names) -> None:
        self._source, self._names, self._error = source, names, source.document.error

    def operation(
        self, stated: Mapping[str, Stated], profiles: Sequence[tuple[ProfileForm, KeyPath]]
    ) -> Operation:
        """Of two profiles for one signal, the one that names its owner counts, then the later."""
        duties = {name: self._duty(name, *own) for name, own in stated.items()}
        ordered = {name: duties[name] for name in self._in_order(duties, stated)}
        sources = [fact.source for fact in Operation(ordered).readings()]
        assigned: dict[tuple[str, str], Profile] = {}
        for form, place in sorted(profiles, key=lambda own: own[0].of is not None):
            assigned |= dict.fromkeys(self._fed(form, place, sources), self._profile(form, place))
        operation = Operation(ordered, self._names.wearing, assigned)
        self._check(operation, stated)
        return operation

    def _duty(self, name: str, form: DutyForm, place: KeyPath) -> Duty:
        modes = self._names.modes[name]
        rules = tuple(
            RuleReader(self._source.document, self._names, name, number, own).rule(
                (*place, "rules", number)
            )
            for number, own in enumerate(form.rules)
        )
        default = form.default or modes[0]
        uses: list[tuple[str, KeyPath]] = [(default, ("default",))]
        uses += [(mode, ("shares", mode)) for mode in form.shares or ()]
        uses += [(own.use, ("schedule", i)) for i, own in enumerate(form.schedule or ())]
        for mode, keys in uses:
            if mode not in modes:
                told = f'"{mode}" is no operating mode of the duty "{name}".{hint(mode, modes)}'
                raise self._error((*place, *keys), told)
        plan: Shares | Schedule | None = None
        if form.shares:
            total = sum(form.shares.values())
            plan = Shares({mode: share / total for mode, share in form.shares.items()})
        elif form.schedule:
            hours = self._hours(form.schedule, (*place, "schedule"))
            steps = tuple(zip((own.use for own in form.schedule), hours, strict=True))
            plan = Schedule(steps, self._since(form.since, place))
        standby = name in self._names.wearing and in_standby(self._names.plant, name)
        return Duty(name, modes, default, rules, plan, standby)

    def _hours(self, steps: Sequence[SpellForm | LevelForm], place: KeyPath) -> list[float]:
        for number, step in enumerate(steps[:-1]):
            if step.hours is None:
                told = 'only the last step can last for ever. Give this one a "for: 8 h".'
                raise self._error((*place, number), told)
        return [step.hours or math.inf for step in steps]

    def _since(self, text: str | None, place: KeyPath) -> Instant | None:
        try:
            return None if text is None else instant(text, self._names.plant.timezone)
        except ValueError as error:
            raise self._error((*place, "since"), f"since: {error}") from None

    def _in_order(self, duties: Mapping[str, Duty], stated: Mapping[str, Stated]) -> Iterable[str]:
        needs = {n: [f.duty for f in d.facts if isinstance(f, InMode)] for n, d in duties.items()}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            loop = error.args[1]
            rules = [
                rule.name
                for name in loop[1:]
                for rule in duties[name].rules
                if any(isinstance(f, InMode) and f.duty in loop for f in rule.facts)
            ]
            told = (
                f"modes depend on each other in a loop, through {listing(rules)}. Let one of "
                "them ask for a reading or a state instead."
            )
            raise self._error((*stated[loop[0]].place, "rules"), told) from None

    def _profile(self, form: ProfileForm, place: KeyPath) -> Profile:
        steps = [(value, form.every or 0.0) for value in form.values or ()]
        if form.steps:
            hours = self._hours(form.steps, (*place, "steps"))
            steps = list(zip((own.value for own in form.steps), hours, strict=True))
        return Profile(tuple(steps), self._since(form.since, place))

    def _fed(
        self, form: ProfileForm, place: KeyPath, sources: Sequence[tuple[str, str]]
    ) -> list[tuple[str, str]]:
        signal, components = form.signal or str(place[-1]), self._source.components
        owners = [name for given in form.of or () for name in components.expanded(given)]
        for name in owners:
            if name not in components.built:
                told = f'"{name}" is no component.{hint(name, components.built)}'
                raise self._error((*place, "of"), told)
        return [own for own in sources if own[1] == signal and (own[0] in owners or not owners)]

    def _check(self, operation: Operation, stated: Mapping[str, Stated]) -> None:
        """What only shows once all duties are known."""

        def error(duty: str, key: str, told: str) -> InputError:
            return self._error((*stated[duty].place, key), told)

        shared_out = {n for n, duty in operation.duties.items() if isinstance(duty.plan, Shares)}
        for name, own in operation.components.items():
            for mechanism in own.mechanisms.values() if own.duty in shared_out else ():
                if mechanism.memory is Memory.ENABLING:
                    told = (
                        f'"{mechanism.name}" of "{name}" has enabling memory, so the length of '
                        'each spell matters, which shares do not tell. State a "schedule".'
                    )
                    raise error(own.duty, "shares", told)
        for name, duty in operation.duties.items():
            for rule in () if duty.plan else duty.rules:
                for fact in rule.facts:
                    if isinstance(fact, InMode) and fact.duty in shared_out:
                        told = (
                            f'{rule.name} asks for the mode of "{fact.duty}", whose forecast has '
                            f'only shares. Give "{name}" shares too, or "{fact.duty}" a schedule.'
                        )
                        raise error(name, "rules", told)
        for circle in circles(operation):
            if followed(operation, circle.duties)[1] >= MOST_STEPS:
                name = circle.duties[-1].name
                told = (
                    f'the profiles, schedules and dwells behind the duty "{name}" differ too much '
                    'in pace to be followed together. State its "shares".'
                )
                raise error(name, "rules", told)
