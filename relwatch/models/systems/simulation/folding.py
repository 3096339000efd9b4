"""Schedules and load profiles that repeat too often to follow are taken as shares of time.

That is the second stage of a two-stage study: one period gives the modes' shares, and the shares
drive the life. It is the limit of fast switching, so it is off by at most about one period.
"""

import math
from dataclasses import replace

import numpy as np

from relwatch.models.plant.operation import Duty, InMode, Memory, Reading, Schedule, Shares
from relwatch.models.systems.behaviour.duties import bearing_on
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.simulation.tables import ages_at
from relwatch.models.wear.future import steady_shares
from relwatch.models.wear.start import Start

_PERIODS = 500
"""In the horizon and in the shortest life, at least."""


def _period_h(start: Start, duty: Duty) -> float:
    if isinstance(duty.plan, Schedule):
        return math.fsum(hours for _, hours in duty.plan.steps)
    sources = (fact.source for fact in duty.facts if isinstance(fact, Reading))
    profiles = (start.operation.profiles[s] for s in sources if s in start.operation.profiles)
    return max((math.fsum(hours for _, hours in own.steps) for own in profiles), default=math.inf)


def folded(model: SystemModel, start: Start, horizon_h: float) -> tuple[Start, list[str]]:
    """And the notes that say so."""
    operation, shared, notes = start.operation, {}, []
    members, duties = bearing_on(model.plant, operation, model.leaves)
    watched = {f.duty for d in duties if not d.plan for f in d.facts if isinstance(f, InMode)}
    for duty in duties:
        wearing = (operation.components[name] for name in members if name in operation.components)
        mechanisms = [
            m for own in wearing if own.duty == duty.name for m in own.mechanisms.values()
        ]
        if duty.name in watched or isinstance(duty.plan, Shares):
            continue
        if any(own.memory is Memory.ENABLING and not own.calendar for own in mechanisms):
            continue
        lives_h = (ages_at(law, np.ones(1))[0] for own in mechanisms for law in own.laws.values())
        period_h = _period_h(start, duty)
        if period_h * _PERIODS <= min([horizon_h, *lives_h]) and (
            shares := steady_shares(start, duty)
        ):
            shared[duty.name] = replace(duty, plan=Shares(shares))
            notes.append(
                f'The modes of "{duty.name}" repeat every {period_h:.3g} h. Over '
                f"{_PERIODS} periods or more they enter by their shares of time."
            )
    return replace(
        start, operation=replace(operation, duties={**operation.duties, **shared})
    ), notes
