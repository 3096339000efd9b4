"""How many spares to hold, when each that is used is ordered again at once.

The demand in one lead time is the predictive law of the failures in it, plus the planned
replacements. The stock is the least that covers it at the service level.

With a stock S, E[(demand − S)⁺] components are waiting for a part at any time (Palm's theorem), and
a benefit is the cost of that waiting. Planned work can wait for free, so only failures count in it.
One that waits cannot fail again, so of N components that number w becomes w / (1 + w/N), which is
exact for S = 0.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import gammaincinv

from relwatch.models.advice.demand import Demand, Demands
from relwatch.models.advice.recommendation import Recommendation, identity
from relwatch.models.advice.scale import Scale
from relwatch.models.advice.situation import Situation
from relwatch.models.advice.wording import number, percent, span
from relwatch.models.errors import counted
from relwatch.models.estimates.counts import CountLaw
from relwatch.models.estimates.estimate import PERCENTILES, Estimate, Spread
from relwatch.models.instants import to_datetime
from relwatch.models.plant.upkeep import Store


def shortfall(demand: CountLaw, stock: int) -> float:
    """E[(demand − stock)⁺]. Weighted by the count, the law is of the same family, shifted by 1."""
    weighted = CountLaw(demand.mean + demand.excess, demand.excess)
    beyond = demand.mean * (1 - weighted.at_most(stock - 1)) - stock * (1 - demand.at_most(stock))
    return max(beyond, 0.0) if demand.mean > 0 else 0.0


def _known_means(demand: CountLaw) -> list[CountLaw]:
    """Poisson laws at the percentiles of the mean."""
    means = [demand.mean] * len(PERCENTILES)
    if demand.excess > 1e-9 and demand.mean > 0:
        means = np.asarray(
            gammaincinv(demand.mean / demand.excess, PERCENTILES) * demand.excess
        ).tolist()
    return [CountLaw(mean, 0.0) for mean in means]


def spares(situation: Situation, scale: Scale, demands: Demands) -> Iterator[Recommendation]:
    for store in situation.plant.upkeep.stores:
        if names := [
            name for name in store.members if situation.record.components[name].in_service
        ]:
            yield _stock(situation, scale, store, names, demands.of(names, store.lead_time_h))


def _stock(
    situation: Situation,
    scale: Scale,
    store: Store,
    names: Sequence[str],
    used: Demand,
) -> Recommendation:
    (demand, planned), held = used, store.stock or 0
    reserve = demand.quantile(store.service_level)
    wanted = planned + reserve
    rates = [scale.mean_rate(name) for name in names]
    losses = np.average([scale.outage(n) for n in names], axis=0, weights=np.add(rates, 1e-300))

    def waiting(own: CountLaw, stock: int) -> float:
        unbounded = shortfall(own, stock)
        return unbounded / (1 + unbounded / len(names))

    def saved(per_hour: float) -> Estimate:
        mean, *spread = (
            max(waiting(own, max(held - planned, 0)) - waiting(own, reserve), 0)
            * per_hour
            * situation.horizon_h
            for own in (demand, *_known_means(demand))
        )
        return Estimate(mean, Spread(mean, *sorted(spread)) if scale.draws else None)

    covered = demand.at_most(reserve)
    also = f"{counted(planned, 'planned replacement')} and " * bool(planned)
    reason = (
        f"Hold {counted(wanted, 'spare')}: that covers {also}the failures in a lead time of "
        f"{span(store.lead_time_h)} with a chance of {percent(covered)}."
    )
    if store.stock is not None:
        reason += f" The stock is {held:,}" + (
            f", so order {wanted - held:,}." if wanted > held else ", which is enough."
        )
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
            f"With {wanted:,} held, {percent(demand.at_most(reserve - 1))} of failures find a "
            "spare on the shelf.",
        ),
        assumptions=(
            *scale.assumed(scale.systems(*names)),
            "Each failure uses one spare.",
            *["No stock is stated, so none is taken to be held."] * (store.stock is None),
        ),
        figures={
            "spares": wanted,
            "expected_demand": demand.mean + planned,
            "service_level": covered,
        },
    )
