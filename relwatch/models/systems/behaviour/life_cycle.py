"""The life cycle of components, and what ties them together, written as guarded transitions.

| From       | To                  | When                                              |
|------------|---------------------|---------------------------------------------------|
| UP         | found               | coverage × rate; a detected shock                 |
| UP         | HIDDEN              | (1 − coverage) × rate; a hidden shock             |
| UP         | JOINT + cause       | a detected shock that has a joint repair time     |
| UP         | OUT                 | planned work starts                               |
| HIDDEN     | UP                  | 1 / hidden repair time                            |
| HIDDEN     | found               | a proof test                                      |
| WAITING    | REPAIRING           | at once, when first in line and the crew has room |
| REPAIRING  | UP                  | 1 / repair time                                   |
| JOINT      | UP                  | 1 / joint repair time, all members together       |
| OUT        | UP                  | planned work ends                                 |
| OUT_HIDDEN | HIDDEN              | planned work ends; it reveals nothing             |

"Found" is WAITING at the end of the crew's line, or REPAIRING where nobody has to wait.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.plant.plant import CommonCause, Crew, Detection, LoadSharing, Plant
from relwatch.models.systems.behaviour.dependence import binds, ties
from relwatch.models.systems.behaviour.quantities import Quantity, formula
from relwatch.models.systems.behaviour.transitions import (
    Behaviour,
    Condition,
    Effect,
    Exponential,
    Guard,
    Immediate,
    Machine,
    Occasion,
    Signal,
    Transition,
)

UP, HIDDEN, OUT_HIDDEN, OUT, WAITING, REPAIRING, JOINT = range(7)
_ANY = 2**31


@dataclass(frozen=True)
class Variant:
    """What a model adds to the plant's plain behaviour, and for which components."""

    planned: frozenset[str] = frozenset()
    """Planned work starts at its observed rate."""
    out: frozenset[str] = frozenset()
    """Planned work is under way."""
    averaged: frozenset[str] = frozenset()
    """Proof tests find a failure at the rate 2 / interval, not at their scheduled instants."""


def behaviour(plant: Plant, members: Sequence[str], variant: Variant) -> Behaviour:
    """The behaviour of `members` by themselves, with every dependence among them."""
    return _Writer(plant, members, variant).write()


def shock_rate(cause: CommonCause) -> Quantity:
    if cause.rate is not None:
        return Parameter(Role.SHOCK_RATE, cause.name)
    rates = (Parameter(Role.FAILURE_RATE, name) for name in cause.members)
    return formula("times", cause.beta, formula("smallest", *rates))


def own_rate(plant: Plant, name: str) -> Quantity:
    carved_out = (shock_rate(cause) for cause in plant.causes_of[name] if cause.rate is None)
    return formula("less", Parameter(Role.FAILURE_RATE, name), *carved_out)


def extra_rate(load: LoadSharing, name: str) -> Quantity:
    """What one other member being down adds to this one's rate."""
    if load.factor != 1:
        return formula("times", load.factor - 1, Parameter(Role.FAILURE_RATE, name))
    return load.extra_rates[load.members.index(name)]


def _is(variable: int, lowest: int, highest: int | None = None) -> Guard:
    return (Condition(variable, lowest, lowest if highest is None else highest),)


def _patterns(shares: Detection, here: int, whole: int) -> Iterator[tuple[Sequence[bool], float]]:
    """Which of `here` members out of `whole` a shock shows itself in, and how likely that is.

    The mixed share is spread evenly over the whole group's patterns that are neither all nor none.
    """
    for shown in product((True, False), repeat=here) if shares.mixed else ([True], [False]):
        pure = shares.detected if all(shown) else 0.0 if any(shown) else shares.hidden
        mixed_patterns = 2 ** (whole - here) - (all(shown) or not any(shown))
        share = pure + shares.mixed * (mixed_patterns / (2**whole - 2))
        if share > 0:
            yield (shown if shares.mixed else list(shown) * here), share


class _Writer:
    """The first variables are the members' phases. Lines and joint repairs add their own."""

    def __init__(self, plant: Plant, members: Sequence[str], variant: Variant) -> None:
        self._plant, self._variant = plant, variant
        self._phase = {name: variable for variable, name in enumerate(members)}
        self._variables = len(members)
        self._transitions: list[Transition] = []
        self._quantities: list[Quantity] = []
        self._line: dict[str, tuple[int, int, int]] = {}
        """Per member that may have to wait: its place in line, the line's length, crew at work."""

    def write(self) -> Behaviour:
        members = tuple(self._phase)
        touching = ties(self._plant, members)
        for tie, touched in touching:
            if isinstance(tie, Crew) and binds(tie, touched):
                self._crew(tie, touched)
        for name in members:
            self._failure(name, own_rate(self._plant, name), ())
            self._repair(name)
            self._hiding(name)
            self._planned_work(name)
        for tie, touched in touching:
            if isinstance(tie, CommonCause):
                self._shock(tie)
            elif isinstance(tie, LoadSharing):
                self._load_sharing(tie, touched)
        machine = Machine(
            self._variables,
            tuple(self._transitions),
            down=tuple(_is(phase, HIDDEN, _ANY) for phase in self._phase.values()),
            hidden=tuple(_is(phase, HIDDEN, OUT_HIDDEN) for phase in self._phase.values()),
        )
        return Behaviour(members, machine, tuple(self._quantities))

    def _variable(self) -> int:
        self._variables += 1
        return self._variables - 1

    def _at_rate(
        self, rate: Quantity, guard: Guard, *effects: Effect, revealed: bool = False
    ) -> None:
        delay = Exponential(len(self._quantities))
        self._quantities.append(rate)
        self._transitions.append(Transition(delay, guard, effects, revealed))

    def _after(self, time: Parameter, stated_h: float, guard: Guard, *effects: Effect) -> None:
        if stated_h == 0:
            self._transitions.append(Transition(Immediate(), guard, effects))
        elif stated_h < math.inf:
            self._at_rate(formula("over", 1.0, time), guard, *effects)

    def _on(self, occasion: Occasion, name: str, *effects: Effect) -> None:
        self._transitions.append(Transition(Signal(occasion, self._phase[name]), (), effects))

    def _move(self, name: str, source: int, target: int) -> Effect:
        return Effect(self._phase[name], target, when=_is(self._phase[name], source))

    def _found(self, name: str, lowest: int, highest: int | None = None) -> tuple[Effect, ...]:
        """If the member's phase is in this range, its failure becomes known."""
        phase = self._phase[name]
        when = _is(phase, lowest, highest)
        if name not in self._line:
            return (Effect(phase, REPAIRING, when=when),)
        place, waiting, _ = self._line[name]
        return (
            Effect(waiting, 1, waiting, when),
            Effect(place, 0, waiting, when),
            Effect(phase, WAITING, when=when),
        )

    def _crew(self, crew: Crew, served: Sequence[str]) -> None:
        waiting, at_work = self._variable(), self._variable()
        places = {name: self._variable() for name in served}
        step_up = [Effect(v, -1, v, _is(v, 1, _ANY)) for v in (waiting, *places.values())]
        for name, place in places.items():
            self._line[name] = (place, waiting, at_work)
            guard = _is(place, 1) + _is(at_work, 0, crew.size - 1)
            effects = (Effect(self._phase[name], REPAIRING), Effect(at_work, 1, at_work), *step_up)
            self._transitions.append(Transition(Immediate(), guard, effects))

    def _failure(self, name: str, rate: Quantity, guard: Guard) -> None:
        coverage = self._plant.components[name].coverage
        guard += _is(self._phase[name], UP)
        if coverage > 0:
            detected = formula("times", coverage, rate)
            self._at_rate(detected, guard, *self._found(name, UP), revealed=True)
        if coverage < 1:
            self._at_rate(formula("times", 1 - coverage, rate), guard, self._move(name, UP, HIDDEN))

    def _repair(self, name: str) -> None:
        phase = self._phase[name]
        effects = [Effect(phase, UP)]
        if name in self._line:
            at_work = self._line[name][2]
            effects.append(Effect(at_work, -1, at_work))
        stated_h = self._plant.components[name].repair_time.mean
        self._after(Parameter(Role.REPAIR_TIME, name), stated_h, _is(phase, REPAIRING), *effects)
        self._on(Occasion.SEEN_FAILED, name, *self._found(name, UP, OUT))

    def _hiding(self, name: str) -> None:
        if not self._plant.can_hide(name):
            return
        component, hidden = self._plant.components[name], _is(self._phase[name], HIDDEN)
        restored = self._move(name, HIDDEN, UP)
        time = Parameter(Role.HIDDEN_REPAIR_TIME, name)
        self._after(time, component.hidden_repair_time.mean, hidden, restored)
        self._on(Occasion.SEEN_SOUND, name, restored)
        found = self._found(name, HIDDEN, OUT_HIDDEN)
        if component.test is not None and name in self._variant.averaged:
            self._at_rate(2 / component.test.interval_h, hidden, *found, revealed=True)
        elif component.test is not None:
            self._on(Occasion.TEST, name, *found)

    def _planned_work(self, name: str) -> None:
        phase = self._phase[name]
        starts, ends = self._move(name, UP, OUT), [self._move(name, OUT, UP)]
        if name in self._variant.planned:
            rate = Parameter(Role.PLANNED_WORK_RATE, name)
            self._at_rate(rate, _is(phase, UP), starts, revealed=True)
        elif name in self._variant.out:
            self._on(Occasion.SEEN_OUT, name, starts, self._move(name, HIDDEN, OUT_HIDDEN))
            ends.append(self._move(name, OUT_HIDDEN, HIDDEN))
        else:
            return
        rate_of_ending = formula("over", 1.0, Parameter(Role.PLANNED_WORK_TIME, name))
        self._at_rate(rate_of_ending, _is(phase, OUT_HIDDEN, OUT), *ends)

    def _load_sharing(self, load: LoadSharing, touched: Sequence[str]) -> None:
        for name, other in product(touched, repeat=2):
            if name != other:
                self._failure(name, extra_rate(load, name), _is(self._phase[other], HIDDEN, _ANY))

    def _shock(self, cause: CommonCause) -> None:
        """It keeps the rate and the detection that its whole group gives it."""
        hit = [name for name in cause.members if name in self._phase]
        all_up = tuple(Condition(self._phase[name], UP, UP) for name in hit)
        shown = {name: self._found(name, UP) for name in hit}
        if cause.joint_repair_time is not None:
            under_way = self._variable()
            joint = JOINT + under_way
            shown = {
                name: (
                    Effect(under_way, 1, when=_is(self._phase[name], UP)),
                    self._move(name, UP, joint),
                )
                for name in hit
            }
            done = (Effect(under_way, 0), *(self._move(name, joint, UP) for name in hit))
            time = Parameter(Role.JOINT_REPAIR_TIME, cause.name)
            self._after(time, cause.joint_repair_time.mean, _is(under_way, 1), *done)
        for pattern, share in _patterns(cause.detection, len(hit), len(cause.members)):
            effects = (
                effect
                for name, seen in zip(hit, pattern, strict=True)
                for effect in (shown[name] if seen else [self._move(name, UP, HIDDEN)])
            )
            rate = formula("times", share, shock_rate(cause))
            guard = all_up if cause.only_when_all_up else ()
            self._at_rate(rate, guard, *effects, revealed=any(pattern))
