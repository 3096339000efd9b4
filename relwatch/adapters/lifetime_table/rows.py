"""From the cells of a table to lives. One bad row refuses the table: without it a fit is biased."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relwatch.adapters import units
from relwatch.adapters.lifetime_table.header import Header
from relwatch.models.errors import InputError, counted
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.plant.signals import ZERO_CELSIUS, converted

_YES = frozenset(("1", "true", "yes", "y", "wahr", "ja"))
_NO = frozenset(("0", "false", "no", "n", "falsch", "nein"))
_FAILED = frozenset(("f", "failed", "failure", "ausfall", "ausgefallen"))
_CENSORED = frozenset(("c", "s", "censored", "suspended", "suspension", "running", "zensiert"))
_QUANTITY = re.compile(r"(.*\d\.?)\s*([^\d\s.,].*)?")
_LARGEST = 1e15
_HOTTEST_C = 2000
_LIKE_KELVIN = 230
_PROBLEMS_SHOWN = 10

Plain = Callable[[str], str]
"""Writes a cell's number as Python does."""


class Sample(NamedTuple):
    lives: Lives
    unit: str | None
    """Of its ages, if the table states one."""
    notes: list[str]


def sample_of(header: Header, rows: Iterable[tuple[str, Sequence[str]]], plain: Plain) -> Sample:
    """Each row comes with its place in the file."""
    reader, found, problems = _Reader(header, plain), [], []
    for where, cells in rows:
        try:
            found.append(reader.life(cells))
        except ValueError as error:
            problems.append(f"{where}: {error}")
    if more := problems[_PROBLEMS_SHOWN:]:
        problems[_PROBLEMS_SHOWN:] = [f"And {counted(len(more), 'more bad row')}."]
    if problems:
        raise InputError("\n".join(problems))
    time, event, entry, count, celsius = np.reshape(found, (-1, 5)).T
    heated, notes = "temperature" in header.columns, header.notes
    if heated and not reader.has_temperature_unit and (celsius > _LIKE_KELVIN).all():
        notes.append('Temperatures were read as °C. If they are not, head them "temperature [K]".')
    return Sample(
        Lives.of(time, event, entry, count, celsius if heated else None), reader.unit, notes
    )


def temperature_c(text: str, unit: str = "", plain: Plain = str) -> float:
    """A unit in the text goes before `unit`, and without either it is °C."""
    value, own = _quantity("temperature", text, plain)
    celsius = converted(value, own or unit or "°C", "°C")
    if math.isnan(celsius):
        raise ValueError(f'"{own or unit}" is no unit of temperature. Write °C, °F or K.')
    if not 1 - ZERO_CELSIUS <= celsius <= _HOTTEST_C:
        raise ValueError(f"the temperature {celsius:g} °C is out of range. Check its unit.")
    return round(celsius, 9)


def _quantity(role: str, text: str, plain: Plain) -> tuple[float, str]:
    if match := _QUANTITY.fullmatch(text):
        with suppress(ValueError):
            if abs(value := float(plain(match[1]))) <= _LARGEST:
                return value, match[2] or ""
    if not text:
        raise ValueError(f"the {role} is empty.")
    comma = " Write a decimal point, and no thousands separator." if "," in text else ""
    raise ValueError(f'the {role} "{text[:40]}" is no number, or out of range.{comma}')


class _Reader:
    """Ages are converted to the first unit that the table states."""

    def __init__(self, header: Header, plain: Plain) -> None:
        self._header, self._plain = header, plain
        self.unit = header.units.get("time")
        self.has_temperature_unit = "temperature" in header.units
        self._has_bare_ages = False

    def life(self, row: Sequence[str]) -> tuple[float, bool, float, float, float]:
        if any(row[self._header.width :]):
            raise ValueError("has more cells than the header. Put quotes around a decimal comma.")
        cells = {role: row[column] for role, column in self._header.columns.items()}
        unit = cells.pop("unit", "")
        if "temperature" in cells and not math.isnan(converted(0, unit, "°C")):
            cells["temperature_unit"], unit = unit, ""
        time = self._age("time", cells["time"], unit)
        entry = self._age("entry", cells["entry"], unit) if cells.get("entry") else 0
        if entry > time:
            raise ValueError(
                f"the entry {entry:g} is after the time {time:g}. Both are ages of the part: "
                "when it came under observation, and when that ended."
            )
        return time, self._failed(cells), entry, self._count(cells), self._celsius(cells)

    def _age(self, role: str, text: str, of_row: str) -> float:
        value, unit = _quantity(role, text, self._plain)
        if value < 0 or 0 < value < 1 / _LARGEST:
            raise ValueError(f"the {role} {value:g} is {'negative' if value < 0 else 'too small'}.")
        stated = self._header.units
        unit = unit or of_row or stated.get(role) or stated.get("time", "")
        if value == 0:
            return 0
        self.unit = self.unit or unit or None
        self._has_bare_ages |= not unit
        if self._has_bare_ages and self.unit:
            raise ValueError("some ages have a unit and some have none. Give all one, or none.")
        if not unit or unit.casefold() == (self.unit or "").casefold():
            return value
        try:
            return value * units.hours(f"1 {unit}") / units.hours(f"1 {self.unit}")
        except ValueError:
            raise ValueError(f'ages in "{unit}" cannot be converted to "{self.unit}".') from None

    def _failed(self, cells: Mapping[str, str]) -> bool:
        role = "event" if "event" in cells else "censored"
        word = re.sub(r"(?<=\d)[.,]0*$", "", cells[role].casefold())
        if word in _YES | _NO:
            return (word in _YES) == (role == "event")
        if role == "event" and word in _FAILED | _CENSORED:
            return word in _FAILED
        meaning = "has failed" if role == "event" else "was still working"
        raise ValueError(f'{role} is "{cells[role][:40]}". Write 1 if the part {meaning}, else 0.')

    def _count(self, cells: Mapping[str, str]) -> float:
        count, unit = _quantity("count", cells.get("count") or "1", self._plain)
        if unit or count < 0 or not count.is_integer():
            raise ValueError(f'the count "{cells["count"][:40]}" is no whole number of parts.')
        return count

    def _celsius(self, cells: Mapping[str, str]) -> float:
        if (text := cells.get("temperature")) is None:
            return 0
        unit = cells.get("temperature_unit") or self._header.units.get("temperature", "")
        self.has_temperature_unit |= bool(unit) or not text[-1:].isdigit()
        return temperature_c(text, unit, self._plain)
