"""The header and the rows of a table file, however it was saved."""

import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Generic, Literal, NamedTuple, TypeVar

from relwatch.adapters.tables.patterns import matches
from relwatch.adapters.tables.records import is_json, records
from relwatch.adapters.tables.rows import DATE, SEPARATORS, Row, rows
from relwatch.adapters.text import read_bytes, text_of
from relwatch.models.errors import InputError, listing

_TITLE_ROWS = 50
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_RULE = re.compile(r"[-=+|: ]*[-=]{3}[-=+|: ]*|```\w*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|###+)")

_Found = TypeVar("_Found")


class File(NamedTuple):
    path: Path
    """Only a name: the content need not be on disk."""
    content: bytes

    @classmethod
    def at(cls, path: Path) -> "File":
        return cls(path, read_bytes(path))


class NoHeaderError(Exception):
    """A row is not the header. Of all such, the `problem` with the most `found` is told."""

    def __init__(self, found: int, problem: str) -> None:
        self.found, self.problem = found, problem


@dataclass
class Table(Generic[_Found]):
    header: Row
    found: _Found
    """What was made of the header."""
    body: list[Row]
    """Without empty rows, comments and repeats of the header. No row is shorter than it."""
    form: Literal["text", "json", "workbook"]
    digest: str = ""
    """Of the text, so it is the same in any encoding."""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        width = len(self.header.cells)
        for row in self.body:
            if len(row.cells) < width:
                row.cells.extend([""] * (width - len(row.cells)))


def read_table(
    file: File,
    recognise: Callable[[list[str]], _Found],
    *,
    encoding: str | None = None,
    expected: Collection[str] = (),
    sheets: Sequence[str] = (),
) -> Table[_Found]:
    """The header is the first row whose cells `recognise` takes without a `NoHeaderError`.

    `expected` words help to tell a code page, and `sheets` are patterns for a workbook.
    """
    if file.content.startswith(_WORKBOOKS):
        table = _of_workbook(file, recognise, sheets)
        table.digest = hashlib.sha256(file.content).hexdigest()[:16]
        return table
    text, guessed = text_of(file.content, file.path, encoding, expected)
    if is_json(text):
        listed = records(text, file.path)
        header, found = _headers(file.path, {"": listed[:1]}, recognise)[""]
        table = Table(header, found, listed[1:], "json")
    else:
        lines = [line + "\n" for line in text.split("\n")]
        headers = _headers(file.path, {mark: rows(lines, mark) for mark in SEPARATORS}, recognise)
        separator, (header, found) = min(headers.items(), key=lambda own: own[1][0].line)
        below = rows(lines, separator, header.line + header.text.count("\n"))
        table = Table(header, found, _body(header, below), "text")
    table.digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    if guessed:
        table.notes.append(f'It is not UTF-8, and was read as {guessed}. A map can set "encoding".')
    return table


def _of_workbook(
    file: File, recognise: Callable[[list[str]], _Found], wanted: Sequence[str]
) -> Table[_Found]:
    from relwatch.adapters.tables.workbook import sheets

    every = sheets(file.content, file.path, hidden=bool(wanted))
    chosen = {name: own for name, own in every.items() if not wanted or matches(name, wanted)}
    if not chosen:
        raise InputError(f"{file.path}: has no sheet {listing(wanted)}, only {listing([*every])}.")
    headers = _headers(file.path, chosen, recognise)
    header, found = next(iter(headers.values()))
    if len(headers) > 1 and (
        not wanted or any(_trimmed(own) != _trimmed(header) for own, _ in headers.values())
    ):
        raise InputError(
            f"{file.path}: the sheets {listing([*headers])} each hold a table. Give a map (--map) "
            'with "sheet: NAME", or with a list of sheets that have the same header.'
        )
    below = (
        row for name, (own, _) in headers.items() for row in chosen[name] if row.line > own.line
    )
    table = Table(header, found, _body(header, below), "workbook")
    if others := [name for name, own in chosen.items() if own and name not in headers]:
        table.notes.append(f"Sheets not read, for want of a header: {listing(others)}.")
    return table


def _trimmed(row: Row) -> str:
    return "\t".join(row.cells).rstrip()


def _headers(
    path: Path, readings: Mapping[str, Iterable[Row]], recognise: Callable[[list[str]], _Found]
) -> dict[str, tuple[Row, _Found]]:
    """Per way to read the file, its header if it has one. At least one has."""
    headers, near_misses = {}, []
    for key, own in readings.items():
        for row in islice(own, _TITLE_ROWS):
            try:
                headers[key] = row, recognise(row.cells)
                break
            except NoHeaderError as miss:
                width = sum(map(bool, row.cells))
                near_misses.append(((miss.found, width, -row.line), row, miss.problem))
    if headers:
        return headers
    if not near_misses:
        raise InputError(f"{path}: is empty.")
    _, row, problem = max(near_misses, key=lambda miss: miss[0])
    cells = listing([cell[:40] for cell in row.cells if cell], most=12)
    raise InputError(f"{row.where(path)}: {problem} This row has: {cells}.")


def _body(header: Row, below: Iterable[Row]) -> list[Row]:
    return [
        row
        for row in below
        if row.cells != header.cells and not (row.text[:1] in "#-=+|`" and _is_no_data(row))
    ]


def _is_no_data(row: Row) -> bool:
    """A comment, or a ruled line."""
    if any(row.cells[1:]) and _SPREADSHEET_ERROR.fullmatch(row.cells[0]):
        return False
    if (row.text or row.cells[0]).startswith("#"):
        return not DATE.search(" ".join(row.cells[1:]))
    return bool(_RULE.fullmatch(row.text))
