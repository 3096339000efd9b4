"""The parameters as the plant file states them."""

import math
from collections.abc import Iterator

import numpy as np

from relwatch.models.estimates.pooling import factors
from relwatch.models.estimates.pools import Pool, pools
from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.estimates.repairs import mean_times
from relwatch.models.estimates.sensing import Sensing
from relwatch.models.estimates.stress import Load
from relwatch.models.plant.plant import CommonCause, Plant
from relwatch.models.plant.priors import Prior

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
