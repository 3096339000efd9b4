"""Like components that wear out: the best age of each, and what it saves."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from relwatch.models.advice.age_replacement import AgeReplacement, Life
from relwatch.models.advice.ageing import Ageing
from relwatch.models.advice.recommendation import Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.shutdowns import Shutdowns, best_date, reachable_age, shutdowns_of
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.terms import Terms, terms, wants_mttf
from relwatch.models.advice.wording import day, number, percent, span
from relwatch.models.arrays import Array
from relwatch.models.errors import listing
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.estimates.service_lives import Age
from relwatch.models.instants import DAWN, NEVER, SECOND, Instant, later, to_datetime
from relwatch.models.plant.windows import Opening

_LEAST_SAVING = 0.01
"""Of the cost of running to failure."""
_MINUTE = 60 * SECOND


class Date(NamedTuple):
    opening: Opening
    next_in_h: float
    """From this shutdown to the one after it."""


class Fleet:
    """`names` are the members that are worth replacing. Arrays have a column for each."""

    def __init__(
        self, situation: Situation, scale: Scale, group: Ageing, life: Life, draws: Life
    ) -> None:
        self._situation, self._scale, self.group = situation, scale, group
        plant = situation.plant
        for_mttf = wants_mttf(plant.upkeep.of(group.members[0]))
        discount = 0.0 if for_mttf else plant.upkeep.discount
        policy = cache(lambda life: AgeReplacement(life, discount))
        self.best, self.drawn = policy(life), policy(draws if scale.draws else life)
        self._life = life
        coming = cache(lambda systems: shutdowns_of(situation, systems))
        self._shutdowns: dict[str, Shutdowns | None] = {
            name: coming(scale.systems(name))
            for name in group.members
            if plant.upkeep.of(name).replace_in_shutdown
        }
        self._ideal = {
            name: terms(
                scale, plant.components[name], plant.upkeep.of(name), self.best, for_mttf=for_mttf
            )
            for name in group.members
        }
        self._all = {name: self._reachable(name) for name in group.members}
        self._share = cache(self._share_saved)
        self._shares = {name: self._share(own) for name, own in self._all.items()}
        self.names = [
            n for n in group.members if group.advised and self._shares[n] >= _LEAST_SAVING
        ]
        self.date = cache(self._date)

    def _reachable(self, name: str) -> Terms:
        own = self._ideal[name]
        if name not in self._shutdowns:
            return own
        if (shutdowns := self._shutdowns[name]) is None:
            told = "No shutdown to come is stated for it. One is taken to be there at the best age."
            return own._replace(assumed=(*own.assumed, told))
        step_h = shutdowns.period_h * self.group.ages[name].pace
        told = "It is replaced in shutdowns only, so the age is a multiple of their mean distance."
        age_h = reachable_age(self.best, own.weights, own.age_h, step_h)
        return own._replace(age_h=age_h, assumed=(*own.assumed, told))

    def age_h(self, name: str) -> float:
        """The advised one. Infinite if there is none."""
        pays = self.group.advised and self._shares[name] >= _LEAST_SAVING
        return self._all[name].age_h if pays else math.inf

    def _date(self, name: str) -> Date | None:
        """A single shutdown can be worth using although no rhythm of them is."""
        shutdowns, own, age = self._shutdowns.get(name), self._ideal[name], self.group.ages[name]
        if not (shutdowns and self.group.advised and self._share(own) >= _LEAST_SAVING):
            return None
        ages_h = age.hours + shutdowns.in_h * age.pace
        if (place := best_date(self.best, own.weights, self.age_h(name), ages_h)) is None:
            return None
        gaps_h = np.diff(shutdowns.in_h, append=1e9)
        return Date(shutdowns.openings[place], float(gaps_h[place]))

    def _share_saved(self, own: Terms) -> float:
        """In what the age was chosen for."""
        costs = own.weights
        best, never = self.best.cycle(np.array([own.age_h, math.inf])).rate(*costs).mean(axis=0)
        return float(1 - best / never) if never > 0 else 0.0

    def why_not(self) -> str:
        own = self._all[self.group.members[0]]
        planned, failed = own.weights
        if self._share(self._ideal[self.group.members[0]]) >= _LEAST_SAVING:
            return "it wears out, but its shutdowns are too rare for a fixed age to save 1 %."
        if own.for_mttf:
            return "it would lengthen the effective MTTF by less than 1 %."
        if planned >= failed:
            return "a planned replacement costs no less than a failure."
        return (
            f"a failure costs {number(failed / planned) if planned else 'many'} times a planned "
            "replacement, and the hazard rises too little for any age to save 1 %."
        )

    def costs(self, names: Sequence[str]) -> tuple[Array, Array, Array]:
        """The ages, and the two losses with a layer each for value and hours."""
        chosen = [self._all[name] for name in names]
        planned = np.array([own.planned for own in chosen]).T[:, None]
        failed = np.array([own.failed for own in chosen]).T[:, None]
        return np.array([own.age_h for own in chosen]), planned, failed

    def estimate(self, best: Array, drawn: Array) -> Estimate:
        return from_draws(best.mean(), drawn if self._scale.draws else None)

    def assumed(self, names: Sequence[str]) -> tuple[str, ...]:
        told = dict.fromkeys(each for name in names for each in self._all[name].assumed)
        return (
            *self._scale.assumed(self._scale.systems(*names)),
            *told,
            *self.group.belief.assumed,
        )

    def due_at(self, name: str) -> Instant:
        """By the advice."""
        if self._shutdowns.get(name):
            return date.opening.start if (date := self.date(name)) else NEVER
        age_h = self.age_h(name)
        return self.reaches(name, self.group.ages[name], age_h) if age_h < math.inf else NEVER

    def reaches(self, name: str, age: Age, age_h: float) -> Instant:
        left_h = age_h - age.hours
        if left_h > 0 and age.pace <= 0:
            return NEVER
        due = later(self._situation.record.at, left_h / age.pace if left_h > 0 else left_h)
        # Hard running can make a part older than its time in place.
        fitted = self._situation.record.components[name].start if age.since == DAWN else age.since
        return (max(due, fitted) + SECOND) // _MINUTE * _MINUTE

    def policy(self) -> Recommendation:
        situation, group, names = self._situation, self.group, self.names
        ages_h, planned, failed = self.costs(names)
        stated = [situation.plant.upkeep.of(name).replace_at_h for name in names]
        now_h = np.array([age_h or math.inf for age_h in stated])
        hours = situation.horizon_h * np.array([group.ages[name].pace for name in names])
        best, drawn = (
            (own.cycle(now_h).rate(planned, failed) - own.cycle(ages_h).rate(planned, failed))
            @ hours
            for own in (self.best, self.drawn)
        )
        first = min(names, key=self.due_at)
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
        if self.due_at(first) < NEVER:
            reason += f" First due: {first} on {day(self.due_at(first), situation.plant.timezone)}."
        if rest := [name for name in group.members if self._shares[name] < _LEAST_SAVING]:
            reason += f" It does not pay for {listing(rest)}."
        return Recommendation(
            "replacement_age",
            group.name,
            reason,
            self._scale.systems(*names),
            self.estimate(best[1], drawn[1]),
            id=identity("replacement_age", group.name, sorted(set(now_h.tolist()))),
            components=tuple(names),
            due=to_datetime(situation.record.at),
            benefit=self.estimate(best[0], drawn[0]),
            evidence=self.evidence(typical),
            assumptions=self.assumed(names),
            figures=figures,
        )

    def _figures(self, name: str) -> dict[str, float]:
        own, ages_h = self._all[name], np.array([self._all[name].age_h, math.inf])
        cycle = self.best.cycle(ages_h)
        plain = AgeReplacement(self._life).cycle(ages_h) if self.best.discount else cycle
        rates = cycle.rate(own.planned.value, own.failed.value).mean(axis=0).tolist()
        failure_rate = float(plain.rate(0, 1).mean(axis=0)[0])
        return {
            "replacement_age_h": own.age_h,
            "effective_mttf_h": 1 / failure_rate if failure_rate > 0 else math.inf,
            "cost_rate": rates[0],
            "cost_rate_run_to_failure": rates[1],
        }

    def evidence(self, name: str) -> tuple[str, ...]:
        own = self._all[name]
        told = (
            f"With its downtime, a failure costs {number(own.failed.value)} {self._scale.unit} "
            f"and a planned replacement {number(own.planned.value)}."
        )
        return (*self.group.belief.evidence, *[told] * (own.failed.value > 0 and not own.for_mttf))
