"""What only the cells show about the columns: dates apart from their clock times, and kinds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

from relwatch.adapters.tables import words
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.header import Header
from relwatch.adapters.tables.patterns import looked_up
from relwatch.adapters.tables.rows import Row

CLOCK = re.compile(r"(?i)\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?|uhr)?|[0-2]\d([0-5]\d){1,2}")
MIDNIGHT = re.compile(r"(?i)[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$")
_SAMPLE = 200
_OUTAGES = ("failure", "maintenance")
_IF_MISSED = {
    "kind": 'Every row counts as a failure. To its columns add "kind: {kind}".',
    "status": 'Cancelled orders count. Add "unless: {{{status}: CAN}}".',
    "duration": 'No failure ends. To its columns add "start: {start}" and "duration: {duration}".',
}


def settle_type(header: Header, body: Sequence[Row], known: Mapping[str, str]) -> None:
    """A type column that tells planned work apart is about the outage, not the component."""
    if header.of_outages and "type" in header.columns and "kind" not in header.columns:
        found = _words(body, header.columns["type"][0])
        if any(known.get(word, word) in _OUTAGES for word in found):
            header.columns["kind"] = header.columns.pop("type")


def settle(header: Header, body: Sequence[Row], column_map: ColumnMap) -> list[str]:
    """Adds the columns without which the plain ones would be misread.

    A map that the first release could follow keeps its meaning. What it misses is returned.
    """
    if not (header.plain and column_map.columns):
        _settle(header, body, column_map, guessing=True)
        return []
    guessed = replace(header, columns=dict(header.columns))
    _settle(guessed, body, column_map, guessing=True)
    _settle(header, body, column_map, guessing=False)
    missed = {
        role: header.cells[own[0]]
        for role, own in guessed.columns.items()
        if role not in header.columns
    }
    return [
        f'The column "{missed[role]}" is not read, because the map does not name it. '
        + told.format(**missed)
        for role, told in _IF_MISSED.items()
        if role in missed
    ]


def _settle(header: Header, body: Sequence[Row], column_map: ColumnMap, *, guessing: bool) -> None:
    columns = header.columns
    settle_type(header, body, words.KINDS)
    if {"kind", "time"} <= columns.keys() and guessing and "time" not in column_map.columns:
        meanings = {
            (looked_up(word, column_map.kinds) or [words.KINDS.get(word, word)])[0]
            for word in _words(body, columns["kind"][0])
        }
        never_ended = meanings & {*_OUTAGES} and not meanings & {"repair", "replacement", "reading"}
        if never_ended and (durations := header.durations()):
            columns["start"], columns["duration"] = columns.pop("time"), durations
    for role in ("start", "end", "time"):
        if len(columns.get(role, ())) == 1:
            columns[role] = _with_clock(header, body, role, mapped=role in column_map.columns)
    if header.of_outages and guessing:
        _find_kind(header, body, column_map)
    if "duration" in columns and (units := header.called(["unit", "einheit", "maueh"])):
        columns["unit"] = units[:1]


def _find_kind(header: Header, body: Sequence[Row], column_map: ColumnMap) -> None:
    columns = header.columns
    if "kind" not in columns and not column_map.gives("kind"):
        for column in header.called([*words.BREAKDOWN, *words.WIDER["kind"].split()]):
            if _tells_kinds(header, column, _words(body, column), column_map):
                columns["kind"] = [column]
                break
    of_maximo = "kind" in columns and words.bare(header.cells[columns["kind"][0]]) == "worktype"
    if of_maximo and (status := header.called(["status"])):
        columns["status"] = status[:1]


def _tells_kinds(header: Header, column: int, found: set[str], column_map: ColumnMap) -> bool:
    """Under the same headers, other logs describe the failure."""
    called = words.bare(header.cells[column])
    if any(looked_up(word, column_map.kinds) for word in found):
        return True
    if called in words.BREAKDOWN:
        return bool(found & words.TICKED) or (found <= words.UNTICKED and not header.plain)
    if called == "worktype" and (found & words.WORK_TYPES.keys() or not header.plain):
        return True
    return any(words.KINDS.get(word, word) in _OUTAGES for word in found)


def _words(body: Sequence[Row], column: int) -> set[str]:
    return {cell.lower() for cell in {row.cells[column] for row in body}}


def _sample(body: Sequence[Row], column: int) -> list[str]:
    cells = (row.cells[column] for row in body)
    return list(islice((cell for cell in cells if cell.lower() not in words.EMPTY), _SAMPLE))


def _is_clock(body: Sequence[Row], column: int) -> bool:
    sample = _sample(body, column)
    return 2 * sum(bool(CLOCK.fullmatch(cell)) for cell in sample) > len(sample)


def _with_clock(header: Header, body: Sequence[Row], role: str, *, mapped: bool) -> list[int]:
    """The role's date and its clock time, if they have a column each."""
    [column] = header.columns[role]
    family = header.family(role, of=column)
    if _is_clock(body, column):
        shared = header.columns["start"][:-1] if role == "end" else header.family("time")
        dates = [own for own in (*family, *shared) if not _is_clock(body, own)]
        return [*dates[:1], column]
    if mapped or any(":" in MIDNIGHT.sub("", cell) for cell in _sample(body, column)):
        return [column]
    beside = [
        c for c in header.free if c == column + 1 and words.stem(header.cells[c]) in ("", "-")
    ]
    return [column, *[own for own in (*family, *beside) if _is_clock(body, own)][:1]]
