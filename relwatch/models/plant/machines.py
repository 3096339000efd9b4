"""State machines and Petri nets that the user writes."""

import math
from dataclasses import dataclass

from relwatch.models.plant.laws import Law

MOST_PER_ARC = 1000


@dataclass(frozen=True)
class Beat:
    """Instants at a fixed interval. With an infinite interval there is only the first."""

    interval_h: float
    first_h: float
    until_h: float = math.inf


@dataclass(frozen=True)
class Timer:
    """Fires once its guard has held for this long without a break."""

    duration_h: float


@dataclass(frozen=True)
class Move:
    sources: frozenset[str]
    targets: tuple[tuple[str, float], ...]
    """States with their probabilities. With what is left over, the machine stays."""
    delay: float | Law | Timer | Beat | None
    """A rate, a hazard over time, a timer, a schedule, or none at all."""
    when: tuple[tuple[str, frozenset[str]], ...]
    """Other machines with the states that they have to be in, or components with up or down."""
    then: tuple[tuple[str, str], ...]
    """Other machines with the state that they are put in."""


@dataclass(frozen=True)
class StateMachine:
    name: str
    states: tuple[str, ...]
    initial: tuple[tuple[str, float], ...]
    failed: frozenset[str]
    moves: tuple[Move, ...]

    @property
    def members(self) -> tuple[str, ...]:
        """Itself, and whatever it looks at or changes."""
        others = (name for move in self.moves for name, _ in (*move.when, *move.then))
        return tuple(dict.fromkeys((self.name, *others)))

    @property
    def beats(self) -> tuple[Beat, ...]:
        return tuple(dict.fromkeys(m.delay for m in self.moves if isinstance(m.delay, Beat)))

    @property
    def absorbing(self) -> tuple[str, ...]:
        """The states that it can reach, and that none of its own moves leads out of."""
        reached = [state for state, _ in self.initial]
        onward: dict[str, list[str]] = {state: [] for state in self.states}
        for move in self.moves:
            for source in move.sources:
                onward[source] += (target for target, _ in move.targets if target != source)
        for state in reached:
            reached += (target for target in dict.fromkeys(onward[state]) if target not in reached)
        return tuple(state for state in reached if not onward[state])


Tokens = tuple[tuple[str, int], ...]
"""Places, each with a number of tokens."""


@dataclass(frozen=True)
class Firing:
    """A transition of a net."""

    name: str
    delay: float | Law | None
    """A rate, the law of a delay, or none at all."""
    takes: Tokens
    gives: Tokens
    needs: Tokens
    """They have to be there, and stay."""
    unless: Tokens
    """It is inhibited by so many or more."""
    when: tuple[tuple[str, frozenset[str]], ...]
    priority: int
    weight: float
    resumes: bool
    """After a break its delay goes on. Otherwise it is drawn afresh."""
    servers: int
    """How many sets of tokens it can work on at once."""


@dataclass(frozen=True)
class Net(StateMachine):
    """Its `states` are its places. It is in each that holds a token, and has no `moves`."""

    tokens: Tokens
    """At the start."""
    failed_with: Tokens
    """It has failed while any of these places holds so many."""
    firings: tuple[Firing, ...]

    @property
    def absorbing(self) -> tuple[str, ...]:
        return ()

    @property
    def members(self) -> tuple[str, ...]:
        others = (name for firing in self.firings for name, _ in firing.when)
        return tuple(dict.fromkeys((self.name, *others)))
