"""Numbers and durations as people write them."""

import re
from collections.abc import Iterable
from typing import Literal

from relwatch.adapters import units
from relwatch.adapters.tables.rows import Typed
from relwatch.models.instants import HOUR, SECOND

Decimal = Literal["comma", "point"]

_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|[\d.' ]*,(\d{1,2}|\d{4,}))([eE].*|-)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(([' ]\d{3})+(\.\d*)?|(,\d{3})+\.\d*|(,\d{3}){2,})")
_GROUPED_BY_DOTS = re.compile(r"[-+]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?")
_GROUPED_ONCE = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans("−’\u202f\u2009", "-'  ")
_CLOCK = re.compile(r"(?:(\d+) ?(?:d|days?|tage?),? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_ISO = re.compile(r"p(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?")
_PART = re.compile(r"([\d.,' ]*\d) *([a-z]*)\.? *")
_ALSO_CALLED = {
    name: unit
    for unit, names in {
        "s": "sek sekunden secs",
        "min": "mins minuten",
        "h": "std stunde stunden",
        "d": "tag tage",
    }.items()
    for name in names.split()
}


def decimal_mark(texts: Iterable[str]) -> Decimal | None:
    """A comma if one of a file's numbers proves it."""
    proofs = (_DECIMAL_COMMA.fullmatch(text) for text in texts if "," in text)
    return "comma" if any(proofs) else None


def may_be_thousands(text: str) -> bool:
    return type(text) is not Typed and bool(_GROUPED_ONCE.fullmatch(text))


def plain_number(text: str, mark: Decimal | None) -> str:
    """As Python writes it. A lone "1,234" under no known mark is left as it is, to be refused."""
    if type(text) is Typed or (mark != "comma" and text.replace(".", "").isdigit()):
        return text
    text = text.translate(_TYPOGRAPHY)
    if text.endswith("-") and text[0].isdigit():  # as SAP writes it
        text = f"-{text[:-1]}"
    if mark == "comma":
        ungrouped = re.sub("[.' ]", "", text) if _GROUPED_BY_DOTS.fullmatch(text) else text
        return ungrouped.replace(",", ".")
    if _GROUPED.fullmatch(text) or (mark and _GROUPED_ONCE.fullmatch(text)):
        return re.sub("[,' ]", "", text)
    return text


def unit_hours(unit: str) -> float:
    """Raises ValueError if it is no unit of time."""
    name = unit.lower().rstrip(".")
    try:
        return units.hours(f"1 {_ALSO_CALLED.get(name, name)}")
    except ValueError:
        raise ValueError(f'"{unit}" is no unit of time. Write s, min, h or d.') from None


def duration(text: str, unit: str, mark: Decimal | None) -> int:
    """In microseconds, to the whole second: "1,5" in `unit`, "1 h 30 min", "1:30" or "PT90M"."""
    unreadable = ValueError(f'duration: "{text}" is no duration. Write it as 90 min or 1:30.')
    lowered = text.lower()
    if (match := _CLOCK.fullmatch(lowered) or _ISO.fullmatch(lowered)) and any(match.groups()):
        if lowered.count(":") == 1 and unit and unit_hours(unit) != 1:
            raise ValueError(f'duration: "{text}" may be h:min or min:s. Write it as 1:30:00.')
        sizes = zip(match.groups(), (24, 1, 1 / 60, 1 / 3600), strict=True)
        parts = [(number, size) for number, size in sizes if number]
    elif type(text) is Typed and unit:
        parts = [(text, unit_hours(unit))]
    else:
        named = _PART.findall(lowered)
        if _PART.sub("", lowered) or not all(own or len(named) == 1 for _, own in named):
            raise unreadable
        if not unit and not named[0][1]:
            raise ValueError(f'duration: "{text}" has no unit. Give a map with "duration_unit".')
        # Beside hours, "m" is minutes. Alone it might be months.
        spelt = [(n, "min" if own == "m" and len(named) > 1 else own or unit) for n, own in named]
        parts = [
            (plain_number(number, mark or decimal_mark([number])), unit_hours(own))
            for number, own in spelt
        ]
    try:
        hours = sum(float(number) * size for number, size in parts)
    except ValueError:
        raise unreadable from None
    if not 0 <= hours < 1e6:
        raise unreadable
    return round(hours * HOUR / SECOND) * SECOND
