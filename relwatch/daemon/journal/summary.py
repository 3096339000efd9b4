"""What is left of one sensor's expired readings: all that an assessment ever saw of them.

That is their `Series`, and a mark per hour from which their tally, and the series as it was at any
whole hour, follow to the last bit. A long history is a chain of summaries. Each begins with the
last hour of the one before it, so that sums run in the order in which the readings would give them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relwatch.models.events.identity import Standing
from relwatch.models.history.series import Series, trusted_in_order
from relwatch.models.history.tally import FIRST_WEEK, WEEK, Tally
from relwatch.models.instants import HOUR, Instant
from relwatch.models.plant.signals import Signal, converted

MARK = np.dtype(
    [
        *(("first", "<i8"), ("last", "<i8"), ("value", "<f8")),
        *(("count", "<i4"), ("implausible", "<i4"), ("disputed", "<i4")),
    ]
)
"""The readings after one whole hour and up to the next, with the value of the last."""


@dataclass(frozen=True, eq=False)
class Summary:
    series: Series
    marks: NDArray[Any] = field(default_factory=lambda: np.zeros(0, MARK))
    unit: str | None = None
    """The last that a reading stated."""

    def extended(self, entries: Sequence[Standing]) -> "Summary":
        """With later readings, in order of time."""
        readings = [entry.event for entry in entries]
        times, values = trusted_in_order(self.series.signal, readings)
        firsts = np.unique((times - 1) // HOUR, return_index=True)[1]
        lasts = np.append(firsts[1:], len(times)) - 1
        marks = np.zeros(len(firsts), MARK)
        marks["first"], marks["last"], marks["value"] = times[firsts], times[lasts], values[lasts]
        marks["count"] = lasts - firsts + 1
        marks["implausible"] = np.add.reduceat(np.isnan(values).astype(int), firsts)
        marks["disputed"] = np.add.reduceat([int(entry.disputed) for entry in entries], firsts)
        unit = next((own.unit for own in reversed(readings) if own.unit), self.unit)
        return Summary(self.series.with_values(times, values), np.append(self.marks, marks), unit)

    def sequel(self, signal: Signal) -> "Summary":
        """The start of the next in the chain."""
        own = self.under(signal).series
        return Summary(
            Series(
                signal,
                own.starts[-1:],
                own.sums[-1:],
                own.crossings[-1:],
                own.last_time,
                own.last_value,
            ),
            unit=self.unit,
        )

    def under(self, signal: Signal) -> "Summary":
        """For other settings, as nearly as the hours tell.

        Each hour's two levels are converted, and one that is now implausible is left out. New
        thresholds are crossed by the last reading of an hour. What was left out stays out.
        """
        old, own, marks = self.series.signal, self.series, self.marks.copy()
        if signal == old:
            return self

        def trusted(values: Any) -> Any:
            if self.unit:  # a reading without a unit is in whichever the plant file says
                values = converted(values, old.unit or self.unit, signal.unit or self.unit)
            low, high = signal.plausible
            return np.where((low <= values) & (values <= high), values, math.nan)

        starts, sums = own.starts, own.sums
        if (signal.unit, signal.plausible) != (old.unit, old.plausible):
            levels = own.levels()
            values = np.broadcast_to(trusted(levels.values), levels.hours.shape)
            hours = np.where(np.isnan(values), 0, levels.hours)
            sums = np.stack([(hours * np.nan_to_num(values) ** k).sum(1) for k in range(4)], 1)
            starts, sums = starts[sums[:, 0] > 0], sums[sums[:, 0] > 0]
        marks["value"] = trusted(marks["value"])
        known = dict(own.crossings) | dict(self.marks[["last", "value"]].tolist())
        times, values = (np.array(column) for column in zip(*sorted(known.items()), strict=True))
        sampled = Series(signal).with_values(times, np.broadcast_to(trusted(values), times.shape))
        series = replace(sampled, starts=starts, sums=sums, implausible=own.implausible)
        return Summary(replace(series, approximate_until=own.last_time), marks, self.unit)


def tally_of(chain: Sequence[Summary], at: Instant) -> Tally:
    """`at` is a whole hour, or lies outside the chain."""
    marks = _marks(chain, at)
    if not len(marks):
        return Tally()
    weeks = np.unique((np.append(marks["first"], marks["last"]) - FIRST_WEEK) // WEEK)
    return Tally(
        events=int(marks["count"].sum()),
        first_event=int(marks["first"][0]),
        last_event=int(marks["last"][-1]),
        reach=int(marks["last"][-1]),
        weeks=sum(1 << week for week in weeks.tolist()),
        disputed=int(marks["disputed"].sum()),
    )


def series_of(chain: Sequence[Summary], signal: Signal, at: Instant) -> Series | None:
    """It is closed at `at` if the chain reaches beyond that, and None if it starts later."""
    chain = [own.under(signal) for own in chain]
    marks, parts = _marks(chain, at), [own.series for own in chain]
    if not len(marks):
        return None
    starts = np.concatenate([own.starts for own in parts])
    latest = len(starts) - 1 - np.unique(starts[::-1], return_index=True)[1]
    latest = latest[starts[latest] < at]
    crossings = list(parts[0].crossings)
    for before, own in pairwise(parts):
        crossings += [crossing for crossing in own.crossings if crossing[0] > before.last_time]
    value = float(marks["value"][-1])
    return Series(
        signal,
        starts[latest],
        np.concatenate([own.sums for own in parts])[latest],
        tuple(crossing for crossing in crossings if crossing[0] <= at),
        int(marks["last"][-1]),
        None if math.isnan(value) else value,
        int(marks["implausible"].sum()),
        min(max(own.approximate_until for own in parts), at),
        is_closed=parts[-1].last_time > at,
    )


def _marks(chain: Sequence[Summary], at: Instant) -> NDArray[Any]:
    marks = np.concatenate([own.marks for own in chain])
    return marks[marks["last"] <= at]
