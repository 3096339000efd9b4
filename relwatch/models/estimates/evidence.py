"""What one failure mode's record says about its rate: failures, and the exposure behind them.

A hidden failure happened at an unknown time since the component was last seen sound. Of that
stretch of length L, the share 1/x − 1/(eˣ − 1) was uptime on average, with x = λ_hidden·L. Since
the last check nobody knows whether it has failed unseen, so that time counts for the detected
share only. A component whose tests are never recorded is taken to have passed them.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.steps import Steps
from relwatch.models.estimates.stress import Load
from relwatch.models.events.event import Kind
from relwatch.models.history.record import Record
from relwatch.models.history.series import Instants
from relwatch.models.history.spans import union
from relwatch.models.instants import DAY, HOUR, NEVER, Instant
from relwatch.models.plant.plant import Mode, Plant

HUMAN = "human"
_HUMAN_CAUSES = (HUMAN, "human error", "human_error", "human-error")
_ROUNDS = 30


class Failure(NamedTuple):
    component: str
    time: Instant
    repeats: int
    cause: str
    hidden: bool
    sound_at: Instant
    """The earliest that it can have happened."""


def failures_of(plant: Plant, record: Record, name: str) -> dict[str, list[Failure]]:
    """The failures that count, by mode."""
    component, timeline = plant.components[name], record.timelines[name]
    found: dict[str, list[Failure]] = {mode.name: [] for mode in component.modes}
    if not timeline.counted:
        return found
    tests = [event.time for event in timeline.of(Kind.TEST)]
    searches = sorted(tests + [event.time for event in timeline.of(Kind.DEMAND) if event.error])
    can_hide = {mode.name: plant.can_hide(mode.name) for mode in component.modes}
    # Reports lag. One so soon after a test is taken as its finding, and a hidden one even later.
    interval = min((test.interval_h for test in component.tests), default=0) * HOUR
    soon, later = (
        round(min(max(interval / n, HOUR), most)) for n, most in ((50, DAY), (4, 7 * DAY))
    )
    for outage in timeline.counted:
        mode, time, sound_at = component.mode(outage.mode), outage.start, outage.start
        searched = _last_before(searches, time + 1) >= time - soon
        hidden = outage.hidden or (can_hide[mode.name] and (searched or mode.coverage == 0))
        if hidden:
            limits_h = [2 * mode.hidden_repair_time.mean, NEVER / HOUR]
            limits_h += [] if tests else [test.interval_h for test in component.tests]
            sound_at = max(
                record.components[name].start,
                time - round(min(limits_h) * HOUR),
                _last_before(tests, time - later),
                _last_before(timeline.renewals, time),
            )
        cause = HUMAN if outage.cause.casefold() in _HUMAN_CAUSES else outage.cause
        found[mode.name].append(Failure(name, time, outage.repeats, cause, hidden, sound_at))
    return found


def _last_before(times: Sequence[Instant], limit: Instant) -> Instant:
    place = bisect_left(times, limit)
    return times[place - 1] if place else -NEVER


@dataclass(frozen=True)
class RateEvidence:
    load: Load
    mode: Mode
    times: Instants
    counts: Array
    """Each failure counts as far as it is the component's own."""
    uptime_h: float
    known_up: Steps | None = None
    """The weight of each instant, where hidden failures make it less than 1."""

    @cached_property
    def curve(self) -> Steps:
        """The failures per hour that the prior expects."""
        curve = self.load.curve(self.mode)
        return curve if self.known_up is None else curve * self.known_up

    @cached_property
    def exposure(self) -> float:
        if self.load.steady and self.known_up is None:
            return self.load.rate(self.mode) * self.uptime_h
        return self.curve.integral()

    @property
    def counted_time(self) -> Steps:
        return self.load.counted_time * (self.known_up or 1.0)

    @property
    def hours(self) -> float:
        plain = not self.load.switches and self.known_up is None
        return self.uptime_h if plain else self.counted_time.integral()

    def until(self, end: Instant) -> "RateEvidence":
        known, before = Steps(np.array([end]), np.array([1.0, 0])), self.times <= end
        known *= self.known_up or 1.0
        return replace(self, times=self.times[before], counts=self.counts[before], known_up=known)

    def by_period(self, edges: Instants) -> tuple[Array, Array]:
        reached = np.append(0, np.cumsum(self.counts))[np.searchsorted(self.times, edges, "right")]
        return np.diff(reached), np.diff(self.curve.cumulative(edges))

    def faded(self, at: Instant, half_life_h: float) -> tuple[float, float]:
        if math.isinf(half_life_h):
            return float(self.counts.sum()), self.exposure
        weights = 0.5 ** ((at - self.times) / HOUR / half_life_h)
        return float(self.counts @ weights), self.curve.integral(at, half_life_h)


def with_hidden_time(
    pool: Sequence[RateEvidence], record: Record, failures: Mapping[str, Sequence[Failure]]
) -> list[RateEvidence]:
    """The rate that x needs is the pool's, found by iteration (EM)."""
    found = [[f for f in failures[own.mode.name] if f.sound_at < f.time] for own in pool]
    checked = [_checked(own, record) for own in pool]
    if not any(found) and all(own is None for own in checked):
        return list(pool)
    pool = [replace(own, known_up=known) for own, known in zip(pool, checked, strict=True)]
    stretches = [np.reshape(union((f.sound_at, f.time - 1) for f in own), (-1, 2)) for own in found]
    expected = [
        np.diff(own.curve.cumulative(spans.ravel()))[::2]
        for own, spans in zip(pool, stretches, strict=True)
    ]
    hidden = [own * max(1 - e.mode.coverage, 1e-3) for own, e in zip(expected, pool, strict=True)]
    theta, shape = 1.0, min(pool[0].mode.failure_rate.shape, 1e12)
    counts, exposure = sum(own.counts.sum() for own in pool), sum(own.exposure for own in pool)
    for _ in range(_ROUNDS if any(found) else 0):
        down = float(np.concatenate(expected) @ (1 - _up_share(theta * np.concatenate(hidden))))
        theta = (shape + counts) / (shape + max(exposure - down, 0))
    return [
        replace(own, known_up=Steps.on(spans, _up_share(theta * x), 1) * (own.known_up or 1.0))
        if len(spans)
        else own
        for own, spans, x in zip(pool, stretches, hidden, strict=True)
    ]


def _checked(own: RateEvidence, record: Record) -> Steps | None:
    """1 up to the last check, and the coverage after it."""
    timeline = record.timelines[own.load.component.name]
    tests, mode = timeline.of(Kind.TEST), own.mode
    if not tests or mode.coverage == 1 or math.isfinite(mode.hidden_repair_time.mean):
        return None
    last = max([tests[-1].time, *(outage.start for outage in timeline.failures[-1:])])
    return Steps(np.array([last]), np.array([1, mode.coverage]))


def _up_share(x: Array) -> Array:
    safe = x.clip(1e-4, 700)
    return np.where(x < 1e-4, 0.5 - x / 12, 1 / np.maximum(x, 1e-4) - 1 / np.expm1(safe))
