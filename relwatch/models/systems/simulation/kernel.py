"""The event loop. It runs any program, and is compiled once.

A history's random numbers depend on the seed and on its own number only, so it is the same in
whichever block, thread or machine it is run.
"""

import math
from typing import NamedTuple

import numpy as np

from relwatch.models.systems.diagrams.machine_code import Kernel
from relwatch.models.systems.simulation import chance, clocks, firing
from relwatch.models.systems.simulation.layout import (
    AT_ONCE,
    CUT_SHORT,
    FAILED_THEN,
    FINISHED,
    LOOPED,
    MET,
    MET_UP,
    NEVER,
    NONE,
    TIMETABLE,
    Program,
    Space,
    Table,
)

_MOST_AT_ONE_INSTANT, _WATCHED = 200_000, 2000
"""Firings. The last of them are marked as looping."""


class Window(NamedTuple):
    """Each history runs from 0 to `end_h`, and is observed from `start_h` on."""

    start_h: float
    end_h: float
    until_failure: bool
    most_events: int
    weighs: bool = False
    """In each state, every basic event is tried the other way round. That is slow."""


def _begin(program: Program, space: Space, key: Table, start_h: float) -> int:
    for variable in range(len(space.values)):
        space.values[variable] = 0
    for place in range(len(space.queue)):
        space.queue[place] = NEVER
    for number in range(len(program.clocks)):
        clock = program.clocks[number]
        clock.stream, clock.runner = chance.scrambled(key ^ clock.name), NONE
        clock.age, clock.law, clock.target, clock.end = clock.start_age, clock.start_law, -1.0, -1.0
        clock.since = clock.speed = 0.0
    waiting = 0
    for number in range(len(program.nodes)):
        node = program.nodes[number]
        node.short, node.since = node.start_short, start_h
        if number < len(program.transitions):
            program.transitions[number].active = program.transitions[number].touched = 0
            if node.short <= 0:
                waiting = firing.touch(program, space, number, waiting)
    return waiting


def _stretch(space: Space, window: Window, time_h: float) -> int:
    share = (time_h - window.start_h) / (window.end_h - window.start_h)
    return min(int(share * len(space.down_h)), len(space.down_h) - 1)


def _count_down(program: Program, space: Space, window: Window, since: float, until: float) -> None:
    width = (window.end_h - window.start_h) / len(space.down_h)
    for stretch in range(_stretch(space, window, since), _stretch(space, window, until) + 1):
        begins = window.start_h + stretch * width
        space.down_h[stretch] += max(min(until, begins + width) - max(since, begins), 0.0)
    for cut in range(len(space.cut_h)):
        link = np.int64(program.cuts[cut])
        while link < program.cuts[cut + 1] and program.nodes[program.links[link]].short <= 0:
            link += 1
        if link == program.cuts[cut + 1]:
            space.cut_h[cut] += until - since


def _weigh(program: Program, space: Space, since: float, until: float) -> None:
    top = program.nodes[program.top]
    for place in range(len(program.leaves)):
        node = program.leaves[place]
        short: Table = np.int64(program.nodes[node].short)
        flip, rise = short if short > 0 else short - 1, 0
        for sign in (1, -1):
            firing.feed(program, space, node, sign * flip, since)
            rise += sign * (top.short <= 0)
        space.decides_h[place, int(short <= 0)] += (until - since) * (rise if flip > 0 else -rise)


def _history(program: Program, space: Space, window: Window, key: Table, result: Table) -> None:
    waiting, leaves = _begin(program, space, key, window.start_h), len(space.queue) >> 1
    # What is scheduled for the very end has not happened yet.
    last_h = window.end_h * (1 - 1e-13)
    now, was_down, cause, events, instant_began = 0.0, False, NONE, 0, 0
    on_schedule = False
    result.failed_at, result.cause, result.ended = math.inf, NONE, FINISHED
    while True:
        firing.settle(program, space, now, waiting)
        number: Table = np.uint32(space.queue[1] & (leaves - 1))
        due, is_reached = math.inf, True
        if space.queue[1] != NEVER:
            if program.transitions[number].end_rival:
                number = firing.among_rivals(program, space, number)
            due = max(program.transitions[number].due, now)
            is_reached = program.transitions[number].kind != AT_ONCE
        if is_reached:
            is_down = program.nodes[program.top].short <= 0
            if is_down and not was_down and (cause == NONE or program.transitions[cause].initiates):
                if result.failed_at == math.inf:
                    result.failed_at, result.cause = now, cause
                if window.until_failure:
                    break
                if now > window.start_h:
                    result.failures += 1
                    space.failures[_stretch(space, window, now)] += 1
                    space.scheduled[FAILED_THEN, _stretch(space, window, now)] += on_schedule
            if (is_down and not window.until_failure) or window.weighs:
                since, until = max(now, window.start_h), min(due, window.end_h)
                if until > since and is_down:
                    result.down_h += until - since
                    _count_down(program, space, window, since, until)
                if until > since and window.weighs:
                    _weigh(program, space, since, until)
            if due >= last_h:
                result.down_at_end = is_down
                break
            was_down, cause = is_down, number
        events += 1
        if due > now:
            now, instant_began = due, events
            on_schedule = program.transitions[number].kind == TIMETABLE
            if on_schedule and now > window.start_h and not window.until_failure:
                stretch = _stretch(space, window, now)
                space.scheduled[MET, stretch] += 1
                space.scheduled[MET_UP, stretch] += not was_down
            if events > window.most_events:
                result.failed_at, result.ended = now, CUT_SHORT
                break
        elif events - instant_began > _MOST_AT_ONE_INSTANT:
            program.transitions[number].looping = 1
            if events - instant_began > _MOST_AT_ONE_INSTANT + _WATCHED:
                result.ended = LOOPED
                break
        waiting = firing.fire(program, space, number, now, window.start_h)
    result.events = events


def _histories(program: Program, space: Space, window: Window, seed: Table, first: int) -> None:
    """Fills `space.histories`. It stops at a loop, and at a window that it cannot get through."""
    for number in range(len(space.histories)):
        key = chance.scrambled(seed + chance.scrambled(np.uint64(first + number)))
        result = space.histories[number]
        _history(program, space, window, key, result)
        if result.ended == LOOPED or (result.ended == CUT_SHORT and not window.until_failure):
            return
        for place in range(len(program.transitions), len(program.nodes)):
            node = program.nodes[place]
            if node.short <= 0 and not window.until_failure:
                node.hours += window.end_h - node.since
                node.at_end += 1


HISTORIES = Kernel(
    _histories,
    _begin,
    _stretch,
    _count_down,
    _weigh,
    _history,
    *firing.FUNCTIONS,
    *clocks.FUNCTIONS,
    *chance.FUNCTIONS,
)
