"""The sheet that the parts of a group write their variables and transitions on."""

import math
from dataclasses import dataclass

from relwatch.models.estimates.posterior import Parameter
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.behaviour.quantities import Quantity, formula
from relwatch.models.systems.behaviour.transitions import (
    Branch,
    Contest,
    Cue,
    Delay,
    Effect,
    Exponential,
    Guard,
    Immediate,
    Transition,
    Visibility,
)


@dataclass(frozen=True)
class Variant:
    """What a model adds to the plant's plain behaviour."""

    planned: frozenset[str] = frozenset()
    """For these components planned work starts at its observed rate."""
    out: frozenset[str] = frozenset()
    """For these it is under way."""
    averaged: frozenset[Cue] = frozenset()
    """These tests come at a rate that finds a failure as soon on average."""
    test_outages: bool = False
    """A component is down while it is being tested."""
    held: frozenset[str] = frozenset()
    """These are taken out and put back at the instants that `Present.held_h` gives."""


class Sheet:
    def __init__(self, plant: Plant, variant: Variant) -> None:
        self.plant, self.variant = plant, variant
        self.variables = 0
        self.transitions: list[Transition] = []
        self.quantities: list[Quantity] = []
        self.stand_ins: list[int] = []
        self.subject = ""
        """Whose part is being written."""
        self.subjects: list[str] = []
        """Per transition."""
        self.owners: list[str] = []
        """Per variable, its subject."""

    def variable(self) -> int:
        self.owners.append(self.subject)
        self.variables += 1
        return self.variables - 1

    def rate(self, quantity: Quantity, *, stand_in: bool = False) -> Exponential:
        if stand_in:
            self.stand_ins.append(len(self.quantities))
        self.quantities.append(quantity)
        return Exponential(len(self.quantities) - 1)

    def branching(
        self,
        delay: Delay,
        guard: Guard,
        *branches: Branch,
        initiates: bool = True,
        contest: Contest | None = None,
    ) -> None:
        possible = tuple(branch for branch in branches if branch.chance > 0)
        self.transitions.append(Transition(delay, guard, possible, initiates, contest))
        self.subjects.append(self.subject)

    def add(self, delay: Delay, guard: Guard, *effects: Effect, revealed: bool = False) -> None:
        self.branching(delay, guard, Branch(effects, visibility=Visibility(revealed)))

    def restore(self, time: Parameter, stated_h: float, guard: Guard, *effects: Effect) -> None:
        """After a mean time that may also be none, or never."""
        if stated_h == 0:
            self.add(Immediate(restores=True), guard, *effects)
        elif stated_h < math.inf:
            self.add(self.rate(formula("over", 1.0, time)), guard, *effects)
