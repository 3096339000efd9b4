"""One signal's readings, summarised hour by hour.

A reading holds until the next one, or until it is stale. Per hour the time covered and the first
three moments of the value are kept. They give the two levels with which any smooth function of the
value integrates exactly up to its cubic term (Gauss), and a signal that only has two levels
exactly. Sums run in order of time, so a series built in steps equals the one built at once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relwatch.models.arrays import Array
from relwatch.models.events.event import Event
from relwatch.models.instants import DAWN, HOUR, Instant
from relwatch.models.plant.signals import Signal

Instants = NDArray[np.int64]


class Levels(NamedTuple):
    """Per hour with any trusted reading, two values and the hours spent at each."""

    starts: Instants
    values: Array
    hours: Array


def trusted_in_order(signal: Signal, readings: Sequence[Event]) -> tuple[Instants, Array]:
    """Times and values. An implausible value is not a number."""
    values = np.array([signal.trusted(own.value or 0.0, own.unit) for own in readings])
    times = np.array([own.time for own in readings], np.int64)
    order = np.lexsort((np.nan_to_num(values, nan=-np.inf), times))
    return times[order], values[order]


@dataclass(frozen=True, eq=False)
class Series:
    signal: Signal
    starts: Instants = field(default_factory=lambda: np.zeros(0, np.int64))
    sums: Array = field(default_factory=lambda: np.zeros((0, 4)))
    """Per hour, ∫ valueᵏ dt for k = 0 to 3."""
    crossings: tuple[tuple[Instant, float], ...] = ()
    """The first trusted reading, and each that is on another side of some threshold."""
    last_time: Instant = DAWN
    last_value: float | None = None
    """None if the last reading was implausible."""
    implausible: int = 0
    approximate_until: Instant = DAWN
    """Readings up to then have expired into summaries that were made under other settings."""
    is_closed: bool = False

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and all(
            np.array_equal(own, getattr(other, name))
            if isinstance(own := getattr(self, name), np.ndarray)
            else own == getattr(other, name)
            for name in self.__dataclass_fields__
        )

    def extended(self, readings: Sequence[Event]) -> "Series":
        """With readings that are later than the last. Of several at one instant the top holds."""
        return self.with_values(*trusted_in_order(self.signal, readings))

    def with_values(self, times: Instants, values: Array) -> "Series":
        """As `trusted_in_order` gives them."""
        return replace(
            self._holding(times, values[:-1]),
            crossings=self.crossings + self._crossed(times, values),
            last_time=int(times[-1]),
            last_value=None if math.isnan(values[-1]) else float(values[-1]),
            implausible=self.implausible + int(np.isnan(values).sum()),
        )

    def reach_of(self, late: Instant) -> Instant:
        """From when on the readings are needed, to fit in one of this time."""
        return late - late % HOUR - round(self.signal.stale_after_h * HOUR)

    def amended(self, late: Sequence[Event], readings: Sequence[Event]) -> "Series":
        """`readings` are all from the reach of the `late` ones to the last, with those."""
        hour = min(own.time for own in late) // HOUR * HOUR
        times, values = trusted_in_order(self.signal, readings)
        anew, recent = Series(self.signal).with_values(times, values), times >= hour
        old, new = self.starts < hour, anew.starts >= hour
        kept = replace(self, crossings=tuple(own for own in self.crossings if own[0] < hour))
        return replace(
            self,
            starts=np.append(self.starts[old], anew.starts[new]),
            sums=np.vstack([self.sums[old], anew.sums[new]]),
            crossings=kept.crossings + kept._crossed(times[recent], values[recent]),
            last_value=anew.last_value,
            implausible=self.implausible + Series(self.signal).extended(late).implausible,
        )

    def closed(self, at: Instant) -> "Series":
        """With the last reading held up to `at`. It cannot be extended any more."""
        if self.is_closed:
            return self
        return replace(self._holding(np.array([at], np.int64), np.zeros(0)), is_closed=True)

    def is_fresh(self, at: Instant) -> bool:
        return at - self.last_time <= self.signal.stale_after_h * HOUR

    def levels(self) -> Levels:
        covered, *moments = self.sums.T.copy()
        mean, square, cube = (own / covered for own in moments)
        variance = square - mean * mean
        varies = variance > 1e-9 * square  # below that, the skew is rounding error
        variance = np.where(varies, variance, 1)
        deviation = np.sqrt(variance)
        half_skew = (cube - mean * (3 * variance + mean * mean)) / (2 * variance * deviation)
        half_skew *= varies
        root = np.sqrt(half_skew * half_skew + 1)
        offsets = np.array([half_skew - root, half_skew + root])
        values = mean + offsets * (deviation * varies)
        hours = np.abs(offsets[::-1]) * (covered / (2 * root))
        return Levels(self.starts, values.clip(*self.signal.plausible).T, hours.T)

    def _holding(self, ends: Instants, later_values: Array) -> "Series":
        """The last value holds until the first end, and each later value until the next."""
        values = np.append(math.nan if self.last_value is None else self.last_value, later_values)
        starts = np.append(self.last_time, ends[:-1])
        ends = np.minimum(ends, starts + round(self.signal.stale_after_h * HOUR))
        held = ~np.isnan(values) & (ends > starts)
        if not held.any():
            return self
        values, starts, ends = values[held], starts[held], ends[held]
        spanned = (ends - 1) // HOUR - starts // HOUR + 1
        hold = np.repeat(np.arange(len(starts)), spanned)
        nth = np.arange(len(hold)) - (np.cumsum(spanned) - spanned)[hold]
        hours = (starts[hold] // HOUR + nth) * HOUR
        lasted = (np.minimum(ends[hold], hours + HOUR) - np.maximum(starts[hold], hours)) / HOUR
        value = values[hold].clip(-1e50, 1e50)
        parts = np.cumprod([lasted, value, value, value], axis=0).T
        distinct, row = np.unique(np.append(self.starts[-1:], hours), return_inverse=True)
        sums = [np.bincount(row, column) for column in np.vstack([self.sums[-1:], parts]).T]
        return replace(
            self,
            starts=np.append(self.starts[:-1], distinct),
            sums=np.vstack([self.sums[:-1], np.transpose(sums)]),
        )

    def _crossed(self, times: Instants, values: Array) -> tuple[tuple[Instant, float], ...]:
        if not self.signal.thresholds:
            return ()
        times, values = times[~np.isnan(values)], values[~np.isnan(values)]
        before = self.crossings[-1][1] if self.crossings else math.nan
        sides = np.sign(np.append(before, values)[:, None] - self.signal.thresholds).sum(axis=1)
        changed = sides[1:] != sides[:-1]
        return tuple(zip(times[changed].tolist(), values[changed].tolist(), strict=True))
