"""From a log of outages or of events to events.

An outage row becomes a start and an end under one `outage` key. The key is the row's own, or
else its start time, so a later export of the same outage meets the earlier one and closes it.
"""

import hashlib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from zoneinfo import ZoneInfo

from relwatch.adapters.event_fields import Intake, Rejected, event_from
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.header import HEADER_WORDS, Header, find_header
from relwatch.adapters.tables.rows import DATE, Row, rows
from relwatch.adapters.text import read_text
from relwatch.adapters.timestamps import date_order, instant
from relwatch.adapters.validation import name
from relwatch.models.errors import InputError, listing
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import iso

_EMPTY = {"", "-", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"}
_NAMES = ("component", "type", "signal")
"""Roles in which "NA" may be a real name."""
_ALSO_MEANS = {
    word: meaning
    for meaning, words in {
        "failure": "unplanned ausfall störung stoerung ungeplant",
        "maintenance": "planned wartung geplant",
        "repair": "reparatur instandsetzung",
        "maintenance_start": "wartungsbeginn",
        "maintenance_end": "wartungsende",
        "replacement": "austausch",
        "test": "prüfung pruefung",
        "reading": "messwert messung",
    }.items()
    for word in words.split()
}
_OUTAGE_KINDS = {
    "failure": (Kind.FAILURE, Kind.REPAIR),
    "maintenance": (Kind.MAINTENANCE_START, Kind.MAINTENANCE_END),
}
_GERMAN_TRUTH = {"ja": "true", "wahr": "true", "nein": "false", "falsch": "false"}
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|[\d.' ]*,(\d{1,2}|\d{4,}))([eE].*)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(([' ]\d{3})+(\.\d*)?|(,\d{3})+\.\d*|(,\d{3}){2,})")
_GROUPED_BY_DOTS = re.compile(r"[-+]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?")

_Cells = dict[str, str]


@dataclass
class Log(Intake):
    digest: str = ""
    """Of the file's text."""
    rows: int = 0
    skipped: int = 0
    """Rows that the map leaves out."""
    types: dict[str, str] = field(default_factory=dict)
    """Per component, where the log has a type column."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left aside."""


def read_log(
    path: Path, column_map: ColumnMap, zone: ZoneInfo, components: Collection[str] = ()
) -> Log:
    """The names of known `components` help to tell the file's code page."""
    expected = [*components, *HEADER_WORDS, *_ALSO_MEANS]
    text, guessed = read_text(path, column_map.encoding, expected)
    lines = [line + "\n" for line in text.split("\n")]
    header = find_header(path, lines, column_map)
    body = [
        row
        for row in rows(lines, header.separator, header.row.line + header.row.text.count("\n"))
        if row.cells != header.cells and not _is_comment(row)
    ]
    if header.of_outages and "type" in header.columns and "kind" not in header.columns:
        column = header.columns["type"][0]
        words = {cell.lower() for row in body for cell in (row.cells or [])[column : column + 1]}
        if any(_ALSO_MEANS.get(word, word) in _OUTAGE_KINDS for word in words):
            header.columns["kind"] = header.columns.pop("type")  # of the outage, not the component
    log = _Reader(path, header, body, column_map, column_map.timezone or zone).read()
    log.digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    if guessed:
        log.notes.append(f'It is not UTF-8, and was read as {guessed}. A map can set "encoding".')
    if header.unused:
        log.notes.append(f"Columns not used: {listing(header.unused, most=8)}.")
        if header.of_outages and "kind" not in header.columns:
            log.notes.append("Every row counts as a failure. A map can tell planned work apart.")
    return log


def _is_comment(row: Row) -> bool:
    return row.text.startswith("#") and not DATE.search(" ".join((row.cells or [])[1:]))


def _matches(cell: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(cell.casefold(), p.casefold().replace("[", "[[]")) for p in patterns)


def _plain_number(text: str, *, decimal_comma: bool) -> str:
    """A lone "1,234" in a file that shows no decimal comma is left as it is, to be refused."""
    if decimal_comma:
        ungrouped = re.sub("[.' ]", "", text) if _GROUPED_BY_DOTS.fullmatch(text) else text
        return ungrouped.replace(",", ".")
    return re.sub("[,' ]", "", text) if _GROUPED.fullmatch(text) else text


class _Reader:
    def __init__(
        self, path: Path, header: Header, body: list[Row], column_map: ColumnMap, zone: ZoneInfo
    ) -> None:
        self._path, self._header, self._map, self._zone = path, header, column_map, zone
        self._body = [(row, self._cells(row)) for row in body]
        times = (c[role] for _, c in self._body for role in ("time", "start", "end") if role in c)
        try:
            self._order = column_map.date_order or date_order(times)
        except ValueError as error:
            remedy = 'Give a map (--map) with "date_order: dmy" or "date_order: mdy".'
            raise InputError(f"{path}: {error} {remedy}") from None
        values = (cells["value"] for _, cells in self._body if "value" in cells)
        self._decimal_comma = any(map(_DECIMAL_COMMA.fullmatch, values))

    def _cells(self, row: Row) -> _Cells:
        """By role, without the empty ones."""
        given, cells = (row.cells or []) + [""] * len(self._header.cells), {}
        for role, columns in self._header.columns.items():
            parts = [given[column] for column in columns]
            if role in _NAMES:
                if all(parts):
                    cells[role] = "-".join(parts)
            elif (cell := " ".join(parts).strip()).lower() not in _EMPTY:
                cells[role] = cell
        return cells  # type: ignore[return-value]

    def read(self) -> Log:
        log = Log(rows=len(self._body))
        for row, cells in self._body:
            try:
                type_name = cells.pop("type", None)
                events = self._events(row, cells)
                if events and type_name:
                    log.types.setdefault(events[0].component, name(type_name))
            except ValueError as error:
                where = f"{self._path.name}:{row.line}"
                log.rejected.append(Rejected(where, str(error), row.text.encode()))
            else:
                log.events += events
                log.skipped += not events
        return log

    def _events(self, row: Row, cells: _Cells) -> list[Event]:
        if row.cells is None:
            raise ValueError("a quote opens and does not close.")
        padded = row.cells + [""] * len(self._header.cells)
        if not all(_matches(padded[column], wanted) for column, wanted in self._header.filters):
            return []
        if any(row.cells[len(self._header.cells) :]):
            raise ValueError(
                "it has more cells than the header. Quote cells that hold a separator."
            )
        if "kind" in self._header.columns:
            cells["kind"] = self._meaning(cells.get("kind", ""))
        if cells.get("kind") == "ignore":
            return []
        if self._header.of_outages:
            return self._outage(cells)
        if "value" in cells:
            cells["value"] = _plain_number(cells["value"], decimal_comma=self._decimal_comma)
        if "error" in cells:
            cells["error"] = _GERMAN_TRUTH.get(cells["error"].lower(), cells["error"])
        return [event_from(cells, self._zone, self._order)]

    def _meaning(self, word: str) -> str:
        for pattern, meaning in self._map.kinds.items():
            if _matches(word, [pattern]):
                return meaning
        return _ALSO_MEANS.get(word.lower(), word.lower())

    def _outage(self, cells: _Cells) -> list[Event]:
        kind = cells.get("kind", "failure")
        if kind not in _OUTAGE_KINDS:
            raise ValueError(
                f'kind: "{kind}" is neither failure nor maintenance. Say which in a map\'s kinds.'
            )
        if "start" not in cells:
            raise ValueError("start: is missing.")
        opens, closes = _OUTAGE_KINDS[kind]
        start_text, end_text = cells.pop("start"), cells.pop("end", None)
        start = event_from({**cells, "time": start_text, "kind": opens}, self._zone, self._order)
        start = replace(start, outage=start.outage or start.id or iso(start.time))
        if end_text is None:
            return [start]
        end = instant(end_text, self._zone, self._order)
        if end < start.time:
            raise ValueError(f'its end "{end_text}" is before its start "{start_text}".')
        return [start, Event(end, closes, start.component, start.id, start.outage, start.revision)]
