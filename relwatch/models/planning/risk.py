"""One system's risk from now to some time ahead, with and without a scenario.

The baseline is solved on the scenario's own chains, with the outage put off beyond every horizon,
and with the same draws. So both come from one method, and their difference is not that of two
approximations.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.estimates.posterior import Posteriors
from relwatch.models.plant.structure import is_true
from relwatch.models.systems.details import Details
from relwatch.models.systems.exact.trace import Trace
from relwatch.models.systems.figures import Curve
from relwatch.models.systems.ladder import Climber
from relwatch.models.systems.markov_cuts.transient import Horizon
from relwatch.models.systems.methods import Compiled, Plan
from relwatch.models.systems.question import Figure, Method, Question

SOON_H = 1e-9
"""An outage that starts now is a jump just after now."""
FAR_H = 1e15
_MOST_CLOSE_POINTS = 400
_ROUNDING = 1e-9
_LEAST_RELIABILITY = 1e-6
"""Below it, a ratio of two reliabilities is rounding noise."""

Samples = list[Array]
"""The point value and, if there are any, the draws."""


def estimate(samples: Samples) -> Estimate:
    known = samples[1:] and not np.isnan(samples[1]).any()
    return from_draws(samples[0][0], samples[1] if known else None)


@dataclass(frozen=True)
class Risk:
    """Over the horizon, but for the long run."""

    downtime_h: Estimate
    mean_unavailability: Estimate
    peak_unavailability: Estimate
    unreliability: Estimate
    long_run_unavailability: Estimate
    curve: Curve


class Side(NamedTuple):
    """A system, and the parameters and the present state to solve it with."""

    compiled: Compiled
    question: Question
    long_run: Posteriors
    """Where a component wears, its rate in the long run is not that over the horizon."""
    between: Callable[[float, float], Posteriors]
    """Nor is its rate between two other times."""

    def during(self, start_h: float, end_h: float) -> "Side":
        posteriors = self.between(start_h, end_h)
        return self._replace(question=replace(self.question, posteriors=posteriors))

    def assuming(self, laws: Posteriors) -> "Side":
        """With these in every forecast. The long run stays as it is."""
        if not laws:
            return self
        return self._replace(
            question=replace(self.question, posteriors={**self.question.posteriors, **laws}),
            between=lambda start_h, end_h: {**self.between(start_h, end_h), **laws},
        )

    def holding(self, names: tuple[str, ...], start_h: float, end_h: float) -> "Side":
        assert self.question.present is not None
        held_h = dict.fromkeys(names, (max(start_h, SOON_H), end_h))
        present = replace(self.question.present, held_h=held_h)
        return self._replace(question=replace(self.question, present=present))


class Forecast:
    """With a method that is `chosen` already, it does not solve the long run to choose one."""

    def __init__(
        self, side: Side, hours: float, draws: int | None, chosen: str | None = None
    ) -> None:
        question = replace(side.question, horizon_h=hours, draws=draws)
        self.hours, self._model, self._present = hours, side.compiled.model, question.present
        self._side, self.climber = side, Climber(question)
        self._plan = plan = Plan(side.compiled, question, self.climber, chosen=chosen)
        self._ahead = plan.horizon(plan.now)
        self._steady = plan.long_run(plan.plain) if self._model.renews else []
        self.climber.choose_draws([self._ahead, plan.passage, self._steady])

    @cached_property
    def _lasting(self) -> "Forecast":
        """The same with the rates of the long run."""
        side = self._side
        if side.long_run == side.question.posteriors or not self._model.renews:
            return self
        side = side._replace(question=replace(side.question, posteriors=side.long_run))
        return Forecast(side, self.hours, self.climber.draws, self._plan.method)

    @property
    def method(self) -> Method | None:
        """None if the system is past the budget of every method."""
        part = self.climber.best(self._ahead)
        if isinstance(part, Trace):
            return Method.EXACT
        return Method.MARKOV_CUTS if isinstance(part, Horizon) else None

    def details(self) -> Details | None:
        part = self.climber.best(self._ahead)
        return part.details() if isinstance(part, Trace | Horizon) else None

    def downtime_h(self) -> Samples:
        return [own * self.hours for own in self.climber.climb(self._ahead, Figure.MEAN_DOWN)]

    def unreliability(self) -> Samples:
        failed = self.climber.climb(self._plan.passage, Figure.UNRELIABILITY)
        if self._present and is_true(self._model.system.fails_when, self._present.down):
            return [np.ones_like(own) for own in failed]
        return failed

    def long_run(self) -> Estimate:
        return estimate(self._lasting.climber.climb(self._lasting._steady, Figure.MEAN_DOWN))

    def usual(self, figure: Figure, *, with_planned_work: bool = False) -> float:
        """In the long run or, for a system that has none, over the horizon."""
        own = self._lasting
        steady = own._plan.long_run(own._plan.planned) if with_planned_work else own._steady
        return own.climber.point(steady if self._model.renews else own._ahead, figure)

    def risk(self, close_up_h: tuple[float, float], long_run: Estimate) -> Risk:
        """The curve keeps all its points between these two times."""
        climb = self.climber.climb
        return Risk(
            estimate(self.downtime_h()),
            estimate(climb(self._ahead, Figure.MEAN_DOWN)),
            estimate(climb(self._ahead, Figure.PEAK_DOWN)),
            estimate(self.unreliability()),
            long_run,
            _curve(self.details(), *close_up_h),
        )


def _curve(details: Details | None, start_h: float, end_h: float) -> Curve:
    if details is None or details.line is None:
        return Curve((), ())
    coarse, times_h = details.curve(), details.line.times_h
    start_h, end_h = start_h - 1e-6, end_h + 1e-6
    close = (start_h <= times_h) & (times_h <= end_h)
    if np.count_nonzero(close) > _MOST_CLOSE_POINTS:
        return coarse
    kept = list(zip(coarse.time_h, coarse.unavailability, strict=True))
    points = [
        *(point for point in kept if point[0] < start_h),
        *zip(times_h[close].tolist(), details.down[close].tolist(), strict=True),
        *(point for point in kept if point[0] > end_h),
    ]
    return Curve(tuple(time_h for time_h, _ in points), tuple(down for _, down in points))


class Comparison:
    """Baseline and scenario, from now to `hours` ahead."""

    def __init__(
        self, sides: tuple[Side, Side], hours: float, draws: int | None, chosen: str | None = None
    ) -> None:
        self.baseline = Forecast(sides[0], hours, draws, chosen)
        draws = self.baseline.climber.draws
        if sides[0].compiled is sides[1].compiled:
            chosen = self.baseline.method
        self.scenario = Forecast(sides[1], hours, draws, chosen)
        self._notes = []
        if self.baseline.method != self.scenario.method:
            self._notes = ["The exact method is past its budget for one side, so neither uses it."]
            self.baseline, self.scenario = (
                Forecast(side, hours, draws, Method.MARKOV_CUTS) for side in sides
            )

    @property
    def notes(self) -> list[str]:
        return [*self._notes, *self.baseline.climber.notes, *self.scenario.climber.notes]

    def added_downtime_h(self) -> Samples:
        return list(map(_difference, self.scenario.downtime_h(), self.baseline.downtime_h()))

    def added_failure_probability(self) -> Samples:
        """1 − R(scenario) / R(baseline): that it fails where it would otherwise have lasted."""
        pairs = zip(self.scenario.unreliability(), self.baseline.unreliability(), strict=True)
        return [
            _difference(own, usual) / np.where(1 - usual > _LEAST_RELIABILITY, 1 - usual, np.nan)
            for own, usual in pairs
        ]


def _difference(changed: Array, usual: Array) -> Array:
    return np.where(abs(changed - usual) <= _ROUNDING * usual, 0.0, changed - usual)
