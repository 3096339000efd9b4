"""The one form that all behaviour takes: integer variables, and guarded transitions with a delay.

A `Machine` holds no names and no numbers, only places in a list of quantities. Groups of
components that behave alike therefore have equal machines, and are solved in one batch.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from relwatch.models.systems.behaviour.quantities import Quantity

State = tuple[int, ...]
"""A value per variable. With everything new, all are 0."""


class Condition(NamedTuple):
    variable: int
    lowest: int
    highest: int


Guard = tuple[Condition, ...]
"""Holds when all its conditions do."""


class Effect(NamedTuple):
    """Sets `variable` to `value`, plus another variable if one is named."""

    variable: int
    value: int
    plus: int | None = None
    when: Guard = ()


class Exponential(NamedTuple):
    rate: int
    """Its place among the quantities."""


class Immediate(NamedTuple):
    """No delay. Of several that are enabled, the first listed goes first."""


class Occasion(Enum):
    TEST = auto()
    """A proof test, at a time that the schedule gives."""
    SEEN_SOUND = auto()
    SEEN_FAILED = auto()
    SEEN_OUT = auto()
    """The last three set a member to what the record says of it."""


class Signal(NamedTuple):
    """Fires at instants that are given from outside."""

    occasion: Occasion
    member: int


class Transition(NamedTuple):
    delay: Exponential | Immediate | Signal
    guard: Guard
    effects: tuple[Effect, ...]
    """Applied in order, each to the state that the one before has left."""
    revealed: bool = False
    """The plant would notice and report it."""


class Machine(NamedTuple):
    variables: int
    transitions: tuple[Transition, ...]
    down: tuple[Guard, ...]
    """Per member."""
    hidden: tuple[Guard, ...]
    """Per member: down, and nobody knows."""


@dataclass(frozen=True)
class Behaviour:
    members: tuple[str, ...]
    machine: Machine
    quantities: tuple[Quantity, ...]


def holds(guard: Guard, state: State | list[int]) -> bool:
    return all(lowest <= state[variable] <= highest for variable, lowest, highest in guard)


def fire(transition: Transition, state: State) -> State:
    after = list(state)
    for variable, value, plus, when in transition.effects:
        if holds(when, after):
            after[variable] = value + (0 if plus is None else after[plus])
    return tuple(after)
