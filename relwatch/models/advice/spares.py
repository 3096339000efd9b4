"""How many spares to hold, when each that is used is ordered again at once.

The demand in one lead time is Poisson, with a mean that is Gamma-distributed. The stock is the
least that covers it at the service level. With a stock S, E[(demand − S)⁺] components are waiting
for a part at any time (Palm's theorem), and a benefit is the cost of that waiting. One that waits
cannot fail again, so of N components that number w becomes w / (1 + w/N), which is exact for S = 0.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammainc, gammaincinv

from relwatch.models.advice.recommendation import Recommendation, identity, later
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.wording import number, percent, span
from relwatch.models.arrays import Array
from relwatch.models.errors import counted
from relwatch.models.estimates.estimate import PERCENTILES, Estimate, Spread
from relwatch.models.estimates.posterior import Parameter, Role
from relwatch.models.instants import to_datetime
from relwatch.models.plant.upkeep import Store


class Demand(NamedTuple):
    mean: float
    shape: float
    """Of the Gamma law of the Poisson mean. Infinite if that is known."""

    def at_least(self, count: int, more_shape: float = 0) -> float:
        if count <= 0 or self.mean == 0:
            return float(count <= 0)
        if self.shape > 1e9:
            return float(gammainc(count, self.mean))
        return float(betainc(count, self.shape + more_shape, self.mean / (self.mean + self.shape)))

    def waiting(self, stock: int) -> float:
        return self.mean * self.at_least(stock, more_shape=1) - stock * self.at_least(stock + 1)

    def stock_for(self, level: float) -> int:
        low, high = -1, 1
        while self.at_least(high + 1) > 1 - level:
            high *= 2
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.at_least(middle + 1) > 1 - level else (low, middle)
        return high

    def percentiles(self) -> Array:
        if self.shape > 1e9:
            return np.full(len(PERCENTILES), self.mean)
        return np.asarray(gammaincinv(self.shape, PERCENTILES) * self.mean / self.shape)


def demand_of(situation: Situation, names: Sequence[str], hours: float) -> Demand:
    """Rates of one pool rise and fall together."""
    deviations: dict[str, float] = defaultdict(float)
    mean = 0.0
    for mode in (mode for name in names for mode in situation.plant.components[name].modes):
        rate = situation.question.posteriors[Parameter(Role.FAILURE_RATE, mode.name)]
        mean += rate.mean * hours
        deviations[rate.pool] += rate.mean * hours / math.sqrt(rate.shape)
    variance = sum(own**2 for own in deviations.values())
    return Demand(mean, mean**2 / variance if variance else math.inf)


def spares(
    situation: Situation, scale: Scale, work: Sequence[Recommendation]
) -> Iterator[Recommendation]:
    for store in situation.plant.upkeep.stores:
        if names := [
            name for name in store.members if situation.record.components[name].in_service
        ]:
            yield _stock(situation, scale, store, names, work)


def _stock(
    situation: Situation,
    scale: Scale,
    store: Store,
    names: Sequence[str],
    work: Sequence[Recommendation],
) -> Recommendation:
    demand, held = demand_of(situation, names, store.lead_time_h), store.stock or 0
    wanted = demand.stock_for(store.service_level)
    rates = [
        sum(
            scale.mean(Role.FAILURE_RATE, mode.name) for mode in situation.plant.components[n].modes
        )
        for n in names
    ]
    losses = np.average([scale.outage(n) for n in names], axis=0, weights=np.add(rates, 1e-300))

    def waiting(own: Demand, stock: int) -> float:
        unbounded = max(own.waiting(stock), 0)
        return unbounded / (1 + unbounded / len(names))

    def saved(per_hour: float) -> Estimate:
        mean, *spread = (
            max(waiting(own, held) - waiting(own, wanted), 0) * per_hour * situation.horizon_h
            for own in (demand, *(Demand(m, math.inf) for m in demand.percentiles().tolist()))
        )
        return Estimate(mean, Spread(mean, *sorted(spread)) if scale.draws else None)

    covered = 1 - demand.at_least(wanted + 1)
    reason = (
        f"Hold {counted(wanted, 'spare')}: that covers the failures in a lead time of "
        f"{span(store.lead_time_h)} with a chance of {percent(covered)}."
    )
    if store.stock is not None:
        reason += f" The stock is {held:,}" + (
            f", so order {wanted - held:,}." if wanted > held else ", which is enough."
        )
    until = to_datetime(later(situation.record.at, store.lead_time_h))
    members = set(names)
    planned = sum(
        own.action == "replace" and own.component in members and (own.due or until) <= until
        for own in work
    )
    if planned:
        reason += f" Planned replacements in that time need at least {planned:,} more."
    return Recommendation(
        "stock_spares",
        store.name,
        reason,
        scale.systems(*names),
        saved(float(losses[1])),
        id=identity("stock_spares", store.name, store.stock, wanted),
        components=tuple(names),
        due=to_datetime(situation.record.at) if wanted > held else None,
        benefit=saved(float(losses[0])),
        evidence=(
            f"{number(demand.mean)} failures of {counted(len(names), 'component')} are expected in "
            f"one lead time. The service level is {100 * store.service_level:.6g} %.",
            f"With {wanted:,} held, {percent(1 - demand.at_least(wanted))} of failures find a "
            "spare on the shelf.",
        ),
        assumptions=(
            *scale.assumed(scale.systems(*names)),
            "Each failure uses one spare.",
            *["No stock is stated, so none is taken to be held."] * (store.stock is None),
        ),
        figures={"spares": wanted, "expected_demand": demand.mean, "service_level": covered},
    )
