"""A table's cells by role, once the map's joins, flags, defaults and value tables are applied."""

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TypeVar

from relwatch.adapters.tables import words
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.header import Header
from relwatch.adapters.tables.layout import CLOCK, MIDNIGHT
from relwatch.adapters.tables.patterns import looked_up, matches
from relwatch.adapters.tables.rows import Row, Typed

Cells = dict[str, list[str]]
"""Per role, a cell for each row. It is empty where the row has no value."""

_NAMES = ("component", "type", "signal")
"""Roles in which "NA" may be a real name."""
TIMES = ("time", "start", "end")
_NO_DATE = re.compile(
    r"0+[./-]?0+[./-]?0+( 00:00(:00)?)?|(31\.12\.|12/31/|31/12/)9999.*|9999-?12-?31.*"
)
"""What maintenance systems write for a date that has not come."""
_NO_CLOCK = re.compile(r"(?i)[0:]*|12:00(:00)? AM")
_TRUTHS = ("error", "hidden", "recovered")

_Value = TypeVar("_Value")


def each(convert: Callable[[str], _Value], cells: Sequence[str]) -> list[_Value]:
    """Converts each distinct cell once."""
    return list(map(cache(convert), cells))


def column_of(body: Sequence[Row], column: int) -> list[str]:
    """With the words for "nothing" blanked."""
    cells = [row.cells[column] for row in body]
    return ["" if len(cell) < 5 and cell.lower() in words.EMPTY else cell for cell in cells]


def cells_of(header: Header, body: Sequence[Row], column_map: ColumnMap) -> Cells:
    clocks = (own[1] for role, own in header.columns.items() if role in TIMES and len(own) == 2)
    # 815 is 08:15, unless another clock time of the file shows that it has seconds.
    digits = max((len(c) for own in clocks for c in column_of(body, own) if c.isdigit()), default=0)
    cells = {role: _joined(role, own, body, digits) for role, own in header.columns.items()}
    nothing = [""] * len(body)
    if header.one_date:
        ends = column_of(body, header.columns["end"][1])
        cells["end"] = [clock and end for clock, end in zip(ends, cells["end"], strict=True)]
    for role, flags in column_map.flags.items():
        for name, word in flags.items():
            ticks = each(_is_ticked, column_of(body, header.named[name]))
            so_far = cells.get(role, nothing)
            cells[role] = [own or word * tick for own, tick in zip(so_far, ticks, strict=True)]
    for role, default in column_map.defaults.items():
        cells[role] = [cell or default for cell in cells.get(role, nothing)]
    for role, table in column_map.values.items():
        cells[role] = _translated(cells.get(role, nothing), table)
    for role in cells.keys() & _TRUTHS:
        cells[role] = each(lambda cell: words.TRUTHS.get(cell.lower(), cell), cells[role])
    return cells


def wanted(header: Header, body: Sequence[Row], column_map: ColumnMap) -> list[bool]:
    """Per row, whether it passes the map's filters."""
    passes = [True] * len(body)
    for filters, outcome in ((column_map.where, True), (column_map.unless, False)):
        for name, patterns in filters.items():
            cells = [row.cells[header.named[name]] for row in body]
            met = {cell: matches(cell, patterns) == outcome for cell in set(cells)}
            passes = [own and met[cell] for own, cell in zip(passes, cells, strict=True)]
    return passes


def meanings(header: Header, cells: Cells, column_map: ColumnMap) -> list[Sequence[str]]:
    """Per row, the kinds that its word stands for."""
    columns = header.columns.get("kind")
    called = words.bare(header.cells[columns[0]]) if columns else ""
    known = words.KINDS | (words.WORK_TYPES if called == "worktype" else {})
    if called in words.BREAKDOWN:
        known |= dict.fromkeys(words.TICKED, "failure")
        known |= dict.fromkeys(words.UNTICKED, "ignore")

    def meaning(word: str) -> Sequence[str]:
        return looked_up(word, column_map.kinds) or [known.get(word.lower(), word.lower())]

    found = each(meaning, cells.pop("kind"))
    if status := cells.pop("status", None):
        cancelled = each(lambda word: word.lower() in ("can", "canceled", "cancelled"), status)
        return [["ignore"] if off else own for own, off in zip(found, cancelled, strict=True)]
    return found


def _is_ticked(cell: str) -> bool:
    return cell.lower() not in words.UNTICKED


def _translated(cells: list[str], table: dict[str, str]) -> list[str]:
    written = {cell: looked_up(cell, table) for cell in set(cells)}
    return [cell if (own := written[cell]) is None else own for cell in cells]


def _joined(role: str, columns: list[int], body: Sequence[Row], digits: int) -> list[str]:
    if role in _NAMES:
        parts = [[row.cells[column].strip() for row in body] for column in columns]
        return ["-".join(own) if all(own) else "" for own in zip(*parts, strict=True)]
    if len(columns) == 1:
        cells = column_of(body, columns[0])
    elif role in TIMES and len(columns) == 2:
        cells = list(map(partial(_moment, digits), *(column_of(body, own) for own in columns)))
    else:
        joined = (" ".join(row.cells[column] for column in columns).strip() for row in body)
        cells = ["" if cell.lower() in words.EMPTY else cell for cell in joined]
    return ["" if _NO_DATE.fullmatch(cell) else cell for cell in cells] if role == "end" else cells


def _moment(digits: int, date: str, clock: str) -> str:
    """SAP writes a clock time of zero beside a date that is missing."""
    if not date or _NO_DATE.fullmatch(date):
        return "" if _NO_CLOCK.fullmatch(clock) else clock
    if not clock:
        return date
    if clock.isdigit() and digits in (3, 4):
        clock = f"{clock.zfill(4)}00"
    elif type(clock) is Typed and clock.isdigit() and (digits > 4 or not int(clock)):
        clock = clock.zfill(6)
    if len(clock) == 6 and clock.isdigit() and CLOCK.fullmatch(clock):
        clock = f"{clock[:2]}:{clock[2:4]}:{clock[4:]}"
    if len(date) == 8 and date.isdigit() and date.startswith(("19", "20")):
        date = f"{date[:4]}-{date[4:6]}-{date[6:]}"
    return f"{MIDNIGHT.sub('', date) if ':' in date else date} {clock}"
