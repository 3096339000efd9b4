"""What a what-if takes for the end of the outages that are open now, and what if they go on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from relwatch.models.advice.wording import number, span
from relwatch.models.errors import listing
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.estimates.outage_lengths import overrun_repairs
from relwatch.models.estimates.posterior import Parameter, Posterior, Role
from relwatch.models.planning.budget import Budget
from relwatch.models.planning.outages import events_of
from relwatch.models.planning.risk import FAR_H, Comparison, Side, estimate
from relwatch.models.plant.structure import is_true

_FOR_GOOD = Posterior(1e12)
"""Finite, because the model was compiled with a repair."""


@dataclass(frozen=True)
class IfStillDown:
    """The outage, at the posterior means, if nothing that is down now returns before its end."""

    back_in_h: Mapping[str, float]
    """The mean times to their return that the other figures take."""
    goes_down: bool
    added_downtime_h: Estimate
    added_failure_probability: Estimate
    met: bool | None

    def told(self) -> str:
        returns = listing([f"{name} in {span(hours)}" for name, hours in self.back_in_h.items()])
        told = f"What is down now is taken to be back, on average: {returns}."
        if math.isnan(added_h := self.added_downtime_h.point):
            return told
        verdict = {True: ", within the budget", False: ", over the budget", None: ""}[self.met]
        return (
            f"{told} If it stays down, the outage {'stops the system and ' * self.goes_down}"
            f"adds {number(added_h)} h of downtime{verdict}."
        )


def with_overruns(side: Side) -> Side:
    plant, question = side.compiled.model.plant, side.question
    assert question.present is not None
    failed = {
        n: own for n, own in question.present.failed.items() if n in side.compiled.model.members
    }
    return side.assuming(overrun_repairs(plant, failed, question.posteriors))


def if_still_down(
    usual: Side,
    scenario: Side,
    out: tuple[str, ...],
    span_h: tuple[float, float],
    budget: Budget,
    method: str | None,
) -> IfStillDown | None:
    model, present, laws = (
        usual.compiled.model,
        usual.question.present,
        scenario.question.posteriors,
    )
    assert present is not None
    times = {name: Parameter(Role.PLANNED_WORK_TIME, name) for name in present.out}
    for name, (_, mode) in present.failed.items():
        times[name] = Parameter(Role.REPAIR_TIME, model.plant.components[name].modes[mode].name)
    back_in_h = {
        name: laws[times[name]].mean
        for name in model.members
        if name in times and name not in out and laws[times[name]].mean < math.inf
    }
    if not (out and back_in_h):
        return None
    staying = {times[name]: _FOR_GOOD for name in back_in_h}
    before, after = (
        side.assuming(staying).during(*span_h)
        for side in (usual, scenario.holding(out, span_h[0], FAR_H))
    )
    compared = Comparison((before, after), span_h[1], 0, method)
    spent = float(budget.spent(compared)[0][0])
    return IfStillDown(
        back_in_h,
        is_true(model.system.fails_when, present.down | events_of(model.plant, out)),
        estimate(compared.added_downtime_h()),
        estimate(compared.added_failure_probability()),
        None if math.isnan(spent + budget.limit) else spent <= budget.limit,
    )
