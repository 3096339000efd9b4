"""A planner's decision on a recommendation, as the event that goes into the journal."""

from contextlib import suppress
from datetime import tzinfo
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from relwatch.adapters import units
from relwatch.adapters.event_fields import event_from
from relwatch.adapters.timestamps import instant
from relwatch.adapters.validation import Form, problems
from relwatch.models.errors import InputError
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import Instant, iso, later


class DecisionForm(Form):
    decision: Literal["accept", "defer", "dismiss"]
    until: str | None = None
    """When it lapses: a time, or a duration from now."""
    note: Annotated[str, Field(max_length=2000)] | None = None
    by: str | None = None


def decision_event(recommendation: str, fields: Any, now: Instant, zone: tzinfo) -> Event:
    try:
        form = DecisionForm.model_validate(fields)
    except ValidationError as error:
        place, told = next(problems(error))
        raise InputError(f'"{place[0]}" {told}' if place else f"A decision {told}") from None
    if form.decision == "defer" and not form.until:
        raise InputError('A deferral needs "until": a time, or a duration such as "14 d".')
    stated = {
        "time": iso(now),
        "kind": Kind.DECISION.value,
        "recommendation": recommendation,
        "decision": form.decision,
        "note": form.note or None,
        "by": form.by or None,
    }
    try:
        if form.until:
            stated["until"] = iso(until := _until(form.until, now, zone))
            if until <= now:
                raise ValueError(f'"until" is {iso(until)}, which has passed. Give a later time.')
        return event_from(stated, zone)
    except ValueError as error:
        raise InputError(str(error)) from None


def _until(text: str, now: Instant, zone: tzinfo) -> Instant:
    with suppress(ValueError):
        return later(now, units.hours(text))
    try:
        return instant(text, zone)
    except ValueError as error:
        raise ValueError(f'"until" is no duration such as "14 d", and no time: {error}') from None
