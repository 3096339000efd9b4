"""The kernel's step: firing one transition, and bringing guards, gates and the queue up to date.

Nothing is evaluated afresh. A change of a variable visits the tests on it, and each guard or gate
counts the inputs that it is short of. The queue is a tournament tree of integers: the bits of the
due time, with the lowest ones replaced by the transition's rank. Immediate transitions have no time
bits, so one minimum settles time and rank.
"""

import math

import numpy as np

from relwatch.models.systems.simulation import clocks
from relwatch.models.systems.simulation.layout import (
    IDLE,
    NEVER,
    NONE,
    RESTORES,
    RISES,
    TIMED,
    TIMETABLE,
    Program,
    Space,
    Table,
)

# `waiting` is how many transitions in `space.todo` have to be looked at again.


def touch(program: Program, space: Space, number: int, waiting: int) -> int:
    own = program.transitions[number]
    if own.touched:
        return waiting
    own.touched, space.todo[waiting] = 1, number
    return waiting + 1


def _tell_watchers(program: Program, space: Space, clock: Table, waiting: int) -> int:
    for link in range(clock.first_watcher, clock.end_watcher):
        waiting = touch(program, space, program.links[link], waiting)
    return waiting


def feed(program: Program, space: Space, node: int, change: int, now: float, waiting: int) -> int:
    """The node gains so many true inputs, or loses them."""
    depth = 0
    while True:
        own = program.nodes[node]
        was_true = own.short <= 0
        own.short -= change
        if was_true != (own.short <= 0):
            if node < len(program.transitions):
                waiting = touch(program, space, node, waiting)
            else:
                own.hours += (now - own.since) * was_true
                own.since = now
                for number in range(own.first_edge, own.end_edge):
                    onward = space.stack[depth]
                    onward.node = program.edges[number].node
                    onward.sign = program.edges[number].sign * (-1 if was_true else 1)
                    depth += 1
        if depth == 0:
            return waiting
        depth -= 1
        node, change = space.stack[depth].node, space.stack[depth].sign


def _passes(test: Table, value: int) -> int:
    return int((test.lowest <= value) & (value <= test.highest))


def _renew(program: Program, space: Space, effect: Table, now: float, waiting: int) -> int:
    clock = program.clocks[effect.clock]
    if clock.runner != NONE:
        program.transitions[clock.runner].active = 0
        waiting = touch(program, space, clock.runner, waiting)
        clocks.stop(clock, now)
    if clock.age == 0:
        return waiting
    if clock.law != effect.law:
        clocks.change_law(program, clock, effect.law)
    clock.age, clock.target, clock.end = clock.age * effect.keep, -1.0, -1.0
    return _tell_watchers(program, space, clock, waiting)


def fire(program: Program, space: Space, number: int, now: float, counted_from: float) -> int:
    """Time in which a node is true, and the firing itself, count from `counted_from` on."""
    own, waiting, acted = program.transitions[number], touch(program, space, number, 0), False
    clock, own.active = program.clocks[own.clock], 0
    if own.kind == TIMED:
        clocks.stop(clock, now)
        clock.age, clock.target, clock.end = clock.age if clock.wears else 0.0, -1.0, -1.0
        if not clock.wears:
            # Drawn now, nothing has to wait for the logarithm when the clock next starts.
            clocks.aim(program, clock, program.laws[clock.law])
        waiting = _tell_watchers(program, space, clock, waiting)
    elif own.kind == TIMETABLE:
        clock.age += 1
    chosen = np.int64(own.first_branch)
    if own.end_branch - chosen > 1:
        left = clocks.uniform(clock) - program.branches[chosen].chance
        while left > 0 and chosen + 1 < own.end_branch:
            chosen += 1
            left -= program.branches[chosen].chance
    for place in range(program.branches[chosen].first_effect, program.branches[chosen].end_effect):
        effect, passed = program.effects[place], 0
        for row in range(effect.first_test, effect.end_test):
            passed += _passes(program.tests[row], space.values[program.tests[row].variable])
        if passed < effect.needs:
            continue
        acted = True
        if effect.clock != NONE:
            waiting = _renew(program, space, effect, now, waiting)
            continue
        variable, old = effect.variable, space.values[effect.variable]
        new = effect.value + (0 if effect.plus == NONE else space.values[effect.plus])
        space.values[variable] = new
        for row in range(program.first_tests[variable], program.first_tests[variable + 1]):
            test = program.tests[row]
            change = _passes(test, new) - _passes(test, old)
            if change:
                waiting = feed(program, space, test.node, change, max(now, counted_from), waiting)
    own.fired += acted and now >= counted_from
    return waiting


def _enqueue(program: Program, space: Space, number: int, due: float) -> None:
    own, queue = program.transitions[number], space.queue
    leaves, key = len(queue) >> 1, NEVER
    own.due = space.number[0] = due
    if due < math.inf:
        key = number + (0 if own.kind <= RESTORES else space.bits[0] & -leaves)
    place = np.uint64(leaves + number)
    if queue[place] != key:
        queue[place] = key
        while place > 1:
            key = min(key, queue[place ^ np.uint64(1)])
            place >>= np.uint64(1)
            queue[place] = key


def settle(program: Program, space: Space, now: float, waiting: int) -> None:
    """Stops come before starts, because a clock may pass from one transition to another."""
    for place in range(waiting):
        number = space.todo[place]
        own = program.transitions[number]
        if own.active and program.nodes[number].short > 0:
            own.active = 0
            if TIMED <= own.kind <= IDLE:
                clocks.stop(program.clocks[own.clock], now)
                waiting = _tell_watchers(program, space, program.clocks[own.clock], waiting)
    for place in range(waiting):
        number = space.todo[place]
        own, due = program.transitions[number], math.inf
        if own.active or own.kind >= RISES:
            continue
        if program.nodes[number].short <= 0:
            own.active, due = 1, now
            if own.kind == TIMETABLE:
                due = clocks.next_instant(program, own)
            elif own.kind >= TIMED:
                due = clocks.start(program, number, now)
                waiting = _tell_watchers(program, space, program.clocks[own.clock], waiting)
        _enqueue(program, space, number, due)
    for place in range(waiting):
        number = space.todo[place]
        own = program.transitions[number]
        own.touched = 0
        if own.kind >= RISES:
            enabled = program.nodes[number].short <= 0
            due = clocks.crossing(program, own, now) if enabled else math.inf
            _enqueue(program, space, number, due)


def among_rivals(program: Program, space: Space, number: int) -> int:
    """One of those of its rank that are due at the same instant, drawn by weight."""
    own, leaves, total = program.transitions[number], len(space.queue) >> 1, 0.0
    instant, chosen = space.queue[leaves + number] - number, number
    for rival in range(np.int64(own.first_rival), np.int64(own.end_rival)):
        if space.queue[leaves + rival] - rival == instant:
            weight = program.transitions[rival].weight
            total += weight
            if clocks.uniform(program.clocks[own.clock]) * total < weight:
                chosen = rival
    return chosen


FUNCTIONS = (touch, _tell_watchers, feed, _passes, _renew, fire, _enqueue, settle, among_rivals)
