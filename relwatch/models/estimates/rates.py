"""The field factor θ of one pool's members: drift, pooling and other sites put together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.activation import Energy, learned_energy
from relwatch.models.estimates.drift import (
    FEWEST_FAILURES,
    Freedom,
    Level,
    Pattern,
    lasting,
    level,
    pattern,
)
from relwatch.models.estimates.evidence import RateEvidence
from relwatch.models.estimates.periods import Calendar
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
        drifts = [own.load.conditions.drift for own in self.evidence]
        counts, exposures = np.transpose(
            [
                own.faded(at, math.inf if drift == "auto" else drift)
                for own, drift in zip(self.evidence, drifts, strict=True)
            ]
        )
        known, auto = self.pattern, np.array([drift == "auto" for drift in drifts])
        now, steady = _UNMOVED, np.ones(len(auto))
        if auto.any() and not known.steady and exposures.any():
            seen, due = _by_period(self.evidence, self.calendar.edges(at))
            now = level(seen, due, known, members_differ=self.pool.pooling == "partial")
            steady[auto] = lasting(seen.sum(axis=1), due @ now.past, known)[auto]
            weights = 0.5 ** (np.arange(seen.shape[1], 0, -1) / known.half_life) / known.dispersion
            counts[auto], exposures[auto] = seen[auto] @ weights, due[auto] @ (weights * now.past)
        usual = np.mean([own.mode.failure_rate.mean for own in self.evidence])
        theta = factors(
            np.append(counts, [failures for failures, _ in self.elsewhere]),
            np.append(exposures * steady, [usual * hours for _, hours in self.elsewhere]),
            self.evidence[0].mode.failure_rate.shape,
            self.pool.pooling,
            known.alpha if known.half_life < math.inf else None,
        )
        # The lasting factor is in doubt too, as far as recent evidence has not taken its place.
        doubt = 0 * steady
        if now is not _UNMOVED and known.half_life < math.inf:
            doubt = auto * (known.alpha / (known.alpha + counts)) ** 2
            doubt /= known.lasting_alpha + seen.sum(axis=1)
        found, own_variance = [], 1 / theta.shape[: len(auto)]
        for place, own in enumerate(theta.posteriors(self.pool.name)[: len(auto)]):
            if doubt[place]:
                own = replace(own, shape=float(1 / (own_variance[place] + doubt[place])))
            if auto[place]:
                own = own.times(float(steady[place]) * now.mean, now.variance)
            found.append(own.times(1, float(self.energy_variance[place])))
        return found

    def half_life_h(self, member: RateEvidence) -> float:
        """The shortest by which anything of this member is forgotten."""
        learned = min(self.pattern.half_life, self.pattern.level_half_life) * self.calendar.period_h
        return learned if member.load.conditions.drift == "auto" else member.load.conditions.drift


def _by_period(evidence: Sequence[RateEvidence], edges: Instants) -> tuple[Array, Array]:
    counts, exposures = np.transpose([own.by_period(edges) for own in evidence], (1, 0, 2))
    return counts, exposures
