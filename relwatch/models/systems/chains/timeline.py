"""A stretch of time cut at its proof tests, with the points at which curves are evaluated.

A chain changes fastest just after a jump. So each segment is covered by panels that double in
length, each with nine evenly spaced points and Newton-Cotes weights. Doubling lets one matrix
product per panel reach all its points.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.instants import HOUR
from relwatch.models.plant.plant import ProofTest

STEPS = 8
"""Per panel."""
_WEIGHTS = np.array([989, 5888, -928, 10496, -4540, 10496, -928, 5888, 989]) / 28350

Schedule = Mapping[str, ProofTest]
"""Per component, its tests, with `first_h` counted from the start of the timeline."""


class Segment(NamedTuple):
    length_h: float
    tested: frozenset[str]
    """At its end, after its last point."""


@dataclass(frozen=True)
class Timeline:
    segments: tuple[Segment, ...]
    fastest: float
    """The highest rate that the points have to follow."""

    def doublings(self, length_h: float) -> int:
        return math.ceil(math.log2(max(length_h * self.fastest, 1)))

    @cached_property
    def _points(self) -> tuple[Array, Array]:
        """The distance from the point before, and the weight."""
        meshes = {h: _mesh(h, self.doublings(h)) for h in {s.length_h for s in self.segments}}
        steps, weights = zip(*(meshes[segment.length_h] for segment in self.segments), strict=True)
        return np.concatenate(steps), np.concatenate(weights)

    @property
    def steps_h(self) -> Array:
        """Per point, the time since the one before: zero across a jump."""
        return self._points[0]

    @property
    def length_h(self) -> float:
        return math.fsum(segment.length_h for segment in self.segments)

    def integral(self, curve: Array) -> Array:
        """Over the last axis, which has one value per point."""
        return curve @ self._points[1]

    def mean(self, curve: Array) -> Array:
        return self.integral(curve) / self.length_h


def _mesh(length_h: float, doublings: int) -> tuple[Array, Array]:
    first = length_h * 0.5**doublings
    panels = [first, *(first * 2.0**k for k in range(doublings))]
    weights = np.zeros(1 + STEPS * len(panels))
    for place, panel in enumerate(panels):
        weights[STEPS * place : STEPS * (place + 1) + 1] += panel * _WEIGHTS
    return np.append(0, np.repeat(panels, STEPS) / STEPS), weights


def _ticks(hours: float) -> int:
    """Whole microseconds, so that tests which coincide on paper coincide here."""
    return round(hours * HOUR)


def timeline(schedule: Schedule, length_h: float, fastest: float, start_h: float = 0) -> Timeline:
    """From just after `start_h`, with the tests at its very end included."""
    start = _ticks(start_h)
    end = start + max(_ticks(length_h), 1)
    tested: dict[int, set[str]] = defaultdict(set, {end: set()})
    for name, test in schedule.items():
        first, interval = _ticks(test.first_h), _ticks(test.interval_h)
        if first <= start:
            first += ((start - first) // interval + 1) * interval
        for instant in range(first, end + 1, interval):
            tested[instant].add(name)
    instants = sorted(tested)
    segments = tuple(
        Segment((instant - before) / HOUR, frozenset(tested[instant]))
        for before, instant in zip([start, *instants], instants, strict=False)
    )
    return Timeline(segments, fastest)


def cycle(schedule: Schedule) -> tuple[float, float]:
    """After how long the tests are periodic, and their period."""
    lead_in_h = max([0.0, *(test.first_h - test.interval_h for test in schedule.values())])
    return lead_in_h, math.lcm(*(_ticks(test.interval_h) for test in schedule.values())) / HOUR


def thinned(schedule: Schedule, most_tests: int, length_h: float | None = None) -> Schedule:
    """The schedule less its most frequent tests, until it fits. The length defaults to a cycle."""
    while schedule:
        span_h = sum(cycle(schedule)) if length_h is None else length_h
        if sum(span_h / test.interval_h for test in set(schedule.values())) <= most_tests:
            break
        shortest = min(test.interval_h for test in schedule.values())
        schedule = {name: test for name, test in schedule.items() if test.interval_h > shortest}
    return schedule
