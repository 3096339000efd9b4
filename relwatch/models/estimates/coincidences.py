"""Failures that come together, against what chance explains.

Each failure is a stretch of time: the window on either side of a detected one, or the time in
which a hidden one can have happened. Two of one kind coincide if the longer holds the middle of
the shorter, which by chance has the probability of that length over the time watched. In a log of
whole days a failure fills its day.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from relwatch.models.arrays import Array, Indices
from relwatch.models.estimates.evidence import HUMAN, Failure
from relwatch.models.history.record import Record
from relwatch.models.instants import DAWN, DAY, HOUR, to_datetime
from relwatch.models.plant.plant import CommonCause, Plant
from relwatch.models.traversal import connected

_NEIGHBOURS = 64
"""A failure is paired with so many of the next, at most."""
_FALSE_ALARM = 0.01
"""The chance that a plant without any common cause has one suspected."""
_TIMES_CHANCE = 3


class Shocks(NamedTuple):
    number: float
    """Those that name the cause, and the coincidences beyond chance."""
    shares: Mapping[Failure, float]
    """How far each failure that is involved belongs to the cause."""


@dataclass(frozen=True)
class SuspectedCause:
    members: tuple[str, ...]
    coincidences: int
    expected_by_chance: float
    last: datetime


class _Stretches:
    """Of failures that are all hidden or all detected. A component's flapping counts once."""

    def __init__(self, failures: Sequence[Failure], record: Record, window_h: float) -> None:
        window = round(window_h * HOUR)
        grain = math.gcd(DAY, *(own.time - failures[0].time for own in failures))
        least = (2 * (window // grain) + 1) * grain if len(failures) > 5 else 2 * window
        latest: dict[str, int] = {}
        self.failures = []
        for own in sorted(failures, key=lambda own: (own.sound_at + own.time, own)):
            if own.time > latest.get(own.component, own.time - window - 1) + window:
                self.failures.append(own)
                latest[own.component] = own.time
        self.names = sorted(latest)
        numbers = {name: number for number, name in enumerate(self.names)}
        self.owner = np.array([numbers[own.component] for own in self.failures], np.intp)
        self.middle = np.array([(own.sound_at + own.time) // 2 for own in self.failures], np.int64)
        self.length = np.array([max(own.time - own.sound_at, least) for own in self.failures])
        self._counts = np.bincount(self.owner)
        self._mean_length_h = np.bincount(self.owner, self.length) / self._counts / HOUR
        self._watched_h = np.array([record.components[name].uptime_h for name in self.names])

    def pairs(self) -> tuple[Indices, Indices]:
        """Of failures of different components that coincide."""
        found = [np.zeros((2, 0), np.intp)]
        for lag in range(1, min(_NEIGHBOURS, len(self.middle))):
            apart = 2 * (self.middle[lag:] - self.middle[:-lag])
            if (apart > self.length.max()).all():
                break
            near = apart <= np.maximum(self.length[lag:], self.length[:-lag])
            first = np.flatnonzero(near & (self.owner[lag:] != self.owner[:-lag]))
            found.append(np.array([first, first + lag]))
        first, second = np.hstack(found)
        return first, second

    def chance(self, one: Indices, other: Indices) -> Array:
        """The coincidences to expect of these pairs of components."""
        length_h = np.maximum(self._mean_length_h[one], self._mean_length_h[other])
        watched_h = np.maximum(np.maximum(self._watched_h[one], self._watched_h[other]), 1e-9)
        return np.asarray(
            self._counts[one] * self._counts[other] * np.minimum(length_h / watched_h, 1)
        )


def _by_kind(failures: Sequence[Failure], plant: Plant, record: Record) -> Iterator[_Stretches]:
    for hidden in (False, True):
        if own := [failure for failure in failures if failure.hidden == hidden]:
            yield _Stretches(own, record, plant.learning.coincidence_h)


def _groups(first: Indices, second: Indices) -> list[list[int]]:
    """Whatever a chain of pairs joins."""
    pairs = list(zip(first.tolist(), second.tolist(), strict=True))
    return connected(sorted({own for pair in pairs for own in pair}), pairs)


def shocks(
    cause: CommonCause, plant: Plant, record: Record, failures: Mapping[str, Sequence[Failure]]
) -> Shocks:
    among = [own for mode in cause.modes for own in failures[mode] if own.cause != HUMAN]
    others = {tie.name for tie in plant.ties if isinstance(tie, CommonCause)} - {cause.name}
    shares = {own: 1.0 for own in among if own.cause == cause.name}
    count, struck_at, hit = 0.0, DAWN, set[str]()
    for own in sorted(shares, key=lambda own: own.time):
        if own.component in hit or own.sound_at > struck_at + DAY:
            count, struck_at, hit = count + 1, own.time, set()
        hit.add(own.component)
    for each in _by_kind([own for own in among if own.cause not in others], plant, record):
        groups = _groups(*each.pairs())
        grouped = {place for group in groups for place in group}
        clusters = [[each.failures[place] for place in group] for group in groups]
        unnamed = sum(not any(own in shares for own in cluster) for cluster in clusters)
        # The shocks' own failures are no source of chance coincidences, so the two are solved
        # together.
        beyond, by_chance = 0.0, each.chance(*np.triu_indices(len(each.names), 1)).sum()
        named = sum(own in shares for own in each.failures) / len(each.failures)
        for _ in range(20 if unnamed else 0):
            struck = beyond / len(clusters) * len(grouped) / len(each.failures) + named
            beyond = max(unnamed - by_chance * (1 - min(struck, 1)) ** 2, 0)
        count += beyond
        for cluster in clusters:
            share = 1.0 if any(own in shares for own in cluster) else beyond / unnamed
            shares |= dict.fromkeys(cluster, share)
    return Shocks(count, shares)


def suspected_causes(
    plant: Plant, record: Record, failures: Mapping[str, Sequence[Failure]]
) -> list[SuspectedCause]:
    """Groups of components that fail together too often, and share no stated cause."""
    stated: dict[str, set[str]] = defaultdict(set)
    for cause in (tie for tie in plant.ties if isinstance(tie, CommonCause)):
        for member in cause.members:
            stated[member].add(cause.name)
    suspects = []
    for each in _by_kind([own for found in failures.values() for own in found], plant, record):
        first, second = each.pairs()
        size, owners = len(each.names), np.sort([each.owner[first], each.owner[second]], axis=0)
        codes, pair, counts = np.unique(
            owners[0] * size + owners[1], return_inverse=True, return_counts=True
        )
        one, other = np.divmod(codes, size)
        chance = each.chance(one, other)
        odd = gammainc(counts, chance) * size * (size - 1) / 2 < _FALSE_ALARM
        odd &= (counts > 1) & (counts > _TIMES_CHANCE * chance)
        for place in np.flatnonzero(odd):
            odd[place] = stated[each.names[one[place]]].isdisjoint(stated[each.names[other[place]]])
        for group in _groups(one[odd], other[odd]):
            within = odd & np.isin(one, group)
            together = _groups(first[within[pair]], second[within[pair]])
            last = max(each.failures[place].time for place in together[-1])
            by_chance = float(len(together) * chance[within].sum() / counts[within].sum())
            members = tuple(each.names[number] for number in group)
            suspects.append(SuspectedCause(members, len(together), by_chance, to_datetime(last)))
    return suspects
