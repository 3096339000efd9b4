"""Events, outages and results in line protocol.

A field keeps one type for good, since InfluxDB refuses a second: every number is a float.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields

from relwatch.models.assessment.results import Assessment
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.outages import Outage
from relwatch.models.instants import HOUR, NEVER, Instant, from_datetime

_Fields = Mapping[str, str | float | None]

_LONGEST_TEXT = 2000
_STATES = {"up": 0, "maintenance": 1, "failed": 2, "unknown": 3}


def line(
    measurement: str, tags: Mapping[str, str | None], values: _Fields, time: Instant, nanos: int = 0
) -> str:
    """Empty tags, and fields that are absent or not finite, are left out."""
    head = [measurement, *(f"{key}={_tag(text)}" for key, text in sorted(tags.items()) if text)]
    body = [
        f"{key}={_text(value) if isinstance(value, str) else float(value)}"
        for key, value in values.items()
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    ]
    return f"{','.join(head)} {','.join(body)} {time * 1000 + nanos}"


def _tag(text: str) -> str:
    # Stores disagree on a backslash in a tag, and none takes one at its end.
    return re.sub(r"([ ,=])", r"\\\1", text.replace("\\", "%5C"))


def _text(text: str) -> str:
    one_line = " ".join(text[:_LONGEST_TEXT].splitlines())
    return '"' + one_line.replace("\\", "\\\\").replace('"', '\\"') + '"'


def event_line(plant: str, position: int, event: Event) -> str:
    tags = {"plant": plant, "component": event.component}
    if event.kind is Kind.READING:
        tags |= {"signal": event.signal or "", "unit": event.unit or ""}
        return line("relwatch_reading", tags, {"value": event.value}, event.time)
    tags |= {"kind": event.kind, "feed": event.feed or ""}
    stated = {key: value for key, value in event.stated().items() if key not in {*tags, "time"}}
    values = {**stated, "count": event.count, "position": position}
    # Points of one series and time overwrite each other, so simultaneous events are set apart.
    return line("relwatch_event", tags, values, event.time, nanos=position % 1000)


def outage_line(plant: str, component: str, kind: str, outage: Outage, *, void: bool) -> str:
    """A point cannot be deleted, so an outage that was merged or retracted is zeroed instead."""
    is_open = outage.end == NEVER
    values = {
        "outages": 0 if void else outage.repeats,
        "duration_h": 0 if void or is_open else (outage.end - outage.start) / HOUR,
        "open": is_open and not void,
    }
    tags = {"plant": plant, "component": component, "kind": kind}
    return line("relwatch_outage", tags, values, outage.start)


def assessment_lines(assessment: Assessment) -> Iterator[str]:
    time, plant = from_datetime(assessment.at), {"plant": assessment.plant.name}
    summary = {
        "events": assessment.events,
        "journal_position": assessment.journal_position,
        "stale": assessment.stale,
        "warnings": len(assessment.warnings),
        "plant_sha256": assessment.plant.sha256,
    }
    yield line("relwatch_assessment", plant, summary, time)
    for name, component in assessment.components.items():
        tags = {**plant, "component": name, "type": component.type}
        values = {**_numbers(component), "state": _STATES[component.state]}
        yield line("relwatch_component", tags, values, time)
    for name, totals in assessment.types.items():
        yield line("relwatch_type", {**plant, "type": name}, _numbers(totals), time)
    for name, system in assessment.systems.items():
        figures = system.figures
        values = {"state": _STATES[system.state], "single_points": len(system.single_points)}
        values |= _numbers(figures)
        for prefix, part in (
            ("forecast_", figures.forecast),
            ("target_", figures.target),
            ("", figures.safety),
        ):
            values |= _numbers(part, prefix) if part else {}
        yield line("relwatch_system", {**plant, "system": name}, values, time)
    for rank, advice in enumerate(assessment.advice.recommendations, start=1):
        tags = {**plant, "component": advice.component, "action": advice.action}
        told: _Fields = {"rank": rank, "benefit_h": advice.benefit_h.point, "reason": advice.reason}
        yield line("relwatch_recommendation", tags, told, time)


def _numbers(result: object, prefix: str = "") -> dict[str, float]:
    """A result's own numbers. An estimate gives NAME, NAME_mean, NAME_p05 and so on."""
    numbers: dict[str, float] = {}
    for field in fields(result):  # type: ignore[arg-type]
        key, value = prefix + field.name, getattr(result, field.name)
        if isinstance(value, Estimate):
            numbers[key] = value.point
            numbers |= _numbers(value.spread, f"{key}_") if value.spread else {}
        elif isinstance(value, int | float):
            numbers[key] = value
    return numbers
