"""Times as people write them. What could mean two instants is refused, not guessed."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from relwatch.models.errors import suggestion
from relwatch.models.instants import Instant, from_datetime

DateOrder = Literal["dmy", "mdy"]

_YEARS = range(1900, 2200)
_MONTHS = {
    name: month
    for month, names in enumerate(
        (
            *("jan jän", "feb", "mar mär mrz", "apr", "may mai", "jun", "jul", "aug", "sep"),
            *("oct okt", "nov", "dec dez"),
        ),
        start=1,
    )
    for name in names.split()
}
_WRITTEN = re.compile(
    r"(?:[^\W\d]{2,}\.?,\s*)?"  # a weekday
    r"(?P<a>\w+?)(?P<mark>[./-]|\s)\s*(?P<b>\w+?)[./,\s-]+(?P<c>\d{4}|\d{1,2})\.?"
    r"(?:(?:[\s,t_-]+|,? (?:at|um) )"
    r"(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]\.?m\.?)?\s*(?:uhr)?\s*(?P<zone>z|[a-z]{3,4})?"
    r"\s*(?P<offset>[-+]\d\d:?(?:\d\d)?|(?<=gmt|utc)[-+]\d)?)?"
)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_NOT_ISO = re.compile(r"\d+|.{10}(.\d\d\.\d|[-+]\d).*")
"""What Python would take for ISO 8601 in another sense: an epoch time, 08.15, a bare offset."""
_OFFSETS_H = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([./-])\s*(\d{1,2})[./-]")


class ClockChangeError(ValueError):
    """A local time in the hour that a change of the clocks repeats or skips."""

    def __init__(self, text: str, zone: tzinfo, before: Instant, after: Instant) -> None:
        self.before, self.after = before, after
        """The instant by the offset that held before the change, and by the one after it."""
        fate = "occurs twice" if before < after else "does not occur"
        super().__init__(
            f'"{text}" {fate} in {zone}, because the clocks change. Add its UTC offset.'
        )


class DateOrderError(ValueError):
    def __init__(self, message: str, text: str) -> None:
        super().__init__(message)
        self.text = text


def time_zone(name: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        hint = suggestion(str(name), available_timezones())
        raise ValueError(
            f'"{name}" is no time zone. Write a name such as Europe/Berlin or UTC.{hint}'
        ) from None


def common_name(zone: tzinfo) -> str:
    """As a browser knows it. The system's own files have further names for a zone."""
    name = str(zone)
    if name == "localtime":
        name = str(Path("/etc/localtime").resolve()).rpartition("zoneinfo/")[2]
    return name.removeprefix("posix/").removeprefix("right/")


def instant(text: str, zone: tzinfo, order: DateOrder | None = None) -> Instant:
    """`zone` is for a time without an offset, and `order` for a date such as 01/02/2024."""
    text = text.strip()
    try:
        is_other = _NOT_ISO.fullmatch(text)
        moment = _written(text, zone, order) if is_other else datetime.fromisoformat(text)
    except ValueError:
        moment = _written(text, zone, order)
    if moment.year not in _YEARS:
        raise ValueError(f'"{text}" is not between the years {_YEARS[0]} and {_YEARS[-1]}.')
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
        after = moment.replace(fold=1)
        if moment.utcoffset() != after.utcoffset():
            raise ClockChangeError(text, zone, from_datetime(moment), from_datetime(after))
    return from_datetime(moment)


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order of day and month that a file's dates prove. Dots, by custom, put the day first."""
    proof: dict[DateOrder, str] = {}
    open_question = None
    for text in texts:
        if match := _DAY_AND_MONTH.match(text):
            first, second = int(match[1]), int(match[3])
            if min(first, second) <= 12 < max(first, second) <= 31:
                proof.setdefault("dmy" if first > 12 else "mdy", text)
            elif first != second and max(first, second) <= 12 and match[2] != ".":
                open_question = open_question or text
    if len(proof) == 2:
        told = f'"{proof["dmy"]}" has the day first, but "{proof["mdy"]}" the month.'
        raise DateOrderError(told, [*proof.values()][1])
    if not proof and open_question:
        told = f'no date shows whether "{open_question}" has the day or the month first.'
        raise DateOrderError(told, open_question)
    return next(iter(proof), None)


def _written(text: str, zone: tzinfo, order: DateOrder | None) -> datetime:
    unreadable = ValueError(f'"{text}" is no time. Write it as 2025-03-01T08:15:00+01:00.')
    match = _WRITTEN.fullmatch(_ORDINAL.sub("", text.lower())) if len(text) < 100 else None
    if match is None:
        raise unreadable
    year, month, day = _date(text, match, order)
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if (
        minute > 59
        or second >= 61
        or (hour, minute, second) > (12 if match["half"] else 24, 59, 61)
    ):
        raise unreadable
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].startswith("p") else 0)
    try:
        stated = None
        if offset := match["offset"]:
            stated = datetime.fromisoformat(f"2000-01-01T00:00{offset.zfill(3)}").tzinfo
        midnight = datetime(int(year), int(month), int(day), tzinfo=stated)
        moment = midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    except (ValueError, OverflowError):
        raise unreadable from None
    return _in_named_zone(text, moment, match["zone"], zone) if match["zone"] else moment


def _in_named_zone(text: str, moment: datetime, name: str, zone: tzinfo) -> datetime:
    """An abbreviation such as CST means several things, unless it is one of the plant's zone."""
    if moment.tzinfo is not None:
        return moment
    if name in _OFFSETS_H:
        return moment.replace(tzinfo=timezone(timedelta(hours=_OFFSETS_H[name])))
    for fold in (0, 1):
        local = moment.replace(tzinfo=zone, fold=fold)
        if (local.tzname() or "").lower() == name:
            return local.astimezone(UTC)
    raise ValueError(f'"{text}" is no time of {zone}. Write its UTC offset for {name.upper()}.')


def _date(text: str, match: re.Match[str], order: DateOrder | None) -> tuple[str, str, str]:
    """Year, month and day."""
    a, b, c = match["a"], match["b"], match["c"]
    if b[:3] in _MONTHS:
        b, order = str(_MONTHS[b[:3]]), "dmy"
    elif a[:3] in _MONTHS:
        a, order = str(_MONTHS[a[:3]]), "mdy"
    elif len(a) < 4 and len(c) < 4 and match["mark"] == "-":
        raise ValueError(f'"{text}" may begin or end with its year. Write the year in four digits.')
    if len(a) == 4:
        return a, b, c
    if order is None and match["mark"] != "." and a.lstrip("0") != b.lstrip("0"):
        raise ValueError(f'"{text}" may have the day or the month first. Write it as 2025-03-01.')
    year = c if len(c) == 4 else str(int(c) + (2000 if int(c) < 70 else 1900))
    return (year, a, b) if order == "mdy" else (year, b, a)
