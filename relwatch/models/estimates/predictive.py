"""How many failures to expect in a span of calendar time.

The law is negative binomial, with the mean and variance of the whole model: clusters, doubt about
each rate, the part of that doubt which a pool shares, and the pool's shocks.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache

import numpy as np

from relwatch.models.estimates.counts import CountLaw
from relwatch.models.estimates.learning import Learned
from relwatch.models.estimates.posterior import Parameter, Posterior, Posteriors, Role
from relwatch.models.estimates.rates import PoolRates
from relwatch.models.history.spans import intersect, length
from relwatch.models.instants import HOUR
from relwatch.models.plant.plant import Mode


class Forecaster:
    def __init__(
        self, learned: Learned, laws: Posteriors | None = None, apart: Collection[str] = ()
    ) -> None:
        """`laws` may hold other rates than the learned ones, such as those of worn parts.

        Of the modes `apart`, only the shocks are counted.
        """
        self._learned, self._laws, self._apart = learned, laws or learned.posteriors, apart
        self._peers = defaultdict(list)
        for name, component in learned.stated.components.items():
            self._peers[component.type or (name,)].append(learned.record.components[name])
        self._up_share = cache(self._availability)

    def _availability(self, peers: str | tuple[str]) -> float:
        """Without outages that are still open, and drawn toward 1 while the record is short."""
        record, up_h, down_h = self._learned.record, 168.0, 0.0
        for own in self._peers[peers]:
            open_h = 0 if own.down_since is None else (record.at - own.down_since) / HOUR
            up_h, down_h = up_h + own.uptime_h, down_h + max(own.downtime_h - open_h, 0)
        return up_h / (up_h + down_h)

    def fails_once(self, name: str) -> bool:
        return all(
            m.repair_time.mean == math.inf for m in self._learned.stated.components[name].modes
        )

    def _uptime_h(self, name: str, hours: float) -> float:
        """An outage that has lasted d goes on for d·ln(1 + t/d) of the next t: a heavy tail."""
        record, component = self._learned.record, self._learned.stated.components[name]
        ahead = [(record.at, record.at + round(hours * HOUR))]
        served_h = length(intersect(ahead, [(component.in_service, component.retired)])) / HOUR
        own = record.components[name]
        if own.down_since is not None:
            if own.state == "failed" and component.mode(own.mode).repair_time.mean == math.inf:
                return 0.0
            down_h = max((record.at - own.down_since) / HOUR, 1e-3)
            served_h -= down_h * math.log1p(served_h / down_h)
        return max(served_h, 0.0) * self._up_share(component.type or (name,))

    def _aged(self, name: str, mode: Mode, uptime_h: float) -> float:
        """The hazard that the life laws of a part which is never repaired add in that time."""
        if not mode.life or not uptime_h:
            return 0.0
        age = self._learned.service(name).of_modes[mode.name]
        ages_h = age.hours + np.array([0, uptime_h * age.pace])
        before, after = np.sum([law.cumulative(ages_h) for law in mode.life], axis=0).tolist()
        return float(after - before) if math.isfinite(before) else math.inf

    def failures(self, names: Iterable[str], hours: float) -> CountLaw:
        """Of these components together."""
        plant, mean, excess = self._learned.stated, 0.0, 0.0
        common: dict[str, float] = defaultdict(float)
        struck: dict[PoolRates, float] = defaultdict(float)
        shocks: dict[str, list[float]] = defaultdict(list)
        for name in names:
            uptime_h = self._uptime_h(name, hours)
            for mode in plant.components[name].modes:
                rate = self._learned.rates[mode.name]
                law, load = self._laws[Parameter(Role.FAILURE_RATE, mode.name)], rate.evidence.load
                if apart := mode.name in self._apart:
                    law = Posterior(0.0)
                used = (
                    1 if mode.wears else load.duty_factor(load.present_share) / load.modelled_duty
                )
                expected = law.mean * used * uptime_h
                if mode.repair_time.mean == math.inf and not mode.wears:
                    shape = min(law.shape, 1e12)
                    aged = 0.0 if apart else self._aged(name, mode, uptime_h)
                    mean -= math.expm1(-shape * math.log1p(expected / shape) - aged)
                    continue
                mean += expected
                excess += expected**2 / law.shape * (1 - law.loading**2)
                common[law.pool or mode.name] += expected * law.loading / math.sqrt(law.shape)
                if rate.pool is not None:
                    excess += expected * (rate.pool.pattern.dispersion - 1)
                    struck[rate.pool] += expected
                for cause in plant.causes_of(mode.name):
                    shocks[cause.name] += [uptime_h] if cause.rate is not None else []
        excess += sum(deviation**2 for deviation in common.values())
        for pool, expected in struck.items():
            excess += expected**2 * pool.pattern.unrest * pool.calendar.period_h / hours
        for cause_name, exposed_h in shocks.items():
            if exposed_h:
                law = self._laws[Parameter(Role.SHOCK_RATE, cause_name)]
                expected = law.mean * sum(exposed_h)
                mean += expected
                excess += expected * (len(exposed_h) - 1) + expected**2 / law.shape
        return CountLaw(mean, excess / mean if mean else 0.0)
