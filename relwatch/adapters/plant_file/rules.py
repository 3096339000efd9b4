"""A duty's rules from their forms, with every name checked."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import chain, product

from relwatch.adapters.plant_file.duty_forms import ConditionForm, RuleForm
from relwatch.adapters.validation import KeyPath
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.plant.operation import (
    DOWN,
    UP,
    Aged,
    Clause,
    Fact,
    InMode,
    InState,
    Memory,
    Reading,
    Rule,
    Wearing,
    Worn,
)
from relwatch.models.plant.plant import Plant

_MOST_CLAUSES = 256


def hint(name: str, known: Collection[str]) -> str:
    return suggestion(name, known) or (f" There is {listing(list(known), 12)}." if known else "")


@dataclass(frozen=True)
class Names:
    """What rules can refer to."""

    plant: Plant
    modes: Mapping[str, tuple[str, ...]]
    """By duty."""
    wearing: Mapping[str, Wearing]


class RuleReader:
    def __init__(self, document: Document, names: Names, duty: str, number: int, form: RuleForm):
        self._document, self._names, self._duty, self._form = document, names, duty, form
        label = f'"{form.name}"' if form.name else f"{number + 1} ({form.use})"
        self._name = f'rule {label} of the duty "{duty}"'

    def _error(self, place: KeyPath, problem: str) -> InputError:
        return self._document.error(place, f"{self._name} {problem}")

    def rule(self, place: KeyPath) -> Rule:
        form, most_h = self._form, self._form.max_dwell or math.inf
        self._known(form.use, self._names.modes[self._duty], "operating mode", (*place, "use"))
        if form.when is None:
            told = f'has no "when". For the mode when no rule applies, write "default: {form.use}".'
            raise self._error(place, told)
        if form.min_dwell > most_h:
            told = 'has a "min_dwell" above its "max_dwell". Correct one of them.'
            raise self._error((*place, "min_dwell"), told)
        when = self._clauses(form.when, (*place, "when"), wanted=True)
        return Rule(self._name, form.use, tuple(when), form.min_dwell, most_h)

    def _known(self, name: str, known: Collection[str], noun: str, place: KeyPath) -> str:
        if name not in known:
            raise self._error(place, f'names "{name}", which is no {noun}.{hint(name, known)}')
        return name

    def _clauses(self, form: ConditionForm, place: KeyPath, *, wanted: bool) -> list[Clause]:
        """Any of which makes the condition as wanted."""
        if form.opposite:
            return self._clauses(form.opposite, (*place, "not"), wanted=not wanted)
        if not (form.all or form.any):
            negated = form.wear is not None and form.below is not None
            return [((self._fact(form, place), wanted != negated),)]
        parts = [
            self._clauses(own, (*place, "all" if form.all else "any", number), wanted=wanted)
            for number, own in enumerate(form.all or form.any or ())
        ]
        if bool(form.all) != wanted:
            return list(chain(*parts))
        if math.prod(map(len, parts)) > _MOST_CLAUSES:
            told = f"can hold in more than {_MOST_CLAUSES} ways. Split it into several rules."
            raise self._error(place, told)
        return [tuple(chain(*choice)) for choice in product(*parts)]

    def _fact(self, form: ConditionForm, place: KeyPath) -> Fact:
        components = self._names.plant.components
        if form.states:
            return self._in_state(form, form.states, place)
        owner = self._duty if self._duty in components else ""
        if form.of:
            owner = self._known(form.of, components, "component", (*place, "of"))
        if form.reading:
            release = form.level if form.release is None else form.release
            return Reading(owner, form.reading, form.above is not None, form.level, release)
        if not owner:
            raise self._error(place, 'does not say whose wear or age it means. Add "of: NAME".')
        if form.wear is None:
            return Aged(owner, form.older_than or 0.0)
        mechanisms = self._names.wearing[owner].mechanisms if owner in self._names.wearing else {}
        self._known(form.wear, mechanisms, f'mechanism of "{owner}"', (*place, "wear"))
        if mechanisms[form.wear].memory is Memory.ENABLING:
            told = (
                f'asks for the wear of "{form.wear}", which has enabling memory and forgets it at '
                'each change of mode. Use "older_than", or another memory.'
            )
            raise self._error((*place, "wear"), told)
        return Worn(owner, form.wear, form.level)

    def _in_state(self, form: ConditionForm, states: list[str], place: KeyPath) -> Fact:
        plant, known = self._names.plant, (UP, DOWN)
        if form.duty:
            owner = self._known(form.duty, self._names.modes, "duty", (*place, "duty"))
            for mode in states:
                noun = f'operating mode of "{owner}"'
                self._known(mode, self._names.modes[owner], noun, (*place, "is"))
            return InMode(owner, frozenset(states))
        if form.machine:
            owner = self._known(form.machine, plant.machines, "machine", (*place, "machine"))
        else:
            where = (*place, "component")
            owner = self._known(form.component or "", plant.components, "component", where)
        for state in states:
            own = plant.machines[owner].states if form.machine else known
            self._known(state, own, f'state of "{owner}"', (*place, "is"))
        return InState(owner, frozenset(states))
