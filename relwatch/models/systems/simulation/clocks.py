"""The kernel's clocks: laws and wear.

A clock draws E ~ Exp(1) once, and fires when its cumulative hazard H has risen by E / θ. The draw
outlasts pauses and changes of law, and each clock has a stream of its own. So in two runs of one
history, the n-th failure of a part comes at the same wear, however the plant is run.
"""

import math

import numpy as np

from relwatch.models.systems.simulation import chance
from relwatch.models.systems.simulation.layout import (
    EXPONENTIAL,
    FIXED,
    IDLE,
    NONE,
    RESTARTS,
    RISES,
    RUNS_ON,
    WEIBULL,
    Program,
    Table,
)

_SPENT = 1e300
"""The hazard beyond a law's last age."""
_ROUNDING = 1e-9
_TICKS = 3.6e9
"""Per hour. Instants that coincide on paper coincide in whole microseconds."""


def _looked_up(law: Table, given: Table, wanted: Table, value: float) -> float:
    low, high = np.int64(law.first_knot), np.int64(law.end_knot) - 1
    if value <= given[low]:
        return float(wanted[low])
    if value > given[high]:
        return math.inf
    while high - low > 1:
        middle = (low + high) >> 1
        if given[middle] < value:
            low = middle
        else:
            high = middle
    share = (value - given[low]) / (given[high] - given[low])
    return float(wanted[low] + share * (wanted[high] - wanted[low]))


def hazard_at(program: Program, law: Table, age: float) -> float:
    if age <= law.delay:
        return 0.0
    if law.kind == EXPONENTIAL:
        return float(age / law.scale)
    if law.kind == WEIBULL:
        return min(float(((age - law.delay) / law.scale) ** law.shape), _SPENT)
    if law.kind == FIXED:
        return _SPENT
    return min(_looked_up(law, program.ages, program.hazards, age), _SPENT)


def age_at(program: Program, law: Table, hazard: float) -> float:
    if law.kind == EXPONENTIAL:
        return float(hazard * law.scale)
    if law.kind == WEIBULL:
        return float(law.delay + law.scale * hazard**law.root)
    if law.kind == FIXED:
        return float(law.delay)
    return _looked_up(law, program.hazards, program.ages, hazard)


def change_law(program: Program, clock: Table, number: int) -> None:
    """It keeps its H, or within a failure-free period the share of that which it has used."""
    old, new = program.laws[clock.law], program.laws[number]
    if clock.age > old.delay:
        clock.age = age_at(program, new, hazard_at(program, old, clock.age))
    elif clock.age > 0:
        clock.age *= new.delay / old.delay
    clock.law, clock.end = number, -1.0


def aim(program: Program, clock: Table, law: Table) -> None:
    if clock.target < 0:
        more = chance.exponential(clock) / clock.factor
        clock.target = hazard_at(program, law, clock.age) + more
    clock.end = age_at(program, law, clock.target)


def start(program: Program, number: int, now: float) -> float:
    """Lets a timed transition run its clock. Returns when it is due."""
    own = program.transitions[number]
    clock, law = program.clocks[own.clock], program.laws[own.law]
    if clock.runner != NONE:  # it passes from a transition that is about to be disabled
        stop(clock, now)
    if clock.law != own.law:
        change_law(program, clock, own.law)
    clock.runner, clock.since, clock.speed = number, now, own.speed * clock.pace
    if own.kind == IDLE:
        clock.target = clock.end = -1.0
        return math.inf
    if clock.rest == RUNS_ON:
        clock.age, clock.target, clock.end = clock.start_age + now, -1.0, -1.0
        if now > 0 and hazard_at(program, law, clock.age) == _SPENT:
            return math.inf
    if clock.end < 0:
        aim(program, clock, law)
    return now + float(max(clock.end - clock.age, 0.0) / clock.speed) if clock.speed else math.inf


def stop(clock: Table, now: float) -> None:
    clock.age += (now - clock.since) * clock.speed
    clock.runner, clock.speed = NONE, 0.0
    if clock.rest == RESTARTS:
        clock.age, clock.target, clock.end = 0.0, -1.0, -1.0


def next_instant(program: Program, own: Table) -> float:
    """Of a timetable, whose clock's age counts the instants that have passed."""
    passed, each = np.int64(program.clocks[own.clock].age), np.int64(own.end_term - own.first_term)
    rounds = passed // each
    due = program.ages[own.first_term + passed % each] + (rounds * own.level if rounds else 0.0)
    due = np.rint(due * _TICKS) / _TICKS
    return float(due) if due <= program.laws[own.law].delay else math.inf


def _wear(program: Program, own: Table, time: float) -> float:
    total = 0.0
    for term in range(own.first_term, own.end_term):
        clock = program.clocks[program.links[term]]
        age = clock.age + (time - clock.since) * clock.speed
        total += hazard_at(program, program.laws[clock.law], age)
    return total


def crossing(program: Program, own: Table, now: float) -> float:
    """When the clocks' hazards add up to the level, or fall short of it, if nothing changes."""
    gap = own.level - _wear(program, own, now)
    if own.kind != RISES:
        # The margin keeps rounding from undoing a crossing that has just been made.
        return now if gap > own.level * _ROUNDING * 1000 else math.inf
    if gap <= own.level * _ROUNDING:
        return now
    early, late, running = now, math.inf, 0
    for term in range(own.first_term, own.end_term):
        clock = program.clocks[program.links[term]]
        if clock.speed > 0:
            law, age = program.laws[clock.law], clock.age + (now - clock.since) * clock.speed
            alone = age_at(program, law, hazard_at(program, law, age) + gap)
            late, running = min(late, now + (alone - age) / clock.speed), running + 1
    for _ in range(50 if running > 1 else 0):
        middle = (early + late) / 2
        if _wear(program, own, middle) < own.level:
            early = middle
        else:
            late = middle
    return late


FUNCTIONS = (
    *(_looked_up, hazard_at, age_at, change_law),
    *(aim, start, stop, next_instant, _wear, crossing),
)
