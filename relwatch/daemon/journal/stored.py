"""An event as a row of the journal, and how rows get in exactly once."""

import json
import re
import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from json.encoder import encode_basestring, encode_basestring_ascii
from operator import attrgetter
from typing import Any

from relwatch.daemon.journal.database import digest
from relwatch.models.events.event import FIELDS, Event, Kind, made, values_of

COLUMNS = ("time", "kind", "component", "id", "outage", "feed")

Row = tuple[int, str, int, str, str, str, str, str]
"""Time, component and digest, which identify it, then kind, id, outage, feed and detail."""
_ROW, _REQUIRED = ("time", "component", "digest", "kind", "id", "outage", "feed", "detail"), 4

_VARYING = ("id", "note", "outage", "time", "value")
"""In the order of an event's content."""
_STEADY_FIELDS = [name for name in FIELDS if name not in _VARYING]
_STEADY = attrgetter(*_STEADY_FIELDS)
_VALUE, _FEED = FIELDS.index("value"), FIELDS.index("feed")
_A_VALUE = re.compile(r'(?<=[{,]"value":)-?\d+(?:\.\d+(?:e[-+]\d+)?|e[-+]\d+)(?=[,}])')
_ROWS_AT_ONCE = 100


def event_of(row: Sequence[Any]) -> Event:
    """From the `COLUMNS` and the detail. Details that differ only in a value are decoded once."""
    time, kind, component, id_, outage, feed, detail = row
    if detail and (value := _A_VALUE.search(detail)):
        values = [*_decoded(kind, f"{detail[: value.start()]}0{detail[value.end() :]}")]
        values[_VALUE] = float(value[0])
    else:
        values = [*_decoded(kind, detail)]
    values[0], values[2], values[3], values[4], values[_FEED] = time, component, id_, outage, feed
    return made(values)


@lru_cache(maxsize=10_000)
def _decoded(kind: str, detail: str | None) -> tuple[Any, ...]:
    return tuple(values_of(Event(0, Kind(kind), **json.loads(detail or "{}"))))


def row_of(event: Event) -> Row:
    """Its digest is that of `event.content()`.

    Encoding JSON is most of the cost of storing an event. Events of one shape therefore share
    the text around the fields that differ from one to the next.
    """
    time, id_, outage, value, note = event.time, event.id, event.outage, event.value, event.note
    kind, (a, b, c, d, e, f), (start, middle, end) = _around(
        _STEADY(event), id_ is None, note is None, outage is None, value is None
    )
    number = "" if value is None else repr(float(value) if isinstance(value, float) else value)
    content = (
        f"{a}{'' if id_ is None else encode_basestring(id_)}"
        f"{b}{'' if note is None else encode_basestring(note)}"
        f"{c}{'' if outage is None else encode_basestring(outage)}{d}{time}{e}{number}{f}"
    )
    detail = f"{start}{number}{middle}{'' if note is None else encode_basestring_ascii(note)}{end}"
    key = digest(content.encode())
    return time, event.component, key, kind, id_ or "", outage or "", event.feed or "", detail


@lru_cache(maxsize=50_000)
def _around(steady: tuple[Any, ...], *absent: bool) -> tuple[str, list[str], list[str]]:
    """The kind, and the pieces of the content and of the detail."""
    gaps = zip(("id", "note", "outage", "value", "time"), (*absent, False), strict=True)
    marks: dict[str, Any] = {name: "\0" for name, is_absent in gaps if not is_absent}
    event = replace(Event(0, **dict(zip(_STEADY_FIELDS, steady, strict=True))), **marks)
    detail = {key: value for key, value in event.stated().items() if key not in COLUMNS}

    def pieces(text: str, names: Sequence[str]) -> list[str]:
        found = []
        for name in names:
            piece = ""
            if name in marks:
                piece, _, text = text.partition(f'"{name}":"\\u0000"')
                piece += f'"{name}":'
            found.append(piece)
        return [*found, text]

    written = json.dumps(detail, separators=(",", ":")) if detail else ""
    return event.kind.value, pieces(event.content(), _VARYING), pieces(written, ("value", "note"))


def store(connection: sqlite3.Connection, batch: int, rows: Sequence[Row]) -> tuple[int, list[int]]:
    """How many were new, and the positions of the others. New positions are dense and in order."""
    start, known = _newest(connection), list[int]()
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        some, before = rows[first : first + _ROWS_AT_ONCE], _newest(connection)
        try:
            _insert(connection, batch, some)
        except sqlite3.IntegrityError:  # the rows before the known one are in
            _insert(
                connection, batch, _new(connection, some[_newest(connection) - before :], known)
            )
    return _newest(connection) - start, known


def _newest(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT max(position) FROM events").fetchone()[0] or 0)


def unknown(connection: sqlite3.Connection, rows: Sequence[Row]) -> int:
    """How many `store` would find new."""
    distinct = list({row[:3]: row for row in rows}.values())
    firsts = range(0, len(distinct), _ROWS_AT_ONCE)
    return sum(len(_new(connection, distinct[at : at + _ROWS_AT_ONCE], [])) for at in firsts)


def _insert(connection: sqlite3.Connection, batch: int, rows: Sequence[Row]) -> None:
    """With OR FAIL and no function in it, SQLite need not copy each page to be able to undo it."""
    if not rows:
        return
    # Python binds None several times slower than text, so empty columns are left out.
    columns = {
        name: own if place < _REQUIRED or all(own) else [cell or None for cell in own]
        for place, (name, own) in enumerate(zip(_ROW, zip(*rows, strict=True), strict=True))
        if place < _REQUIRED or any(own)
    }
    connection.execute(
        f"INSERT OR FAIL INTO events ({', '.join(columns)}, batch)"
        f" VALUES {', '.join(['(' + '?, ' * len(columns) + f'{batch})'] * len(rows))}",
        tuple(chain.from_iterable(zip(*columns.values(), strict=True))),
    )


def _new(connection: sqlite3.Connection, rows: Sequence[Row], known: list[int]) -> list[Row]:
    """The rows that do not stand in the journal. Adds the others' positions to `known`.

    A retracted row stays where it is, so one that comes again takes the next free digest.
    """
    new = dict(enumerate({row[:3]: row for row in rows}.values()))
    asked = list(new)
    while asked:
        found = connection.execute(
            f"WITH asked (n, t, c, d) AS (VALUES {', '.join(['(?, ?, ?, ?)'] * len(asked))})"
            " SELECT n, position, position IN (SELECT position FROM retracted)"
            " FROM asked CROSS JOIN events ON component = c AND time = t AND digest = d",
            [own for number in asked for own in (number, *new[number][:3])],
        ).fetchall()
        asked = []
        for number, position, is_retracted in found:
            if is_retracted:
                time, component, key, *rest = new[number]
                new[number] = (time, component, (key + 1) % 2**63, *rest)  # type: ignore[assignment]
                asked.append(number)
            else:
                del new[number]
                known.append(position)
    return list(new.values())
