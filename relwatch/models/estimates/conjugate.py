"""Conjugate updates of failure rates and mean repair times.

A component's rate is θ·m, where m is its prior mean and θ ~ Gamma(α, α) belongs to its pool.
With n failures in uptimes Tᵢ the posterior is θ ~ Gamma(α + n, α + Σ mᵢTᵢ). Its mean repair time
is φ·m with φ ~ InvGamma(a, a − 1). With k finished repairs, and Dᵢ the time in finished and open
ones, φ ~ InvGamma(a + k, a − 1 + Σ Dᵢ/mᵢ). A pool is one component, or with `pooling: full` the
components of a type whose priors have the same shape.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.history.record import ComponentRecord
from relwatch.models.instants import HOUR
from relwatch.models.plant.plant import Component, Plant
from relwatch.models.plant.priors import Prior

_SHIFT_H = 8.0
"""The guess for a planned job where there is neither a finished one nor a repair time."""

_Records = Mapping[str, ComponentRecord]
_Learned = Iterator[tuple[Parameter, Posterior]]


def posteriors(plant: Plant, records: _Records) -> Posteriors:
    """With no records, these are the priors."""
    return dict(
        [
            *_failure_rates(plant, records),
            *_repair_times(plant, records),
            *_planned_work(plant, records),
            *_unlearned(plant),
        ]
    )


def _pools(plant: Plant, prior_of: Callable[[Component], Prior]) -> dict[str, dict[str, Prior]]:
    pools: dict[str, dict[str, Prior]] = defaultdict(dict)
    for name, component in plant.components.items():
        prior = prior_of(component)
        shared = component.pooling == "full" and component.type is not None and not prior.fixed
        pool = f"type {component.type} {prior.shape}" if shared else f"component {name}"
        pools[pool][name] = prior
    return pools


def _updated(prior: Prior, count: int, weight: float, pool: str, *, inverse: bool) -> Posterior:
    """`weight` is Σ mT for a rate and Σ D/m for a mean time."""
    if prior.fixed:
        return Posterior(prior.mean)
    shape = prior.shape + count
    factor = (prior.shape - 1 + weight) / (shape - 1) if inverse else shape / (prior.shape + weight)
    return Posterior(prior.mean * factor, shape, inverse, pool)


def _failure_rates(plant: Plant, records: _Records) -> _Learned:
    for pool, priors in _pools(plant, lambda component: component.failure_rate).items():
        known = [(prior, records[name]) for name, prior in priors.items() if name in records]
        failures = sum(own.tally.failures for _, own in known)
        expected = math.fsum(prior.mean * own.uptime_h for prior, own in known)
        for name, prior in priors.items():
            posterior = _updated(prior, failures, expected, pool, inverse=False)
            yield Parameter(Role.FAILURE_RATE, name), posterior


def _repair_times(plant: Plant, records: _Records) -> _Learned:
    for pool, priors in _pools(plant, lambda component: component.repair_time).items():
        known = [(p, records[name]) for name, p in priors.items() if name in records and p.mean]
        repairs = sum(own.tally.repairs for _, own in known)
        taken = math.fsum(own.tally.repair_time / HOUR / prior.mean for prior, own in known)
        for name, prior in priors.items():
            posterior = _updated(prior, repairs, taken, pool, inverse=True)
            yield Parameter(Role.REPAIR_TIME, name), posterior


def _planned_work(plant: Plant, records: _Records) -> _Learned:
    """Planned work is taken to go on as in the record: the same share of time, in jobs as long."""
    for name, own in records.items():
        guess = plant.components[name].repair_time.mean
        guess = guess if 0 < guess < math.inf else _SHIFT_H
        job_h = (guess + own.tally.planned_job_time / HOUR) / (1 + own.tally.planned_jobs)
        planned_h = (own.tally.downtime - own.tally.failed_time) / HOUR
        rate = planned_h / job_h / max(own.uptime_h, job_h)
        yield Parameter(Role.PLANNED_WORK_RATE, name), Posterior(rate)
        # A component out of service is modelled as away on a job that never ends.
        lasts_h = job_h if own.in_service else math.inf
        yield Parameter(Role.PLANNED_WORK_TIME, name), Posterior(lasts_h)


def _unlearned(plant: Plant) -> _Learned:
    for pool, priors in _pools(plant, lambda component: component.hidden_repair_time).items():
        for name, prior in priors.items():
            posterior = _updated(prior, 0, 0, pool, inverse=True)
            yield Parameter(Role.HIDDEN_REPAIR_TIME, name), posterior
    for cause in plant.common_causes:
        for role, stated, inverse in (
            (Role.SHOCK_RATE, cause.rate, False),
            (Role.JOINT_REPAIR_TIME, cause.joint_repair_time, True),
        ):
            if stated is not None:
                posterior = _updated(stated, 0, 0, cause.name, inverse=inverse)
                yield Parameter(role, cause.name), posterior
