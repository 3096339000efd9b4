"""The imports in a journal: which positions each one reported, and taking one back.

An import is one file's content, however often and under whichever map it was read. It reports the
events that it stored and those that it found there. A retraction leaves those that another
standing import, or a live feed, has reported too.
"""

import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from relwatch.daemon import clock
from relwatch.daemon.authors import author
from relwatch.daemon.journal import stored
from relwatch.daemon.journal.formats import STEPS
from relwatch.daemon.journal.journal import LIVE, Journal, in_time
from relwatch.models.errors import InputError, counted, listing
from relwatch.models.events.event import Event, Kind
from relwatch.models.instants import Instant, to_datetime

_NOT_RETRACTED = "NOT IN (SELECT import FROM retractions)"


@dataclass(frozen=True)
class Import:
    number: int
    name: str
    received: datetime
    events: int
    """The distinct events that it reported."""
    retracted_at: int | None
    """The position of its retraction."""
    finished: bool
    """False while it runs, and after it was cut short."""


@dataclass(frozen=True)
class Retraction:
    number: int
    name: str
    retracted: int
    kept: int
    """Events that another source has reported too."""
    journal_position: int
    warnings: list[str]


class Added(NamedTuple):
    number: int | None
    """Of the import."""
    new: int
    expired: int
    """Readings that are left out, because those of their time have expired."""
    too_late: dict[Event, str]


class Imports:
    def __init__(self, journal: Journal) -> None:
        self._journal, self._database = journal, journal.database

    def add(self, name: str, digest: str, events: Sequence[Event], *, last: bool = True) -> Added:
        """In one commit. More of the file follows, unless these are its `last` events."""
        rows = list(map(stored.row_of, events))
        with self._database.transaction() as connection:
            if late := self._journal.expired.too_late(events):
                rows = list(map(stored.row_of, in_time(events, late)))
            number = self.standing(digest) or int(
                connection.execute(
                    "INSERT INTO imports (received, name, digest, format, author)"
                    " VALUES (?, ?, ?, ?, ?)",
                    (clock.now(), name, digest, len(STEPS), author()),
                ).lastrowid
                or 0
            )
            new = self._journal.append_rows(rows, f"file {name} {digest}", number)
            if new or last:
                connection.execute(
                    "UPDATE imports SET finished = ? WHERE number = ?", (last, number)
                )
        return Added(number, new, len(events) - len(rows), late)

    def foreseen(self, events: Sequence[Event]) -> Added:
        """What `add` would find."""
        late = self._journal.expired.too_late(events)
        rows = list(map(stored.row_of, in_time(events, late) if late else events))
        with self._database.reader() as connection:
            return Added(None, stored.unknown(connection, rows), len(events) - len(rows), late)

    def standing(self, digest: str) -> int | None:
        """The import of this content that has not been retracted."""
        sql = f"SELECT number FROM imports WHERE digest = ? AND number {_NOT_RETRACTED}"
        return next((int(number) for (number,) in self._database.query(sql, digest)), None)

    def is_of_format_1(self, number: int) -> bool:
        return bool(
            self._database.query("SELECT 1 FROM imports WHERE number = ? AND format = 1", number)
        )

    def reported(self, number: int) -> list[tuple[str, str, Instant]]:
        """Component, kind and time of the import's events."""
        return self._database.query(
            "SELECT component, kind, time FROM reports CROSS JOIN events"
            " ON position BETWEEN first AND last WHERE import = ?",
            number,
        )

    def all(self) -> list[Import]:
        rows = self._database.query(
            "SELECT number, name, received, position, finished FROM imports"
            " LEFT JOIN retractions ON import = number ORDER BY number"
        )
        return [
            Import(
                number, name, to_datetime(received), self._size(number), position, bool(finished)
            )
            for number, name, received, position, finished in rows
        ]

    def doubts(self) -> list[str]:
        sql = f"SELECT number, name FROM imports WHERE NOT finished AND number {_NOT_RETRACTED}"
        return [
            f"Import {number}, {name}, is unfinished, so only a part of it counts. If it is not "
            "running, import the file again."
            for number, name in self._database.query(sql)
        ]

    def _size(self, number: int) -> int:
        size = reach = 0
        sql = "SELECT first, last FROM reports WHERE import = ? ORDER BY first"
        for first, last in self._database.query(sql, number):
            size += max(last - max(first - 1, reach), 0)
            reach = max(reach, last)
        return size

    def named(self, text: str) -> int:
        """The number of an import, from that number or from its file's name."""
        every = self.all()
        found = [own.number for own in every if str(own.number) == text] or [
            own.number for own in every if own.name == text and own.retracted_at is None
        ]
        if len(found) > 1:
            raise InputError(
                f'"{text}" is the imports {listing([*map(str, found)])}. Give a number.'
            )
        if not found:
            raise InputError(
                f'there is no standing import "{text}". "relwatch imports" lists them.'
            )
        return found[0]

    def retract(self, number: int) -> Retraction:
        with self._database.transaction() as connection:
            found = connection.execute(
                f"SELECT name, format FROM imports WHERE number = ? AND number {_NOT_RETRACTED}",
                (number,),
            ).fetchone()
            if found is None:
                raise InputError(f"import {number} is not there, or has been retracted already.")
            name, journal_format = found
            position = self._mark(connection, number)
            alone = list(_alone(connection, number, position))
            there = "SELECT count(*) FROM events WHERE position BETWEEN ? AND ?"
            expired = sum(
                last + 1 - first - connection.execute(there, (first, last)).fetchone()[0]
                for first, last in alone
            )
            retracted = connection.executemany(
                "INSERT OR IGNORE INTO retracted SELECT position, ? FROM events"
                " JOIN batches USING (batch) WHERE position BETWEEN ? AND ? AND import",
                ((position, *run) for run in alone),
            ).rowcount
            connection.execute("INSERT INTO retracted VALUES (?1, ?1)", (position,))
        told = (
            "An earlier release imported it, and did not note which of its events other sources "
            "reported too. Import the files again that overlap it."
        )
        warnings = [told] * (journal_format == 1)
        if expired:
            warnings.append(
                f"{counted(expired, 'reading')} of it had expired into summaries, and cannot be "
                "taken out of them. Only a backup from before their expiry is without them."
            )
        kept = self._size(number) - retracted - expired
        return Retraction(number, name, retracted, kept, position, warnings)

    def _mark(self, connection: sqlite3.Connection, number: int) -> int:
        """Takes the next position, with an event that is never read."""
        mark = Event(clock.now(), Kind.RETRACT, id=f"import {number}")
        self._journal.append_rows([stored.row_of(mark)], "relwatch", LIVE)
        (position,) = connection.execute("SELECT max(position) FROM events").fetchone()
        connection.execute("INSERT INTO retractions VALUES (?, ?)", (position, number))
        return int(position)


def _alone(connection: sqlite3.Connection, number: int, end: int) -> Iterator[tuple[int, int]]:
    """The runs of positions below `end` that this import has reported and no standing source."""
    mask = bytearray(end)

    def paint(runs: Iterable[tuple[int, int]], value: bytes) -> None:
        for first, last in runs:
            mask[first : last + 1] = value * (last + 1 - first)

    paint(connection.execute("SELECT first, last FROM reports WHERE import = ?", (number,)), b"x")
    paint(
        connection.execute(f"SELECT first, last FROM reports WHERE import {_NOT_RETRACTED}"), b"\0"
    )
    return iter([(run.start(), run.end() - 1) for run in re.finditer(b"x+", mask)])
