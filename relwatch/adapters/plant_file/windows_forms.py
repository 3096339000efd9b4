"""The keys for when maintenance may be done."""

import re
from datetime import timedelta
from typing import Annotated, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from relwatch.adapters import units
from relwatch.adapters.validation import Form, Name, text_schema

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTH_H = 730


def _day(text: str) -> int:
    for number, name in enumerate(_DAYS):
        if len(text) >= 2 and name.startswith(text):
            return number
    raise ValueError(f'"{text}" is no day. Write mon to sun, a span such as mon-fri, or daily.')


def _days(given: object) -> frozenset[int]:
    days: set[int] = set()
    text = ",".join(map(str, given)) if isinstance(given, list) else str(given)
    for part in text.lower().replace("daily", "mon-sun").replace("–", "-").split(","):
        first, _, last = (own.strip() for own in part.partition("-"))
        span = (_day(last or first) - _day(first)) % 7
        days.update((_day(first) + offset) % 7 for offset in range(span + 1))
    return frozenset(days)


def _time_of_day(given: object) -> timedelta:
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::00)?", str(given).strip())
    if not match or (int(match[1]), int(match[2])) > (24, 0):
        raise ValueError(f'"{given}" is no time of day. Write it as 07:30, from 00:00 to 24:00.')
    return timedelta(hours=int(match[1]), minutes=int(match[2]))


def _period(given: object) -> tuple[int, int]:
    """Days and months, of which one is 0."""
    hours = units.hours(given)
    by_calendar = re.search(r"(?<![a-z])(mo|months?|y|yr|a|years?)\s*$", str(given).lower())
    number = hours / (_MONTH_H if by_calendar else 24)
    if not 0 < hours <= 50 * 8760 or abs(number - round(number)) > 1e-9:
        raise ValueError(f'"{given}" is no whole number of days or months, from 1 d to 50 y.')
    return (0, round(number)) if by_calendar else (round(number), 0)


_DAYS_SCHEMA = {"type": ["string", "array"], "items": {"type": "string"}, "examples": ["mon-fri"]}
_TimeOfDay = Annotated[timedelta, PlainValidator(_time_of_day), text_schema("07:00")]


class WindowForm(Form):
    """Either `days` with `from` and `to`, or `start` and `end`."""

    description: str | None = None
    days: Annotated[frozenset[int], PlainValidator(_days), WithJsonSchema(_DAYS_SCHEMA)] | None = (
        None
    )
    opens: _TimeOfDay | None = Field(None, alias="from")
    closes: _TimeOfDay | None = Field(None, alias="to")
    """If it is not after `from`, it is on the next day."""
    start: str | None = None
    end: str | None = None
    repeat: Annotated[tuple[int, int], PlainValidator(_period), text_schema("4 w")] | None = None
    """Months and years go by the calendar."""
    until: str | None = None
    """It does not open after this."""
    crews: dict[Name, Annotated[int, Field(ge=0, le=10_000)]] = {}
    """The crews that have another size meanwhile."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        weekly = [own is not None for own in (self.days, self.opens, self.closes)]
        dated = [own is not None for own in (self.start, self.end, self.repeat)]
        is_weekly = weekly[0] and weekly[1] == weekly[2] and not any(dated)
        if not is_weekly and not (dated[0] and dated[1] and not any(weekly)):
            raise ValueError(
                'state "days" with both "from" and "to" (or neither, for whole days), or else '
                '"start" and "end" with an optional "repeat".'
            )
        if self.until and not (self.days or self.repeat):
            raise ValueError('"until" ends a repetition. Add "repeat", or leave it out.')
        return self


class ShutdownForm(WindowForm):
    systems: Annotated[list[Name], Field(min_length=1)] | None = None
    """Those that it stops. The default is the whole plant."""


class WindowsPlantKeys(Form):
    windows: dict[Name, WindowForm] = {}
    """When planned work may be done while the plant runs. With none, at any time."""
    shutdowns: dict[Name, ShutdownForm] = {}
    """When systems are stopped anyway, so that any of their components may be taken out."""
