"""A stretch of time cut at its scheduled jumps, with the points at which curves are evaluated.

A chain changes fastest just after a jump. So each segment is covered by panels that double in
length, each with nine evenly spaced points and Newton-Cotes weights. Doubling lets one matrix
product per panel reach all its points.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from relwatch.models.arrays import Array, Indices
from relwatch.models.errors import InputError
from relwatch.models.instants import HOUR
from relwatch.models.plant.laws import Law, Uniform, Weibull
from relwatch.models.systems.behaviour.group import Schedule
from relwatch.models.systems.behaviour.transitions import Cue, Occasion

_FINEST = 80
"""Doublings from the origin of a Weibull law, whose hazard may be infinite there."""
_MOST_JUMPS = 20_000
_NUDGE = 1e-10


@cache
def _running_weights(steps: int) -> Array:
    """Row i integrates a polynomial from a panel's start to its point i + 1, from its values."""
    nodes = np.linspace(-1, 1, steps + 1)
    bases = (Polynomial.fromroots(np.delete(nodes, j)) for j in range(steps + 1))
    integrals = (
        (basis / basis(node)).integ(lbnd=-1) for basis, node in zip(bases, nodes, strict=True)
    )
    return np.array([integral(nodes[1:]) / 2 for integral in integrals]).T


class Segment(NamedTuple):
    length_h: float
    doublings: int
    cues: tuple[Cue, ...] = ()
    """At its end, after its last point."""
    start_h: float = 0.0


class _Mesh(NamedTuple):
    offsets_h: Array
    """Per point, from the start of its segment."""
    segment: Indices
    panel_points: Indices
    panel_widths_h: Array


@dataclass(frozen=True)
class Timeline:
    segments: tuple[Segment, ...]
    ages_h: Mapping[str, float] = field(default_factory=dict)
    """Of members at its start. Those not named are new."""
    steps: int = 8
    """Per panel: a power of two."""

    @cached_property
    def _mesh(self) -> _Mesh:
        offsets, firsts, widths, points = [], [], [], 0
        for length_h, doublings, *_ in self.segments:
            own = length_h * 0.5 ** np.array([doublings, *range(doublings, 0, -1)], dtype=float)
            offsets.append(np.append(0, np.cumsum(np.repeat(own / self.steps, self.steps))))
            firsts.append(points + self.steps * np.arange(len(own)))
            widths.append(own)
            points += len(offsets[-1])
        segment = np.repeat(np.arange(len(offsets)), list(map(len, offsets)))
        panels = np.concatenate(firsts)[:, None] + np.arange(self.steps + 1)
        return _Mesh(np.concatenate(offsets), segment, panels, np.concatenate(widths))

    def coarse(self, steps: int) -> "Timeline":
        """With fewer steps per panel, and without the room that `fastest` leaves for draws."""
        segments = (own._replace(doublings=max(own.doublings - 2, 0)) for own in self.segments)
        return replace(self, segments=tuple(segments), steps=steps)

    @property
    def points(self) -> int:
        return len(self._mesh.offsets_h)

    @cached_property
    def firsts(self) -> Indices:
        """Per segment, its first point. The one before is at the same time, before the jump."""
        return np.searchsorted(self._mesh.segment, np.arange(len(self.segments)))

    @cached_property
    def _bounds_h(self) -> Array:
        bounds = [(s.start_h, s.start_h + s.length_h) for s in self.segments]
        return np.array(bounds)[self._mesh.segment].T

    @property
    def times_h(self) -> Array:
        return np.asarray(self._bounds_h[0] + self._mesh.offsets_h)

    def ages(self, member: str | None) -> Array:
        """At each point, from just inside its segment, because a hazard may jump at the ends."""
        age_h = self.ages_h.get(member or "", 0.0)
        starts, ends = self._bounds_h + age_h
        return np.clip(self.times_h + age_h, starts * (1 + _NUDGE), ends * (1 - _NUDGE))

    @property
    def length_h(self) -> float:
        return math.fsum(segment.length_h for segment in self.segments)

    @cached_property
    def weights(self) -> Array:
        _, _, panels, widths_h = self._mesh
        return np.bincount(
            panels.ravel(), np.outer(widths_h, _running_weights(self.steps)[-1]).ravel()
        ).astype(float)

    def integral(self, curve: Array) -> Array:
        """Over the last axis, which has one value per point, or one for all."""
        return curve[..., 0] * self.length_h if curve.shape[-1] == 1 else curve @ self.weights

    def mean(self, curve: Array) -> Array:
        return self.integral(curve) / self.length_h

    def leaps(self, down: Array, up: Array, *, periodic: bool = False) -> tuple[Array, Array]:
        """Failures at one stroke, as by a machine's jump or at the end of a fixed life.

        Just after each jump: how much the probability of being down has risen, and that as a share
        of being up before. Elsewhere 0, and also where a test begins, which is no failure.
        """
        if len(self.segments) == 1 and not periodic:
            return np.zeros_like(down), np.zeros_like(down)
        ends = zip(
            np.roll(self.firsts, -1)[: None if periodic else -1], self.segments, strict=False
        )
        after = np.array(
            [p for p, s in ends if not s.cues or s.cues[0].occasion is not Occasion.TEST_BEGINS],
            dtype=np.intp,
        )
        rises, shares = np.zeros_like(down), np.zeros_like(down)
        # From whichever of the two is the smaller, and so the more accurate.
        by_down, by_up = (
            down[..., after] - down[..., after - 1],
            up[..., after - 1] - up[..., after],
        )
        rises[..., after] = np.maximum(np.where(down[..., after] < 0.5, by_down, by_up), 0)
        shares[..., after] = np.minimum(
            rises[..., after] / np.maximum(up[..., after - 1], 1e-250), 1
        )
        return rises, shares

    def running_integral(self, curve: Array) -> Array:
        _, _, panels, widths_h = self._mesh
        within = curve[..., panels] @ _running_weights(self.steps).T * widths_h[:, None]
        gains = np.zeros(curve.shape)
        gains[..., panels[:, 1:]] = np.diff(within, axis=-1, prepend=0)
        return np.cumsum(gains, axis=-1)


def mean_weights(line: Timeline | None) -> Array:
    """Of a mean over its points. No line is a single point."""
    return np.ones(1) if line is None else line.weights / line.length_h


def _ticks(hours: float) -> int:
    """Whole microseconds, so that instants which coincide on paper coincide here."""
    return round(hours * HOUR)


def _landmarks(law: Law) -> list[float]:
    """A uniform law's hazard is infinite at its end, so the segments close in on that."""
    if not isinstance(law, Uniform) or law.earliest_h == law.latest_h:
        return law.landmarks()
    span_h = law.latest_h - law.earliest_h
    return [*law.landmarks(), *(law.latest_h - span_h / 4**n for n in range(1, 13))]


def timeline(
    schedule: Schedule,
    length_h: float,
    fastest: float,
    *,
    start_h: float = 0,
    laws: Iterable[tuple[str, Law]] = (),
    ages_h: Mapping[str, float] | None = None,
) -> Timeline:
    """From just after `start_h`, with the jumps at its very end included.

    `fastest` is the highest rate that the points have to follow.
    """
    start, ages_h = _ticks(start_h), ages_h or {}
    end = start + max(_ticks(length_h), 1)
    cues: dict[int, list[Cue]] = defaultdict(list, {end: []})
    for cue, beat in schedule.items():
        interval, first = _ticks(min(beat.interval_h, 1e30)), _ticks(beat.first_h)
        if first <= start:
            first += ((start - first) // interval + 1) * interval
        last = min(end, _ticks(min(beat.until_h, 1e30)))
        if (last - first) // interval > _MOST_JUMPS:
            raise InputError(
                f'"{cue.member}" jumps more than {_MOST_JUMPS:,} times in the time asked about. '
                "Write so frequent a transition as a rate."
            )
        for instant in range(first, last + 1, interval):
            cues[instant].append(cue)
    exact_h = {instant: (instant - start) / HOUR for instant in (start, *cues)}
    origins, smallest_doublings = set(), 0
    for member, law in laws:
        smallest_doublings = 1
        for number, age_h in enumerate(_landmarks(law)):
            time_h = age_h - ages_h.get(member, 0.0)
            instant = start + _ticks(min(time_h, 1e60))
            if start < instant < end:
                exact_h[instant] = time_h
            if isinstance(law, Weibull) and number == 0:
                origins.add(max(instant, start))
    instants, segments = sorted(exact_h), []
    for before, instant in pairwise(instants):
        span_h = (
            exact_h[instant] - exact_h[before] if smallest_doublings else (instant - before) / HOUR
        )
        doublings = math.ceil(math.log2(max(span_h * fastest, 1)))
        if smallest_doublings:
            # A power of the age is smooth over a doubling of the age, and no further.
            since_h = min(
                (max(before - at, 0) / HOUR for at in origins if at <= before), default=span_h
            )
            from_origin = math.ceil(math.log2(1 + span_h / since_h)) if since_h else _FINEST
            doublings = max(doublings, from_origin + 1)
        own = tuple(sorted(cues.get(instant, ()), key=lambda cue: cue.occasion))
        segments.append(Segment(span_h, doublings, own, exact_h[before]))
    return Timeline(tuple(segments), ages_h)


def cycle(schedule: Schedule) -> tuple[float, float]:
    """After how long the jumps are periodic, and their period: 0 if none goes on for ever."""
    lasting = [beat for beat in schedule.values() if math.isinf(beat.until_h)]
    starts = [beat.first_h - beat.interval_h for beat in lasting]
    ends = [beat.until_h for beat in schedule.values() if math.isfinite(beat.until_h)]
    period = math.lcm(*(_ticks(beat.interval_h) for beat in lasting)) if lasting else 0
    return max([0.0, *starts, *ends]), min(period, 10**60) / HOUR


class Rhythm(NamedTuple):
    """The timelines of a long run. Either may be absent."""

    lead_in: Timeline | None = None
    period: Timeline | None = None

    @property
    def points(self) -> int:
        return sum(line.points for line in self if line) or 1

    def coarse(self) -> "Rhythm":
        return Rhythm(*(line and line.coarse(2) for line in self))


def rhythm(schedule: Schedule, fastest: float) -> Rhythm:
    lead_in_h, period_h = cycle(schedule)
    return Rhythm(
        timeline(schedule, lead_in_h, fastest) if lead_in_h else None,
        timeline(schedule, period_h, fastest, start_h=lead_in_h) if period_h else None,
    )


def thinned(schedule: Schedule, most_jumps: int, length_h: float | None = None) -> Schedule:
    """The schedule less its most frequent tests, until it fits. The length defaults to a cycle."""
    while tests := [beat for cue, beat in schedule.items() if cue.occasion is not Occasion.BEAT]:
        span_h = sum(cycle(schedule)) if length_h is None else length_h
        if sum(span_h / beat.interval_h for beat in set(tests)) <= most_jumps:
            break
        schedule = less_frequent(schedule)
    return schedule


def less_frequent(schedule: Schedule) -> Schedule:
    """The schedule without the tests that have the shortest interval."""
    tests = {cue: beat for cue, beat in schedule.items() if cue.occasion is not Occasion.BEAT}
    shortest = min((beat.interval_h for beat in tests.values()), default=0)
    return {cue: b for cue, b in schedule.items() if cue not in tests or b.interval_h > shortest}
