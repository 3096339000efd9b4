"""How much risk a configuration may add, and how long it takes to add that much."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

from scipy.optimize import brentq

from relwatch.models.planning.risk import Comparison, Forecast, Samples
from relwatch.models.plant.plant import Target
from relwatch.models.systems.question import Figure

_YEAR_H = 8760.0
_SHORTEST_H, _LONGEST_H = 1 / 3600, _YEAR_H
_SHARE_WITHOUT_TARGET = 0.1
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Budget:
    figure: Literal["downtime_h", "failure_probability"]
    limit: float
    basis: str = "as asked"

    def spent(self, comparison: Comparison) -> Samples:
        if self.figure == "downtime_h":
            return comparison.added_downtime_h()
        return comparison.added_failure_probability()


@dataclass(frozen=True)
class BudgetVerdict(Budget):
    met: bool | None = None
    probability_met: float | None = None
    allowed_h: float = math.nan
    """How long the configuration may last, at the posterior means."""
    beyond_search: bool = False
    """It may last longer than `allowed_h`, which is as far as was looked."""


def default_budget(target: Target | None, baseline: Forecast) -> Budget:
    if target is None:
        yearly_h = baseline.usual(Figure.MEAN_DOWN) * _YEAR_H
        basis = "a tenth of its expected downtime in a year, because it has no target"
        return Budget("downtime_h", _SHARE_WITHOUT_TARGET * yearly_h, basis)
    figure = Figure.INTENSITY if target.figure == "pfh" else Figure.MEAN_DOWN
    usual = baseline.usual(figure, with_planned_work=target.with_planned_work)
    spare, basis = (target.limit - usual) * _YEAR_H, "all that its target leaves to spare in a year"
    if spare <= 0:
        spare, basis = 0.0, "nothing to spare, because it misses its target already"
    if target.figure == "pfh":
        return Budget("failure_probability", -math.expm1(-spare), basis)
    return Budget("downtime_h", spare, basis)


def judged(
    budget: Budget, asked: Comparison, duration_h: float, lasting: Callable[[float], Comparison]
) -> BudgetVerdict:
    """`asked` is the configuration for `duration_h`; `lasting` gives it for any other duration."""
    point, *draws = budget.spent(asked)
    if math.isnan(point[0] + budget.limit):
        return BudgetVerdict(**vars(budget))

    @cache
    def spent(hours: float) -> float:
        return float((point if hours == duration_h else budget.spent(lasting(hours))[0])[0])

    allowed_h, beyond = _longest(spent, budget.limit, duration_h)
    known = draws and not any(map(math.isnan, draws[0]))
    return BudgetVerdict(
        **vars(budget),
        met=bool(point[0] <= budget.limit),
        probability_met=float((draws[0] <= budget.limit).mean()) if known else None,
        allowed_h=allowed_h,
        beyond_search=beyond,
    )


def _longest(spent: Callable[[float], float], limit: float, hours: float) -> tuple[float, bool]:
    """Risk grows about in step with time, so each guess aims a little past the crossing."""
    within = beyond = None
    while within is None or beyond is None:
        if math.isnan(risk := spent(hours)):
            return (math.nan, False) if within is None else (within, True)
        if risk <= limit:
            if (within := hours) >= _LONGEST_H:
                return hours, True
            hours = min(hours * min(1.3 * limit / risk if risk > 0 else 30, 30), _LONGEST_H)
        else:
            if (beyond := hours) <= _SHORTEST_H:
                return 0.0, False
            hours = max(hours * 0.7 * limit / risk, _SHORTEST_H)
    return float(brentq(lambda h: spent(h) - limit, within, beyond, rtol=_TOLERANCE)), False
