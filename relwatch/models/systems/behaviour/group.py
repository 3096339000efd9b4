"""The behaviour of a group: its members' own, and every tie among them."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from relwatch.models.plant.laws import Law
from relwatch.models.plant.machines import Beat, Net, Timer
from relwatch.models.plant.plant import (
    CommonCause,
    Component,
    Crew,
    LoadSharing,
    Plant,
    Standby,
    Tie,
)
from relwatch.models.systems.behaviour import ties
from relwatch.models.systems.behaviour.dependence import binds
from relwatch.models.systems.behaviour.dependence import ties as ties_among
from relwatch.models.systems.behaviour.hold import write_hold
from relwatch.models.systems.behaviour.life_cycle import HIDDEN, OUT_HIDDEN, LifeCycle
from relwatch.models.systems.behaviour.net import Marking
from relwatch.models.systems.behaviour.sheet import Sheet, Variant
from relwatch.models.systems.behaviour.state_machine import Automaton
from relwatch.models.systems.behaviour.transitions import (
    ANY,
    Behaviour,
    Cue,
    Machine,
    Occasion,
    Predicate,
)

Schedule = Mapping[Cue, Beat]
SHOCK = "common cause "
"""What the subject of a shock's transitions begins with."""


class Group:
    """Written on one sheet. `cycle` makes a component's life cycle."""

    def __init__(
        self,
        plant: Plant,
        members: Sequence[str],
        variant: Variant,
        cycle: Callable[[Sheet, Component, int], LifeCycle] = LifeCycle,
    ) -> None:
        self.sheet = sheet = Sheet(plant, variant)
        self.units: dict[str, LifeCycle] = {}
        self.automata: dict[str, Automaton] = {}
        self.markings: dict[str, Marking] = {}
        for member, name in enumerate(members):
            sheet.subject = name
            if isinstance(machine := plant.machines.get(name), Net):
                self.markings[name] = Marking(sheet, machine)
            elif machine is not None:
                self.automata[name] = Automaton(sheet, machine, member)
            else:
                self.units[name] = cycle(sheet, plant.components[name], member)
                if name in variant.held:  # before the ties, so that no standby starts a held spare
                    write_hold(sheet, self.units[name])
        self._write(ties_among(plant, members))

    def _write(self, acting: Sequence[tuple[Tie, list[str]]]) -> None:
        sheet, units = self.sheet, self.units
        # Crews and standby go first, because they change how their members fail and are found.
        for tie, touched in acting:
            if isinstance(tie, Crew) and binds(tie, touched):
                sheet.subject = f"crew {tie.name}"
                ties.write_crew(sheet, tie, units)
        for tie, _ in acting:
            if isinstance(tie, Standby):
                sheet.subject = f"standby {tie.name}"
                ties.write_standby(sheet, tie, units)
        for name, unit in units.items():
            sheet.subject = name
            unit.write()
        for tie, _ in acting:
            if isinstance(tie, CommonCause):
                sheet.subject = SHOCK + tie.name
                ties.write_shock(sheet, tie, units)
            elif isinstance(tie, LoadSharing):
                ties.write_load_sharing(tie, units)
        for name, automaton in self.automata.items():
            sheet.subject = name
            automaton.write(self.automata, units)
        for marking in self.markings.values():
            marking.write(self.automata, units)

    def mark(self, owner: str, aspect: str | None) -> Predicate:
        part = self.units.get(owner) or self.automata.get(owner) or self.markings[owner]
        return part.mark(aspect)

    def unseen(self, owner: str) -> Predicate:
        return (self.units[owner].at(HIDDEN, OUT_HIDDEN),) if owner in self.units else ()


def behaviour(
    plant: Plant, members: Sequence[str], leaves: Sequence[str], variant: Variant
) -> Behaviour:
    """`leaves` are the basic events to watch. They belong to `members`."""
    group = Group(plant, members, variant)
    sheet, watched = group.sheet, [plant.leaves[leaf] for leaf in leaves]
    hidden = tuple(unit.at(HIDDEN, OUT_HIDDEN) for unit in group.units.values())
    down = tuple(unit.at(HIDDEN, ANY) for unit in group.units.values())
    return Behaviour(
        tuple(members),
        Machine(sheet.variables, tuple(sheet.transitions), down, hidden),
        tuple(sheet.quantities),
        marks=tuple(group.mark(*leaf) for leaf in watched),
        unseen=tuple(group.unseen(owner) for owner, _ in watched),
        stand_ins=tuple(sheet.stand_ins),
    )


def schedule(plant: Plant, members: Iterable[str], *, test_outages: bool) -> Schedule:
    """The instants at which something happens to these members, counted from new."""
    beats = {}
    for name in members:
        if name in plant.machines:
            for number, beat in enumerate(plant.machines[name].beats):
                beats[Cue(name, Occasion.BEAT, number)] = beat
            continue
        component = plant.components[name]
        can_hide = any(plant.can_hide(mode.name) for mode in component.modes)
        for number, test in enumerate(component.tests):
            if outage := test_outages and test.duration_h > 0:
                beats[Cue(name, Occasion.TEST_BEGINS, number)] = Beat(test.interval_h, test.first_h)
            if can_hide or outage:
                ends = Beat(test.interval_h, test.first_h + test.duration_h)
                beats[Cue(name, Occasion.TEST, number)] = ends
    return beats


def laws(plant: Plant, members: Iterable[str]) -> list[tuple[str, Law]]:
    """The hazards that change with time, each with the member whose age it goes by."""
    found: list[tuple[str, Law]] = []
    for name in members:
        if name in plant.machines:
            delays = (move.delay for move in plant.machines[name].moves)
            found += ((name, d) for d in delays if d and not isinstance(d, float | Timer | Beat))
        else:
            found += ((name, law) for mode in plant.components[name].modes for law in mode.life)
    return found
