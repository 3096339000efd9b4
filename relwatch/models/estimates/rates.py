"""The field factor θ of one pool's members: drift, pooling and other sites put together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.activation import Energy, learned_energy
from relwatch.models.estimates.drift import (
    FEWEST_FAILURES,
    Calendar,
    Freedom,
    Level,
    Pattern,
    level,
    pattern,
)
from relwatch.models.estimates.evidence import RateEvidence
from relwatch.models.estimates.pooling import factors
from relwatch.models.estimates.pools import Pool
from relwatch.models.estimates.posterior import Posterior
from relwatch.models.history.series import Instants
from relwatch.models.instants import Instant

_UNMOVED = Level(np.ones(1), 1.0, 0.0)


@dataclass(frozen=True, eq=False)
class PoolRates:
    pool: Pool
    evidence: Sequence[RateEvidence]
    calendar: Calendar
    pattern: Pattern
    energy: Energy | None
    energy_variance: Array
    elsewhere: Sequence[tuple[int, float]]
    """Per other site, its failures and its hours."""

    @classmethod
    def of(
        cls,
        pool: Pool,
        evidence: Sequence[RateEvidence],
        calendar: Calendar,
        elsewhere: Sequence[tuple[int, float]],
    ) -> "PoolRates":
        evidence, energy, variance = learned_energy(evidence, pool.pooling)
        found = Pattern()
        if sum(own.counts.sum() for own in evidence) >= FEWEST_FAILURES:
            freedom = Freedom(
                evidence[0].mode.failure_rate.shape,
                members_differ=pool.pooling == "partial" and len(evidence) > 1,
                drifts=any(own.load.conditions.drift == "auto" for own in evidence),
            )
            found = pattern(*_by_period(evidence, calendar.edges(calendar.boundary)), freedom)
        return cls(pool, evidence, calendar, found, energy, variance, elsewhere)

    def factors(self, at: Instant) -> list[Posterior]:
        """Each member's θ at that instant. Only `drift: auto` follows the pattern."""
        counts, exposures, now = self.weighed(at)
        prior = self.evidence[0].mode.failure_rate
        usual = np.mean([own.mode.failure_rate.mean for own in self.evidence])
        theta = factors(
            np.append(counts, [failures for failures, _ in self.elsewhere]),
            np.append(exposures, [usual * hours for _, hours in self.elsewhere]),
            prior.shape,
            self.pool.pooling,
            self.pattern.alpha if self.pattern.half_life < math.inf else None,
        )
        found = theta.posteriors(self.pool.name)[: len(self.evidence)]
        return [
            own.times(now.mean, now.variance).times(1, variance)
            if evidence.load.conditions.drift == "auto"
            else own.times(1, variance)
            for own, evidence, variance in zip(
                found, self.evidence, self.energy_variance.tolist(), strict=True
            )
        ]

    def half_life_h(self, member: RateEvidence) -> float:
        """The shortest by which anything of this member is forgotten."""
        learned = min(self.pattern.half_life, self.pattern.level_half_life) * self.calendar.period_h
        return learned if member.load.conditions.drift == "auto" else member.load.conditions.drift

    def weighed(self, at: Instant) -> tuple[Array, Array, Level]:
        """The failures and exposures as far as they still count, and the pool's present level."""
        drifts = [own.load.conditions.drift for own in self.evidence]
        counts, exposures = np.transpose(
            [
                own.faded(at, math.inf if drift == "auto" else drift)
                for own, drift in zip(self.evidence, drifts, strict=True)
            ]
        )
        known, auto = self.pattern, np.array([drift == "auto" for drift in drifts])
        if known.steady or not auto.any():
            return counts, exposures, _UNMOVED
        seen, due = _by_period(self.evidence, self.calendar.edges(at))
        if not due.any():
            return seen.sum(axis=1), due.sum(axis=1), _UNMOVED
        now = level(seen, due, known, members_differ=self.pool.pooling == "partial")
        ages = np.arange(seen.shape[1], 0, -1)
        weights = 0.5 ** (ages / known.half_life) / known.dispersion
        counts[auto], exposures[auto] = seen[auto] @ weights, due[auto] @ (weights * now.past)
        return counts, exposures, now


def _by_period(evidence: Sequence[RateEvidence], edges: Instants) -> tuple[Array, Array]:
    counts, exposures = np.transpose([own.by_period(edges) for own in evidence], (1, 0, 2))
    return counts, exposures
