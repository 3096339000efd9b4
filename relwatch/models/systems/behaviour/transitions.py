"""The one form that all behaviour takes: integer variables, and guarded transitions with a delay.

A `Machine` holds no names and no learned numbers, only places in a list of quantities. Groups of
components that behave alike therefore have equal machines, and are solved in one batch.

A Markov chain holds the delays up to `Signal`. Those that go by a `Clock` or a `Timetable` need
the simulation.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from relwatch.models.arrays import Array, Mask
from relwatch.models.plant.laws import Law
from relwatch.models.systems.behaviour.quantities import Quantity

States = NDArray[np.int16]
"""One row per state, one column per variable. Before anything has happened, all are 0."""

ANY = 2**15 - 1
"""Above every value."""


class Condition(NamedTuple):
    variable: int
    values: range | frozenset[int]


Guard = tuple[Condition, ...]
"""Holds when all its conditions do."""
Predicate = tuple[Guard, ...]
"""Holds when any of its guards does."""


class Effect(NamedTuple):
    """Sets `variable` to `value`, plus another variable if one is named."""

    variable: int
    value: int
    plus: int | None = None
    when: Guard = ()


class Hazard(Protocol):
    """A life law, or what several amount to."""

    def cumulative(self, age_h: Array) -> Array: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True, eq=False)
class Clock:
    """Wear. It runs while one of its transitions is enabled, and at most one is at a time.

    From one transition's law to another's it carries the cumulative hazard.
    """

    name: str
    """It selects the random stream, so that other models of one plant draw the same numbers."""
    law: Hazard
    age_h: float = 0.0
    """At the start, under `law`."""
    pace: Quantity = 1.0
    """How much it ages in an hour."""
    factor: Quantity = 1.0
    """On the hazard at which it fires."""
    restarts: bool = False
    """It goes back to age 0 whenever it stops."""
    wears: bool = False
    """It keeps its age when it fires."""


class Renewal(NamedTuple):
    """Leaves a clock the share `keep` of its age under `law`, by default the clock's own."""

    clock: Clock
    keep: float = 0.0
    law: Hazard | None = None
    when: Guard = ()


class Visibility(IntEnum):
    """What the plant's record can tell about whether something has happened."""

    QUIET = 0
    REVEALED = 1
    """The plant would notice and report it."""
    UNTRACKED = 2
    """The record knows nothing of such things."""


class Branch(NamedTuple):
    effects: tuple[Effect, ...]
    """Applied in order, each to the state that the one before has left."""
    chance: float = 1.0
    visibility: Visibility = Visibility.QUIET
    renewals: tuple[Renewal, ...] = ()
    """They come before the effects."""
    scaled_by: Quantity = 1.0
    """For a simulation, a further factor on the chance."""


# The delays are dataclasses, not tuples, so that two kinds with equal numbers stay unequal.


@dataclass(frozen=True)
class Exponential:
    rate: int
    """Its place among the quantities."""


@dataclass(frozen=True)
class Ageing:
    """At the hazard that `law` has at the member's age."""

    law: Law
    member: int


@dataclass(frozen=True)
class Fixed:
    """Once the guard has held for this long. `clock` is a variable for the solver's use."""

    duration_h: float
    clock: int


@dataclass(frozen=True)
class Immediate:
    """No delay. Of several that are enabled, the first listed goes first."""

    restores: bool = False
    """A repair that takes no time. It goes last, and the state before it does count as reached."""


class Occasion(IntEnum):
    TEST_BEGINS = 0
    TEST = 1
    BEAT = 2
    SEEN_SOUND = 3
    SEEN_FAILED = 4
    SEEN_OUT = 5
    SEEN_TESTED = 6
    SEEN_BACK = 7
    """The SEEN ones set a member to what the record says of it. The others are scheduled."""


@dataclass(frozen=True)
class Signal:
    """Fires at instants that are given from outside: the first such transition that is enabled."""

    occasion: Occasion
    member: int
    number: int = 0
    """Which of the member's tests, beats or modes."""


class Cue(NamedTuple):
    """A signal to a member by name."""

    member: str
    occasion: Occasion
    number: int = 0


@dataclass(frozen=True)
class Timed:
    """At the hazard that `law` has at the clock's age. With no branch it only runs the clock."""

    clock: Clock
    law: Hazard
    speed: float = 1.0


@dataclass(frozen=True)
class Crossing:
    """As soon as the clocks' cumulative hazards add up to `level`, or no longer do."""

    clocks: tuple[Clock, ...]
    level: float
    rising: bool


@dataclass(frozen=True)
class Timetable:
    """At these instants, and again after each period. Its transition has no guard."""

    instants_h: tuple[float, ...]
    period_h: float = math.inf
    until_h: float = math.inf


Delay = Exponential | Ageing | Fixed | Immediate | Signal | Timed | Crossing | Timetable


class Contest(NamedTuple):
    """Neighbouring transitions with one number are drawn by weight if they are due together."""

    number: int
    weight: float


class Transition(NamedTuple):
    delay: Delay
    guard: Guard
    branches: tuple[Branch, ...]
    initiates: bool = True
    """If it takes a system down, that counts as a failure."""
    contest: Contest | None = None


class Machine(NamedTuple):
    variables: int
    transitions: tuple[Transition, ...]
    down: tuple[Guard, ...]
    """Per component."""
    hidden: tuple[Guard, ...]
    """Per component: down, and nobody knows."""


@dataclass(frozen=True)
class Behaviour:
    members: tuple[str, ...]
    machine: Machine
    quantities: tuple[Quantity, ...]
    marks: tuple[Predicate, ...]
    """Per basic event that was asked for, when it is true."""
    unseen: tuple[Predicate, ...]
    """Per such event, when its owner has a hidden failure."""
    stand_ins: tuple[int, ...]
    """The quantities that are rates in place of scheduled tests."""


def between(variable: int, lowest: int, highest: int | None = None) -> Guard:
    return (Condition(variable, range(lowest, (lowest if highest is None else highest) + 1)),)


def holds(guard: Guard, states: States) -> Mask:
    true = np.ones(len(states), dtype=bool)
    for variable, values in guard:
        column = states[:, variable]
        if not isinstance(values, range):
            true &= np.isin(column, list(values))
        elif len(values) == 1:
            true &= column == values[0]
        else:
            true &= (column >= values[0]) & (column <= values[-1])
    return true


def table(predicates: tuple[Predicate, ...], states: States) -> Mask:
    """One column per predicate."""
    true = np.zeros((len(states), len(predicates)), dtype=bool)
    for column, predicate in enumerate(predicates):
        for guard in predicate:
            true[:, column] |= holds(guard, states)
    return true


def fire(effects: tuple[Effect, ...], states: States) -> States:
    after = states.copy()
    for variable, value, plus, when in effects:
        rows = holds(when, after) if when else slice(None)
        after[rows, variable] = value if plus is None else after[rows, plus] + value
    return after
