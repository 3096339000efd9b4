"""The modelled rate m(t) of one component: its stated rate under the stress that it meets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from relwatch.models.estimates.steps import Steps
from relwatch.models.history.record import Record
from relwatch.models.history.series import Series
from relwatch.models.history.spans import intersect, length
from relwatch.models.instants import DAWN, DAY, HOUR
from relwatch.models.plant.learning import Arrhenius, Influence, Stress
from relwatch.models.plant.plant import Component, Mode, Plant, Standby
from relwatch.models.plant.signals import converted, unit_named

PRESENT_STRESS = DAY
"""The present factor is the mean over this long, so that it spans a day's cycle."""
PRESENT_DUTY = 30 * DAY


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


class Sensing:
    """Each stress over time and now. Components behind one sensor share the work."""

    def __init__(self, record: Record | None) -> None:
        self._record = record
        self._done: dict[object, tuple[Steps, StressNow]] = {}

    def series(self, stress: Stress) -> Series | None:
        known = self._record.series if self._record else {}
        return next((known[sensor] for sensor in stress.sensors if sensor in known), None)

    def __call__(self, stress: Stress) -> tuple[Steps, StressNow]:
        series = self.series(stress)
        key = (
            stress.law,
            stress.value,
            id(series),
            stress.sensors[:1] and stress.sensors[0].signal,
        )
        if key not in self._done:
            self._done[key] = self._sensed(stress, series)
        return self._done[key]

    def _sensed(self, stress: Stress, series: Series | None) -> tuple[Steps, StressNow]:
        resting = float(stress.law(np.array(stress.resting)))
        now = _now(stress, stress.resting, resting)
        if series is None or self._record is None:
            return Steps.constant(resting), now
        at, (starts, values, hours) = self._record.at, series.levels
        if stress.unit and series.signal.unit:
            own, wanted = unit_named(series.signal.unit), unit_named(stress.unit)
            values = (own.scale * values + own.offset - wanted.offset) / wanted.scale
        effects = stress.law(np.maximum(values, 1) if stress.unit == "K" else values)
        ends = np.minimum(starts + HOUR, at)
        means = resting + ((effects - resting) * hours).sum(axis=1) / ((ends - starts) / HOUR)
        curve = Steps.on(np.stack([starts, ends], axis=1), means, resting)
        if not series.is_fresh(at):
            return curve, replace(now, source="stale")
        if series.last_value is None:
            return curve, replace(now, source="implausible")
        if (recent := ends > at - PRESENT_STRESS).any():
            value, effect = (
                float(np.average(x[recent], weights=hours[recent])) for x in (values, effects)
            )
        else:
            value = converted(series.last_value, series.signal.unit or "", stress.unit or "")
            value = series.last_value if math.isnan(value) else value
            effect = float(stress.law(np.array(value)))
        return curve, replace(_now(stress, value, effect), source="readings")


def _now(stress: Stress, value: float, effect: float) -> StressNow:
    unit = "°C" if isinstance(stress.law, Arrhenius) else stress.unit
    shown = (converted(own, stress.unit or "", unit or "") for own in (value, stress.law.reference))
    factor, added = (1.0, effect) if isinstance(stress.law, Influence) else (effect, 0.0)
    signal = stress.sensors[0].signal if stress.sensors else None
    source: Literal["no readings", "stated"] = "no readings" if signal else "stated"
    return StressNow(source, signal, next(shown), next(shown), unit, factor, added)


class Load:
    """What one component has been under. Without a record, what it is designed for."""

    def __init__(
        self,
        plant: Plant,
        component: Component,
        record: Record | None,
        sensing: Sensing,
        energy_ev: float | None = None,
    ) -> None:
        self.component, self.conditions = component, plant.learning.of(component.name)
        self._plant, self._record, self._sensing = plant, record, sensing
        self._timeline = record.timelines[component.name] if record else None
        self.switches = bool(self._timeline and self._timeline.switches)
        self._stresses = [
            replace(own, law=replace(own.law, energy_ev=energy_ev))
            if isinstance(own.law, Arrhenius) and energy_ev is not None
            else own
            for own in self.conditions.stresses
        ]
        self.heat = next((s for s in self._stresses if isinstance(s.law, Arrhenius)), None)

    def with_energy(self, energy_ev: float) -> "Load":
        return Load(self._plant, self.component, self._record, self._sensing, energy_ev)

    @property
    def steady(self) -> bool:
        """Whether m has been the same all along."""
        return not self.switches and not any(map(self._sensing.series, self._stresses))

    @cached_property
    def stresses(self) -> Mapping[str, StressNow]:
        return {own.name: self._sensing(own)[1] for own in self._stresses}

    @cached_property
    def heat_curve(self) -> Steps:
        return self._sensing(self.heat)[0] if self.heat else Steps.constant(1)

    def running_share(self, since: int = DAWN) -> float:
        """Of its uptime, from its first start or stop on."""
        stated = self.conditions.duty.share if self.conditions.duty else 1.0
        if self._timeline is None or not self.switches:
            return stated
        reported = [(max(since, self._timeline.switches[0].time), -DAWN)]
        if up := length(intersect(self._timeline.up, reported)):
            return length(intersect(self._timeline.running, reported)) / up
        return stated if since == DAWN else self.running_share()

    @cached_property
    def present_share(self) -> float:
        return self.running_share(self._record.at - PRESENT_DUTY if self._record else DAWN)

    @cached_property
    def running(self) -> Steps:
        """W over its uptime. Before it reported starts and stops, it ran as much as since."""
        assert self._timeline is not None
        if not self.switches:
            return Steps.on(self._timeline.up, self.running_share())
        first = np.array([self._timeline.switches[0].time])
        return Steps.on(self._timeline.running) * Steps(first, np.array([self.running_share(), 1]))

    @property
    def counted_time(self) -> Steps:
        """The hours that its rate is per: running hours, unless a stated duty is in the rate."""
        assert self._timeline is not None
        return Steps.on(self._timeline.up) if self.conditions.duty else self.running

    def _idle(self, heat: Steps | float) -> Steps | float:
        """What stands in place of π_T while it is stopped."""
        duty, ties = self.conditions.duty, self._plant.ties_of[self.component.name]
        if duty is None:
            return heat * next((t.idle_factor for t in ties if isinstance(t, Standby)), 0.0)
        if duty.standstill_kelvin is None or self.heat is None:
            return heat * duty.idle
        return duty.idle * float(self.heat.law(np.array(duty.standstill_kelvin)))

    def duty_factor(self, share: float) -> float:
        """π_W at the present temperature."""
        heat = self.stresses[self.heat.name].factor if self.heat else 1.0
        idle = self._idle(heat)
        assert isinstance(idle, float)
        return share + (1 - share) * idle / heat

    @cached_property
    def modelled_duty(self) -> float:
        """Without a stated duty the system models take it to run, as it would if it were needed."""
        return max(self.duty_factor(self.present_share), 1e-3) if self.conditions.duty else 1.0

    def rate(self, mode: Mode) -> float:
        """m now. Influences act on the first mode."""
        factors = math.prod(own.factor for own in self.stresses.values()) * self.modelled_duty
        added = sum(own.added_rate for own in self.stresses.values()) * self._is_first(mode)
        return mode.failure_rate.mean * self.conditions.preconditioning * factors + added

    def curve(self, mode: Mode) -> Steps:
        """m over its uptime, and 0 outside."""
        assert self._timeline is not None
        up, heat = Steps.on(self._timeline.up), self.heat_curve
        curve = self.running * heat + (up + self.running * -1) * self._idle(heat)
        curve *= mode.failure_rate.mean * self.conditions.preconditioning
        influences = [own for own in self._stresses if isinstance(own.law, Influence)]
        for stress in self._stresses:
            if stress is not self.heat and stress not in influences:
                curve *= self._sensing(stress)[0]
        for stress in influences if self._is_first(mode) else ():
            curve += self.counted_time * self._sensing(stress)[0]
        return curve

    def _is_first(self, mode: Mode) -> bool:
        return mode is next((own for own in self.component.modes if own.failure_rate.mean), None)
