"""One component's rate over its record, as the evidence up to each instant gives it."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from relwatch.models.estimates.estimate import Estimate
from relwatch.models.estimates.learning import Learned
from relwatch.models.estimates.posterior import added
from relwatch.models.instants import to_datetime

_POINTS = 24


@dataclass(frozen=True)
class RatePoint:
    time: datetime
    failure_rate: Estimate
    modelled: float
    """m: the prior under the stress of the time since the point before."""
    field_factor: float
    human: float


def rate_curve(learned: Learned, name: str) -> list[RatePoint]:
    """With today's pattern of drift and today's human term. It takes a pool's work per point."""
    rates = learned.rates_of(name)
    start, at = learned.record.components[name].start, learned.record.known_until
    edges = np.unique(
        [min(start, at) + max(at - start, 0) * n // _POINTS for n in range(_POINTS + 1)]
    )
    hours = np.diff(rates[0].evidence.load.counted_time.cumulative(edges))
    spent = [np.diff(own.evidence.load.curve(own.evidence.mode).cumulative(edges)) for own in rates]
    points = []
    for step, time in enumerate(edges[1:].tolist()):
        laws, modelled = [], 0.0
        for own, expected in zip(rates, spent, strict=True):
            theta, rate = own.theta, own.modelled
            if time < at and hours[step] > 0:
                rate = float(expected[step] / hours[step])
            if time < at and own.pool:
                then = replace(own.pool, evidence=[each.until(time) for each in own.pool.evidence])
                modes = [each.mode.name for each in then.evidence]
                theta = then.factors(time)[modes.index(own.evidence.mode.name)]
            laws.append(theta.times(rate))
            modelled += rate
        factor = sum(law.mean for law in laws) / modelled if modelled else 1.0
        human = [own.human for own in rates]
        total = added([*laws, *human]).estimate()
        points.append(
            RatePoint(to_datetime(time), total, modelled, factor, sum(h.mean for h in human))
        )
    return points
