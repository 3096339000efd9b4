"""An event as a row of the journal, and how rows get in exactly once."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import lru_cache
from itertools import chain
from json.encoder import encode_basestring, encode_basestring_ascii
from operator import attrgetter
from typing import Any

from relwatch.daemon.journal.database import digest
from relwatch.models.events.event import Event, Kind

COLUMNS = ("time", "kind", "component", "id", "outage", "feed")

Row = tuple[int, str, int, str, str, str, str, str]
"""Time, component and digest, which identify it, then kind, id, outage, feed and detail."""

_KINDS = {kind.value: kind for kind in Kind}
_VARYING = ("time", "id", "outage", "value", "note")
_STEADY_FIELDS = [field.name for field in fields(Event) if field.name not in _VARYING]
_STEADY = attrgetter(*_STEADY_FIELDS)
_ROWS_AT_ONCE = 100


def event_of(row: Sequence[Any]) -> Event:
    """From the `COLUMNS` and the detail."""
    time, kind, component, id_, outage, feed, detail = row
    more = json.loads(detail) if detail else {}
    return Event(time, _KINDS[kind], component, id_, outage, feed=feed, **more)


def row_of(event: Event) -> Row:
    """Its digest is that of `event.content()`.

    Encoding JSON is most of the cost of storing an event. Events of one shape therefore share
    a template, with gaps for the fields that differ from one to the next.
    """
    time, id_, outage, value, note = event.time, event.id, event.outage, event.value, event.note
    kind, content, detail = _templates(
        _STEADY(event), id_ is None, outage is None, value is None, note is None
    )
    number = "" if value is None else repr(float(value) if isinstance(value, float) else value)
    text = content.format(
        time,
        id_ is None or encode_basestring(id_),
        outage is None or encode_basestring(outage),
        number,
        note is None or encode_basestring(note),
    )
    if detail:
        detail = detail.format(0, 0, 0, number, note is None or encode_basestring_ascii(note))
    key = digest(text.encode())
    return time, event.component, key, kind, id_ or "", outage or "", event.feed or "", detail


@lru_cache(maxsize=50_000)
def _templates(steady: tuple[Any, ...], *absent: bool) -> tuple[str, str, str]:
    gaps = zip(_VARYING, (False, *absent), strict=True)
    marks: dict[str, Any] = {name: f"\0{name}" for name, is_absent in gaps if not is_absent}
    event = replace(Event(0, **dict(zip(_STEADY_FIELDS, steady, strict=True))), **marks)
    detail = {key: value for key, value in event.stated().items() if key not in COLUMNS}

    def template(text: str) -> str:
        text = text.replace("{", "{{").replace("}", "}}")
        for place, name in enumerate(_VARYING):
            text = text.replace(f'"{name}":"\\u0000{name}"', f'"{name}":{{{place}}}')
        return text

    written = json.dumps(detail, separators=(",", ":")) if detail else ""
    return event.kind.value, template(event.content()), template(written)


def store(connection: sqlite3.Connection, batch: int, rows: Sequence[Row]) -> tuple[int, list[int]]:
    """How many were new, and the positions of the others. New positions are dense and in order."""
    stored, known = 0, list[int]()
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[first : first + _ROWS_AT_ONCE]
        try:
            stored += _insert(connection, batch, some)
        except sqlite3.IntegrityError:  # which has undone that statement and nothing else
            stored += _insert(connection, batch, _new(connection, some, known))
    return stored, known


def unknown(connection: sqlite3.Connection, rows: Sequence[Row]) -> int:
    """How many `store` would find new."""
    distinct = list({row[:3]: row for row in rows}.values())
    firsts = range(0, len(distinct), _ROWS_AT_ONCE)
    return sum(len(_new(connection, distinct[at : at + _ROWS_AT_ONCE], [])) for at in firsts)


def _insert(connection: sqlite3.Connection, batch: int, rows: Sequence[Row]) -> int:
    if rows:
        # Python binds None several times slower than text.
        optional = ", nullif(?, '')" * 4
        connection.execute(
            "INSERT INTO events (time, component, digest, kind, id, outage, feed, detail, batch)"
            f" VALUES {', '.join([f'(?, ?, ?, ?{optional}, {batch})'] * len(rows))}",
            tuple(chain.from_iterable(rows)),
        )
    return len(rows)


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
