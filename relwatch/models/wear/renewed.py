"""What the record teaches about a `life` that is repaired.

As for a mechanism, the hazard is θ times the stated one, and θ ~ Gamma(α + n, α + ΣΔH). Stress
makes the life's time run faster, as it raises the rate of the Markov methods.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.learning import Learned
from relwatch.models.estimates.pooling import factors
from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.estimates.service_lives import births_of
from relwatch.models.estimates.stated import rate_pools
from relwatch.models.estimates.steps import Steps
from relwatch.models.history.series import Instants
from relwatch.models.history.spans import Span, intersect, length, union
from relwatch.models.instants import DAWN, HOUR
from relwatch.models.plant.plant import Mode, Plant
from relwatch.models.wear.hidden import unchecked
from relwatch.models.wear.parameters import human_rate, life_factor, life_pace, rate_so_far

_MOST_WEAR = 50.0
"""A law with a last age has no finite hazard beyond it."""


def designed_lives(plant: Plant, priors: Posteriors) -> Posteriors:
    """Without a record, θ has the prior of the mode's rate."""
    found = {}
    for name, mode in plant.modes.items():
        if mode.renewed_life and (rate := priors.get(Parameter(Role.FAILURE_RATE, name))):
            found[life_factor(name)] = replace(rate, mean=1.0)
            found[life_pace(name)] = Posterior(rate.mean / (mode.failure_rate.mean or 1))
            found[human_rate(name)] = Posterior(0.0)
    return found


def learned_lives(learned: Learned, sound_h: Mapping[str, float]) -> Posteriors:
    """`sound_h` is when each component was last known to be sound."""
    if not any(mode.renewed_life for mode in learned.stated.modes.values()):
        return {}
    found: dict[Parameter, Posterior] = {}
    for pool in rate_pools(learned.stated):
        members = [_Lives(learned, own.name, m) for own, m in pool.members if m.renewed_life]
        if members:
            counts, exposures = np.transpose([(own.failures, own.exposure) for own in members])
            thetas = factors(counts, exposures, members[0].mode.failure_rate.shape, pool.pooling)
            for own, theta in zip(members, thetas.posteriors(pool.name), strict=True):
                found |= own.parameters(theta, sound_h[own.name])
    return found


class _Lives:
    """Of one component's successive parts, in one mode. One of unknown age is no evidence."""

    def __init__(self, learned: Learned, name: str, mode: Mode) -> None:
        self.name, self.mode, self._learned, record = name, mode, learned, learned.record
        self._rate, timeline = learned.rates[mode.name], record.timelines[name]
        self._stated, evidence = mode.failure_rate.mean or 1, self._rate.evidence
        ran_h, self._pace = length(timeline.running) / HOUR, self._rate.modelled / self._stated
        if ran_h and not evidence.load.steady:
            self._pace = evidence.load.curve(mode).integral() / self._stated / ran_h
        self._idle = Steps.on(intersect(timeline.idle, [(DAWN, record.at)]))
        births = births_of(learned.stated.components[name], timeline, (mode,))
        births = [time for time in births if time <= record.at]
        self._births = np.array(births or [record.components[name].start], np.int64)
        first = min(births, default=record.at)
        self.failures = float(evidence.counts[evidence.times > first].sum())
        watched = intersect(timeline.watched, [(first, record.at)])
        unsure = intersect(watched, union(unchecked(record, name, mode)))
        self.exposure = self._spent(watched) - (1 - mode.coverage) * self._spent(unsure)

    def _ages_h(self, times: Instants, born: Instants) -> Array:
        rested_h = self._idle.cumulative(times) - self._idle.cumulative(born)
        return np.asarray(np.maximum((times - born) / HOUR - rested_h, 0))

    def _spent(self, spans: list[Span]) -> float:
        """The hazard, without θ, that its parts stood in these spans."""
        bounds = np.array(spans, np.int64).ravel()
        edges = np.union1d(bounds, self._births)
        inside = np.searchsorted(bounds, edges[:-1], side="right") % 2 == 1
        starts, ends = edges[:-1][inside], edges[1:][inside]
        born = self._births[np.maximum(np.searchsorted(self._births, starts, side="right") - 1, 0)]
        ages_h = np.array([self._ages_h(own, born) for own in (starts, ends)]) * self._pace
        wear = np.minimum(sum(law.cumulative(ages_h) for law in self.mode.renewed_life), _MOST_WEAR)
        return float(np.diff(wear, axis=0).sum())

    def parameters(self, theta: Posterior, sound_h: float) -> Iterator[tuple[Parameter, Posterior]]:
        name, at = self.mode.name, self._learned.record.at
        yield life_factor(name), theta
        yield life_pace(name), Posterior(self._rate.modelled / self._stated)
        yield human_rate(name), self._rate.human
        # One that is replaced at an age is taken to have been, whether the record says so or not.
        overdue = self._ages_h(np.array([at]), self._births[-1:])[0] > self.mode.replace_at_h
        if sound_h and not overdue and self._learned.stated.can_hide(name):
            spent = self._spent([(at - round(sound_h * HOUR), at)])
            yield (
                rate_so_far(name),
                theta.times(spent / sound_h + self._rate.human.mean / theta.mean),
            )
