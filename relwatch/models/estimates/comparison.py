"""A design figure beside what the field alone says of it."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy.special import betaincinv, gammaincinv

_TAIL = 0.025


@dataclass(frozen=True)
class Comparison:
    design: float
    field: float
    low: float
    high: float
    """The field figure's 95 % confidence interval."""
    conflict: Literal["above", "below"] | None
    """Where the whole interval lies, if it misses the design figure."""

    @classmethod
    def of(cls, design: float, field: float, low: float, high: float) -> "Comparison":
        side: Literal["above", "below"] | None = "above" if low > design else None
        return cls(design, field, low, high, "below" if high < design else side)


def _count_limits(count: float) -> tuple[float, float]:
    """Garwood's exact interval for the mean of a Poisson count."""
    low = float(gammaincinv(count, _TAIL)) if count > 0 else 0.0
    return low, float(gammaincinv(count + 1, 1 - _TAIL))


def of_rate(design: float, failures: float, hours: float, dispersion: float = 1) -> Comparison:
    """Failures that come in clusters are worth 1/`dispersion` each."""
    if hours <= 0:
        return Comparison(design, math.nan, 0.0, math.inf, None)
    low, high = (dispersion * limit / hours for limit in _count_limits(failures / dispersion))
    return Comparison.of(design, failures / hours, low, high)


def of_mean_time(design_h: float, finished: int, hours: float, dispersion: float) -> Comparison:
    rate = of_rate(math.nan, finished, hours, dispersion)
    field, low, high = (1 / own if own else math.inf for own in (rate.field, rate.high, rate.low))
    return Comparison.of(design_h, field, low, high)


def of_share(design: float, hits: float, cases: float) -> Comparison:
    """Clopper and Pearson's exact interval."""
    low = float(betaincinv(hits, cases - hits + 1, _TAIL)) if hits > 0 else 0.0
    high = float(betaincinv(hits + 1, cases - hits, 1 - _TAIL)) if hits < cases else 1.0
    return Comparison.of(design, hits / cases if cases else math.nan, low, high)
