"""A value as a feed delivers it, and the ways to read it."""

import math
import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from relwatch.models.instants import Instant

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
_RANGE = re.compile(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})")
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_MISSPELT = re.compile(
    rf"{_NUMBER}\s*(?:[-–,;|]|to|or)\s*{_NUMBER}.*|[<>!=]=?\s*{_NUMBER}|0x[0-9a-f]+"
).fullmatch
_TRUTH = {"true": 1, "false": 0}
_LONGEST_NUMBER = 40
ANY_OTHER = "*"


class Origin(Enum):
    LIVE = auto()
    """The newest value of a feed that keeps its order, whatever its clock says."""
    DATED = auto()
    """Belongs at its time, which may be before that of an earlier arrival."""
    FOUND = auto()
    """The present value, told because relwatch has connected. It may have stood for long."""
    RETAINED = auto()
    """Kept by a broker. It may have been taken before, and need not be the newest."""
    HISTORICAL = auto()
    """Of the past. It says nothing of the present."""


@dataclass(frozen=True, slots=True)
class Sample:
    value: object
    time: Instant | None = None
    """By the source's clock. Without one, the time of arrival is used."""
    origin: Origin = Origin.LIVE
    doubt: str | None = None
    """Why the source itself does not vouch for the value."""
    fault: str | None = None
    """Why the feed could not read it."""
    queued: bool = False
    """Whether such values wait for relwatch while it is away."""
    payload: bytes | None = None
    """For the quarantine."""


def shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return "null" if value is None else text[:60] + "…" * (len(text) > 60)


def plain(value: object) -> int | float | str:
    """The form in which values are compared: true, "True", 1.0 and "1" are all 1."""
    if isinstance(value, str):
        text = value.strip().casefold()
        if len(text) > _LONGEST_NUMBER or not _IS_NUMBER(text):
            return _TRUTH.get(text, text)
        value = int(text) if text.lstrip("+-").isdigit() else float(text)
    if isinstance(value, int) and abs(value) < 2**128:
        return int(value)
    if isinstance(value, float) and math.isfinite(value):
        return int(value) if value.is_integer() and abs(value) < 2**64 else value
    raise ValueError(f'"{shown(value)}" is no single number, truth value or word.')


def number(value: object) -> int | float:
    if isinstance(found := plain(value), str):
        hint = " Send a decimal point, and no thousands separator." if "," in found else ""
        raise ValueError(f'"{shown(value)}" is no number.{hint}')
    return found


def single(value: float) -> float:
    """A 32-bit float as it was written: 21.3, not 21.299999237."""
    for digits in (6, 7, 8):
        short = float(f"{value:.{digits}g}")
        if abs(short) < 3.4e38 and struct.pack("f", short) == struct.pack("f", value):
            return short
    return value


def bit_of(value: object, bit: int) -> int:
    """Bit 0 is the lowest. A negative word is in two's complement."""
    if not isinstance(word := number(value), int):
        raise ValueError(f'"{shown(value)}" is no whole number, so it has no bit {bit}.')
    return word >> bit & 1


class Table:
    """Which values mean which word. A value goes before a range, and that before "*"."""

    def __init__(self, listed: Mapping[str, Sequence[str]]) -> None:
        self.values: dict[int | float | str, str] = {}
        self.ranges: list[tuple[float, float, str]] = []
        for word, texts in listed.items():
            for text in texts:
                if ends := _RANGE.fullmatch(text.strip().lower()):
                    self._add_range(float(ends[1]), float(ends[2]), word, text)
                elif _MISSPELT(text.strip().lower()):
                    raise ValueError(
                        f'"{text}" would match only that very text. Write a range as 10..19, '
                        "several values as [2, 3], and numbers in decimal."
                    )
                elif (other := self.values.setdefault(plain(text), word)) != word:
                    raise ValueError(f'"{text}" means both {other} and {word}. Keep one.')
        self._has_words = not self.ranges and len(self.values) == 1
        self._has_words |= any(isinstance(own, str) for own in self.values.keys() - {ANY_OTHER})

    def _add_range(self, low: float, high: float, word: str, text: str) -> None:
        if low > high:
            raise ValueError(f'the range "{text}" ends before it starts.')
        for other_low, other_high, other in self.ranges:
            if low < other_high and other_low < high and other != word:
                raise ValueError(f'the range "{text}" of {word} overlaps one of {other}.')
        self.ranges.append((low, high, word))

    def word(self, value: object) -> str | None:
        if (found := plain(value)) in self.values:
            return self.values[found]
        if isinstance(found, str) and not (found and self._has_words):
            return None  # among numbers, "*" stands for a number
        ranges = [] if isinstance(found, str) else self.ranges
        within = (word for low, high, word in ranges if low <= float(found) <= high)
        return next(within, self.values.get(ANY_OTHER))
