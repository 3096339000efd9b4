"""How a duty and a component are run over a stretch of time, past or to come."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.operation import Duty
from relwatch.models.wear.curves import FAR_H, Curve, changes, constant, stepped
from relwatch.models.wear.start import Progress

Pattern = tuple[tuple[str, float], ...]
"""Spells in modes, with their hours. It stands for time in which they repeat very often."""


def shares_of(pattern: Pattern) -> dict[str, float]:
    hours: dict[str, float] = defaultdict(float)
    for mode, spell_h in pattern:
        hours[mode] += spell_h
    total = sum(hours.values())
    return {mode: own / total for mode, own in hours.items() if own}


@dataclass(frozen=True, eq=False)
class Course:
    places: Curve
    """In `patterns`."""
    patterns: tuple[Pattern, ...]
    """The first are the duty's modes, each by itself."""

    def with_patterns(self, stretches: Sequence[tuple[float, float, Pattern]]) -> "Course":
        """The same course, but for these stretches, which are in order and do not overlap."""
        if not stretches:
            return self
        numbers = {pattern: place for place, pattern in enumerate(self.patterns)}
        limits, places = [], []
        for start, end, pattern in stretches:
            modes = list(shares_of(pattern))
            plain = pattern if modes[1:] else ((modes[0], 1.0),)
            limits += [start, end]
            places += [numbers.setdefault(plain, len(numbers)), -1]
        over = stepped(-1, limits, places)
        times = np.union1d(over.times, self.places.times)
        merged = np.where(over.at(times) < 0, self.places.at(times), over.at(times))
        return Course(stepped(self.places.values[0], times, merged), tuple(numbers))


def course_of(duty: Duty, modes: Curve) -> Course:
    return Course(modes, tuple(((mode, 1.0),) for mode in duty.modes))


class Renewal(NamedTuple):
    time: float
    replaced: bool
    """Or else repaired."""


@dataclass(frozen=True, eq=False)
class Service:
    """One component's stretch. By default it is the future of a new one that does not fail."""

    start: float = 0.0
    end: float = FAR_H
    age_h: float = 0.0
    progress: Mapping[str, Progress] = field(default_factory=dict)
    """At the start, by mechanism."""
    down: Curve = field(default=constant(False))
    unknown: Curve = field(default=constant(False))
    renewals: Sequence[Renewal] = ()
    """In order."""
    cycles: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)
    """Times and counts per counter that is reported. Any other counts at its stated rate."""

    def kept(self, renewal: float) -> list[tuple[float, float]]:
        """The time of each renewal, and the share of age that it leaves."""
        return [(time, 0.0 if replaced else 1 - renewal) for time, replaced in self.renewals]

    def aged(self, renewal: float, threshold_h: float) -> tuple[Curve, float]:
        """When its age is at the threshold or past it, and its age at the end."""
        times = changes([[time for time, _ in self.renewals], [self.end]], self.start, self.end)
        none = np.zeros(len(times))
        return _reaching(times, none + 1, none, self.age_h, self.kept(renewal), threshold_h)

    def counted(
        self, counter: str, rate: float, count: float, renewal: float, threshold: float
    ) -> tuple[Curve, float]:
        """The same for a counter. Where the record does not tell, it counts at `rate`."""
        reported_at, reported = self.cycles.get(counter, (np.empty(0), np.empty(0)))
        marks = (self.down.times, self.unknown.times, [time for time, _ in self.renewals])
        times = changes([*marks, reported_at, [self.end]], self.start, self.end)
        assumed = ~self.down.at(times) * self._missed(counter, rate).at(times)
        within = (self.start <= reported_at) & (reported_at <= self.end)
        places = np.searchsorted(times, reported_at[within])
        jumps = np.bincount(places, reported[within], minlength=len(times)).astype(float)
        return _reaching(times, rate * assumed, jumps, count, self.kept(renewal), threshold)

    def _missed(self, counter: str, rate: float) -> Curve:
        """The share of `rate` that was not reported. The first report after a gap may make up
        for it, as a totaliser does."""
        if counter not in self.cycles or not rate:
            return constant(1.0)
        times, counts = self.cycles[counter]
        starts, hours, unknown = self.unknown.pieces(self.start, self.end)
        totals = np.append(0, np.cumsum(counts))
        after = np.minimum(np.searchsorted(times, starts + hours) + 1, len(times))
        reported = (
            totals[after] - totals[np.searchsorted(times, starts, side="right").clip(max=after)]
        )
        missed = np.maximum(1 - reported / np.maximum(rate * hours, 1e-100), 0)
        return stepped(0.0, starts, unknown * missed)

    def counting_rate(self, counter: str, rate: float, recent_h: float) -> float:
        """Per hour of uptime between its recent reports, or `rate` if they span less than a day."""
        if counter not in self.cycles:
            return rate
        times, counts = self.cycles[counter]
        first = times[max(int(np.searchsorted(times, times[-1] - recent_h, side="right")) - 1, 0)]
        missed = self._missed(counter, rate)
        starts = changes([self.down.times, missed.times], first, times[-1])
        up_h = np.diff(starts, append=times[-1]) * ~self.down.at(starts)
        if up_h.sum() < 24:
            return rate
        return float((counts[times > first].sum() + rate * up_h @ missed.at(starts)) / up_h.sum())


def _reaching(
    times: Array,
    rates: Array,
    jumps: Array,
    first: float,
    kept: Sequence[tuple[float, float]],
    threshold: float,
) -> tuple[Curve, float]:
    """Of a total that jumps at each time, is then cut by any renewal, and then grows at a rate."""
    gains = rates[:-1] * np.diff(times)
    totals = first + np.cumsum(jumps + np.append(0, gains))
    marks: list[tuple[float, bool]] = []
    place, lost = 0, 0.0
    for time, keep in [*kept, (times[-1], 1.0)]:
        until = int(np.searchsorted(times, time))
        below = int(np.searchsorted(totals[place : until + 1] - lost, threshold))
        marks.append((times[place], below == 0))
        if 0 < below <= until - place:
            last = place + below - 1
            wait = (threshold - totals[last] + lost) / rates[last] if rates[last] else np.inf
            marks.append((min(times[last] + wait, times[last + 1]), True))
        place, lost = until, totals[until] - keep * (totals[until] - lost)
    return stepped(marks[0][1], *zip(*marks, strict=True)), float(totals[-1] - lost)
