"""State machines: their shape in a plant file, and their checks."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from relwatch.adapters.plant_file.laws import LawForm, Span
from relwatch.adapters.validation import (
    IS_MAPPING,
    Form,
    Hours,
    KeyPath,
    Name,
    NameList,
    PerHour,
    Share,
)
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import suggestion
from relwatch.models.plant.laws import Law, Steps
from relwatch.models.plant.machines import Beat, Move, StateMachine, Timer

_Chances = Annotated[
    dict[Name, Share],
    BeforeValidator(
        lambda given: {given: 1} if isinstance(given, str) else given,
        json_schema_input_type=Name | dict[Name, Share],
    ),
]


class MoveForm(Form):
    description: str | None = None
    sources: NameList = Field(alias="from")
    to: _Chances
    """A state, or states with their probabilities. With what is left over, the machine stays."""
    rate: (
        Annotated[
            Annotated[PerHour, Tag("<text>")] | Annotated[dict[Hours, PerHour], Tag("<mapping>")],
            IS_MAPPING,
        ]
        | None
    ) = None
    """One rate, or by the time from which it holds."""
    hazard: LawForm | None = None
    """The rate that a life law has at the time since the start."""
    after: Span | None = None
    """A timer. It runs while the machine is in a `from` state and `when` holds."""
    every: Span | None = None
    first: Span | None = None
    until: Hours | None = None
    at: Span | None = None
    at_once: bool | None = None
    when: dict[Name, NameList] = {}
    """Other machines with their states, or components with `up` or `down`."""
    then: dict[Name, Name] = {}
    """Other machines with the state that this transition puts them in."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("rate", "hazard", "after", "every", "at", "at_once")
        if self.every is None and (self.first or self.until is not None):
            raise ValueError('"first" and "until" go with "every".')
        if self.at_once is False:
            raise ValueError('"at_once" can only be true. Give a delay in its place.')
        total = sum(self.to.values())
        if total > 1 + 1e-9 or (self.at_once and total < 1 - 1e-9):
            raise ValueError(f'the probabilities under "to" add up to {total:g}, and have to be 1.')
        return self

    def delay(self) -> float | Law | Timer | Beat | None:
        if isinstance(self.rate, dict):
            return Steps(
                tuple(sorted(self.rate)), tuple(self.rate[age] for age in sorted(self.rate))
            )
        if self.every:
            return Beat(
                self.every, self.first or self.every, math.inf if self.until is None else self.until
            )
        if self.at:
            return Beat(math.inf, self.at, self.at)
        return self.hazard.law() if self.hazard else Timer(self.after) if self.after else self.rate


class MachineForm(Form):
    description: str | None = None
    states: Annotated[list[Name], Field(min_length=1, max_length=20_000)]
    initial: _Chances | None = None
    """By default the first state."""
    failed: list[Name] = []
    """The states in which the machine's own name is true in logic."""
    transitions: list[MoveForm] = []


class MachineReader:
    def __init__(
        self, document: Document, forms: Mapping[str, MachineForm], components: Collection[str]
    ) -> None:
        self._document, self._forms, self._components = document, forms, components

    def machine(self, name: str) -> StateMachine:
        form, place = self._forms[name], ("machines", name)
        if name in self._components:
            raise self._document.error(
                place, f'"{name}" is both a machine and a component. Rename one.'
            )
        if len(set(form.states)) < len(form.states):
            twice = next(state for state in form.states if form.states.count(state) > 1)
            raise self._document.error(
                (*place, "states"), f'"{twice}" is listed twice. Remove one.'
            )
        initial = form.initial or {form.states[0]: 1.0}
        self._check(name, initial, (*place, "initial"))
        self._check(name, form.failed, (*place, "failed"))
        if abs(sum(initial.values()) - 1) > 1e-9:
            raise self._document.error(
                (*place, "initial"), "its probabilities have to add up to 1."
            )
        moves = (
            self._move(name, own, (*place, "transitions", i))
            for i, own in enumerate(form.transitions)
        )
        return StateMachine(
            name, tuple(form.states), tuple(initial.items()), frozenset(form.failed), tuple(moves)
        )

    def _check(self, name: str, states: Collection[str], place: KeyPath) -> None:
        known = self._forms[name].states if name in self._forms else ["up", "down"]
        for state in states:
            if state not in known:
                hint = suggestion(state, known) or f" It has {', '.join(known[:12])}."
                raise self._document.error(place, f'"{name}" has no state "{state}".{hint}')

    def _move(self, name: str, form: MoveForm, place: KeyPath) -> Move:
        self._check(name, form.sources, (*place, "from"))
        self._check(name, form.to, (*place, "to"))
        for key, others, known in (
            ("when", form.when, [*self._forms, *self._components]),
            ("then", {other: [state] for other, state in form.then.items()}, list(self._forms)),
        ):
            for other, states in others.items():
                if other not in known:
                    noun = "machine" if key == "then" else "machine or component"
                    told = f'"{key}" names "{other}", which is no {noun}.{suggestion(other, known)}'
                    raise self._document.error((*place, key, other), told)
                self._check(other, states, (*place, key, other))
        when = (
            (other, frozenset(states))
            for other, states in form.when.items()
            if other in self._forms or len(set(states)) == 1
        )
        return Move(
            frozenset(form.sources),
            tuple(form.to.items()),
            form.delay(),
            tuple(when),
            tuple(form.then.items()),
        )


def machine_warnings(machines: Collection[StateMachine]) -> Iterator[str]:
    moved = {name for own in machines for move in own.moves for name, _ in move.then}
    for own in machines:
        for state in own.absorbing if own.failed and own.name not in moved else ():
            if state not in own.failed:
                yield f'Nothing leads out of "{own.name}.{state}", which is not marked as failed.'
