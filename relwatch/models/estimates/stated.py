"""The parameters as the plant file states them, and the planned work that the record adds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from relwatch.models.estimates.pooling import factors
from relwatch.models.estimates.pools import Pool, pools
from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.estimates.repairs import mean_times
from relwatch.models.estimates.sensing import Sensing
from relwatch.models.estimates.stress import Load
from relwatch.models.history.record import Record
from relwatch.models.instants import HOUR
from relwatch.models.plant.plant import CommonCause, Plant
from relwatch.models.plant.priors import Prior

_SHIFT_H = 8.0
"""The guess for a planned job where there is neither a finished one nor a repair time."""
_OVERRUN = 3.0
"""Times its mean. One exponential outage in twenty lasts longer."""

_Laws = Iterator[tuple[Parameter, Posterior]]


def priors(plant: Plant) -> Posteriors:
    """The plant as designed."""
    return dict([*_rates(plant), *mean_times(plant, None), *unlearned(plant)])


def rate_pools(plant: Plant) -> list[Pool]:
    """Those with an infinite shape are not learned."""
    return pools(plant, lambda _, m: math.inf if m.wears else _law(m.failure_rate).shape)


def _law(prior: Prior, pool: str = "", *, inverse: bool = False) -> Posterior:
    return (
        Posterior(prior.mean) if prior.fixed else Posterior(prior.mean, prior.shape, inverse, pool)
    )


def _rates(plant: Plant) -> _Laws:
    sensing = Sensing(None)
    for pool in rate_pools(plant):
        nothing, first = np.zeros(len(pool.members)), pool.members[0][1]
        thetas = [_law(Prior(1, m.failure_rate.shape), m.name) for _, m in pool.members]
        if not (first.wears or first.failure_rate.fixed):
            shared = factors(nothing, nothing, first.failure_rate.shape, pool.pooling)
            thetas = shared.posteriors(pool.name)
        for (component, mode), theta in zip(pool.members, thetas, strict=True):
            rate = Load(plant, component, None, sensing).rate(mode)
            law = theta.times(rate) if rate else Posterior(0.0)
            yield Parameter(Role.FAILURE_RATE, mode.name), law


def unlearned(plant: Plant) -> _Laws:
    """All that stays as stated until the record says otherwise, or for good."""
    for pool in pools(plant, lambda _, mode: mode.hidden_repair_time.shape):
        for _, mode in pool.members:
            name = pool.name if pool.pooling == "full" else mode.name
            time = _law(mode.hidden_repair_time, name, inverse=True)
            yield Parameter(Role.HIDDEN_REPAIR_TIME, mode.name), time
            yield Parameter(Role.HIDDEN_SHARE, mode.name), Posterior(1 - mode.coverage)
            if mode.repair_time.fixed:
                yield Parameter(Role.REPAIR_TIME, mode.name), _law(mode.repair_time)
    for cause in (tie for tie in plant.ties if isinstance(tie, CommonCause)):
        yield Parameter(Role.BETA, cause.name), Posterior(cause.beta)
        if cause.rate is not None:
            yield Parameter(Role.SHOCK_RATE, cause.name), _law(cause.rate, cause.name)
        if cause.joint_repair_time is not None:
            time = _law(cause.joint_repair_time, cause.name, inverse=True)
            yield Parameter(Role.JOINT_REPAIR_TIME, cause.name), time
    for name, wearing in plant.operation.components.items():
        for mechanism in wearing.mechanisms.values():
            owner = f"{name}.{mechanism.name}"
            yield Parameter(Role.WEAR_FACTOR, owner), _law(mechanism.factor, owner)


def _left_h(mean_h: float, lasted_h: float) -> float:
    """An outage that has far overrun is not of the usual kind. It is given as long again."""
    return lasted_h if lasted_h > _OVERRUN * mean_h else mean_h


def overrun_repairs(
    plant: Plant, failed: Mapping[str, tuple[float, int]], laws: Posteriors
) -> Posteriors:
    """For a forecast, the repair times that replace these. `failed` is as in `Present`."""
    longer = {}
    for name, (lasted_h, mode) in failed.items():
        key = Parameter(Role.REPAIR_TIME, plant.components[name].modes[mode].name)
        if (left_h := _left_h(laws[key].mean, lasted_h)) != laws[key].mean:
            longer[key] = replace(laws[key], mean=left_h)
    return longer


def planned_work(plant: Plant, record: Record) -> _Laws:
    """Planned work is taken to go on as in the record: the same share of time, in jobs as long."""
    for name, own in record.components.items():
        guess = plant.components[name].modes[0].repair_time.mean
        guess = guess if 0 < guess < math.inf else _SHIFT_H
        job_h = (guess + own.tally.planned_job_time / HOUR) / (1 + own.tally.planned_jobs)
        share = (own.tally.downtime - own.tally.failed_time) / HOUR / max(own.uptime_h, job_h)
        if own.state == "maintenance" and own.down_since is not None:
            job_h = _left_h(job_h, (record.at - own.down_since) / HOUR)
        rate = share / job_h
        yield Parameter(Role.PLANNED_WORK_RATE, name), Posterior(rate)
        # A component out of service is modelled as away on a job that never ends.
        lasts_h = job_h if own.in_service else math.inf
        yield Parameter(Role.PLANNED_WORK_TIME, name), Posterior(lasts_h)
