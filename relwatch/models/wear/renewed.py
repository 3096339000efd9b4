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
from relwatch.models.estimates.stated import rate_pools
from relwatch.models.history.spans import Span, intersect, length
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
    """Of one component's successive parts, in one mode."""

    def __init__(self, learned: Learned, name: str, mode: Mode) -> None:
        self.name, self.mode, self._learned, record = name, mode, learned, learned.record
        self._rate, self._timeline = learned.rates[mode.name], record.timelines[name]
        self._stated, evidence = mode.failure_rate.mean or 1, self._rate.evidence
        ran_h, self._pace = self._ran_h((DAWN, record.at)), self._rate.modelled / self._stated
        if ran_h and not evidence.load.steady:
            self._pace = evidence.load.curve(mode).integral() / self._stated / ran_h
        in_service = learned.stated.components[name].in_service
        self._births = sorted(t for t in {in_service, *self._timeline.renewals} if t > DAWN)
        first = min(self._births, default=record.at)
        self.failures = float(evidence.counts[evidence.times > first].sum())
        ends_h, _, starts_h = learned.service(name).rows.T
        watched = float(np.sum(self._spent(ends_h) - self._spent(starts_h)))
        unsure = sum(self._within(own) for own in unchecked(record, name, mode) if own[1] > first)
        self.exposure = max(watched - (1 - mode.coverage) * unsure, 0.0)

    def _ran_h(self, span: Span) -> float:
        return length(intersect(self._timeline.running, [span])) / HOUR

    def _spent(self, ages_h: Array) -> Array:
        spent = sum(law.cumulative(ages_h * self._pace) for law in self.mode.renewed_life)
        return np.minimum(spent, _MOST_WEAR)

    def _within(self, span: Span) -> float:
        """The hazard, without θ, that the part in place at its end stood in this span."""
        record = self._learned.record
        start = record.components[self.name].start
        born = max((time for time in self._births if time < span[1]), default=start)
        before_h = max(start - born, 0) / HOUR
        ages_h = [before_h + self._ran_h((born, max(time, born))) for time in span]
        return float(np.diff(self._spent(np.array(ages_h)))[0])

    def parameters(self, theta: Posterior, sound_h: float) -> Iterator[tuple[Parameter, Posterior]]:
        name, at = self.mode.name, self._learned.record.at
        yield life_factor(name), theta
        yield life_pace(name), Posterior(self._rate.modelled / self._stated)
        yield human_rate(name), self._rate.human
        # One that is replaced at an age is taken to have been, whether the record says so or not.
        overdue = self._learned.service(self.name).age.hours > self.mode.replace_at_h
        if sound_h and not overdue and self._learned.stated.can_hide(name):
            spent = self._within((at - round(sound_h * HOUR), at))
            yield (
                rate_so_far(name),
                theta.times(spent / sound_h + self._rate.human.mean / theta.mean),
            )
