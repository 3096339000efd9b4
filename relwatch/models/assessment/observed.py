"""A system's unavailability as the record shows it, beside the design's.

The interval treats the downtime as a sum of outages that come at random (the Gamma interval of Fay
and Feuer). Its upper end allows for one more outage.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, reduce

from scipy.special import gammaincinv

from relwatch.models.estimates.comparison import Comparison
from relwatch.models.history.record import Record
from relwatch.models.history.spans import Span, intersect, length
from relwatch.models.instants import HOUR, NEVER, Instant
from relwatch.models.plant.structure import is_true
from relwatch.models.systems.model import SystemModel

_Down = tuple[str, int]
"""A component, and the number of its mode."""


@dataclass(frozen=True)
class Observed:
    """Over the time in which all its components were watched."""

    watched_h: float
    outages: int
    downtime_h: float
    availability: float
    availability_with_planned_work: float
    against_design: Comparison
    """Of the unavailability, without planned work."""


def observed(
    model: SystemModel, record: Record, design: float, down_time_h: float
) -> Observed | None:
    """None if machines are part of it, because no event tells their states."""
    if model.machines or not model.components:
        return None
    plant, timelines = model.plant, [record.timelines[own.name] for own in model.components]
    distinct = {tuple(own.watched) for own in timelines}
    watched = reduce(intersect, map(list, distinct))
    failed = [
        ((own.name, own.modes.index(own.mode(outage.mode))), outage[:2])
        for own, timeline in zip(model.components, timelines, strict=True)
        for outage in timeline.failures
    ]
    planned = [
        ((own.name, 0), outage[:2])
        for own, timeline in zip(model.components, timelines, strict=True)
        for outage in timeline.planned
    ]

    @cache
    def fails(down: frozenset[_Down]) -> bool:
        events = plant.true_events(down)
        return (
            model.diagram.fails_with(events)
            if model.diagram
            else is_true(model.system.fails_when, events)
        )

    spans = intersect(_spans(failed, fails), watched)
    lasted_h, hours = [(end - start) / HOUR for start, end in spans], length(watched) / HOUR
    downtime_h = math.fsum(lasted_h)
    with_work_h = (
        length(intersect(_spans(failed + planned, fails), watched) if planned else spans) / HOUR
    )
    low, high = _limits(lasted_h, down_time_h)
    against = Comparison(design, math.nan, 0.0, 1.0, None)
    if hours:
        # What stays hidden, or is down by a constant probability, is not in the record.
        modes = (mode for own in model.components for mode in own.modes)
        unseen = model.has_test_outages or any(
            plant.can_hide(m.name) or m.probability for m in modes
        )
        high = 1.0 if unseen or not model.renews else min(high / hours, 1.0)
        against = Comparison.of(design, downtime_h / hours, low / hours, high)
    plain, with_work = (1 - own / (hours or math.nan) for own in (downtime_h, with_work_h))
    return Observed(hours, len(spans), downtime_h, plain, with_work, against)


def _spans(
    outages: Iterable[tuple[_Down, Span]], fails: Callable[[frozenset[_Down]], bool]
) -> list[Span]:
    changes: dict[Instant, list[tuple[_Down, int]]] = defaultdict(list)
    for down, (start, end) in outages:
        changes[start].append((down, 1))
        changes[end].append((down, -1))
    spans: list[Span] = [(-NEVER, NEVER)] if fails(frozenset()) else []
    state: dict[_Down, int] = {}
    for time in sorted(changes.keys() - {NEVER}):
        for down, step in changes[time]:
            if reasons := state.pop(down, 0) + step:
                state[down] = reasons
        was_down = bool(spans) and spans[-1][1] == NEVER
        if fails(frozenset(state)) != was_down:
            spans.append((spans.pop()[0], time) if was_down else (time, NEVER))
    return spans


def _limits(lasted_h: list[float], usual_h: float) -> tuple[float, float]:
    """Outages vary at least as exponential ones do, which a handful need not show."""
    total = math.fsum(lasted_h)
    variance = max(sum(own**2 for own in lasted_h), 2 * total**2 / max(len(lasted_h), 1))
    low = float(gammaincinv(total**2 / variance, 0.025)) * variance / total if total else 0.0
    usual_h = max(usual_h, total / max(len(lasted_h), 1))
    if not 0 < usual_h < math.inf:
        return low, math.inf
    total, variance = total + usual_h, variance + 2 * usual_h**2
    return low, float(gammaincinv(total**2 / variance, 0.975)) * variance / total
