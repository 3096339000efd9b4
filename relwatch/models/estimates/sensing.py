"""One stress over time and now, from its sensor's hourly summaries.

Where a reading is stale or implausible, the reference value stands in. The time before a sensor's
first reading is taken to have been like the time since. At the reference, it would leave old
failures to θ, and today's stress would then count a second time.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from relwatch.models.estimates.steps import Steps
from relwatch.models.history.record import Record
from relwatch.models.history.series import Instants, Series
from relwatch.models.instants import DAWN, HOUR, Instant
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


class Sensed:
    def __init__(self, stress: Stress, series: Series | None, at: Instant) -> None:
        self._stress, self.series, self._at = stress, series, at
        self._resting = float(stress.law(np.array(stress.resting)))
        if series is None:
            return
        self._starts, values, self._hours = series.levels
        # A reading that has only just come is one more level, of next to no duration.
        values = np.append(values, [[series.last_value or 0.0] * 2], axis=0)
        if stress.unit and series.signal.unit:
            own, wanted = unit_named(series.signal.unit), unit_named(stress.unit)
            values = (own.scale * values + own.offset - wanted.offset) / wanted.scale
        self._values = values
        self._effects = stress.law(np.maximum(values, 1) if stress.unit == "K" else values)
        self._weights = np.append(self._hours, [[1e-15 * (series.last_value is not None)] * 2], 0)
        self._ends = np.minimum(self._starts + HOUR, at)

    @cached_property
    def curve(self) -> Steps:
        if self.series is None or not self._weights.any():
            return Steps.constant(self._resting)
        extra = ((self._effects[:-1] - self._resting) * self._hours).sum(axis=1)
        means = self._resting + extra / ((self._ends - self._starts) / HOUR)
        usual = np.average(self._effects, weights=self._weights)
        spans = np.append([DAWN, self._starts[0] if len(means) else self._at], self._spans)
        return Steps.on(spans, np.append(usual, means), self._resting)

    @property
    def _spans(self) -> Instants:
        return np.stack([self._starts, self._ends], axis=1)

    def now(self, running: Steps | None) -> StressNow:
        """`running` is given if the component starts and stops."""
        series, resting = self.series, self._shown(self._stress.resting, self._resting)
        if series is None:
            return resting
        if not series.is_fresh(self._at):
            return replace(resting, source="stale")
        if series.last_value is None:
            return replace(resting, source="implausible")
        recent = (self._ends > self._at - _PRESENT_H * HOUR).astype(float)
        ran = np.diff(running.cumulative(self._spans.ravel()))[::2] if running else recent[:0]
        if ran.any():
            recent = ran * (np.cumsum(ran[::-1])[::-1] - ran < _PRESENT_H)
        weights = self._weights * np.append(recent, 1)[:, None]
        value, effect = (
            float(np.average(x, weights=weights)) for x in (self._values, self._effects)
        )
        return replace(self._shown(value, effect), source="readings")

    def _shown(self, value: float, effect: float) -> StressNow:
        stress, unread = self._stress, 0.0
        unit = "°C" if isinstance(stress.law, Arrhenius) else stress.unit
        value, reference = (
            converted(own, stress.unit or "", unit or "") for own in (value, stress.law.reference)
        )
        factor, added = (1.0, effect) if isinstance(stress.law, Influence) else (effect, 0.0)
        signal = stress.sensors[0].signal if stress.sensors else None
        if self.series is not None and len(self._starts):
            spanned_h = (self.series.last_time - self._starts[0]) / HOUR - 1
            unread = max(1 - float(self._hours.sum() / spanned_h), 0) if spanned_h > 0 else 0
        source: Literal["no readings", "stated"] = "no readings" if signal else "stated"
        return StressNow(source, signal, value, reference, unit, factor, added, unread)


class Sensing:
    """Components behind one sensor share the work."""

    def __init__(self, record: Record | None) -> None:
        self._series, self._at = (record.series, record.at) if record else ({}, 0)
        self._done: dict[object, Sensed] = {}

    def __call__(self, stress: Stress) -> Sensed:
        sensor = next((own for own in stress.sensors if own in self._series), None)
        key = (stress.law, stress.value, sensor or stress.sensors)
        if key not in self._done:
            self._done[key] = Sensed(stress, self._series[sensor] if sensor else None, self._at)
        return self._done[key]
