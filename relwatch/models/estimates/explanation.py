"""Each rate explained, and set against its design and its peers."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from scipy.special import ndtri

from relwatch.models.errors import counted, listing
from relwatch.models.estimates import comparison
from relwatch.models.estimates.bad_actors import bad_actors
from relwatch.models.estimates.coincidences import suspected_causes
from relwatch.models.estimates.comparison import Comparison
from relwatch.models.estimates.estimate import PERCENTILES, Estimate, Spread
from relwatch.models.estimates.findings import (
    BadActor,
    ComponentFindings,
    Drift,
    Findings,
    Group,
    PlantFindings,
    RateParts,
    TypeFindings,
)
from relwatch.models.estimates.learning import Learned, ModeRate
from relwatch.models.estimates.posterior import Parameter, Posteriors, Role
from relwatch.models.estimates.predictive import Forecaster
from relwatch.models.estimates.repairs import repair_times
from relwatch.models.estimates.wear_out import FEWEST_FAILURES, wear_out
from relwatch.models.events.event import Kind
from relwatch.models.history.timeline import Timeline
from relwatch.models.instants import DAY, Instant

_MOST_UNREAD = 0.2
_OFTEN_UNREAD = (
    "was stale or implausible for over a fifth of its record, which can bias the rate (if it is "
    'sent seldom, raise its "stale_after")'
)
_UNTRUSTED = {
    "no readings": "has no readings",
    "stale": "is stale",
    "implausible": "reads a value that is implausible, or in a unit that does not fit",
}


def findings(learned: Learned, laws: Posteriors, horizon_h: float) -> Findings:
    explainer, plant = _Explainer(learned, laws, horizon_h), learned.stated
    by_type: dict[str, list[str]] = defaultdict(list)
    for name, component in plant.components.items():
        if component.type is not None:
            by_type[component.type].append(name)
    actors = {name: dict(bad_actors(learned, members)) for name, members in by_type.items()}
    return Findings(
        {
            name: explainer.component(name, actors.get(own.type or "", {}).get(name))
            for name, own in plant.components.items()
        },
        {
            name: TypeFindings(
                explainer.against_design(members),
                explainer.predicted(members),
                tuple(actors[name]),
                explainer.group(members),
            )
            for name, members in by_type.items()
        },
        PlantFindings(
            learned.tasks,
            learned.causes,
            tuple(suspected_causes(plant, learned.record, learned.failures)),
        ),
        tuple(_sensor_warnings(learned)),
    )


class _Explainer:
    def __init__(self, learned: Learned, laws: Posteriors, horizon_h: float) -> None:
        self._learned, self._plant, self._horizon_h = learned, learned.stated, horizon_h
        self._forecaster, self._design = Forecaster(learned, laws), cache(self._designed)

    def component(self, name: str, actor: BadActor | None) -> ComponentFindings:
        component, against = self._plant.components[name], self.against_design([name])
        alone = component.type is None or component.pooling == "none"
        coverages = (self._learned.coverage.get(mode.name) for mode in component.modes)
        return ComponentFindings(
            self._design(name)[1],
            _parts(
                [
                    own
                    for own in self._learned.rates_of(name)
                    if own.modelled and not own.evidence.mode.wears
                ]
            ),
            against,
            self.predicted([name]),
            next(filter(None, coverages), None),
            self._learned.on_demand.get(name),
            actor,
            self.group([name]) if alone else Group(),
            tuple(self._notes(name, against)),
        )

    def _designed(self, name: str) -> tuple[float, float]:
        """The rate of failures of any cause, and the hours in which they would have been seen."""
        priors, rates, hours = self._learned.priors, [], []
        for own in self._learned.rates_of(name):
            mode = own.evidence.mode.name
            shocks = (
                Parameter(Role.SHOCK_RATE, c.name) for c in self._plant.causes_of(mode) if c.rate
            )
            rates.append(sum(priors[p].mean for p in (Parameter(Role.FAILURE_RATE, mode), *shocks)))
            hours.append(own.evidence.hours)
        if len(hours) == 1 or not any(rates):
            return sum(rates), hours[0]
        return sum(rates), float(np.average(hours, weights=rates))

    def against_design(self, names: Sequence[str]) -> Comparison:
        rates, hours = np.transpose([self._design(name) for name in names])
        failures = sum(self._learned.record.components[name].tally.failures for name in names)
        pools = [own.pool for own in self._learned.rates_of(*names) if own.pool]
        dispersion = max((own.pattern.dispersion for own in pools), default=1.0)
        design = float(rates @ hours / hours.sum() if hours.any() else rates.mean())
        found = comparison.of_rate(design, failures, float(hours.sum()), dispersion)
        has_rate = any(own.modelled for own in self._learned.rates_of(*names))
        return found if has_rate else Comparison(math.nan, found.field, found.low, found.high, None)

    def predicted(self, names: Sequence[str]) -> Estimate:
        law = self._forecaster.failures(names, self._horizon_h)
        most = len(names) if all(map(self._forecaster.fails_once, names)) else math.inf
        return Estimate(
            law.mean, Spread(law.mean, *(min(law.quantile(p), most) for p in PERCENTILES))
        )

    def group(self, names: Sequence[str]) -> Group:
        """Drift and activation energy are those of its pool with the most failures."""
        record, drift, energy = self._learned.record, None, None
        pools = dict.fromkeys(own.pool for own in self._learned.rates_of(*names) if own.pool)
        if pools:
            pool = max(pools, key=lambda own: sum(len(each.times) for each in own.evidence))
            known, period_h = pool.pattern, pool.calendar.period_h
            stated = pool.evidence[0].load.conditions.drift
            drift = Drift(
                known.half_life * period_h if stated == "auto" else stated,
                known.level_half_life * period_h,
                known.dispersion,
                math.sqrt(known.shock_variance),
                period_h,
            )
            if pool.energy:
                mean, sd = pool.energy
                energy = Estimate(mean, Spread(mean, *(mean + sd * ndtri(PERCENTILES)).tolist()))
        if not (failures := sum(record.components[name].tally.failures for name in names)):
            return Group(drift, energy)
        repairs = repair_times([self._plant.components[name] for name in names], record)
        lives = [self._learned.service(name) for name in names if failures >= FEWEST_FAILURES]
        return Group(drift, energy, repairs, wear_out(lives) if lives else None)

    def _notes(self, name: str, against: Comparison) -> Iterator[str]:
        rates, own = self._learned.rates_of(name), self._learned.record.components[name]
        pools, load = [rate.pool for rate in rates if rate.pool], rates[0].evidence.load
        peers = any(len(pool.evidence) > 1 or pool.elsewhere for pool in pools)
        basis = "its prior and its type" if peers else "its prior"
        if pools and not own.uptime_h:
            yield f"It has no uptime on record, so its rate rests on {basis}."
        elif pools and not own.tally.failures:
            yield f"It has not failed, so its rate rests on {basis}."
        if against.conflict:
            told = f"The field rate is clearly {against.conflict} the design rate."
            estimate = sum(r.theta.mean * r.modelled + r.human.mean for r in rates)
            if (
                not any(r.evidence.mode.wears for r in rates)
                and not against.low <= estimate <= against.high
            ):
                told += " The estimate is outside its interval: " + (
                    "it also weighs the prior, its type, present stress and any drift."
                    if pools
                    else "the rate is fixed."
                )
            yield told
        if load.switches and load.conditions.duty is None:
            yield (
                f"Its rate is per running hour. It lately ran {load.present_share:.0%} of the "
                'time; system figures take it to run always, unless it has a "duty" or is a spare.'
            )
        timeline = self._learned.record.timelines[name]
        if load.switches and (
            idle := sum(_while_stopped(timeline, own.start) for own in timeline.counted)
        ):
            yield (
                f"{counted(idle, 'failure')} came over a day after a stop, with no start since. If "
                "starts were lost, its running hours are too few and its rate too high."
            )
        failures = (f for rate in rates for f in self._learned.failures[rate.evidence.mode.name])
        if (hidden := sum(f.hidden for f in failures)) and not any(
            self._plant.can_hide(rate.evidence.mode.name) for rate in rates
        ):
            yield (
                f"{counted(hidden, 'failure')} stayed hidden, which its coverage of 1 rules out. "
                "System figures are too good until it states a coverage below 1."
            )


def _while_stopped(timeline: Timeline, time: Instant) -> bool:
    place = bisect_right(timeline.switches, time, key=lambda event: event.time)
    last = timeline.switches[place - 1]
    return place > 0 and last.kind is Kind.STOP and last.time < time - DAY


def _parts(rates: Sequence[ModeRate]) -> RateParts | None:
    if not rates:
        return None
    load = rates[0].evidence.load
    return RateParts(
        prior=sum(own.evidence.mode.failure_rate.mean for own in rates),
        preconditioning=load.conditions.preconditioning,
        stress=load.stresses,
        duty=load.modelled_duty,
        field_factor=sum(own.theta.mean * own.modelled for own in rates)
        / sum(own.modelled for own in rates),
        own_failures=float(sum(own.evidence.counts.sum() for own in rates)),
        expected_failures=sum(own.evidence.exposure for own in rates),
        human=sum(own.human.mean for own in rates),
    )


def _sensor_warnings(learned: Learned) -> Iterator[str]:
    untrusted: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for evidence, *_ in learned.rates.values():
        name = evidence.load.component.name
        for own in evidence.load.stresses.values():
            if own.source in _UNTRUSTED and learned.record.components[name].in_service:
                untrusted[own.signal or "", _UNTRUSTED[own.source]][name] = None
            if own.unread_share > _MOST_UNREAD:
                untrusted[own.signal or "", _OFTEN_UNREAD][name] = None
    for (signal, fault), names in untrusted.items():
        yield (
            f'The signal "{signal}" {fault}, so its reference value stands in for '
            f"{listing(list(names))}."
        )
