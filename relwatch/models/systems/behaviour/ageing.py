"""The life cycle of a component whose delays follow their own laws, for the simulation.

| In the plant file           | Its clocks                                                       |
|-----------------------------|------------------------------------------------------------------|
| A mechanism                 | One that all operating modes share, or under age memory one each |
| A `life` that is repaired   | One, and another for `replace_at`                                |
| A `repair_law`              | One that restarts                                                |
| A counter; an age in a rule | One whose hazard is the count, or the age                        |

The end of a repair renews them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.plant.laws import Law, Uniform, Weibull, effective_rate
from relwatch.models.plant.operation import Mechanism, Memory, Shares
from relwatch.models.plant.plant import Component, Mode
from relwatch.models.systems.behaviour.life_cycle import HIDDEN, JOINT, REPAIRING, UP, LifeCycle
from relwatch.models.systems.behaviour.quantities import Quantity, formula
from relwatch.models.systems.behaviour.rates import split
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.transitions import (
    ANY,
    Branch,
    Clock,
    Crossing,
    Effect,
    Exponential,
    Guard,
    Hazard,
    Renewal,
    Timed,
    Visibility,
    between,
)
from relwatch.models.wear.blend import blended, carried
from relwatch.models.wear.parameters import human_rate, life_factor, life_pace
from relwatch.models.wear.start import Progress, Start

REPAIR = " repair"
"""After the name of a mode, that of the clock of its `repair_law`."""
LINEAR = Weibull(1, 1)
"""Its cumulative hazard is its age."""


@dataclass(frozen=True)
class Origin:
    """Where the clocks start."""

    wear: Start
    ages_h: Mapping[str, float] = field(default_factory=dict)
    failed: Mapping[str, tuple[float, int]] = field(default_factory=dict)
    """For how long each has been down for repair, and the number of its mode."""
    erring: frozenset[str] = frozenset()
    """The modes with a human rate beside their life."""


@dataclass(frozen=True)
class Competing:
    laws: tuple[Law, ...]

    def cumulative(self, age_h: Array) -> Array:
        return np.asarray(sum(law.cumulative(age_h) for law in self.laws))


def flag(sheet: Sheet, clocks: Sequence[Clock], level: float) -> int:
    """A variable that is 1 while the clocks' hazards add up to the level."""
    variable = sheet.variable()
    for value in (0, 1):
        crossing = Crossing(tuple(clocks), level, rising=not value)
        sheet.add(crossing, between(variable, value), Effect(variable, 1 - value))
    return variable


class AgeingLifeCycle(LifeCycle):
    def __init__(self, sheet: Sheet, component: Component, member: int, origin: Origin) -> None:
        super().__init__(sheet, component, member)
        self._origin = origin
        self.clocks: dict[str, list[Clock]] = {}
        """Per mechanism."""
        self.renewals: list[Renewal] = []

    def fails(self, number: int, rate: Quantity, guard: Guard = ()) -> None:
        sheet, mode = self._sheet, self.component.modes[number]
        sheet.subject = mode.name
        if guard or not (mode.wears or mode.renewed_life):
            super().fails(number, rate, guard)
        elif mode.renewed_life:
            self._renewed_life(number, mode, rate)
        sheet.subject = self.component.name

    def _without_a_rate(self, number: int, mode: Mode) -> None:
        self._sheet.subject = mode.name
        super()._without_a_rate(number, mode)
        self._sheet.subject = self.component.name

    def _wears_out(
        self, number: int, clock: Clock, law: Hazard, speed: float, guard: Guard
    ) -> None:
        mode = self.component.modes[number]
        detected, hidden = split(1.0, [mode.name])
        found = self.found(self.at(UP), number)
        branches = [Branch(found, mode.coverage > 0, Visibility.REVEALED, scaled_by=detected)]
        for depth, (shallow, deep) in enumerate(pairwise([0, *self.depths])):
            hides, share = self.move(UP, HIDDEN, number, depth), deep - shallow
            branches.append(Branch(hides, share * (mode.coverage < 1), scaled_by=hidden))
        self._sheet.branching(
            Timed(clock, law, speed),
            guard + self.at(UP),
            *branches,
            initiates=not self.component.is_condition,
        )

    def _renewed_life(self, number: int, mode: Mode, rate: Quantity) -> None:
        """Stress speeds its time up, and θ multiplies its hazard. Neither moves `replace_at`."""
        laws, age_h = mode.renewed_life, self._origin.ages_h.get(self.component.name, 0.0)
        pace: Quantity = life_pace(mode.name)
        if rate != (whole := Parameter(Role.FAILURE_RATE, mode.name)):
            # A common cause's beta takes its share.
            pace = formula("times", pace, formula("over", rate, whole))
        law = Competing(laws) if laws[1:] else laws[0]
        clocks = [Clock(mode.name, law, age_h, pace, life_factor(mode.name))]
        if mode.name in self._origin.erring:
            super().fails(number, human_rate(mode.name))
        if mode.replace_at_h < math.inf:
            due = Uniform(mode.replace_at_h, mode.replace_at_h)
            clocks.append(Clock(f"{mode.name} replaced", due, age_h))
        for duty, factor in self.duties:
            self._wears_out(number, clocks[0], clocks[0].law, factor, duty)
            for timer in clocks[1:]:
                replaced = Branch((), renewals=(Renewal(clocks[0]),))
                self._sheet.branching(Timed(timer, timer.law, factor), duty + self.at(UP), replaced)
        self.renewals += (Renewal(clock, when=between(self._mode, number)) for clock in clocks)

    def _restoration(self, number: int, mode: Mode) -> None:
        sheet, repair = self._sheet, len(self._sheet.transitions)
        super()._restoration(number, mode)
        if mode.repair_law is None:
            return
        rate = sheet.transitions[repair].delay
        assert isinstance(rate, Exponential)
        down_h, its_mode = self._origin.failed.get(self.component.name, (0.0, number))
        # Where there is a line for the crew, the record does not tell when the work began.
        done_h = down_h if its_mode == number and self.line is None else 0.0
        stated = effective_rate([mode.repair_law], math.inf)
        pace = formula("over", sheet.quantities[rate.rate], stated)
        clock = Clock(mode.name + REPAIR, mode.repair_law, done_h, pace, restarts=True)
        sheet.transitions[repair] = sheet.transitions[repair]._replace(
            delay=Timed(clock, clock.law)
        )

    def write_mechanism(self, own: Mechanism, modes: Mapping[str, Guard] | Shares) -> None:
        """`modes` has the guard of each operating mode, unless they only have shares."""
        sheet, name = self._sheet, f"{self.component.name}.{own.name}"
        progress = self._origin.wear.progress.get((self.component.name, own.name), Progress())
        sheet.subject, armed = name, self._arming(name, own, progress)
        factor, clocks = Parameter(Role.WEAR_FACTOR, name), dict[str, Clock]()
        for mode, law, age_h, speed, guard in _spells(own, modes, progress):
            apart = own.memory is Memory.AGE and not own.calendar
            label = f"{name} {mode}" if apart else name
            if label not in clocks:
                clocks[label] = Clock(label, law, age_h, factor=factor, wears=True)
                first = law if apart else next(iter(own.laws.values()))
                if own.renewal:
                    self.renewals.append(Renewal(clocks[label], 1 - own.renewal, first))
            for duty, load in [((), 1.0)] if own.calendar else self.duties:
                number = self.number(own.mode)
                self._wears_out(number, clocks[label], law, speed * load, armed + guard + duty)
            if own.calendar:
                sheet.branching(Timed(clocks[label], law), armed + self.at(HIDDEN, ANY))
        self.clocks[own.name] = list(clocks.values())

    def _arming(self, name: str, own: Mechanism, progress: Progress) -> Guard:
        if own.arming is None:
            return ()
        count = Clock(f"{name} count", LINEAR, progress.count)
        self._sheet.branching(Timed(count, LINEAR, own.arming.rate), self.at(UP))
        self.renewals.append(Renewal(count, 1 - own.renewal))
        return between(flag(self._sheet, [count], own.arming.threshold), 1)

    def age(self) -> Clock:
        wear, name = self._origin.wear, self.component.name
        clock = Clock(f"{name} age", LINEAR, wear.ages_h.get(name, 0.0))
        self._sheet.branching(Timed(clock, LINEAR), ())
        wearing = wear.operation.components.get(name)
        self.renewals.append(Renewal(clock, 1 - wearing.renewal if wearing else 0.0))
        return clock


def _spells(
    own: Mechanism, modes: Mapping[str, Guard] | Shares, progress: Progress
) -> Iterator[tuple[str, Hazard, float, float, Guard]]:
    """The ways in which it runs: mode, law, the age at the start, speed and guard."""
    ages_h, (first, first_law) = progress.ages_h, next(iter(own.laws.items()))
    if own.calendar:
        yield first, first_law, ages_h.get(first, 0.0), 1.0, ()
    elif not isinstance(modes, Shares):
        # In the order of the modes, of which the present one is the first.
        for mode in (mode for mode in modes if mode in own.laws):
            kept = own.memory is not Memory.ENABLING or mode == next(iter(modes))
            yield mode, own.laws[mode], ages_h.get(mode, 0.0) * kept, 1.0, modes[mode]
    elif own.memory is Memory.AGE:
        for mode, law in own.laws.items():
            yield mode, law, ages_h.get(mode, 0.0), modes.of.get(mode, 0.0), ()
    elif isinstance(first_law, Weibull) and (blend := blended(own.laws, modes.of)):
        yield first, blend, carried(ages_h.get(first, 0.0), first_law, blend), 1.0, ()
    else:
        share = sum(modes.of.get(mode, 0.0) for mode in own.laws)
        yield first, first_law, ages_h.get(first, 0.0), share, ()


def renew_after_repairs(sheet: Sheet, units: Sequence[AgeingLifeCycle]) -> None:
    """Whichever transition takes a unit from a failed phase back up also renews its clocks."""
    by_phase = {unit.phase: unit for unit in units}

    def renewals(effects: Sequence[Effect]) -> Iterator[Renewal]:
        for effect in effects:
            if effect.variable in by_phase and effect.value == UP:
                (source,) = effect.when[0].values
                if source in (HIDDEN, REPAIRING) or source >= JOINT:
                    own = by_phase[effect.variable].renewals
                    yield from (r._replace(when=effect.when + r.when) for r in own)

    for place, transition in enumerate(sheet.transitions):
        branches = (
            b._replace(renewals=(*b.renewals, *renewals(b.effects))) for b in transition.branches
        )
        sheet.transitions[place] = transition._replace(branches=tuple(branches))
