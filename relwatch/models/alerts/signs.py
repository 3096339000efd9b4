"""What in an assessment, or in the state of the feeds, calls for an alert."""

import math
from collections.abc import Iterator, Mapping
from datetime import timedelta

from relwatch.models.advice.recommendation import Recommendation
from relwatch.models.alerts.alert import Kind
from relwatch.models.alerts.machine import Sign
from relwatch.models.assessment.present_state import system_state
from relwatch.models.assessment.results import Assessment
from relwatch.models.errors import listing
from relwatch.models.estimates.comparison import Comparison
from relwatch.models.plant.plant import TARGET_LABELS

_AT_RISK, _SAFE_AGAIN = 0.9, 0.8
"""Shares of a target's limit."""
_GRACE = 0.1
"""Of its interval. A test that is no later than that is part of the usual cycle."""
_CLEARLY_ABOVE = 1.5
"""Times the prediction. At 1, one component in forty would raise an alert by chance."""


def of_assessment(assessment: Assessment, notice: timedelta) -> list[Sign]:
    """Work is due from `notice` before its time."""
    signs = [*_work_due(assessment, notice), *_rates(assessment)]
    for name in assessment.situation.plant.systems:
        if name in assessment.systems:
            signs += (*_state(assessment, name), *_target(assessment, name))
        else:
            signs += _unsolved(assessment, name)
    return signs


def _unsolved(assessment: Assessment, name: str) -> Iterator[Sign]:
    """Whether it is down needs no solver. The lack of figures resolves nothing else."""
    plant, present = assessment.situation.plant, assessment.situation.present
    state = system_state(plant, plant.systems[name], present, stale=assessment.stale)
    if state in ("failed", "unknown"):
        yield Sign(Kind.SYSTEM_DOWN, name, f"{name} is down." if state == "failed" else None)
    yield from (Sign(Kind.REDUNDANCY_LOST, name), Sign(Kind.TARGET_AT_RISK, name))


def _state(assessment: Assessment, name: str) -> Iterator[Sign]:
    system, vulnerability = assessment.systems[name], assessment.situation.vulnerabilities[name]
    state = system.state
    owners = vulnerability.owners.values()
    members = {own: assessment.components[own] for own in owners}
    down = [
        member
        for member, own in members.items()
        if own.state in ("failed", "maintenance") or not own.in_service
    ]
    cause = f" Down: {listing(down)}." if down else ""
    exposed = vulnerability.without_backup(assessment.situation.present.down) if down else ()
    if state == "failed":
        yield Sign(Kind.SYSTEM_DOWN, name, f"{name} is down.{cause}")
    elif state == "unknown":
        yield Sign(Kind.SYSTEM_DOWN, name)
    if state == "up" and exposed:
        which = exposed[0] if len(exposed) == 1 else f"any one of {listing(exposed)}"
        yield Sign(Kind.REDUNDANCY_LOST, name, f"A failure of {which} would stop {name}.{cause}")
    elif state != "up":
        yield Sign(Kind.REDUNDANCY_LOST, name)


def _target(assessment: Assessment, name: str) -> Iterator[Sign]:
    figures = assessment.systems[name].figures
    if (target := figures.target) is None:
        return
    value = (figures.safety.pfh if target.figure == "pfh" else figures.safety.pfd_avg).point
    if target.with_planned_work:
        value = figures.unavailability_with_planned_work.point
    ahead, cause = 0.0, None
    if figures.forecast and target.figure != "pfh":
        ahead, cause = _ahead(assessment, name, figures.forecast.mean_unavailability.point)
    if value >= _AT_RISK * target.limit and value > 0:
        verb = "is close to missing" if target.met else "misses"
        told = (
            f"{name} {verb} its target: its {TARGET_LABELS[target.figure]} is {value:.2e}, "
            f"against a limit of {target.limit:.2e}."
        )
        yield Sign(Kind.TARGET_AT_RISK, name, told)
    elif ahead > target.limit and cause is not None:
        told = (
            f"{name} is forecast to miss its target: its mean unavailability over the horizon is "
            f"{ahead:.2e}, against a limit of {target.limit:.2e}.{cause}"
        )
        yield Sign(Kind.TARGET_AT_RISK, name, told)
    elif math.isnan(value) or max(value, ahead) > _SAFE_AGAIN * target.limit:
        yield Sign(Kind.TARGET_AT_RISK, name)


def _ahead(assessment: Assessment, name: str, forecast: float) -> tuple[float, str | None]:
    """The forecast as far as it bears on the target, and what to add if it may raise an alert.

    A target is about a mean over time. The forecast passes it late in every test cycle and in most
    outages, and neither puts it at risk.
    """
    late = [
        own.component
        for own in assessment.advice.recommendations
        if own.action == "test" and name in own.systems and own.due and own.recurs_h
        if (assessment.at - own.due) / timedelta(hours=1) > _GRACE * own.recurs_h
    ]
    if late:
        return forecast, f" Tests are overdue: {listing(list(dict.fromkeys(late)))}."
    model = assessment.situation.models[name]
    if any(own.tests for own in model.components):
        return 0.0, None
    return forecast, "" if assessment.situation.present.down.isdisjoint(model.leaves) else None


def _rates(assessment: Assessment) -> Iterator[Sign]:
    """Where a type's rate is high, only those of its components that stand out get their own."""
    types = {
        name: _rate(f"type {name}", own.findings.against_design)
        for name, own in assessment.types.items()
    }
    yield from filter(None, types.values())
    for name, own in assessment.components.items():
        if own.in_service and (sign := _rate(name, own.findings.against_design)):
            of_type = types.get(own.type or "")
            told = of_type is not None and of_type.summary and own.findings.bad_actor is None
            yield sign._replace(summary=None) if told else sign


def _rate(subject: str, seen: Comparison) -> Sign | None:
    if seen.conflict != "above":
        return None
    told = (
        f"The field failure rate of {subject} is {seen.field:.1e}/h, "
        f"and at least {seen.low:.1e}/h, against {seen.design:.1e}/h predicted."
    )
    clearly = seen.low > _CLEARLY_ABOVE * seen.design
    return Sign(Kind.RATE_ABOVE_PREDICTION, subject, told if clearly else None)


def _work_due(assessment: Assessment, notice: timedelta) -> Iterator[Sign]:
    for own in assessment.advice.recommendations:
        if own.job is None or own.due is None or own.status in ("deferred", "dismissed"):
            continue
        if own.due - assessment.at <= notice:
            day = own.due.astimezone(assessment.situation.plant.timezone).date()
            when = "now" if own.due <= assessment.at else f"by {day}"
            yield Sign(Kind.WORK_DUE, own.id, _told(own, when))
        elif own.due - assessment.at <= 2 * notice:  # a due time moves as the estimates do
            yield Sign(Kind.WORK_DUE, own.id)


def _told(advice: Recommendation, when: str) -> str:
    if advice.waits_for:
        when = f"only after the return of {listing(advice.waits_for)}. It is due {when}"
    if advice.action == "stagger_tests":
        return (
            f"To stagger the tests of {advice.component}, test {advice.work[0].component} {when}."
        )
    return f"{advice.action.capitalize()} {advice.component} {when}."


def of_feeds(
    assessment: Assessment, problems: Mapping[str, str | None], grace: timedelta
) -> Iterator[Sign]:
    """`problems` says per feed what is wrong with it, or None. One cause gives one alert."""
    for name, problem in problems.items():
        if problem:
            yield Sign(Kind.FEED_SILENT, name, f"The feed {name} is down: {problem}", grace)
    components = assessment.components.items()
    unknown = [name for name, own in components if own.in_service and own.state == "unknown"]
    if assessment.stale or unknown:
        whose = "the plant" if assessment.stale else listing(unknown)
        told = None if any(problems.values()) else f"The state of {whose} is not known."
        yield Sign(Kind.FEED_SILENT, "plant", told, grace)


def of_silence(quiet: timedelta, longest: timedelta | None) -> Iterator[Sign]:
    """`quiet` is how long the journal has not grown."""
    if longest is not None and quiet >= longest:
        hours = longest / timedelta(hours=1)
        yield Sign(Kind.FEED_SILENT, "events", f"No event has come for over {hours:.3g} h.")
