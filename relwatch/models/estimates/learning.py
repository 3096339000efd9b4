"""All that the record teaches, put together.

Each failure is counted once. One with a human cause belongs to the human term. One from a common
cause that is stated by `rate` belongs to that cause. The rest are the component's own.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from relwatch.models.estimates import human, shares
from relwatch.models.estimates.coincidences import shocks
from relwatch.models.estimates.evidence import (
    HUMAN,
    Failure,
    RateEvidence,
    failures_of,
    with_hidden_time,
)
from relwatch.models.estimates.outage_lengths import planned_work
from relwatch.models.estimates.periods import Calendar
from relwatch.models.estimates.pools import Pool, label_of
from relwatch.models.estimates.posterior import Parameter, Posterior, Role, added
from relwatch.models.estimates.rates import PoolRates
from relwatch.models.estimates.repairs import mean_times
from relwatch.models.estimates.sensing import Sensing
from relwatch.models.estimates.service_lives import Service, ending_modes, service_of
from relwatch.models.estimates.stated import rate_pools
from relwatch.models.estimates.stress import Load
from relwatch.models.events.event import Kind
from relwatch.models.history.record import Record
from relwatch.models.instants import HOUR
from relwatch.models.plant.plant import CommonCause, Detection, Mode, Plant


class ModeRate(NamedTuple):
    """λ = θ·m + λ_human."""

    evidence: RateEvidence
    pool: PoolRates | None
    """None if the rate is not learned here."""
    theta: Posterior
    modelled: float
    human: Posterior


class SiteTotal(NamedTuple):
    type: str
    mode: str
    """Empty if the type has no named modes."""
    failures: int
    exposure_h: float
    """At the reference conditions."""


class Learned:
    def __init__(self, plant: Plant, record: Record, priors: Mapping[Parameter, Posterior]) -> None:
        self.stated, self.record, self.priors = plant, record, priors
        self._sensing, self._calendar = Sensing(record), Calendar.of(record)
        self.failures = {
            mode: own
            for name in plant.components
            for mode, own in failures_of(plant, record, name).items()
        }
        self.posteriors = {**priors, **dict(mean_times(plant, record))}
        self.posteriors |= planned_work(plant, record)
        self.tasks = human.tasks(plant, record)
        self.on_demand = dict(shares.on_demand(plant, record))
        self.coverage: dict[str, shares.LearnedShare] = {}
        for mode, law, learned in shares.coverages(plant, record, self.failures):
            self.posteriors[Parameter(Role.HIDDEN_SHARE, mode)], self.coverage[mode] = law, learned
        self.causes: dict[str, shares.LearnedCause] = {}
        self._not_own: dict[Failure, float] = {}
        for cause in (tie for tie in plant.ties if isinstance(tie, CommonCause)):
            seen = shocks(cause, plant, record, self.failures)
            parameter, law, self.causes[cause.name] = shares.common_cause(
                cause, seen, plant, record, self.failures
            )
            self.posteriors[parameter] = law
            self._not_own |= seen.shares if cause.rate is not None else {}
        self._class_rates = human.class_rates(self.tasks)
        self.rates = {r.evidence.mode.name: r for p in rate_pools(plant) for r in self._rates(p)}
        for mode, own in self.rates.items():
            if own.modelled and not own.evidence.mode.wears:
                total = added([own.theta.times(own.modelled), own.human])
                self.posteriors[Parameter(Role.FAILURE_RATE, mode)] = total
        self.service = cache(self._service)

    def _service(self, name: str) -> Service:
        component = self.stated.components[name]
        deaths = (
            failure
            for mode in ending_modes(component)
            for failure in self.failures[mode.name]
            if failure.cause != HUMAN and self._not_own.get(failure, 0.0) <= 0.5
        )
        return service_of(component, self.record, deaths)

    def rates_of(self, *names: str) -> list[ModeRate]:
        """Of these components' modes."""
        return [
            self.rates[mode.name] for name in names for mode in self.stated.components[name].modes
        ]

    def _rates(self, pool: Pool) -> Iterator[ModeRate]:
        plant, record = self.stated, self.record
        evidence = [
            self._evidence(Load(plant, own, record, self._sensing), mode)
            for own, mode in pool.members
        ]
        evidence, first = with_hidden_time(evidence, record, self.failures), pool.members[0]
        if first[1].wears or first[1].failure_rate.fixed:
            for own in evidence:
                yield ModeRate(own, None, Posterior(1.0), own.load.rate(own.mode), Posterior(0.0))
            return
        sites = self._sites.get((first[0].type or "", label_of(*first)), {})
        elsewhere = [sites[site] for site in sorted(sites)] if pool.pooling != "none" else []
        rates = PoolRates.of(pool, evidence, self._calendar, elsewhere)
        for own, theta in zip(rates.evidence, rates.factors(record.at), strict=True):
            modelled = own.load.rate(own.mode)
            yield ModeRate(
                own, rates, theta, modelled, self._human(own, theta.mean * modelled, rates)
            )

    def _evidence(self, load: Load, mode: Mode) -> RateEvidence:
        own = [failure for failure in self.failures[mode.name] if failure.cause != HUMAN]
        return RateEvidence(
            load,
            mode,
            np.array([failure.time for failure in own], np.int64),
            np.array([f.repeats * (1 - self._not_own.get(f, 0.0)) for f in own]),
            self.record.components[load.component.name].uptime_h,
        )

    def _human(self, evidence: RateEvidence, own_rate: float, rates: PoolRates) -> Posterior:
        """Old errors are forgotten as fast as anything else."""
        component, at = evidence.load.component, self.record.known_until
        class_rate = self._class_rates.get(component.name, 0.0) * (
            evidence.mode is component.modes[0]
        )
        caused = [own for own in self.failures[evidence.mode.name] if own.cause == HUMAN]
        if not (class_rate or caused):
            return Posterior(0.0)
        half_life_h = rates.half_life_h(evidence)
        count = sum(own.repeats * 0.5 ** ((at - own.time) / HOUR / half_life_h) for own in caused)
        hours = evidence.counted_time.integral(at, half_life_h)
        return human.human_rate(class_rate, count, hours, own_rate)

    @cached_property
    def _sites(self) -> Mapping[tuple[str, str], Mapping[str, tuple[int, float]]]:
        latest: dict[tuple[str, str], dict[str, tuple[int, float]]] = defaultdict(dict)
        for event in self.record.all_of(Kind.SITE_EVIDENCE):
            totals = (event.failures or 0, event.exposure_h or 0.0)
            latest[event.type or "", event.mode or ""][event.site or ""] = totals
        return latest

    def site_totals(self) -> list[SiteTotal]:
        """This site's own evidence per type, for others to take as their prior."""
        totals: dict[tuple[str, str], list[RateEvidence]] = defaultdict(list)
        for evidence, *_ in self.rates.values():
            component, mode = evidence.load.component, evidence.mode
            if component.type is not None and mode.failure_rate.mean and not mode.wears:
                totals[component.type, label_of(component, mode)].append(evidence)
        return [
            SiteTotal(
                *key,
                round(sum(own.counts.sum() for own in members)),
                math.fsum(own.exposure / own.mode.failure_rate.mean for own in members),
            )
            for key, members in totals.items()
        ]

    @cached_property
    def solvable(self) -> Plant:
        """The plant to compile: the stated one, unless a chance in its branches was learned."""
        return shares.with_chances(self.stated, self.on_demand)

    @cached_property
    def plant(self) -> Plant:
        """`solvable`, with each coverage and β at its posterior mean."""
        plant = self.solvable
        if not self.coverage and not self.causes:
            return plant

        def covered(mode: Mode) -> Mode:
            own = self.coverage.get(mode.name)
            return replace(mode, coverage=own.estimate.point) if own else mode

        def updated(cause: CommonCause) -> CommonCause:
            detection, beta = (
                cause.detection,
                self.posteriors[Parameter(Role.BETA, cause.name)].mean,
            )
            if shares.follows_coverage(plant, cause):
                least = min(covered(plant.modes[mode]).coverage for mode in cause.modes)
                detection = Detection(least, 1 - least)
            return replace(cause, detection=detection, beta=beta)

        return replace(
            plant,
            components={
                name: replace(own, modes=tuple(map(covered, own.modes)))
                for name, own in plant.components.items()
            },
            ties=tuple(updated(t) if isinstance(t, CommonCause) else t for t in plant.ties),
        )
