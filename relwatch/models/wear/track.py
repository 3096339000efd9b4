"""One mechanism's wear along a course.

Time is cut into segments in which nothing changes. In each, every clock of the mechanism runs at
some speed through some law, and wear is the sum of the clocks' cumulative hazards. The memory
policy decides how many clocks there are, and at what age each starts a segment.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from relwatch.models.arrays import Array
from relwatch.models.plant.laws import Law, Weibull
from relwatch.models.plant.operation import Mechanism, Memory
from relwatch.models.wear.blend import Blend, blended, carried
from relwatch.models.wear.course import Course, Pattern, Service, shares_of
from relwatch.models.wear.curves import Curve, changes, constant, first_reaching, stepped
from relwatch.models.wear.start import Progress

_Places = NDArray[np.intp]
_MOST_WEAR = 1e200
"""Keeps differences of wear defined."""
_AT_REST = Weibull(1, np.inf)


class _Clock(NamedTuple):
    laws: Sequence[Law | Blend]
    which: _Places
    """Per segment, as are the others."""
    ages_h: Array
    speeds: Array

    def wear(self, segments: _Places, elapsed_h: Array) -> Array:
        ages_h = self.ages_h[segments] + self.speeds[segments] * elapsed_h
        if len(self.laws) == 1:
            return np.minimum(self.laws[0].cumulative(ages_h), _MOST_WEAR)
        wear, which = np.empty(ages_h.shape), self.which[segments]
        for place in np.unique(which):
            wear[which == place] = self.laws[place].cumulative(ages_h[which == place])
        return np.minimum(wear, _MOST_WEAR)


class Track:
    def __init__(self, mechanism: Mechanism, course: Course, service: Service) -> None:
        self.mechanism, self._service, self._course = mechanism, service, course
        self._first = service.progress.get(mechanism.name, Progress())
        self.armed, self.count = constant(True), 0.0
        if arming := mechanism.arming:
            self.armed, self.count = service.counted(
                arming.counter, arming.rate, self._first.count, mechanism.renewal, arming.threshold
            )
        kept = service.kept(mechanism.renewal)
        marks = [service.down.times, service.unknown.times, self.armed.times]
        marks += [np.array([time for time, _ in kept])]
        marks += [] if mechanism.calendar else [course.places.times]
        self._starts = changes(marks, service.start, service.end)
        self._hours = np.diff(self._starts, append=service.end)
        self._places: _Places = course.places.at(self._starts)
        self._up = ~service.down.at(self._starts)
        self._runs = self.armed.at(self._starts) & (self._up | mechanism.calendar)
        self._kept = np.ones(len(self._starts))
        for time, keep in kept:
            self._kept[np.searchsorted(self._starts, time)] *= keep
        self._clocks = self._wound()

    # The clocks, by memory policy.

    def _wound(self) -> list[_Clock]:
        laws = self.mechanism.laws
        if self.mechanism.memory is Memory.ENABLING:
            return [self._forgetting()]
        if self.mechanism.memory is Memory.AGE:
            return [self._steady(mode, {mode: 1.0}) for mode in laws]
        if (speeds := _speeds(laws)) is not None:
            return [self._steady(next(iter(laws)), speeds)]
        return [self._carrying()]

    def _steady(self, mode: str, speeds: Mapping[str, float]) -> _Clock:
        """It goes through the law of `mode`, at a speed that each operating mode sets."""
        by_pattern = [
            sum(share * speeds.get(own, 0) for own, share in shares_of(pattern).items())
            for pattern in self._course.patterns
        ]
        pace = np.array(by_pattern)[self._places] * self._runs
        totals = self._first.ages_h.get(mode, 0) + np.cumsum(np.append(0, pace * self._hours))[:-1]
        lost, so_far = np.zeros(len(totals)), 0.0
        for place in np.flatnonzero(self._kept < 1):
            lost[place] = so_far = totals[place] - self._kept[place] * (totals[place] - so_far)
        ages_h = totals - np.maximum.accumulate(lost)
        return _Clock([self.mechanism.laws[mode]], np.zeros_like(self._places), ages_h, pace)

    def _carrying(self) -> _Clock:
        """Laws of different shapes: the order of modes matters, so it goes step by step."""
        mode, reference = next(iter(self.mechanism.laws.items()))
        blends = [blended(self.mechanism.laws, shares_of(own)) for own in self._course.patterns]
        laws = [cast(Weibull, reference), *(law or cast(Weibull, reference) for law in blends)]
        runs = self._runs & np.array([law is not None for law in blends])[self._places]
        wanted = np.where(runs, self._places + 1, -1).tolist()
        which, ages_h = [], []
        law, age_h = 0, self._first.ages_h.get(mode, 0.0)
        for due, keep, hours in zip(wanted, self._kept.tolist(), self._hours.tolist(), strict=True):
            if keep < 1:
                law, age_h = 0, keep * carried(age_h, laws[law], laws[0])
            if due >= 0:
                law, age_h = due, carried(age_h, laws[law], laws[due])
            which.append(law)
            ages_h.append(age_h)
            age_h += hours if due >= 0 else 0
        return _Clock(laws, np.array(which), np.array(ages_h), runs.astype(float))

    def _forgetting(self) -> _Clock:
        laws = [_afresh(self.mechanism.laws, pattern) for pattern in self._course.patterns]
        spell = np.where(self._runs, self._places, -1)
        fresh = np.append(False, spell[1:] != spell[:-1]) | (self._kept < 1)
        (mode, _), *mixed = self._course.patterns[self._places[0]]
        began = self._starts[0] - (0 if mixed else self._first.ages_h.get(mode, 0))
        ages_h = self._starts - np.maximum.accumulate(np.where(fresh, self._starts, began))
        return _Clock(laws, self._places, ages_h * self._runs, self._runs.astype(float))

    # What can be read off them.

    def _wear(self, segments: _Places, elapsed_h: Array) -> Array:
        return np.asarray(sum(clock.wear(segments, elapsed_h) for clock in self._clocks))

    @cached_property
    def _limits(self) -> tuple[Array, Array]:
        """The wear at the start and at the end of each segment."""
        segments = np.arange(len(self._starts))
        return self._wear(segments, 0 * self._hours), self._wear(segments, self._hours)

    @cached_property
    def _before(self) -> Array:
        first, last = self._limits
        return np.append(0, np.cumsum((last - first) * self._up))

    def spent(self, times: Array) -> Array:
        """The hazard, without θ, that the component has stood while up, from the start on."""
        times = np.clip(times, self._service.start, self._service.end)
        segments = np.searchsorted(self._starts, times, side="right") - 1
        gained = self._wear(segments, times - self._starts[segments]) - self._limits[0][segments]
        return np.asarray(self._before[segments] + gained * self._up[segments])

    @property
    def exposure(self) -> float:
        """The part of all that hazard which fell in known time."""
        first, last = self._limits
        return float((last - first) @ self._watched)

    @cached_property
    def _watched(self) -> NDArray[np.bool_]:
        return np.asarray(self._up & ~self._service.unknown.at(self._starts))

    def exposure_until(self, times: Array) -> Array:
        first, last = self._limits
        times = np.clip(times, self._service.start, self._service.end)
        segments = np.searchsorted(self._starts, times, side="right") - 1
        before = np.append(0, np.cumsum((last - first) * self._watched))[segments]
        gained = self.spent(times) - self._before[segments]
        return np.asarray(before + gained * self._watched[segments])

    @property
    def wear(self) -> float:
        """At the end."""
        return float(self._limits[1][-1])

    @property
    def progress(self) -> Progress:
        """At the end."""
        laws, clock = self.mechanism.laws, self._clocks[0]
        ends = [float(own.ages_h[-1] + own.speeds[-1] * self._hours[-1]) for own in self._clocks]
        if self.mechanism.memory is Memory.AGE:
            return Progress(dict(zip(laws, ends, strict=True)), self.count)
        if self.mechanism.memory is Memory.ENABLING:
            (mode, _), *mixed = self._course.patterns[self._places[-1]]
            return Progress({} if mixed or mode not in laws else {mode: ends[0]}, self.count)
        law = cast(Weibull, clock.laws[clock.which[-1]])
        ages_h = {
            mode: ends[0] if own == law else carried(ends[0], law, cast(Weibull, own))
            for mode, own in laws.items()
        }
        return Progress(ages_h, self.count)

    def worn(self, level: float) -> Curve:
        """When its wear is at this level or above."""
        # A rule may stop the wear at just this level, and rounding must not then undo the rule.
        first, last = (wear >= level * (1 - 1e-9) for wear in self._limits)
        rising = np.flatnonzero(last & ~first)
        elapsed_h = first_reaching(
            lambda hours: self._wear(np.broadcast_to(rising[:, None], hours.shape), hours),
            level,
            np.zeros(len(rising)),
            self._hours[rising],
        )
        ends = np.append(self._starts[1:], self._service.end)[rising]
        reached = np.minimum(self._starts[rising] + elapsed_h, ends)
        times = np.insert(self._starts, rising + 1, reached)
        return stepped(first[0], times, np.insert(first, rising + 1, True))


def _speeds(laws: Mapping[str, Law]) -> dict[str, float] | None:
    """If each law is the first with its time stretched, how fast each mode goes through that."""
    first, speeds = next(iter(laws.values())), {}
    for mode, law in laws.items():
        if law == first:
            speeds[mode] = 1.0
        elif (
            isinstance(law, Weibull)
            and isinstance(first, Weibull)
            and (law.shape, law.delay_h / law.scale_h)
            == (first.shape, first.delay_h / first.scale_h)
        ):
            speeds[mode] = first.scale_h / law.scale_h
        else:
            return None
    return speeds


def _afresh(laws: Mapping[str, Law], pattern: Pattern) -> Law:
    """Without memory, spells that repeat amount to a constant rate."""
    if len(pattern) == 1:
        return laws.get(pattern[0][0], _AT_REST)
    turn = next(place for place, (mode, _) in enumerate(pattern) if mode != pattern[-1][0])
    spells: dict[str, list[float]] = {mode: [] for mode, _ in pattern}
    for mode, run in groupby(pattern[turn:] + pattern[:turn], key=lambda spell: spell[0]):
        spells[mode].append(sum(hours for _, hours in run))
    spent = sum(
        float(np.sum(law.cumulative(np.array(spells[mode])) - law.cumulative(np.zeros(1))))
        for mode, law in laws.items()
        if mode in spells
    )
    return Weibull(1, sum(hours for _, hours in pattern) / spent) if spent else _AT_REST
