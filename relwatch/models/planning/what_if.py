"""What if these components were out for a while, or these numbers were different?

The scenario starts from the present state and the posteriors. Its outage begins and ends at fixed
instants, inside the same chains that give the forecast, so standby, load sharing, crews, hidden
failures and tests all act on it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from relwatch.models.advice.vulnerability import Vulnerability
from relwatch.models.errors import listing
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.instants import HOUR, Instant, to_datetime
from relwatch.models.planning.budget import Budget, BudgetVerdict, default_budget, judged
from relwatch.models.planning.open_outages import IfStillDown, if_still_down, with_overruns
from relwatch.models.planning.outages import events_of
from relwatch.models.planning.risk import FAR_H, Comparison, Forecast, Risk, Side, estimate
from relwatch.models.plant.plant import Plant
from relwatch.models.plant.structure import is_true
from relwatch.models.systems.figures import ModelIdentity
from relwatch.models.systems.model import SystemModel

_STILL_DOWN = 0.05
"""What is down now counts as down at the start if it is at least this likely to be."""


@dataclass(frozen=True)
class Scenario:
    out: tuple[str, ...]
    start_h: float
    duration_h: float
    changed: Mapping[str, Side] | None = None
    """Each system with the changed parameters."""
    changes: tuple[str, ...] = ()
    budget: Budget | None = None
    """None takes each system's from its target."""


@dataclass(frozen=True)
class SystemWhatIf:
    method: str | None
    goes_down: bool
    """The outage stops the system, with what is `counted_down`."""
    new_single_points: tuple[str, ...]
    counted_down: tuple[str, ...]
    baseline: Risk
    scenario: Risk
    added_downtime_h: Estimate
    added_failure_probability: Estimate
    """These two from now until the outage ends."""
    budget: BudgetVerdict
    if_still_down: IfStillDown | None
    """None unless the figures above count on the return of something that is down now."""
    notes: tuple[str, ...]


@dataclass(frozen=True)
class WhatIf:
    plant: ModelIdentity
    at: datetime
    out: tuple[str, ...]
    start: datetime
    duration_h: float
    changes: tuple[str, ...]
    horizon_h: float
    systems: Mapping[str, SystemWhatIf]
    warnings: tuple[str, ...]


def what_if(plant: Plant, systems: Mapping[str, Side], at: Instant, asked: Scenario) -> WhatIf:
    """`systems` are as the assessment at that instant has them, for a horizon past the outage."""
    now, results = next(iter(systems.values())).question, {}
    assert now.horizon_h is not None
    for name, baseline in systems.items():
        scenario = asked.changed[name] if asked.changed else baseline
        if _touched(baseline, scenario, asked.out):
            results[name] = _of_system(with_overruns(baseline), with_overruns(scenario), asked)
    warnings = [] if results else ["No system's risk depends on this."]
    if now.present and now.present.blind_h > 0:
        warnings.append(
            f"Nothing has been heard of the plant for {now.present.blind_h:,.1f} h, so what is "
            "down now is not known."
        )
    return WhatIf(
        ModelIdentity(plant.name, plant.fingerprint),
        to_datetime(at),
        asked.out,
        to_datetime(at + round(asked.start_h * HOUR)),
        asked.duration_h,
        asked.changes,
        now.horizon_h,
        results,
        tuple(warnings),
    )


def _touched(baseline: Side, scenario: Side, out: tuple[str, ...]) -> bool:
    def numbers(side: Side) -> object:
        model = side.compiled.model
        ties = [tie for name in model.members for tie in model.plant.ties_of[name]]
        owners = {*(m.name for own in model.components for m in own.modes), *(t.name for t in ties)}
        learned = [own for key, own in side.question.posteriors.items() if key.owner in owners]
        return model.components, ties, learned

    taken_out = not set(out).isdisjoint(baseline.compiled.model.members)
    return taken_out or numbers(baseline) != numbers(scenario)


def _of_system(baseline: Side, scenario: Side, asked: Scenario) -> SystemWhatIf:
    model, question = baseline.compiled.model, baseline.question
    assert question.horizon_h is not None
    out = tuple(name for name in asked.out if name in model.members)
    start_h, end_h = asked.start_h, asked.start_h + asked.duration_h
    usual = baseline.holding(out, FAR_H, FAR_H)

    sides = usual, scenario.holding(out, start_h, end_h)
    whole = Comparison(sides, question.horizon_h, question.draws)
    method, long_run = whole.scenario.method, whole.baseline.long_run()

    def lasting(hours: float, draws: int = 0) -> Comparison:
        span_h, held = (start_h, start_h + hours), scenario.holding(out, start_h, FAR_H)
        return Comparison((usual.during(*span_h), held.during(*span_h)), span_h[1], draws, method)

    during = lasting(asked.duration_h, whole.scenario.climber.draws)
    budget = asked.budget or default_budget(model.system.target, whole.baseline)
    close_up_h = (start_h, end_h + asked.duration_h)
    before = _down_at(baseline, start_h, method)
    after = before | events_of(model.plant, out)
    vulnerability = Vulnerability.of(model, {})
    known = vulnerability.single_points(before)
    owners = {model.plant.leaves[leaf].owner for leaf in before}
    result = SystemWhatIf(
        method=method,
        goes_down=bool(out) and is_true(model.system.fails_when, after),
        new_single_points=tuple(
            leaf for leaf in vulnerability.single_points(after) if leaf not in known
        ),
        counted_down=tuple(name for name in model.members if name in owners),
        baseline=whole.baseline.risk(close_up_h, long_run),
        scenario=whole.scenario.risk(
            close_up_h, whole.scenario.long_run() if asked.changed else long_run
        ),
        added_downtime_h=estimate(during.added_downtime_h()),
        added_failure_probability=estimate(during.added_failure_probability()),
        budget=judged(budget, during, asked.duration_h, lasting),
        if_still_down=if_still_down(usual, scenario, out, (start_h, end_h), budget, method),
        notes=(),
    )
    notes = [*whole.notes, *during.notes, *_caveats(model, result, out)]
    return replace(result, notes=tuple(dict.fromkeys(notes)))


def _down_at(baseline: Side, start_h: float, method: str | None) -> frozenset[str]:
    """The system's basic events that are true now, and may well be so at the start."""
    model, present = baseline.compiled.model, baseline.question.present
    assert present is not None
    down = present.down.intersection(model.leaves)
    if down and start_h > 0 and (details := Forecast(baseline, start_h, 0, method).details()):
        members = details.members(model)
        return frozenset(leaf for leaf in down if members[leaf].detected_at_end >= _STILL_DOWN)
    return down


def _caveats(model: SystemModel, result: SystemWhatIf, out: tuple[str, ...]) -> list[str]:
    told = [result.if_still_down.told()] if result.if_still_down else []
    if result.method is None:
        told.append("The system is too large for a forecast, so there are no figures.")
    elif math.isnan(result.added_failure_probability.point):
        told.append(
            "There is no added failure probability, because the system is down now or all but "
            "certain to fail by then in any case. A budget of downtime still applies."
        )
    if model.diagram is None:
        told.append("Its logic is too large to find its single points of failure.")
    if out and model.machines:
        told.append(
            "The figures follow its state machines. The single points of failure, and whether it "
            "goes down, are read from its logic alone."
        )
    if wearing := [name for name in model.members if name in model.plant.operation.components]:
        told.append(
            f"The wear of {listing(wearing)} enters as a mean rate: over the horizon for the "
            "profile, and over the outage for what it adds. Where the states of others choose an "
            "operating mode, the harshest is assumed."
        )
    if by_mode := [
        name
        for name in out
        if len(model.plant.components[name].modes) > 1
        and any(model.plant.leaves[leaf].owner == name != leaf for leaf in model.leaves)
    ]:
        told.append(f"While out, {listing(by_mode)} counts as detected in its first failure mode.")
    return told
