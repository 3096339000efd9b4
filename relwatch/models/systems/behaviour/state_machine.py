"""A user's state machine, written as guarded transitions. One variable holds its state."""

from collections.abc import Iterable, Mapping

from relwatch.models.plant.machines import Beat, Move, StateMachine, Timer
from relwatch.models.systems.behaviour.life_cycle import HIDDEN, UP
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.ties import Units
from relwatch.models.systems.behaviour.transitions import (
    ANY,
    Ageing,
    Branch,
    Condition,
    Delay,
    Effect,
    Fixed,
    Guard,
    Immediate,
    Occasion,
    Predicate,
    Signal,
    Visibility,
    between,
)


class Automaton:
    """The variable is 0 until the initial state is drawn, and then counts the states from 1."""

    def __init__(self, sheet: Sheet, machine: StateMachine, member: int) -> None:
        self._sheet, self._machine, self._member = sheet, machine, member
        self._variable = sheet.variable()
        self._numbers = {state: number for number, state in enumerate(machine.states, start=1)}
        starts = (Branch((self.enter(state),), chance) for state, chance in machine.initial)
        sheet.branching(Immediate(), between(self._variable, 0), *starts)

    def among(self, states: frozenset[str]) -> Guard:
        return (Condition(self._variable, frozenset(self._numbers[state] for state in states)),)

    def enter(self, state: str) -> Effect:
        return Effect(self._variable, self._numbers[state])

    def mark(self, aspect: str | None) -> Predicate:
        return (self.among(self._machine.failed if aspect is None else frozenset([aspect])),)

    def write(self, automata: Mapping[str, "Automaton"], units: Units) -> None:
        for move in self._machine.moves:
            guard = self.among(move.sources) + outside(move.when, automata, units)
            others = tuple(automata[name].enter(state) for name, state in move.then)
            outcomes = [((self.enter(state), *others), chance) for state, chance in move.targets]
            left_over = 1 - sum(chance for _, chance in move.targets)
            outcomes.append(((), left_over if left_over > 1e-12 else 0))
            branches = (Branch(effects, p, Visibility.UNTRACKED) for effects, p in outcomes)
            ends = (", ".join(sorted(own)) for own in (move.sources, dict(move.targets)))
            self._sheet.subject = f"{self._machine.name} ({' → '.join(ends)})"
            self._sheet.branching(self._delay(move), guard, *branches)

    def _delay(self, move: Move) -> Delay:
        delay = move.delay
        if delay is None:
            return Immediate()
        if isinstance(delay, float):
            return self._sheet.rate(delay)
        if isinstance(delay, Timer):
            return Fixed(delay.duration_h, self._sheet.variable())
        if isinstance(delay, Beat):
            return Signal(Occasion.BEAT, self._member, self._machine.beats.index(delay))
        return Ageing(delay, self._member)


def outside(
    when: Iterable[tuple[str, frozenset[str]]], automata: Mapping[str, Automaton], units: Units
) -> Guard:
    """That these machines are in one of their states, and these components up or down."""
    guard: Guard = ()
    for name, states in when:
        if name in automata:
            guard += automata[name].among(states)
        else:
            guard += units[name].at(UP) if "up" in states else units[name].at(HIDDEN, ANY)
    return guard
