"""One stress over time and now, from its sensor's hourly summaries.

Where a reading is stale or implausible, the reference value stands in. The time before a sensor's
first reading is taken to have been like the time since. At the reference, it would leave old
failures to θ, and today's stress would then count a second time.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal
from weakref import WeakValueDictionary

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.steps import Steps
from relwatch.models.history.record import Record
from relwatch.models.history.series import Instants, Series
from relwatch.models.instants import HOUR, NEVER, Instant
from relwatch.models.plant.learning import Arrhenius, Influence, Stress
from relwatch.models.plant.signals import converted, unit_named

_PRESENT_H = 24
"""The present factor is the mean over so many hours of running, which span a day's cycle."""


@dataclass(frozen=True)
class StressNow:
    source: Literal["readings", "stated", "no readings", "stale", "implausible"]
    """With one of the last three, the reference value stands in."""
    signal: str | None
    value: float
    reference: float
    unit: str | None
    factor: float
    """1 for an influence, which adds to the rate."""
    added_rate: float
    unread_share: float
    """Of the time from the first reading to the last, in which the reference value stood in."""


class _Hourly:
    """A series in one unit, with all that does not depend on the law."""

    def __init__(self, series: Series, unit: str | None, at: Instant) -> None:
        self.starts, values, hours = series.levels()
        # A reading that has only just come is one more level, of next to no duration.
        values = np.append(values, [[series.last_value or 0.0] * 2], axis=0)
        if unit and series.signal.unit:
            own, wanted = unit_named(series.signal.unit), unit_named(unit)
            values = (own.scale * values + own.offset - wanted.offset) / wanted.scale
        self.values = np.maximum(values, 1) if unit == "K" else values
        self.weights = np.append(hours, [[1e-15 * (series.last_value is not None)] * 2], 0)
        self.read_h, self.weight = float(hours.sum()), float(self.weights.sum())
        self.ends = np.minimum(self.starts + HOUR, at)
        self.lengths_h = (self.ends - self.starts) / HOUR
        gap_follows = self.ends != np.append(self.starts[1:], NEVER)
        self.places = np.arange(len(self.starts)) + np.cumsum(gap_follows) - gap_follows + 1
        """Of each hour among the steps. The first step is the time before, the rest are gaps."""
        self.edges = np.full(max(len(self.starts) + gap_follows.sum(), 1), at)
        self.edges[self.places - 1] = self.starts
        self.edges[self.places[gap_follows]] = self.ends[gap_follows]


class Sensed:
    def __init__(
        self, stress: Stress, series: Series | None, hourly: _Hourly | None, at: Instant
    ) -> None:
        self._stress, self.series, self._hourly, self._at = stress, series, hourly, at
        self._resting = float(stress.law(np.array(stress.resting)))

    @cached_property
    def curve(self) -> Steps:
        hourly = self._hourly
        if hourly is None or not hourly.weight:
            return Steps.constant(self._resting)
        levels = (self._stress.law(hourly.values) - self._resting) * hourly.weights
        extra = levels[:, 0] + levels[:, 1]
        values = np.zeros(len(hourly.edges) + 1)
        values[0], values[hourly.places] = (
            extra.sum() / hourly.weight,
            extra[:-1] / hourly.lengths_h,
        )
        return Steps(hourly.edges, values + self._resting)

    def now(self, running: Steps | None) -> StressNow:
        """`running` is given if the component starts and stops."""
        series, hourly = self.series, self._hourly
        resting = self._shown(self._stress.resting, self._resting)
        if series is None or hourly is None:
            return resting
        if not series.is_fresh(self._at):
            return replace(resting, source="stale")
        if series.last_value is None:
            return replace(resting, source="implausible")
        rows, shares = self._present(hourly, running)
        values, weights = hourly.values[rows], hourly.weights[rows] * shares[:, None]
        value, effect = (
            float(np.average(x, weights=weights)) for x in (values, self._stress.law(values))
        )
        return replace(self._shown(value, effect), source="readings")

    def _present(self, hourly: _Hourly, running: Steps | None) -> tuple[Instants, Array]:
        """The hours that count as now, with the last reading, and how much each counts."""
        if running:
            ran = running.cumulative(hourly.ends) - running.cumulative(hourly.starts)
            if ran.any():
                shares = np.append(ran * (np.cumsum(ran[::-1])[::-1] - ran < _PRESENT_H), 1)
                return np.flatnonzero(shares), shares[shares != 0]
        first = np.searchsorted(hourly.ends, self._at - _PRESENT_H * HOUR, side="right")
        rows = np.arange(first, len(hourly.values))
        return rows, np.ones(len(rows))

    def _shown(self, value: float, effect: float) -> StressNow:
        stress, unread = self._stress, 0.0
        unit = "°C" if isinstance(stress.law, Arrhenius) else stress.unit
        value, reference = (
            converted(own, stress.unit or "", unit or "") for own in (value, stress.law.reference)
        )
        factor, added = (1.0, effect) if isinstance(stress.law, Influence) else (effect, 0.0)
        signal = stress.sensors[0].signal if stress.sensors else None
        if self.series and self._hourly and len(self._hourly.starts):
            spanned_h = (self.series.last_time - self._hourly.starts[0]) / HOUR - 1
            unread = max(1 - float(self._hourly.read_h / spanned_h), 0) if spanned_h > 0 else 0
        source: Literal["no readings", "stated"] = "no readings" if signal else "stated"
        return StressNow(source, signal, value, reference, unit, factor, added, unread)


class Sensing:
    """Components behind one sensor share the work, for as long as any of them holds on to it."""

    def __init__(self, record: Record | None) -> None:
        series, at = (record.series, record.at) if record else ({}, 0)
        self._series, self._at = series, at
        self._done: WeakValueDictionary[object, Sensed] = WeakValueDictionary()
        self._hourly = cache(lambda sensor, unit: _Hourly(series[sensor], unit, at))

    def __call__(self, stress: Stress) -> Sensed:
        sensor = next((own for own in stress.sensors if own in self._series), None)
        key = (stress.law, stress.value, sensor or stress.sensors)
        if (sensed := self._done.get(key)) is None:
            series = self._series[sensor] if sensor else None
            hourly = self._hourly(sensor, stress.unit) if sensor else None
            sensed = self._done[key] = Sensed(stress, series, hourly, self._at)
        return sensed
