"""Crews, standby, shared loads and shocks, written as guarded transitions."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise, permutations, product

from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.estimates.shares import follows_coverage
from relwatch.models.plant.plant import CommonCause, Crew, Detection, LoadSharing, Standby
from relwatch.models.systems.behaviour.life_cycle import (
    HIDDEN,
    JOINT,
    REPAIRING,
    UP,
    Effects,
    LifeCycle,
    Line,
)
from relwatch.models.systems.behaviour.rates import extra_rate, shock_rate, split
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.transitions import (
    ANY,
    Branch,
    Effect,
    Immediate,
    Occasion,
    Signal,
    Visibility,
    between,
)

Units = Mapping[str, LifeCycle]
"""The components of the group, which need not hold all the members of a tie."""


def _add(variable: int, amount: int) -> Effect:
    return Effect(variable, amount, variable)


def write_crew(sheet: Sheet, crew: Crew, units: Units) -> None:
    """First come, first served. Places count those who wait, not those under repair."""
    length, at_work = sheet.variable(), sheet.variable()
    places = {name: sheet.variable() for name in units if name in crew.members}
    step_up = [Effect(v, -1, v, between(v, 1, ANY)) for v in (length, *places.values())]
    for name, place in places.items():
        units[name].line = Line(place, length, at_work)
        guard = between(place, 1) + between(at_work, 0, crew.size - 1)
        starts = Effect(units[name].phase, REPAIRING)
        sheet.add(Immediate(), guard, starts, _add(at_work, 1), *step_up)


def write_standby(sheet: Sheet, standby: Standby, units: Units) -> None:
    """A running member that goes down makes one demand, which tries the spares in order.

    A spare that is not switched in has failed. One that comes back to an empty place needs no
    switch.
    """
    running, demands = sheet.variable(), sheet.variable()
    members = [(units[name], sheet.variable()) for name in standby.members]
    demanded = between(demands, 1, ANY)
    for unit, runs in members:
        idle = [(between(runs, 0), standby.idle_factor)] if standby.idle_factor else []
        unit.duties = [(between(runs, 1), 1.0), *idle]
        stops = (Effect(runs, 0), _add(running, -1), _add(demands, 1))
        sheet.add(Immediate(), between(runs, 1) + unit.at(HIDDEN, ANY), *stops)
    for unit, runs in members:
        tried = demanded + between(runs, 0)
        starts = Branch(
            (Effect(runs, 1), _add(running, 1), _add(demands, -1)), standby.switch_success
        )
        sticks = Branch(unit.found(unit.at(UP), 0), 1 - standby.switch_success, Visibility.REVEALED)
        sheet.branching(Immediate(), tried + unit.at(UP), starts, sticks)
        sheet.add(Immediate(), tried + unit.at(HIDDEN), *unit.found(unit.at(HIDDEN)), revealed=True)
    sheet.add(Immediate(), demanded, Effect(demands, 0))
    for unit, runs in members:
        vacancy = between(running, 0, standby.needed - 1) + between(runs, 0) + unit.at(UP)
        sheet.add(Immediate(), vacancy, Effect(runs, 1), _add(running, 1))
    for (unit, runs), (_, later_runs) in combinations(members, 2) if standby.switch_back else ():
        outranks = unit.at(UP) + between(runs, 0) + between(later_runs, 1)
        sheet.add(Immediate(), outranks, Effect(runs, 1), Effect(later_runs, 0))
    # One that has had an outage gave up its place then, to the first spare.
    for (unit, runs), (spare, takes_over) in (
        () if standby.switch_back else permutations(members, 2)
    ):
        guard = between(runs, 1) + between(takes_over, 0) + spare.at(UP)
        sheet.add(
            Signal(Occasion.SEEN_BACK, unit.member), guard, Effect(runs, 0), Effect(takes_over, 1)
        )


def write_load_sharing(load: LoadSharing, units: Units) -> None:
    here = [
        (units[n], mode) for n, mode in zip(load.members, load.modes, strict=True) if n in units
    ]
    for (unit, mode), (other, _) in permutations(here, 2):
        unit.fails(unit.number(mode), extra_rate(load, mode), other.at(HIDDEN, ANY))


def write_shock(sheet: Sheet, cause: CommonCause, units: Units) -> None:
    """It keeps the rate and the detection that its whole group gives it."""
    members = zip(cause.members, cause.modes, strict=True)
    hit = [(units[name], units[name].number(mode)) for name, mode in members if name in units]
    shown = [unit.found(unit.at(UP), mode) for unit, mode in hit]
    if cause.joint_repair_time is not None:
        under_way = sheet.variable()
        joint = JOINT + under_way
        shown = [(Effect(under_way, 1, when=u.at(UP)), *u.move(UP, joint, m)) for u, m in hit]
        done = [Effect(under_way, 0), *(e for unit, _ in hit for e in unit.move(joint, UP))]
        time = Parameter(Role.JOINT_REPAIR_TIME, cause.name)
        sheet.restore(time, cause.joint_repair_time.mean, between(under_way, 1), *done)
    # One draw also settles how thorough a test has to be, for all the members that it hides in.
    depths = sorted({0.0, *(depth for unit, _ in hit for depth in unit.depths)})
    all_up = tuple(condition for unit, _ in hit for condition in unit.at(UP))
    kinds = [(shock_rate(cause), cause.detection)]
    if follows_coverage(sheet.plant, cause):
        detected, hidden = split(shock_rate(cause), cause.modes)
        kinds = [(detected, Detection(1, 0))] * (cause.detection.detected > 0)
        kinds.append((hidden, Detection(0, 1)))
    for rate, detection in kinds:
        branches = []
        for pattern, share in _patterns(detection, len(hit), len(cause.members)):
            for shallow, deep in pairwise([0.0, 1.0] if all(pattern) else depths):
                effects: Effects = ()
                for (unit, mode), seen, found in zip(hit, pattern, shown, strict=True):
                    effects += found if seen else unit.hides(mode, deep)
                branches.append(Branch(effects, share * (deep - shallow), Visibility(any(pattern))))
        sheet.branching(
            sheet.rate(rate),
            all_up if cause.only_when_all_up else (),
            *branches,
            initiates=not all(sheet.plant.components[name].is_condition for name in cause.members),
        )


def _patterns(shares: Detection, here: int, whole: int) -> Iterator[tuple[Sequence[bool], float]]:
    """Which of `here` members out of `whole` a shock shows itself in, and how likely that is.

    The mixed share is spread evenly over the whole group's patterns that are neither all nor none.
    """
    if not shares.mixed:
        yield from (([True] * here, shares.detected), ([False] * here, shares.hidden))
        return
    for shown in product((True, False), repeat=here):
        pure = shares.detected if all(shown) else 0.0 if any(shown) else shares.hidden
        mixed_patterns = 2 ** (whole - here) - (all(shown) or not any(shown))
        yield shown, pure + shares.mixed * mixed_patterns / (2**whole - 2)
