"""The behaviour of a group: its members' own, and every tie among them."""

from collections.abc import Iterable, Mapping, Sequence

from relwatch.models.plant.laws import Law
from relwatch.models.plant.machines import Beat, Timer
from relwatch.models.plant.plant import CommonCause, Crew, LoadSharing, Plant, Standby
from relwatch.models.systems.behaviour import ties
from relwatch.models.systems.behaviour.dependence import binds
from relwatch.models.systems.behaviour.dependence import ties as ties_among
from relwatch.models.systems.behaviour.hold import write_hold
from relwatch.models.systems.behaviour.life_cycle import HIDDEN, OUT_HIDDEN, LifeCycle
from relwatch.models.systems.behaviour.sheet import Sheet, Variant
from relwatch.models.systems.behaviour.state_machine import Automaton
from relwatch.models.systems.behaviour.transitions import ANY, Behaviour, Cue, Machine, Occasion

Schedule = Mapping[Cue, Beat]


def behaviour(
    plant: Plant, members: Sequence[str], leaves: Sequence[str], variant: Variant
) -> Behaviour:
    """`leaves` are the basic events to watch. They belong to `members`."""
    sheet, units, automata = Sheet(plant, variant), {}, {}
    for member, name in enumerate(members):
        if name in plant.machines:
            automata[name] = Automaton(sheet, plant.machines[name], member)
        else:
            units[name] = LifeCycle(sheet, plant.components[name], member)
            if name in variant.held:  # before the ties, so that no standby starts a held spare
                write_hold(sheet, units[name])
    acting = ties_among(plant, members)
    # Crews and standby go first, because they change how their members fail and are found.
    for tie, touched in acting:
        if isinstance(tie, Crew) and binds(tie, touched):
            ties.write_crew(sheet, tie, units)
    for tie, _ in acting:
        if isinstance(tie, Standby):
            ties.write_standby(sheet, tie, units)
    for unit in units.values():
        unit.write()
    for tie, _ in acting:
        if isinstance(tie, CommonCause):
            ties.write_shock(sheet, tie, units)
        elif isinstance(tie, LoadSharing):
            ties.write_load_sharing(tie, units)
    for automaton in automata.values():
        automaton.write(automata, units)
    hidden = {name: unit.at(HIDDEN, OUT_HIDDEN) for name, unit in units.items()}
    down = tuple(unit.at(HIDDEN, ANY) for unit in units.values())
    watched = [plant.leaves[leaf] for leaf in leaves]
    return Behaviour(
        tuple(members),
        Machine(sheet.variables, tuple(sheet.transitions), down, tuple(hidden.values())),
        tuple(sheet.quantities),
        marks=tuple((units.get(owner) or automata[owner]).mark(of) for owner, of in watched),
        unseen=tuple((hidden[owner],) if owner in hidden else () for owner, _ in watched),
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
