"""Finding a table's separator, its header row, and the role of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import get_args

from relwatch.adapters.tables.column_map import ColumnMap, Role
from relwatch.adapters.tables.rows import SEPARATORS, Row, rows
from relwatch.models.errors import InputError, listing

_TITLE_ROWS = 50
_ALSO_CALLED: dict[Role, str] = {
    "component": "asset equipment komponente bauteil betriebsmittel anlagenteil anlage",
    "type": "typ komponententyp",
    "start": "begin from starttime beginn anfang von startzeit störungsbeginn ausfallbeginn",
    "end": "to endtime ende bis endzeit endezeit störungsende ausfallende",
    "time": "timestamp datetime date zeit zeitpunkt zeitstempel datum",
    "kind": "event art ereignis ereignisart",
    "count": "anzahl",
    "value": "wert messwert",
    "unit": "einheit",
    "task": "aufgabe",
    "error": "fehler",
    "cause": "ursache",
    "note": "comment bemerkung kommentar notiz",
}
_OUTAGE_ROLES: tuple[Role, ...] = (
    *("component", "start", "end"),
    *("type", "kind", "id", "outage", "revision", "cause", "mode", "note"),
)
_EVENT_ROLES = (
    "component",
    "time",
    "kind",
    *(r for r in get_args(Role) if r not in ("start", "end")),
)

HEADER_WORDS = " ".join(_ALSO_CALLED.values()).split()


@dataclass(frozen=True)
class Header:
    row: Row
    cells: list[str]
    separator: str
    columns: dict[Role, list[int]]
    filters: list[tuple[int, list[str]]]

    @property
    def of_outages(self) -> bool:
        return "start" in self.columns

    @property
    def unused(self) -> list[str]:
        used = {column for columns in self.columns.values() for column in columns}
        used |= {column for column, _ in self.filters}
        return [cell for column, cell in enumerate(self.cells) if cell and column not in used]


class _NoHeaderError(Exception):
    def __init__(self, found: int, problem: str) -> None:
        self.found, self.problem = found, problem


def find_header(path: Path, lines: Sequence[str], column_map: ColumnMap) -> Header:
    """The first row, with any separator, that has all the columns that are needed."""
    headers, near_misses = [], []
    for separator in SEPARATORS:
        for row in islice(rows(lines, separator), _TITLE_ROWS):
            try:
                headers.append(_header(row, separator, column_map))
                break
            except _NoHeaderError as miss:
                width = sum(map(bool, row.cells or []))
                near_misses.append(((miss.found, width, -row.line), row, miss.problem))
    if headers:
        return min(headers, key=lambda header: header.row.line)
    if not near_misses:
        raise InputError(f"{path}: is empty.")
    _, row, problem = max(near_misses, key=lambda miss: miss[0])
    cells = listing([cell[:40] for cell in row.cells or [] if cell], most=12)
    raise InputError(
        f"{path}:{row.line}: {problem} A log has the columns component, start, end or time, "
        f"component, kind; a map (--map) can name others in their place. This row has: {cells}."
    )


def _folded(header: str) -> str:
    """Case, spacing and the spelling of umlauts do not matter."""
    return re.sub(r"[\s_#-]", "", header.casefold()).translate(_UMLAUTS)


_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def _header(row: Row, separator: str, column_map: ColumnMap) -> Header:
    cells = row.cells or []
    folded = [_folded(cell) for cell in cells]

    def called(*names: str) -> list[int]:
        wanted = {_folded(name) for name in names}
        return [column for column, cell in enumerate(folded) if cell in wanted]

    mapped = [*column_map.where, *(n for names in column_map.columns.values() for n in names)]
    taken = set(called(*mapped))
    found: dict[Role, list[int]] = {}
    for role in get_args(Role):
        for names in ([role], _ALSO_CALLED.get(role, "").split()):
            columns = called(*names)
            if columns := [c for c in columns if c not in taken or names == [role]]:
                found.setdefault(role, columns)
    if "kind" not in found and "type" in found and "start" not in found:
        found["kind"] = found.pop("type")
    score = len(found) + len(taken)
    for name in mapped:
        if len(called(name)) != 1:
            raise _NoHeaderError(score, f'the map names "{name}", which is not exactly one column.')
    found |= {role: [called(n)[0] for n in names] for role, names in column_map.columns.items()}
    of_outages = "start" in found and "time" not in column_map.columns
    roles = _OUTAGE_ROLES if of_outages else _EVENT_ROLES
    if missing := [role for role in roles[:3] if role not in found]:
        raise _NoHeaderError(score, f"no column for {listing(missing)}.")
    if idle := [role for role in column_map.columns if role not in roles]:
        table = "outages" if of_outages else "events"
        raise _NoHeaderError(score, f"a table of {table} has no use for the map's {listing(idle)}.")
    columns_of = {role: found[role] for role in roles if role in found}
    for role, columns in columns_of.items():
        if len(columns) > 1 and role not in (*column_map.columns, "note"):
            both = listing([f'"{cells[column]}"' for column in columns])
            raise _NoHeaderError(score, f"{both} could each be the {role}.")
    filters = [(called(name)[0], patterns) for name, patterns in column_map.where.items()]
    return Header(row, cells, separator, columns_of, filters)
