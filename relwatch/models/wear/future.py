"""The wear to come, if every component and machine stays in the state that it is in.

Schedules and profiles are followed step by step for a thousand steps or so. From there on their
modes are taken to alternate fast, in the pattern that the rules give at each stage of wear.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.operation import (
    Duty,
    Fact,
    InMode,
    InState,
    Operation,
    Reading,
    Schedule,
    Shares,
)
from relwatch.models.wear.course import Course, Pattern, Service, course_of, shares_of
from relwatch.models.wear.curves import FAR_H, Curve, changes, constant, stepped
from relwatch.models.wear.feedback import Circle, Tracks, circles, settled
from relwatch.models.wear.resolver import crossed, in_mode, resolved
from relwatch.models.wear.start import Progress, Start

_STEPS = 500
"""In each half of the stretch that is followed step by step, unless one period has more."""
_DWELLS = 20
"""Each half also holds so many of the longest dwell."""
MOST_STEPS = 500_000


def service_ahead(start: Start, component: str) -> Service:
    own = start.operation.components.get(component)
    names = own.mechanisms if own else ()
    progress = {name: start.progress.get((component, name), Progress()) for name in names}
    return Service(age_h=start.ages_h.get(component, 0.0), progress=progress)


def tracks_ahead(start: Start, states: Mapping[str, str]) -> dict[str, Tracks]:
    """`states` are those of the components and machines that rules name."""
    tracks: dict[str, Tracks] = {}
    for circle in circles(start.operation):
        courses = partial(_courses, start, states, circle)
        tracks |= settled(start.operation, circle, partial(service_ahead, start), courses)
    return tracks


def followed(operation: Operation, duties: Sequence[Duty]) -> tuple[float, float]:
    """For how long the duties are followed step by step, and how many steps that makes."""
    lengths = [
        [hours for _, hours in duty.plan.steps]
        for duty in duties
        if isinstance(duty.plan, Schedule)
    ]
    for duty in duties:
        for fact in () if duty.plan else duty.facts:
            if isinstance(fact, Reading) and (key := fact.source) in operation.profiles:
                lengths.append([hours for _, hours in operation.profiles[key].steps])
    repeating = [own for own in lengths if own[-1] < math.inf]
    if not repeating:
        return FAR_H, sum(map(len, lengths))
    period_h, per_hour = max(map(sum, repeating)), sum(len(own) / sum(own) for own in repeating)
    once_h = max((sum(own[:-1]) for own in lengths if own[-1] == math.inf), default=0)
    rules = [rule for duty in duties if duty.plan is None for rule in duty.rules]
    dwells = [h for rule in rules for h in (rule.min_dwell_h, rule.max_dwell_h) if h < math.inf]
    half_h = max(_STEPS / per_hour, once_h, _DWELLS * max(dwells, default=0))
    until_h = 2 * period_h * math.ceil(half_h / period_h)
    return min(until_h, FAR_H, MOST_STEPS / per_hour), until_h * per_hour


def steady_shares(start: Start, duty: Duty) -> dict[str, float] | None:
    """The modes' shares of time in the end, if only a schedule or profiles that repeat decide."""
    until_h, _ = followed(start.operation, [duty])
    facts = () if duty.plan else duty.facts
    if until_h == FAR_H or not all(isinstance(fact, Reading) for fact in facts):
        return None
    modes = _modes(start, {}, Circle([duty], []), {}, until_h)[duty.name]
    return shares_of(_pattern(duty, modes, until_h))


def _pattern(duty: Duty, modes: Curve, until_h: float) -> Pattern:
    """The second half, by when the start has been forgotten."""
    _, hours, places = modes.pieces(until_h / 2, until_h)
    spells = zip(places.tolist(), hours.tolist(), strict=True)
    return tuple((duty.modes[place], spell_h) for place, spell_h in spells if spell_h)


def _courses(
    start: Start, states: Mapping[str, str], circle: Circle, slow: Mapping[Fact, Curve]
) -> dict[str, Course]:
    until_h, _ = followed(start.operation, circle.duties)
    modes = _modes(start, states, circle, slow, until_h)
    later: dict[str, list[tuple[float, float, Pattern]]] = {name: [] for name in modes}
    stages = changes((curve.times for curve in slow.values()), until_h, FAR_H)
    for begins, ends in pairwise([*stages.tolist(), math.inf] if until_h < FAR_H else []):
        held = {fact: constant(bool(curve.at(begins))) for fact, curve in slow.items()}
        staged = _modes(start, states, circle, held, until_h) if held else modes
        for duty in circle.duties:
            later[duty.name].append((begins, ends, _pattern(duty, staged[duty.name], until_h)))
    for duty in circle.duties:
        if isinstance(duty.plan, Shares):
            later[duty.name] = [(0.0, math.inf, tuple(duty.plan.of.items()))]
    return {
        duty.name: course_of(duty, modes[duty.name]).with_patterns(later[duty.name])
        for duty in circle.duties
    }


def _modes(
    start: Start,
    states: Mapping[str, str],
    circle: Circle,
    slow: Mapping[Fact, Curve],
    until_h: float,
) -> dict[str, Curve]:
    operation, modes = start.operation, dict[str, Curve]()

    def curve_of(fact: Fact) -> Curve:
        if isinstance(fact, InMode):
            return in_mode(fact, operation.duties[fact.duty], modes[fact.duty])
        if isinstance(fact, InState):
            return constant(states[fact.owner] in fact.states)
        if not isinstance(fact, Reading):
            return slow[fact]
        before = start.readings.get(fact, False)
        if fact.source not in operation.profiles:
            return constant(before)
        times, values = _laid_out(operation.profiles[fact.source].steps, until_h)
        return crossed(fact, times, values, before=before)

    for duty in circle.duties:
        if isinstance(duty.plan, Schedule):
            steps = [(duty.modes.index(mode), hours) for mode, hours in duty.plan.steps]
            modes[duty.name] = stepped(steps[0][0], *_laid_out(steps, until_h))
        elif duty.plan:
            modes[duty.name] = constant(0)
        else:
            modes[duty.name] = resolved(duty, {f: curve_of(f) for f in duty.facts}, 0, until_h)
    return modes


def _laid_out(steps: Sequence[tuple[float, float]], until_h: float) -> tuple[Array, Array]:
    """The time and value of each step, repeated for so long."""
    values = np.array([value for value, _ in steps])
    *starts, period_h = np.cumsum([0, *(hours for _, hours in steps)])
    if period_h == math.inf:
        return np.array(starts), values
    periods = np.arange(math.ceil(until_h / period_h))
    return np.add.outer(periods * period_h, starts).ravel(), np.tile(values, len(periods))
