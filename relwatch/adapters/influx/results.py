"""An assessment in line protocol. Names go in tags, never in field keys."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from datetime import datetime
from heapq import nlargest

from relwatch.adapters.influx.lines import Fields, line
from relwatch.models.advice.recommendation import Recommendation
from relwatch.models.assessment.results import Assessment, ComponentResult, SystemResult, TypeResult
from relwatch.models.estimates.comparison import Comparison
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.history.record import State
from relwatch.models.instants import from_datetime

_STATES: dict[State, int] = {"up": 0, "maintenance": 1, "failed": 2, "unknown": 3}
_CONFLICTS = {None: 0, "above": 1, "below": 2}
_LEADING = 10
"""How many cut sets, importances and warnings are written."""

_Points = Iterator[tuple[str, Mapping[str, str | None], Fields]]
"""Measurement, tags and fields."""


def assessment_lines(assessment: Assessment) -> Iterator[str]:
    time, plant = from_datetime(assessment.at), {"plant": assessment.plant.name}
    for measurement, tags, values in _points(assessment):
        yield line(f"relwatch_{measurement}", {**plant, **tags}, values, time)


def milliseconds(moment: datetime | None) -> float | None:
    """Since 1970, which is how Grafana reads a number as a time."""
    return None if moment is None else from_datetime(moment) // 1000


def _points(assessment: Assessment) -> _Points:
    yield "assessment", {}, _summary(assessment)
    for rank, warning in enumerate(assessment.warnings[:_LEADING], start=1):
        yield "warning", {"rank": f"{rank:02}"}, {"text": warning}
    for name, component in assessment.components.items():
        yield from _component(name, component)
    for name, totals in assessment.types.items():
        yield "type", {"type": name}, _type(totals)
    for name, system in assessment.systems.items():
        yield from _system(name, system)
    for rank, advice in enumerate(assessment.advice.recommendations, start=1):
        tags = {"component": advice.component, "action": advice.action, "id": advice.id}
        yield "recommendation", tags, {"rank": rank, **_advice(advice)}


def _summary(assessment: Assessment) -> Fields:
    components = [own.state for own in assessment.components.values() if own.in_service]
    systems = [own.state for own in assessment.systems.values()]
    advice = assessment.advice.recommendations
    jobs = [own for own in advice if own.job and own.status in ("open", "accepted")]
    return {
        "at_ms": milliseconds(assessment.at),
        "events": assessment.events,
        "journal_position": assessment.journal_position,
        "stale": assessment.stale,
        "warnings": len(assessment.warnings),
        "plant_sha256": assessment.plant.sha256,
        **{f"components_{state}": components.count(state) for state in _STATES},
        **{f"systems_{state}": systems.count(state) for state in _STATES},
        "jobs": len(jobs),
        "jobs_due": sum(own.due is not None and own.due <= assessment.at for own in jobs),
    }


def _component(name: str, component: ComponentResult) -> _Points:
    findings = component.findings
    values = {
        **_numbers(component),
        **_numbers(findings),
        **_numbers(findings.rate_parts, "rate_"),
        **_against_design(findings.against_design),
        "bad_actor": findings.bad_actor is not None,
        "state": _STATES[component.state],
        "down_since_ms": milliseconds(component.down_since),
    }
    tags = {"component": name}
    yield "component", {**tags, "type": component.type}, values
    for stress, now in findings.rate_parts.stress.items() if findings.rate_parts else ():
        told = {"source": now.source, "unit": now.unit}
        yield "stress", {**tags, "stress": stress}, {**_numbers(now), **told}
    if wear := component.wear:
        yield "wear", tags, {**_numbers(wear), "operating_mode": wear.operating_mode}
        for mechanism, own in wear.mechanisms.items():
            yield "mechanism", {**tags, "mechanism": mechanism}, _numbers(own)


def _type(totals: TypeResult) -> Fields:
    findings, wear_out = totals.findings, totals.findings.group.wear_out
    return {
        **_numbers(totals),
        **_numbers(findings),
        **_against_design(findings.against_design),
        "wear_out_probability": wear_out.probability if wear_out else None,
    }


def _against_design(comparison: Comparison) -> dict[str, float]:
    return {
        "design": comparison.design,
        "field_point": comparison.field,
        "field_low": comparison.low,
        "field_high": comparison.high,
        "conflict": _CONFLICTS[comparison.conflict],
    }


def _system(name: str, system: SystemResult) -> _Points:
    figures, tags = system.figures, {"system": name}
    values = {"state": _STATES[system.state], "single_points": len(system.single_points)}
    numbers = values | {"stale": system.stale} | _numbers(figures) | _numbers(figures.safety)
    numbers |= _numbers(figures.forecast, "forecast_") | _numbers(figures.target, "target_")
    if observed := system.observed:
        numbers |= _numbers(observed, "observed_") | _against_design(observed.against_design)
    target = {"target_figure": figures.target.figure} if figures.target else {}
    yield "system", tags, {**numbers, **target, "method": figures.method}
    for rank, cut in enumerate(figures.cut_sets[:_LEADING], start=1):
        members = {"components": " + ".join(cut.components)}
        yield "cut_set", {**tags, "rank": f"{rank:02}"}, {**_numbers(cut), **members}
    importance = figures.importance
    for event in nlargest(_LEADING, importance, key=lambda own: importance[own].fussell_vesely):
        yield "importance", {**tags, "component": event}, _numbers(importance[event])


def _advice(advice: Recommendation) -> Fields:
    return {
        **_numbers(advice),
        **_numbers(advice.job),
        "reason": advice.reason,
        "benefit_unit": advice.benefit_unit,
        "status": advice.status,
        "due_ms": milliseconds(advice.due),
    }


def _numbers(result: object, prefix: str = "") -> dict[str, float]:
    """A result's own numbers. An estimate gives NAME, NAME_mean, NAME_p05 and so on."""
    numbers: dict[str, float] = {}
    for field in fields(result) if result is not None else ():  # type: ignore[arg-type]
        key, value = prefix + field.name, getattr(result, field.name)
        if isinstance(value, Estimate):
            numbers[key] = value.point
            numbers |= _numbers(value.spread, f"{key}_")
        elif isinstance(value, int | float):
            numbers[key] = value
    return numbers
