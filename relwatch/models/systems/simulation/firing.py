"""The kernel's step: firing one transition, and bringing guards, gates and the queue up to date.

Nothing is evaluated afresh. A change of a variable visits the tests on it, and each guard or gate
counts the inputs that it is short of. The queue is a tournament tree of integers: the bits of the
due time, with the lowest ones replaced by the transition's rank. Immediate transitions have no time
bits, so one minimum settles time and rank.
"""

import math

import numpy as np

from relwatch.models.systems.simulation import chance, clocks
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

# `waiting` is how many transitions on the stack `space.todo` have to be looked at again. Unsigned
# indices spare the compiled code a test for negative ones.


def touch(program: Program, space: Space, number: int, waiting: int) -> int:
    own = program.transitions[number]
    if own.touched:
        return waiting
    own.touched, space.todo[np.uint64(waiting)] = 1, number
    return waiting + 1


def _tell_watchers(program: Program, space: Space, clock: Table, waiting: int) -> int:
    if clock.end_watcher:
        for link in range(clock.first_watcher, clock.end_watcher):
            waiting = touch(program, space, program.links[link], waiting)
    return waiting


def feed(program: Program, space: Space, node: Table, change: int, now: float) -> None:
    """A node of the system's logic gains so many true inputs, or loses them."""
    depth = 0
    while True:
        own = program.nodes[node]
        was_true = own.short <= 0
        own.short -= change
        if was_true != (own.short <= 0):
            own.hours += (now - own.since) * was_true
            own.since, change, edge = now, -1 if was_true else 1, own.first_edge
            while edge + 1 < own.end_edge:
                onward = space.stack[np.uint64(depth)]
                onward.node = program.edges[edge].node
                onward.sign = program.edges[edge].sign * change
                depth, edge = depth + 1, np.uint32(edge + 1)
            if edge < own.end_edge:
                node, change = program.edges[edge].node, program.edges[edge].sign * change
                continue
        if depth == 0:
            return
        depth -= 1
        node, change = space.stack[np.uint64(depth)].node, space.stack[np.uint64(depth)].sign


def _tell(program: Program, space: Space, node: int, change: int, now: float, waiting: int) -> int:
    if node >= len(program.transitions):
        feed(program, space, node, change, now)
        return waiting
    guard = program.nodes[node]
    guard.short -= change
    if guard.short > 1:  # it neither holds nor held
        return waiting
    return touch(program, space, node, waiting)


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


def _assign(program: Program, space: Space, effect: Table, now: float, waiting: int) -> int:
    variable, old = effect.variable, space.values[effect.variable]
    if effect.end_edge:  # its old value is known beforehand, and so is what it changes
        space.values[variable] = effect.value
        for number in range(effect.first_edge, effect.end_edge):
            edge = program.edges[number]
            waiting = _tell(program, space, edge.node, edge.sign, now, waiting)
        return waiting
    new = effect.value + (0 if effect.plus == NONE else space.values[effect.plus])
    space.values[variable] = new
    for row in range(program.first_tests[variable], program.first_tests[variable + 1]):
        test = program.tests[row]
        change = _passes(test, new) - _passes(test, old)
        if change:
            waiting = _tell(program, space, test.node, change, now, waiting)
    return waiting


def fire(program: Program, space: Space, number: int, now: float, counted_from: float) -> int:
    """Time in which a node is true, and the firing itself, count from `counted_from` on."""
    own, waiting, acted = program.transitions[number], 1, False
    clock, own.active, own.touched, space.todo[0] = program.clocks[own.clock], 0, 1, number
    if own.kind == TIMED:
        age = clock.age + (now - clock.since) * clock.speed if clock.wears else 0.0
        clock.age, clock.speed, clock.runner, clock.target, clock.end = age, 0.0, NONE, -1.0, -1.0
        if not clock.wears:
            # Drawn now, nothing has to wait for the result when the clock next starts.
            clocks.aim(program, clock, program.laws[clock.law])
        waiting = _tell_watchers(program, space, clock, waiting)
    elif own.kind == TIMETABLE:
        clock.age += 1
    chosen = np.int64(own.first_branch)
    if own.end_branch - chosen > 1:
        left = chance.uniform(clock) - program.branches[chosen].chance
        while left > 0 and chosen + 1 < own.end_branch:
            chosen += 1
            left -= program.branches[chosen].chance
    branch = program.branches[np.uint64(chosen)]
    for place in range(branch.first_effect, branch.end_effect):
        effect = program.effects[place]
        if effect.needs:
            passed = 0
            for row in range(effect.first_test, effect.end_test):
                passed += _passes(program.tests[row], space.values[program.tests[row].variable])
            if passed < effect.needs:
                continue
        acted = True
        if effect.clock == NONE:
            waiting = _assign(program, space, effect, max(now, counted_from), waiting)
        else:
            waiting = _renew(program, space, effect, now, waiting)
    own.fired += acted & (now >= counted_from)
    return waiting


def _enqueue(queue: Table, place: Table, key: int) -> None:
    queue[place] = key
    while place > 1:
        key = min(key, queue[place ^ np.uint64(1)])
        place >>= np.uint64(1)
        queue[place] = key


def settle(program: Program, space: Space, now: float, waiting: int) -> None:
    """The transition that has fired is at the bottom of the stack. The first to be enabled takes
    over its leaf of the queue, so that one pass to the root mostly does for both."""
    fired, is_taken, queue = program.transitions[space.todo[0]], False, space.queue
    while waiting:
        waiting -= 1
        number = space.todo[np.uint64(waiting)]
        own, key = program.transitions[number], NEVER
        clock, own.touched, is_taken = program.clocks[own.clock], 0, is_taken or not waiting
        if program.nodes[number].short > 0:
            own.active = 0
            if clock.runner == number:
                clocks.stop(clock, now)
                waiting = _tell_watchers(program, space, clock, waiting)
        elif own.active:
            continue
        else:
            own.active, due = own.kind < RISES, now
            if TIMED <= own.kind <= IDLE:
                due = clocks.start(program, number, now)
                waiting = _tell_watchers(program, space, clock, waiting)
            elif own.kind == TIMETABLE:
                due = clocks.next_instant(program, own)
            elif own.kind >= RISES:
                due = clocks.crossing(program, own, now)
            own.due = space.number[0] = due
            if due < math.inf:
                key = number + (0 if own.kind <= RESTORES else space.bits[0] & -(len(queue) >> 1))
                if not is_taken and queue[own.leaf] == NEVER:
                    own.leaf, fired.leaf, is_taken = fired.leaf, own.leaf, True
        if queue[own.leaf] != key:
            _enqueue(queue, np.uint64(own.leaf), key)


def among_rivals(program: Program, space: Space, number: int) -> Table:
    """One of those of its rank that are due at the same instant, drawn by weight."""
    own, total, chosen = program.transitions[number], 0.0, np.int64(number)
    instant = space.queue[own.leaf] - chosen
    for rival in range(np.int64(own.first_rival), np.int64(own.end_rival)):
        if space.queue[program.transitions[rival].leaf] - rival == instant:
            weight = program.transitions[rival].weight
            total += weight
            if chance.uniform(program.clocks[own.clock]) * total < weight:
                chosen = np.int64(rival)
    return np.uint32(chosen)


FUNCTIONS = (
    *(touch, _tell_watchers, feed, _tell, _passes, _renew, _assign),
    *(fire, _enqueue, settle, among_rivals),
)
