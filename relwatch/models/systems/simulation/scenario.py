"""One system, from one starting point and under one way of running it, ready to simulate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.ageing import REPAIR, Origin
from relwatch.models.systems.behaviour.dependence import Leaves
from relwatch.models.systems.behaviour.duties import OperatedGroup
from relwatch.models.systems.behaviour.group import schedule
from relwatch.models.systems.behaviour.life_cycle import HIDDEN, UP, WAITING
from relwatch.models.systems.behaviour.quantities import QuantityTable, evaluate
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.behaviour.transitions import Immediate, Signal
from relwatch.models.systems.chains.present import Present, from_now
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.simulation.assembly import Assembly
from relwatch.models.systems.simulation.cues import resolve_signals
from relwatch.models.systems.simulation.layout import Program
from relwatch.models.systems.simulation.opening import Opening
from relwatch.models.wear.parameters import human_rate
from relwatch.models.wear.start import Start

_FASTEST = 1e200
_OUTLASTED = 20.0
"""A cumulative hazard at which a repair has shown that it does not follow its law."""


class Scenario:
    """With no `present`, everything is new. It raises `TooLargeError` if that cannot be drawn."""

    def __init__(
        self,
        model: SystemModel,
        variant: Variant,
        wear: Start,
        means: Values,
        present: Present | None = None,
        cuts: Sequence[Leaves] = (),
    ) -> None:
        plant = model.plant
        origin = Origin(wear, present.ages_h, present.failed) if present else Origin(wear)
        lives = (name for name, mode in plant.modes.items() if mode.renewed_life)
        origin = replace(origin, erring=frozenset(n for n in lives if means(human_rate(n)).any()))
        group = OperatedGroup(plant, model.leaves, variant, origin)
        self.opening = Opening(group, present, means) if present else None
        self.members, places = group.members, {name: n for n, name in enumerate(group.members)}
        beats = from_now(schedule(plant, places, test_outages=variant.test_outages), present)
        resolve_signals(
            group.sheet,
            self.opening.signals if self.opening else (),
            {
                Signal(cue.occasion, places[cue.member], cue.number): beat
                for cue, beat in beats.items()
                if cue.member in places
            },
        )
        self._assembly = made = Assembly(group.sheet, [origin.ages_h.get(n, 0.0) for n in places])
        self.transitions, self.subjects = made.transitions, made.subjects
        self.failures = list(self._failures(group))
        """The transitions by which a component fails."""
        self.leaves: dict[str, int] = {}
        self.unseen: dict[str, int] = {}
        """Per basic event: its node, and that of being true while its owner's failure is hidden."""
        for leaf in model.leaves:
            mark = group.mark(*plant.leaves[leaf])
            unseen = group.unseen(owner := plant.leaves[leaf].owner)
            self.leaves[leaf] = made.nodes.predicate(mark)
            if unseen and any(
                plant.can_hide(m.name) or m.probability for m in plant.components[owner].modes
            ):
                self.unseen[leaf] = made.nodes.predicate(tuple(g + unseen[0] for g in mark))
        top = made.nodes.logic(model.system.fails_when, self.leaves)
        self._program = made.program(
            top, self.leaves.values(), [[self.leaves[leaf] for leaf in cut] for cut in cuts]
        )
        self._repairs = {
            number: own
            for number, own in enumerate(made.clocks)
            if own.restarts and own.age_h and own.name.endswith(REPAIR)
        }
        """The clocks of those that are under way."""
        (self.at_means,) = self.programs(means, 1)
        self.overdue = [
            own.name.removesuffix(REPAIR)
            for number, own in self._repairs.items()
            if not self.at_means.clocks["start_age"][number]
        ]
        """The modes whose repair has outlasted its law, and starts afresh."""

    def _failures(self, group: OperatedGroup) -> Iterator[int]:
        while_up: Mapping[int, object] = {unit.phase: unit.at(UP) for unit in group.units.values()}
        for number, transition in enumerate(self.transitions):
            effects = (effect for branch in transition.branches for effect in branch.effects)
            if not isinstance(transition.delay, Immediate) and any(
                while_up.get(own.variable) == own.when
                and (own.value == HIDDEN or own.value >= WAITING)
                for own in effects
            ):
                yield number

    def varies(self, values: Values) -> bool:
        """Whether these draws differ in anything that it uses."""
        used = (q for own in self._assembly.clocks for q in (own.pace, own.factor))
        return any(len(evaluate(own, values)) > 1 for own in {*used, *self._assembly.scales})

    def programs(self, values: Values, draws: int) -> Iterator[Program]:
        """One per draw of the parameters."""
        clocks, table, program = self._assembly.clocks, QuantityTable(), self._program
        rows = [
            table.rows([clock.pace for clock in clocks]),
            table.rows([clock.factor for clock in clocks]),
            table.rows(self._assembly.scales),
        ]
        numbers, ages_h = table.evaluate(values, draws), [clock.age_h for clock in clocks]
        paces, factors, scales = (numbers[own] for own in rows)
        if self.opening:
            chances = self.opening.chances(values, draws)
            scales[: len(chances)] = chances
        for draw in range(draws):
            own = program._replace(clocks=program.clocks.copy(), branches=program.branches.copy())
            own.clocks["pace"] = np.minimum(paces[:, draw], _FASTEST)
            own.clocks["start_age"] = own.clocks["pace"] * ages_h
            for number, clock in self._repairs.items():
                if clock.law.cumulative(own.clocks["start_age"][[number]])[0] > _OUTLASTED:
                    own.clocks["start_age"][number] = 0
            own.clocks["factor"] = factors[:, draw]
            own.branches["chance"] *= scales[:, draw]
            yield own
