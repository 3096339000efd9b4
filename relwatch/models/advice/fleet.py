"""Like components that wear out: the best age of each, what it saves, and which are due."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from relwatch.models.advice.age_replacement import AgeReplacement, Life
from relwatch.models.advice.ageing import Ageing
from relwatch.models.advice.recommendation import Job, Recommendation, identity, later
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.terms import Terms, terms, wants_mttf
from relwatch.models.advice.wording import day, number, percent, span
from relwatch.models.arrays import Array
from relwatch.models.errors import listing
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.instants import DAWN, NEVER, SECOND, Instant, to_datetime

_LEAST_SAVING = 0.01
"""Of the cost of running to failure."""
_MINUTE = 60 * SECOND


class Fleet:
    """The members of a group that are worth replacing. Arrays have a column for each."""

    def __init__(
        self, situation: Situation, scale: Scale, group: Ageing, life: Life, draws: Life
    ) -> None:
        self._situation, self._scale, self._group = situation, scale, group
        plant = situation.plant
        for_mttf = wants_mttf(plant.upkeep.of(group.members[0]))
        discount = 0.0 if for_mttf else plant.upkeep.discount
        policy = cache(lambda life: AgeReplacement(life, discount))
        self._best, self._drawn = policy(life), policy(draws if scale.draws else life)
        self._life = life
        self._all = {
            name: terms(
                scale, plant.components[name], plant.upkeep.of(name), self._best, for_mttf=for_mttf
            )
            for name in group.members
        }
        share = cache(self._share_saved)
        self._shares = {name: share(own) for name, own in self._all.items()}
        self.names = [name for name in group.members if self._shares[name] >= _LEAST_SAVING]

    def _share_saved(self, own: Terms) -> float:
        """In what the age was chosen for."""
        costs = own.weights
        best, never = self._best.cycle(np.array([own.age_h, math.inf])).rate(*costs).mean(axis=0)
        return float(1 - best / never) if never > 0 else 0.0

    def why_not(self) -> str:
        own = self._all[self._group.members[0]]
        planned, failed = own.weights
        if own.for_mttf:
            return "it would lengthen the effective MTTF by less than 1 %."
        if planned >= failed:
            return "a planned replacement costs no less than a failure."
        return (
            f"a failure costs {number(failed / planned) if planned else 'many'} times a planned "
            "replacement, and the hazard rises too little for any age to save 1 %."
        )

    def _costs(self, names: Sequence[str]) -> tuple[Array, Array, Array]:
        """The ages, and the two losses with a layer each for value and hours."""
        chosen = [self._all[name] for name in names]
        planned = np.array([own.planned for own in chosen]).T[:, None]
        failed = np.array([own.failed for own in chosen]).T[:, None]
        return np.array([own.age_h for own in chosen]), planned, failed

    def _estimate(self, best: Array, drawn: Array) -> Estimate:
        return from_draws(best.mean(), drawn if self._scale.draws else None)

    def assumed(self, names: Sequence[str]) -> tuple[str, ...]:
        told = dict.fromkeys(each for name in names for each in self._all[name].assumed)
        return (
            *self._scale.assumed(self._scale.systems(*names)),
            *told,
            *self._group.belief.assumed,
        )

    def _due_at(self, name: str) -> Instant:
        age, left_h = self._group.ages[name], self._all[name].age_h - self._group.ages[name].hours
        if left_h > 0 and age.pace <= 0:
            return NEVER
        due = later(self._situation.record.at, left_h / age.pace if left_h > 0 else left_h)
        # Hard running can make a part older than its time in place.
        fitted = self._situation.record.components[name].start if age.since == DAWN else age.since
        return (max(due, fitted) + SECOND) // _MINUTE * _MINUTE

    def policy(self) -> Recommendation:
        situation, group, names = self._situation, self._group, self.names
        ages_h, planned, failed = self._costs(names)
        stated = [situation.plant.upkeep.of(name).replace_at_h for name in names]
        now_h = np.array([age_h or math.inf for age_h in stated])
        hours = situation.horizon_h * np.array([group.ages[name].pace for name in names])
        best, drawn = (
            (own.cycle(now_h).rate(planned, failed) - own.cycle(ages_h).rate(planned, failed))
            @ hours
            for own in (self._best, self._drawn)
        )
        first = min(names, key=self._due_at)
        typical = names[int(np.argsort(ages_h, kind="stable")[len(names) // 2])]
        own, figures = self._all[typical], self._figures(typical)
        reason = f"Replace at an age of {span(own.age_h)}"
        if ages_h.max() > 1.01 * ages_h.min():
            reason += (
                f", or from {span(ages_h.min())} to {span(ages_h.max())} by what a failure costs"
            )
        if own.for_mttf:
            reason += (
                f". That gives the longest effective MTTF, {span(figures['effective_mttf_h'])}."
            )
        else:
            reason += f". That costs {percent(self._shares[typical])} less than running to failure."
        if self._due_at(first) < NEVER:
            reason += (
                f" First due: {first} on {day(self._due_at(first), situation.plant.timezone)}."
            )
        if rest := [name for name in group.members if self._shares[name] < _LEAST_SAVING]:
            reason += f" It does not pay for {listing(rest)}."
        return Recommendation(
            "replacement_age",
            group.name,
            reason,
            self._scale.systems(*names),
            self._estimate(best[1], drawn[1]),
            id=identity("replacement_age", group.name, sorted(set(now_h.tolist()))),
            components=tuple(names),
            due=to_datetime(situation.record.at),
            benefit=self._estimate(best[0], drawn[0]),
            evidence=(*group.belief.evidence, *self._told_costs(own)),
            assumptions=self.assumed(names),
            figures=figures,
        )

    def _figures(self, name: str) -> dict[str, float]:
        own, ages_h = self._all[name], np.array([self._all[name].age_h, math.inf])
        cycle = self._best.cycle(ages_h)
        plain = AgeReplacement(self._life).cycle(ages_h) if self._best.discount else cycle
        rates = cycle.rate(own.planned.value, own.failed.value).mean(axis=0).tolist()
        failure_rate = float(plain.rate(0, 1).mean(axis=0)[0])
        return {
            "replacement_age_h": own.age_h,
            "effective_mttf_h": 1 / failure_rate if failure_rate > 0 else math.inf,
            "cost_rate": rates[0],
            "cost_rate_run_to_failure": rates[1],
        }

    def _told_costs(self, own: Terms) -> list[str]:
        told = (
            f"With its downtime, a failure costs {number(own.failed.value)} {self._scale.unit} "
            f"and a planned replacement {number(own.planned.value)}."
        )
        return [told] if own.failed.value > 0 and not own.for_mttf else []

    def due(self) -> Iterator[Recommendation]:
        situation, ages = self._situation, self._group.ages
        names = [
            name
            for name in self.names
            if name not in situation.present.failed
            and self._due_at(name) <= min(situation.reach, situation.plant.components[name].retired)
        ]
        if not names:
            return
        best_h, planned, failed = self._costs(names)
        now_h = np.array([ages[name].hours for name in names])
        then_h = np.maximum(now_h, best_h)
        hours = situation.horizon_h * np.array([ages[name].pace for name in names])

        @cache
        def of_delay(policy: AgeReplacement) -> tuple[Array, Array]:
            wait, rate = policy.stretch(then_h, hours), policy.cycle(best_h).rate(planned, failed)
            lost = wait.cost(planned, failed) - rate * wait.served_h - planned
            return lost * policy.survival(now_h, then_h), 1 - policy.survival(now_h, now_h + hours)

        (best, risks), (drawn, _) = of_delay(self._best), of_delay(self._drawn)
        for place, name in enumerate(names):
            value, saved_h = (self._estimate(best[i, :, place], drawn[i, :, place]) for i in (0, 1))
            yield self._replace(name, value, saved_h, float(risks[:, place].mean()))

    def _replace(
        self, name: str, value: Estimate, saved_h: Estimate, risk: float
    ) -> Recommendation:
        situation, own, age = self._situation, self._all[name], self._group.ages[name]
        job_h, assumed = situation.plant.upkeep.of(name).replacement_h, self.assumed([name])
        if job_h is None:
            job_h = min(self._scale.repair_h(situation.plant.components[name].modes[0]), 168) or 1.0
            assumed += (f"The job is taken to last {span(job_h)}.",)
        if age.since == DAWN:
            assumed += (
                'Its age counts from the start of the record. State "in_service" if it is older.',
            )
        if age.pace < 1:
            assumed += (
                f"Ages are running hours. It goes on running {percent(age.pace)} of the time.",
            )
        due, old = self._due_at(name), f"{span(age.hours)} old"
        old = f"as worn as a part that is {old}" if self._group.belief.by_wear else old
        when = (
            "is past"
            if age.hours >= own.age_h
            else f"on {day(due, situation.plant.timezone)} reaches"
        )
        return Recommendation(
            "replace",
            name,
            f"It is {old}, and {when} the best age to replace, {span(own.age_h)}. "
            f"The chance that it fails in the next {span(situation.horizon_h)} is "
            f"{number(100 * risk)} %.",
            self._scale.systems(name),
            saved_h,
            id=identity("replace", name, age.since),
            components=(name,),
            due=to_datetime(due),
            benefit=value,
            evidence=(*self._group.belief.evidence, *self._told_costs(own)),
            assumptions=assumed,
            figures={"age_h": age.hours, "replacement_age_h": own.age_h, "unreliability": risk},
            job=Job(job_h, takes_out=True),
        )
