"""How long the outages that are open now will go on, and how much planned work is to come."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.history.record import Record
from relwatch.models.instants import HOUR
from relwatch.models.plant.plant import Plant

_SHIFT_H = 8.0
"""The guess for a planned job where there is neither a finished one nor a repair time."""
_OVERRUN = 3.0
"""Times its mean. One exponential outage in twenty lasts longer."""


def time_left_h(mean_h: float, lasted_h: float) -> float:
    """An outage that has far overrun is not of the usual kind. It is given as long again."""
    return lasted_h if lasted_h > _OVERRUN * mean_h else mean_h


def overrun_repairs(
    plant: Plant, failed: Mapping[str, tuple[float, int]], laws: Posteriors
) -> Posteriors:
    """For a forecast, the repair times that replace these. `failed` is as in `Present`."""
    longer = {}
    for name, (lasted_h, mode) in failed.items():
        key = Parameter(Role.REPAIR_TIME, plant.components[name].modes[mode].name)
        if (left_h := time_left_h(laws[key].mean, lasted_h)) != laws[key].mean:
            longer[key] = replace(laws[key], mean=left_h)
    return longer


def planned_work(plant: Plant, record: Record) -> Iterator[tuple[Parameter, Posterior]]:
    """Planned work is taken to go on as in the record: the same share of time, in jobs as long."""
    for name, own in record.components.items():
        guess = plant.components[name].modes[0].repair_time.mean
        guess = guess if 0 < guess < math.inf else _SHIFT_H
        job_h = (guess + own.tally.planned_job_time / HOUR) / (1 + own.tally.planned_jobs)
        share = (own.tally.downtime - own.tally.failed_time) / HOUR / max(own.uptime_h, job_h)
        if own.state == "maintenance" and own.down_since is not None:
            job_h = time_left_h(job_h, (record.at - own.down_since) / HOUR)
        rate = share / job_h
        yield Parameter(Role.PLANNED_WORK_RATE, name), Posterior(rate)
        # A component out of service is modelled as away on a job that never ends.
        lasts_h = job_h if own.in_service else math.inf
        yield Parameter(Role.PLANNED_WORK_TIME, name), Posterior(lasts_h)
