"""The wear ledger: a pure function of the plant and its record.

Nothing is stored. The modes are resolved and the wear is summed afresh for each assessment, so a
late event or a corrected law changes the past as well.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from relwatch.models.estimates.estimate import PERCENTILES, Estimate, Spread
from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.history.record import Record
from relwatch.models.plant.operation import DOWN
from relwatch.models.plant.plant import Plant
from relwatch.models.wear.course import Renewal, course_of, shares_of
from relwatch.models.wear.curves import constant, either
from relwatch.models.wear.doubts import doubts, of_forecast
from relwatch.models.wear.equivalent import (
    Rates,
    first_states,
    horizon_rates,
    long_run_rates,
    outlook,
)
from relwatch.models.wear.factors import Evidence, learned_factors
from relwatch.models.wear.feedback import tracks_of
from relwatch.models.wear.future import service_ahead
from relwatch.models.wear.hidden import rates_so_far
from relwatch.models.wear.life import Life
from relwatch.models.wear.past import Past
from relwatch.models.wear.results import ComponentWear, CounterResult, MechanismWear
from relwatch.models.wear.resume import basis, left_to_standby, start_of
from relwatch.models.wear.start import Start
from relwatch.models.wear.track import Track

__all__ = ["ComponentWear", "Lives", "Wear", "wear_of"]


class Lives(NamedTuple):
    """Of one component, run as the forecast assumes."""

    present: Life
    """If it has failed, from the end of its repair."""
    new: Life


@dataclass(frozen=True)
class Wear:
    components: Mapping[str, ComponentWear] = field(default_factory=dict)
    """Published as `components.NAME.wear`."""
    posteriors: Posteriors = field(default_factory=dict)
    """They replace the learned ones: each θ, and the long-run rates of the modes that wear."""
    forecast: Posteriors = field(default_factory=dict)
    """Over the horizon, these rates replace those in turn."""
    start: Start | None = None
    """For a simulation."""
    lives: Mapping[str, Lives] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    so_far: Callable[[Mapping[str, float]], Posteriors] | None = field(default=None, compare=False)
    """The rates at which failures may have hidden, given when each component was last sound."""

    def long_run(self, posteriors: Posteriors) -> Posteriors:
        """These, with the rates of the long run in place of those over the horizon."""
        return {**posteriors, **self.posteriors}


def wear_of(plant: Plant, record: Record, horizon_h: float) -> Wear:
    if not plant.operation.components:
        return Wear()
    past = Past(plant, record)
    evidence, unexplained = learned_factors(past)
    factors = {c: {m: own.factor for m, own in of.items()} for c, of in evidence.items()}
    start, gone = start_of(past), _gone(plant, record)
    states = first_states(plant) | dict.fromkeys(gone, DOWN)
    ahead = outlook(_repaired(start, record), states)
    from_new = outlook(Start(start.operation, readings=start.readings), first_states(plant))
    long_run = long_run_rates(plant, from_new, factors)
    forecast = horizon_rates(plant, ahead, factors, long_run, horizon_h)
    lives = {
        name: Lives(Life(ahead.expected[name], own), Life(from_new.expected[name], own))
        for name, own in factors.items()
    }
    components = {
        name: _result(past, start, name, evidence[name], lives[name].present, horizon_h)
        for name in plant.operation.components
        if record.components[name].in_service
    }
    components |= {name: _ended(components[name]) for name in gone if name in components}
    thetas = {
        Parameter(Role.WEAR_FACTOR, f"{name}.{mechanism}"): factor
        for name, own in factors.items()
        for mechanism, factor in own.items()
    }
    told = (*doubts(past, evidence, unexplained, forecast), *of_forecast(start.operation))
    return Wear(
        components,
        thetas | _keyed(long_run),
        _keyed(forecast),
        left_to_standby(start),
        lives,
        told,
        partial(rates_so_far, past, factors),
    )


def _keyed(rates: Rates) -> dict[Parameter, Posterior]:
    return {Parameter(Role.FAILURE_RATE, mode): rate for mode, rate in rates.items()}


def _gone(plant: Plant, record: Record) -> list[str]:
    """Those that are down for good. Any other is taken to be back soon."""
    return [
        name
        for name, own in record.components.items()
        if not own.in_service
        or (
            own.state == "failed"
            and plant.components[name].mode(own.mode).repair_time.mean == math.inf
        )
    ]


def _repaired(start: Start, record: Record) -> Start:
    """With the repairs that are under way done."""
    progress, ages_h, operation = dict(start.progress), dict(start.ages_h), start.operation
    for name, own in operation.components.items():
        if record.components[name].state == "failed":
            service = replace(service_ahead(start, name), end=0.0, renewals=[Renewal(0.0, False)])
            course = course_of(operation.duties[own.duty], constant(0))
            tracks = tracks_of(operation, name, course, service)
            progress |= {(name, mechanism): track.progress for mechanism, track in tracks.items()}
            ages_h[name] *= 1 - own.renewal
    return replace(start, progress=progress, ages_h=ages_h)


def _result(
    past: Past,
    start: Start,
    name: str,
    evidence: Mapping[str, Evidence],
    life: Life,
    horizon_h: float,
) -> ComponentWear:
    operation, service = past.plant.operation, past.service(name)
    own = operation.components[name]
    seen = past.duties[own.duty]
    renewed = (time for time, replaced in service.renewals if replaced or own.renewal == 1)
    unknown = either([seen.unseen, service.unknown])
    _, hours, unseen = unknown.pieces(max(renewed, default=service.start), 0.0)
    *percentiles, b10_h = life.percentiles([*PERCENTILES, 0.1])
    return ComponentWear(
        duty=own.duty,
        operating_mode=None if seen.unseen.at(0.0) else seen.mode,
        recent_shares=shares_of(seen.recent()),
        forecast_basis=basis(operation, seen.duty),
        age_h=start.ages_h[name],
        assumed_h=float(hours @ unseen),
        remaining_life_h=Estimate(life.mean_h, Spread(math.nan, *percentiles)),
        b10_h=b10_h,
        failure_probability=-math.expm1(life.log_survival(np.array([horizon_h]))[0]),
        mechanisms={
            key: MechanismWear(
                track.wear,
                evidence[key].failures,
                evidence[key].exposure,
                evidence[key].factor.estimate(),
                float(share),
                _counter(track, life.tracks[key]),
            )
            for (key, track), share in zip(past.tracks[name].items(), life.shares, strict=True)
        },
    )


def _counter(so_far: Track, ahead: Track) -> CounterResult | None:
    if (arming := ahead.mechanism.arming) is None:
        return None
    arms_in_h = 0.0 if ahead.armed.at(0.0) else float(np.append(ahead.armed.times, math.inf)[0])
    return CounterResult(arming.counter, so_far.count, arming.threshold, arming.rate, arms_in_h)


def _ended(wear: ComponentWear) -> ComponentWear:
    """Of a component that has failed and is never repaired."""
    none_left = Estimate(0.0, Spread(math.nan, 0.0, 0.0, 0.0))
    return replace(wear, remaining_life_h=none_left, b10_h=0.0, failure_probability=1.0)
