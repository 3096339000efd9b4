"""From the past to the start of a forecast: what is planned, or else what has been usual.

A duty that stands alone goes on in its recent shares. Where rules also ask for wear, ages, states
or other duties, shares would hide what those will change. There the recent readings and reports
are played again and again, and the rules keep deciding.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeVar

import numpy as np

from relwatch.models.instants import HOUR, Instant
from relwatch.models.plant.operation import (
    Aged,
    Duty,
    Operation,
    Profile,
    Reading,
    Schedule,
    Shares,
    Wearing,
)
from relwatch.models.wear.course import shares_of
from relwatch.models.wear.curves import Curve, stepped
from relwatch.models.wear.feedback import Circle, circles
from relwatch.models.wear.observed import RECENT_H
from relwatch.models.wear.past import Past
from relwatch.models.wear.resolver import crossed
from relwatch.models.wear.start import Start

Basis = Literal["shares", "schedule", "rules", "recent"]
_Steps = TypeVar("_Steps", Schedule, Profile)
_MOST_STEPS = 2000
"""Of a stretch that is played again. It is shortened to fit."""


def start_of(past: Past) -> Start:
    operation = past.plant.operation
    strategies = {name: _resumed(past, own) for name, own in operation.strategies.items()}
    facts = [fact for own in operation.ways for duty in own.duties.values() for fact in duty.facts]
    renewals = {fact.component: 1.0 for fact in facts if isinstance(fact, Aged)}
    renewals |= {name: own.renewal for name, own in operation.components.items()}
    return Start(
        replace(_resumed(past, operation), strategies=strategies),
        {name: own.mode for name, own in past.duties.items()},
        {own: bool(crossed(own, *past.readings(own.source)).at(0)) for own in operation.readings()},
        {name: past.service(name).aged(own, math.inf)[1] for name, own in renewals.items()},
        {(c, m): own.progress for c, tracks in past.tracks.items() for m, own in tracks.items()},
    )


def left_to_standby(start: Start) -> Start:
    """For a simulation, in which standby groups say who waits."""

    def running(operation: Operation) -> Operation:
        duties = {n: replace(d, plan=None) if d.standby else d for n, d in operation.duties.items()}
        strategies = {name: running(own) for name, own in operation.strategies.items()}
        return replace(operation, duties=duties, strategies=strategies)

    modes = {
        name: own for name, own in start.modes.items() if not start.operation.duties[name].standby
    }
    return replace(start, operation=running(start.operation), modes=modes)


def basis(operation: Operation, duty: Duty) -> Basis:
    """What its forecast rests on."""
    if duty.plan:
        return "shares" if isinstance(duty.plan, Shares) else "schedule"
    return "rules" if duty.rules and not _unplanned(operation, duty) else "recent"


def _unplanned(operation: Operation, duty: Duty) -> list[tuple[str, str]]:
    sources = (fact.source for fact in duty.facts if isinstance(fact, Reading))
    return [source for source in sources if source not in operation.profiles]


def _resumed(past: Past, operation: Operation) -> Operation:
    at, stated = past.record.at, past.plant.operation
    profiles = {source: _turned(own, at) for source, own in operation.profiles.items()}
    duties = {
        name: replace(own, plan=_turned(own.plan, at)) if isinstance(own.plan, Schedule) else own
        for name, own in operation.duties.items()
    }
    for circle in circles(operation):
        # A strategy's duty with neither rules nor a plan means its default mode, for good.
        usual = [
            duty
            for duty in circle.duties
            if basis(operation, duty) == "recent"
            and (duty.rules or duty == stated.duties[duty.name])
        ]
        if usual and usual[0] == stated.duties[usual[0].name] and _stands_alone(operation, circle):
            duties[usual[0].name] = _in_recent_shares(past, usual[0])
        elif usual:
            sources = {source for duty in usual for source in _unplanned(operation, duty)}
            reported, read = _played_again(past, [d for d in usual if not d.rules], sorted(sources))
            duties |= reported
            profiles |= read
    components = {name: _counting(past, name, own) for name, own in operation.components.items()}
    return Operation(duties, components, profiles)


def _stands_alone(operation: Operation, circle: Circle) -> bool:
    facts = circle.duties[0].facts
    return len(circle.duties) == 1 and all(
        isinstance(fact, Reading) and fact.source not in operation.profiles for fact in facts
    )


def _in_recent_shares(past: Past, duty: Duty) -> Duty:
    in_order = duty.name in past.plant.operation.forgetting
    seen = past.duties[duty.name]
    pattern = seen.recent(in_order=in_order) or ((seen.mode, 1.0),)
    if not in_order:
        return replace(duty, plan=Shares(shares_of(pattern)))
    steady = len(shares_of(pattern)) == 1
    steps = ((pattern[0][0], math.inf),) if steady else pattern[-_MOST_STEPS:]
    return replace(duty, plan=Schedule(steps))


def _played_again(
    past: Past, duties: Sequence[Duty], sources: Sequence[tuple[str, str]]
) -> tuple[dict[str, Duty], dict[tuple[str, str], Profile]]:
    """One stretch for all of them, so that they stay in step. It ends with the last known time."""
    modes = {duty.name: past.duties[duty.name] for duty in duties}
    read = {source: own for source in sources if len((own := past.readings(source))[0])}
    values = {source: stepped(own[1][0], *own) for source, own in read.items()}
    curves = [*(own.modes for own in modes.values()), *values.values()]
    firsts = [own[0][0] for own in read.values()] + [own.heard_from for own in modes.values()]
    watched = past.record.timelines[""].watched
    end = float(past.hours([watched[-1][1]])[0]) if watched else 0.0
    begin = max(
        [
            end - RECENT_H,
            *(first for first in firsts if first < end),
            *(own.times[-_MOST_STEPS] for own in curves if len(own.times) >= _MOST_STEPS),
        ]
    )

    def steps(curve: Curve) -> tuple[tuple[float, float], ...]:
        _, hours, levels = curve.pieces(begin, end)
        found = tuple(zip(levels[hours > 0].tolist(), hours[hours > 0].tolist(), strict=True))
        return found if found[1:] else ((curve.at(0).item(), math.inf),)

    schedules = {
        name: replace(
            own.duty, plan=Schedule(tuple((own.duty.modes[int(p)], h) for p, h in steps(own.modes)))
        )
        for name, own in modes.items()
    }
    return schedules, {source: Profile(steps(curve)) for source, curve in values.items()}


def _turned(plan: _Steps, at: Instant) -> _Steps:
    """With time 0 at `at`."""
    if plan.since is None:
        return plan
    ends = np.cumsum([hours for _, hours in plan.steps])
    gone_h, repeats = (at - plan.since) / HOUR, ends[-1] < math.inf
    gone_h = gone_h % ends[-1] if repeats else gone_h
    place: int = min(int(np.searchsorted(ends, gone_h, side="right")), len(ends) - 1)
    (value, hours), left_h = plan.steps[place], float(ends[place] - gone_h)
    steps = [(value, left_h), *plan.steps[place + 1 :]]
    steps += [*plan.steps[:place], (value, hours - left_h)] if repeats else []
    return type(plan)(tuple(step for step in steps if step[1] > 0))


def _counting(past: Past, name: str, own: Wearing) -> Wearing:
    """At the recent rate, unless a strategy states another."""
    stated, service = past.plant.operation.components[name].mechanisms, past.service(name)
    rates = {
        arming.counter: service.counting_rate(arming.counter, arming.rate, RECENT_H)
        for key, mechanism in own.mechanisms.items()
        if (arming := mechanism.arming) and arming == stated[key].arming
    }
    return own.counting(rates)
