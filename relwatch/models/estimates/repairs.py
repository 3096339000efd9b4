"""Repair times: the mean that the models use, and the tail that a planner needs.

The mean is φ times the stated one, with φ ~ InvGamma(a, a − 1). Its inverse is a Gamma rate, for
which finished repairs are the counts and all time in repair is the exposure, so it pools as a
failure rate does. Real repair times vary more than exponential ones. Where the record clearly
shows that, `drift: auto` counts each repair for 1/cv², which keeps the interval honest.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from relwatch.models.estimates import comparison
from relwatch.models.estimates.comparison import Comparison
from relwatch.models.estimates.pooling import factors
from relwatch.models.estimates.pools import pools
from relwatch.models.estimates.posterior import Parameter, Posterior, Role
from relwatch.models.history.record import Record
from relwatch.models.history.timeline import Repair
from relwatch.models.instants import HOUR
from relwatch.models.lifetimes.likelihood import maximum_likelihood
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.plant.plant import Component, Mode, Plant

_FEWEST_FOR_A_TAIL = 5
_FEWEST_FOR_DISPERSION = 20


@dataclass(frozen=True)
class RepairTimes:
    """The lognormal law is fitted by maximum likelihood, with open repairs censored."""

    finished: int
    against_design: Comparison
    """Of the mean."""
    median_h: float
    p95_h: float
    sigma: float


def _repairs(record: Record, component: Component, mode: Mode) -> list[Repair]:
    every = record.timelines[component.name].repairs
    return [own for own in every if component.mode(own.failure.mode) is mode]


def _dispersion(lasted: Sequence[float]) -> float:
    """cv², if it is more than three standard errors above the exponential law's 1."""
    if len(lasted) < _FEWEST_FOR_DISPERSION or not any(lasted):
        return 1.0
    squared = float(np.var(lasted) / np.mean(lasted) ** 2)
    return squared if squared > 1 + 3 * math.sqrt(4 / len(lasted)) else 1.0


def mean_times(plant: Plant, record: Record | None) -> Iterator[tuple[Parameter, Posterior]]:
    for pool in pools(plant, lambda _, m: None if m.repair_time.fixed else m.repair_time.shape):
        stated = [mode.repair_time for _, mode in pool.members]
        seen = [_repairs(record, *member) if record else [] for member in pool.members]
        lasted = [
            [repair.lasted / HOUR / prior.mean for repair in own]
            for own, prior in zip(seen, stated, strict=True)
        ]
        shape, worth = stated[0].shape, 1.0
        if all(plant.learning.of(own.name).drift == "auto" for own, _ in pool.members):
            worth /= _dispersion([time for own in lasted for time in own])
        counts = worth * np.array([sum(repair.finished for repair in own) for own in seen])
        exposures = worth * shape / (shape - 1) * np.array([math.fsum(own) for own in lasted])
        speeds = factors(counts, exposures, shape, pool.pooling).posteriors(pool.name)
        for (_, mode), speed in zip(pool.members, speeds, strict=True):
            after = max(speed.shape, 2.0)  # below that, its mean time has no variance
            mean = mode.repair_time.mean * (shape - 1) / shape * after / (after - 1) / speed.mean
            law = Posterior(mean, after, True, pool.name, loading=speed.loading)
            yield Parameter(Role.REPAIR_TIME, mode.name), law


def repair_times(components: Sequence[Component], record: Record) -> RepairTimes | None:
    """Of these components together. None if there is no repair, or none took any time."""
    seen = [(own, repair) for own in components for repair in record.timelines[own.name].repairs]
    lasted_h, finished = [own.lasted / HOUR for _, own in seen], [own.finished for _, own in seen]
    if not any(lasted_h):
        return None
    stated_h = sum(own.mode(repair.failure.mode).repair_time.mean for own, repair in seen)
    against = comparison.of_mean_time(
        stated_h / len(seen), sum(finished), math.fsum(lasted_h), _dispersion(lasted_h)
    )
    lives = Lives.of(lasted_h, finished)
    enough = lives.failures >= _FEWEST_FOR_A_TAIL and not lives.tied
    fit = maximum_likelihood(lives, "lognormal") if enough else None
    median_h, sigma = (fit.scale.value, fit.sigma.value) if fit else (math.nan, math.nan)
    p95_h = median_h * math.exp(min(sigma * ndtri(0.95), 200))
    return RepairTimes(sum(finished), against, median_h, p95_h, sigma)
