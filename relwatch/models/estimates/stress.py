"""The modelled rate m(t) of one component: its stated rate under the stress that it meets."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from relwatch.models.estimates.sensing import Sensing, StressNow
from relwatch.models.estimates.steps import Steps
from relwatch.models.history.record import Record
from relwatch.models.history.spans import intersect, length
from relwatch.models.instants import DAWN, DAY
from relwatch.models.plant.learning import Arrhenius, Influence
from relwatch.models.plant.plant import Component, Mode, Plant, Standby

_RECENT = 30 * DAY
_WEEK = 7 * DAY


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
        self.sensed = {own.name: sensing(own) for own in self._stresses}

    def with_energy(self, energy_ev: float) -> "Load":
        return Load(self._plant, self.component, self._record, self._sensing, energy_ev)

    @property
    def steady(self) -> bool:
        """Whether m has been the same all along."""
        return not self.switches and not any(own.series for own in self.sensed.values())

    @cached_property
    def stresses(self) -> Mapping[str, StressNow]:
        running = self.running if self.switches else None
        return {name: own.now(running) for name, own in self.sensed.items()}

    @cached_property
    def heat_curve(self) -> Steps:
        return self.sensed[self.heat.name].curve if self.heat else Steps.constant(1)

    def _share(self, since: int, guess: float, worth: float) -> float:
        """W from its first start or stop on, drawn toward a guess that is worth so much time."""
        if self._timeline is None or not self.switches:
            return guess
        reported = [(max(since, self._timeline.switches[0].time), -DAWN)]
        up, ran = (
            length(intersect(own, reported)) for own in (self._timeline.up, self._timeline.running)
        )
        return (ran + guess * worth) / (up + worth)

    @cached_property
    def usual_share(self) -> float:
        return self._share(DAWN, self._stated_share, _RECENT)

    @cached_property
    def present_share(self) -> float:
        return self._share(
            self._record.at - _RECENT if self._record else DAWN, self.usual_share, _WEEK
        )

    @property
    def _stated_share(self) -> float:
        return self.conditions.duty.share if self.conditions.duty else 1.0

    @cached_property
    def running(self) -> Steps:
        """W over its uptime. Before it reported starts and stops, it ran about as much as since.

        The longer that time, the more reports it takes to move it from the stated share.
        """
        assert self._timeline is not None
        if not self.switches:
            return Steps.on(self._timeline.up, self._stated_share)
        first = self._timeline.switches[0].time
        unreported = length(intersect(self._timeline.up, [(DAWN, first)]))
        before = self._share(DAWN, self._stated_share, unreported / 4 + 1)
        return Steps.on(self._timeline.running) * Steps(np.array([first]), np.array([before, 1]))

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
        return self.duty_factor(self.usual_share) if self.conditions.duty else 1.0

    def rate(self, mode: Mode) -> float:
        """m now. Influences act on the first mode."""
        factors = math.prod(own.factor for own in self.stresses.values()) * self.modelled_duty
        added = sum(own.added_rate for own in self.stresses.values()) * self._is_first(mode)
        return mode.failure_rate.mean * self.conditions.preconditioning * factors + added

    def curve(self, mode: Mode) -> Steps:
        """m over its uptime, and 0 outside."""
        assert self._timeline is not None
        if self.steady:
            return Steps.on(self._timeline.up, self.rate(mode))
        up, heat = Steps.on(self._timeline.up), self.heat_curve
        stated = mode.failure_rate.mean * self.conditions.preconditioning
        curve = self.running * stated * heat
        if self.switches or self._stated_share < 1:
            curve += (up + self.running * -1) * stated * self._idle(heat)
        influences = [own for own in self._stresses if isinstance(own.law, Influence)]
        for stress in self._stresses:
            if stress is not self.heat and stress not in influences:
                curve *= self.sensed[stress.name].curve
        for stress in influences if self._is_first(mode) else ():
            curve += self.counted_time * self.sensed[stress.name].curve
        return curve

    def _is_first(self, mode: Mode) -> bool:
        return mode is next((own for own in self.component.modes if own.failure_rate.mean), None)
