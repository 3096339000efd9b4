"""Signals as the kernel can fire them: on a timetable, or once at the start."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from relwatch.models.plant.machines import Beat
from relwatch.models.systems.behaviour.sheet import Sheet
from relwatch.models.systems.behaviour.transitions import (
    Branch,
    Delay,
    Effect,
    Immediate,
    Occasion,
    Signal,
    Timetable,
    Transition,
    between,
)


def _timetable(beat: Beat) -> Timetable:
    first_h = beat.first_h
    if first_h <= 0:
        passed = math.floor(-first_h / beat.interval_h + 1e-12) + 1
        first_h += passed * beat.interval_h
    return Timetable((first_h,), beat.interval_h, beat.until_h)


def resolve_signals(
    sheet: Sheet, opening: Sequence[Signal], scheduled: Mapping[Signal, Beat]
) -> None:
    """Each of `opening` comes once the one before has settled. Any other signal is dropped."""
    answers: dict[Signal, list[tuple[Transition, str]]] = defaultdict(list)
    written = list(zip(sheet.transitions, sheet.subjects, strict=True))
    sheet.transitions, sheet.subjects = [], []
    for transition, subject in written:
        if isinstance(transition.delay, Signal):
            answers[transition.delay].append((transition, subject))
        else:
            sheet.transitions.append(transition)
            sheet.subjects.append(subject)
    for signal in (own for own in opening if own in answers):
        _once(sheet, answers[signal], sheet.variable(), pending=0)
    for signal in sorted(
        scheduled.keys() & answers, key=lambda s: (s.occasion, s.member, s.number)
    ):
        (only, sheet.subject), *others = answers[signal]
        delay: Delay = _timetable(scheduled[signal])
        initiates = signal.occasion is not Occasion.TEST_BEGINS
        if others or only.guard:
            variable = sheet.variable()
            sheet.branching(delay, (), Branch((Effect(variable, 1),)), initiates=initiates)
            _once(sheet, answers[signal], variable, pending=1)
        else:
            sheet.branching(delay, (), *only.branches, initiates=initiates)


def _once(
    sheet: Sheet, answers: Sequence[tuple[Transition, str]], variable: int, pending: int
) -> None:
    """The first that is enabled, if any, while the variable is `pending`."""
    waits, done = between(variable, pending), Effect(variable, 1 - pending)
    for transition, sheet.subject in answers:
        branches = (own._replace(effects=(*own.effects, done)) for own in transition.branches)
        sheet.branching(Immediate(), waits + transition.guard, *branches)
    sheet.add(Immediate(), waits, done)
