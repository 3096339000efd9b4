"""Conjugate updates of failure rates and mean repair times.

A component's rate is θ·m, where m is its prior mean and θ ~ Gamma(α, α) belongs to its pool.
With n failures in uptimes Tᵢ the posterior is θ ~ Gamma(α + n, α + Σ mᵢTᵢ). Its mean repair time
is φ·m with φ ~ InvGamma(a, a − 1). With k finished repairs, and Dᵢ the time in finished and open
ones, φ ~ InvGamma(a + k, a − 1 + Σ Dᵢ/mᵢ). A pool is one component, or with `pooling: full` the
components of a type whose priors have the same shape. Each failure mode learns by itself.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.history.record import ComponentRecord, Record
from relwatch.models.instants import HOUR
from relwatch.models.plant.plant import CommonCause, Plant
from relwatch.models.plant.priors import Prior

_SHIFT_H = 8.0
"""The guess for a planned job where there is neither a finished one nor a repair time."""

_Records = Mapping[str, ComponentRecord]
_Learned = Iterator[tuple[Parameter, Posterior]]


def posteriors(plant: Plant, record: Record | None = None) -> Posteriors:
    """With no record, these are the priors."""
    records = record.components if record else {}

    def of_rate(component: str, mode: str, prior: Prior) -> tuple[int, float]:
        if record is None:
            return 0, 0
        named = plant.components[component].mode
        own = (o.repeats for o in record.timelines[component].counted if named(o.mode).name == mode)
        return sum(own), prior.mean * records[component].uptime_h

    def of_repairs(component: str, mode: str, prior: Prior) -> tuple[int, float]:
        named = plant.components[component].mode
        every = record.timelines[component].repairs if record else []
        own = [
            (whole, lasted) for outage, lasted, whole in every if named(outage.mode).name == mode
        ]
        return sum(w for w, _ in own), sum(d for _, d in own) / HOUR / (prior.mean or math.inf)

    return dict(
        [
            *_learned(plant, Role.FAILURE_RATE, of_rate),
            *_learned(plant, Role.REPAIR_TIME, of_repairs),
            *_learned(plant, Role.HIDDEN_REPAIR_TIME, lambda *_: (0, 0)),
            *_planned_work(plant, records),
            *_of_shocks(plant),
            *_of_mechanisms(plant),
        ]
    )


def _learned(
    plant: Plant, role: Role, seen: Callable[[str, str, Prior], tuple[int, float]]
) -> _Learned:
    """`seen` gives a mode's count and weight."""
    pools: dict[str, list[tuple[str, str, Prior]]] = defaultdict(list)
    for name, component in plant.components.items():
        for mode in component.modes:
            prior: Prior = getattr(mode, role)
            shared = component.pooling == "full" and component.type is not None and not prior.fixed
            of_type = f"type {component.type}{mode.name.removeprefix(name)} {prior.shape}"
            pools[of_type if shared else f"component {mode.name}"].append((name, mode.name, prior))
    for pool, members in pools.items():
        counts, weights = zip(*(seen(*member) for member in members), strict=True)
        count, weight, inverse = sum(counts), math.fsum(weights), role is not Role.FAILURE_RATE
        for _, owner, prior in members:
            yield Parameter(role, owner), _updated(prior, count, weight, pool, inverse=inverse)


def _updated(prior: Prior, count: int, weight: float, pool: str, *, inverse: bool) -> Posterior:
    """`weight` is Σ mT for a rate and Σ D/m for a mean time."""
    if prior.fixed:
        return Posterior(prior.mean)
    shape = prior.shape + count
    factor = (prior.shape - 1 + weight) / (shape - 1) if inverse else shape / (prior.shape + weight)
    return Posterior(prior.mean * factor, shape, inverse, pool)


def _planned_work(plant: Plant, records: _Records) -> _Learned:
    """Planned work is taken to go on as in the record: the same share of time, in jobs as long."""
    for name, own in records.items():
        guess = plant.components[name].modes[0].repair_time.mean
        guess = guess if 0 < guess < math.inf else _SHIFT_H
        job_h = (guess + own.tally.planned_job_time / HOUR) / (1 + own.tally.planned_jobs)
        planned_h = (own.tally.downtime - own.tally.failed_time) / HOUR
        rate = planned_h / job_h / max(own.uptime_h, job_h)
        yield Parameter(Role.PLANNED_WORK_RATE, name), Posterior(rate)
        # A component out of service is modelled as away on a job that never ends.
        lasts_h = job_h if own.in_service else math.inf
        yield Parameter(Role.PLANNED_WORK_TIME, name), Posterior(lasts_h)


def _of_shocks(plant: Plant) -> _Learned:
    for cause in (tie for tie in plant.ties if isinstance(tie, CommonCause)):
        for role, stated, inverse in (
            (Role.SHOCK_RATE, cause.rate, False),
            (Role.JOINT_REPAIR_TIME, cause.joint_repair_time, True),
        ):
            if stated is not None:
                posterior = _updated(stated, 0, 0, cause.name, inverse=inverse)
                yield Parameter(role, cause.name), posterior


def _of_mechanisms(plant: Plant) -> _Learned:
    for name, wearing in plant.operation.components.items():
        for mechanism in wearing.mechanisms.values():
            owner = f"{name}.{mechanism.name}"
            law = Posterior(1.0, mechanism.factor.shape, pool=owner)
            yield Parameter(Role.WEAR_FACTOR, owner), law
