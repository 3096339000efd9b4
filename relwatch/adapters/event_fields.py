"""An event's fields as they arrive, in a message or a row, checked and converted, and back."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from relwatch.adapters.timestamps import DateOrder, instant
from relwatch.adapters.validation import Form, Name, Number, printable, problems
from relwatch.models.errors import listing, suggestion
from relwatch.models.events.event import FIELDS, Event, Kind, made, values_of
from relwatch.models.instants import iso

_KINDS = {kind.value: kind for kind in Kind}
_FEED_KINDS = (Kind.FEED_UP, Kind.FEED_DOWN)
_PLANT_WIDE_KINDS = (
    Kind.READING,
    Kind.TASK,
    Kind.OPERATING_MODE,
    Kind.DECISION,
    Kind.SITE_EVIDENCE,
)
_NEEDED = {
    Kind.READING: ("signal", "value"),
    Kind.OPERATING_MODE: ("mode",),
    Kind.CYCLE: ("signal",),
    Kind.DECISION: ("recommendation", "decision"),
    Kind.SITE_EVIDENCE: ("site", "type", "failures", "exposure_h"),
}
_NAMING = frozenset(("kind", "component", "signal", "unit"))
_TIME, _VALUE = FIELDS.index("time"), FIELDS.index("value")


@dataclass(frozen=True)
class Rejected:
    """Something that could not be read, on its way to the quarantine."""

    where: str
    reason: str
    payload: bytes


@dataclass
class Intake:
    """What one message or file yields."""

    events: list[Event] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)


def _kind(given: object) -> Kind:
    text = str(given).strip().lower().replace(" ", "_").replace("-", "_")
    if text not in _KINDS:
        hint = suggestion(text, _KINDS) or f" The kinds are {', '.join(_KINDS)}."
        raise ValueError(f'"{str(given)[:60]}" is no kind of event.{hint}')
    return _KINDS[text]


def _time_text(given: object) -> object:
    return given.isoformat() if isinstance(given, datetime) else given


def _optional(given: object) -> object:
    return None if isinstance(given, str) and not given.strip() else given


_Kind = Annotated[Kind, BeforeValidator(_kind)]
_Label = Annotated[Name | None, BeforeValidator(_optional)]


class EventForm(Form):
    time: Annotated[str, BeforeValidator(_time_text)]
    """ISO 8601. Without an offset it is in the plant's time zone."""
    kind: _Kind
    component: _Label = None
    id: _Label = None
    outage: _Label = None
    """The key that joins the start and the end of one outage."""
    revision: Annotated[int, Field(ge=0, le=2**53)] = 0
    count: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    signal: _Label = None
    value: Number | None = None
    unit: _Label = None
    task: _Label = None
    error: bool | None = None
    cause: _Label = None
    mode: _Label = None
    note: Annotated[str, AfterValidator(printable)] | None = None
    of: _Kind | None = None
    feed: _Label = None
    recovered: bool = False
    hidden: bool = False
    """On a failure: it was found, by a test or a demand, some time after it happened."""
    severity: Literal["warning", "degraded", "failure"] | None = None
    """On a task done wrongly: how grave the effect was."""
    recommendation: _Label = None
    decision: Literal["accept", "defer", "dismiss"] | None = None
    until: Annotated[str, BeforeValidator(_time_text)] | None = None
    by: _Label = None
    site: _Label = None
    type: _Label = None
    failures: Annotated[int, Field(ge=0, le=10**9)] | None = None
    exposure_h: Annotated[Number, Field(ge=0, le=1e15)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        about = self.of if self.kind is Kind.RETRACT else self.kind
        if self.kind is Kind.RETRACT and not (self.id or self.outage or self.of):
            raise ValueError('a retraction needs "id", "outage", or "of" with the event\'s time.')
        if self.of and self.kind is not Kind.RETRACT:
            raise ValueError('"of" belongs to a retraction only.')
        if about in _FEED_KINDS:
            if not self.feed or self.component:
                raise ValueError(f'{about} needs "feed", and no "component".')
        elif self.feed:
            raise ValueError('"feed" belongs to feed_up and feed_down only.')
        elif not self.component and about not in _PLANT_WIDE_KINDS:
            raise ValueError('"component" is missing.')
        needed = _NEEDED.get(self.kind, ())
        if any(getattr(self, key) is None for key in needed):
            keys = listing([f'"{key}"' for key in needed])
            raise ValueError(f"a{'n' * (self.kind[0] == 'o')} {self.kind} needs {keys}.")
        return self


def event_from(fields: Any, zone: tzinfo, order: DateOrder | None = None) -> Event:
    """Raises ValueError with the reason."""
    if not isinstance(fields, dict):
        raise ValueError('an event is an object with "time", "component" and "kind".')
    naming = dict(fields)
    time, value = naming.pop("time", None), naming.pop("value", None)
    is_plain = type(time) is str and type(value) in (float, int) and -1e15 < value < 1e15
    is_plain = is_plain and naming.keys() <= _NAMING
    if is_plain and all(type(own) is str and len(own) < 100 for own in naming.values()):
        values = list(_of_a_signal(*naming.items()))
        values[_TIME], values[_VALUE] = instant(time, zone, order), float(value)
        return made(values)
    return _checked(fields, zone, order)


@lru_cache(maxsize=2**15)
def _of_a_signal(*naming: tuple[str, str]) -> tuple[Any, ...]:
    """Its readings differ in time and value only, so the rest is checked once."""
    return values_of(_checked({"time": "2000-01-01T00:00Z", "value": 0, **dict(naming)}, UTC, None))


def _checked(fields: dict[str, Any], zone: tzinfo, order: DateOrder | None) -> Event:
    try:
        form = EventForm.model_validate(fields)
    except ValidationError as error:
        told = (f"{place[0]}: {what}" if place else what for place, what in problems(error))
        raise ValueError(" ".join(told)) from None
    converted: dict[str, Any] = {
        "time": instant(form.time, zone, order),
        "component": form.component or "",
        "until": None if form.until is None else instant(form.until, zone, order),
    }
    return Event(**(vars(form) | converted))


def event_fields(event: Event) -> dict[str, object]:
    """The event as a message would state it."""
    until = {} if event.until is None else {"until": iso(event.until)}
    return {**event.stated(), "time": iso(event.time), **until}
