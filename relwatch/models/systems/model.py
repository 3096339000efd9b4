"""What every method needs to know of one system. It is compiled once."""

import math
from collections import defaultdict
from functools import cached_property

from relwatch.models.errors import listing
from relwatch.models.plant.machines import Net, Timer
from relwatch.models.plant.plant import DETECTED, HIDDEN, Mode, Plant, System
from relwatch.models.plant.structure import bottom_up
from relwatch.models.systems.behaviour.dependence import Leaves, independent_groups, members_for
from relwatch.models.systems.behaviour.group import Schedule, laws
from relwatch.models.systems.behaviour.transitions import Cue, Occasion
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.nodes import DiagramTooLargeError


class SystemModel:
    def __init__(self, plant: Plant, system: System) -> None:
        self.plant, self.system = plant, system
        named = [part for part in bottom_up(system.fails_when) if isinstance(part, str)]
        groups = independent_groups(plant, named, whole=True)
        self.diagram: StructureDiagram | None
        """None past the budget."""
        try:
            self.diagram = StructureDiagram(system.fails_when, [g for g in groups if len(g) > 1])
        except DiagramTooLargeError:
            self.diagram = None
        self.leaves: Leaves = self.diagram.members if self.diagram else tuple(named)
        self.groups = independent_groups(plant, self.leaves, whole=True)
        """In the diagram's order, in which each group's events are adjacent."""
        self.members = members_for(plant, self.leaves, whole=True)
        """Everything that has a bearing on the system."""
        self.components = [plant.components[n] for n in self.members if n in plant.components]
        self.machines = [plant.machines[n] for n in self.members if n in plant.machines]
        self.laws = laws(plant, self.members)

    @cached_property
    def has_conditions(self) -> bool:
        return any(component.is_condition for component in self.components)

    @cached_property
    def has_test_outages(self) -> bool:
        return any(test.duration_h for own in self.components for test in own.tests)

    @cached_property
    def has_timers(self) -> bool:
        return any(isinstance(move.delay, Timer) for own in self.machines for move in own.moves)

    @cached_property
    def never_restored(self) -> list[str]:
        """The components that sooner or later are down for good."""

        def lasts(mode: Mode, thorough: bool) -> bool:
            unfound = math.isinf(mode.hidden_repair_time.mean) and not thorough
            if self.plant.can_hide(mode.name) and unfound:
                return True
            can_be_found = mode.coverage > 0 or math.isinf(mode.hidden_repair_time.mean) or thorough
            return math.isinf(mode.repair_time.mean) and can_be_found and not mode.probability

        return [
            own.name
            for own in self.components
            if any(lasts(mode, any(t.coverage == 1 for t in own.tests)) for mode in own.modes)
        ]

    @cached_property
    def absorbing(self) -> list[str]:
        """The states of machines that nothing leads out of."""
        moved = {name for own in self.machines for move in own.moves for name, _ in move.then}
        return [
            f"{own.name}.{state}"
            for own in self.machines
            if own.name not in moved and own.moves
            for state in own.absorbing
        ]

    @property
    def has_long_run(self) -> bool:
        return not self.laws and not self.absorbing

    @property
    def renews(self) -> bool:
        """Whether the long run is a working plant, and not what is left of one."""
        return self.has_long_run and not self.never_restored

    @cached_property
    def exclusive(self) -> list[list[str]]:
        """Sets of the system's events of which at most one can be true."""
        sets = defaultdict(list)
        for leaf in self.leaves:
            owner, aspect = self.plant.leaves[leaf]
            if aspect is not None and not isinstance(self.plant.machines.get(owner), Net):
                sets[owner, aspect in (DETECTED, HIDDEN)].append(leaf)
        return [leaves for leaves in sets.values() if len(leaves) > 1]

    @cached_property
    def alike(self) -> dict[str, list[int]]:
        """Per type, or type and mode, that has several events here: their places."""
        places = defaultdict(list)
        for place, leaf in enumerate(self.leaves):
            component = self.plant.components.get(self.plant.leaves[leaf].owner)
            if component is not None and component.type is not None:
                places[component.type + leaf.removeprefix(component.name)].append(place)
        return {name: own for name, own in places.items() if len(own) > 1}


def averaged(wanted: Schedule, kept: Schedule) -> frozenset[Cue]:
    """The tests that were thinned out of a schedule."""
    return frozenset(cue for cue in wanted.keys() - kept.keys() if cue.occasion is Occasion.TEST)


def averaging_notes(cues: frozenset[Cue]) -> list[str]:
    told = (
        f"The tests of {listing(sorted({cue.member for cue in cues}))} are too many to follow one "
        "by one, and are taken as a rate. Where redundant members are tested together, that is "
        "about a quarter too low."
    )
    return [told] if cues else []


def late_start_notes(wanted: Schedule, cues: frozenset[Cue]) -> list[str]:
    """A rate that stands in for these tests knows nothing of the wait for the first."""
    late = sorted({c.member for c in cues if wanted[c].first_h > 2 * wanted[c].interval_h})
    told = (
        f"The tests of {listing(late)} start late, but are so frequent that they are taken as if "
        "they ran from the start. Figures over time can be far too low. Ask about a shorter time "
        "to see the wait for the first."
    )
    return [told] if late else []
