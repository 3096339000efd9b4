"""The append-only record of events. Each distinct report is stored once, at a rising position.

Nothing is deleted when an import is retracted. The retraction takes a position of its own, and
from that position on the import's events are not read. Only readings are ever deleted, and
only by `expiry`.
"""

import sqlite3
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from types import TracebackType
from typing import NamedTuple, Self

from relwatch.adapters.event_fields import Intake, Rejected, event_fields
from relwatch.adapters.messages.results import to_json
from relwatch.daemon import clock
from relwatch.daemon.authors import author
from relwatch.daemon.journal import stored
from relwatch.daemon.journal.database import Database
from relwatch.daemon.journal.expired import Expired
from relwatch.daemon.journal.quarantine import Quarantine
from relwatch.models.errors import InputError
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.checkpoint import Stream
from relwatch.models.instants import DAWN, Instant

FILE_NAME = "journal.sqlite"
LIVE = 0
"""In place of an import's number, for what came by any other way."""

_SELECTED = ", ".join(f"events.{column}" for column in (*stored.COLUMNS, "detail"))
_STANDS = "NOT EXISTS (SELECT 1 FROM retracted r WHERE r.position = events.position AND since<=?1)"
"""As of the position that is a query's first parameter."""


class Receipt(NamedTuple):
    stored: int
    duplicates: int
    quarantined: int


class Journal:
    def __init__(self, directory: Path) -> None:
        try:
            directory.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{directory}: cannot be a data directory: {error.strerror}."
            ) from None
        self.directory = directory
        self.database = Database(directory / FILE_NAME)
        self.quarantine = Quarantine(self.database)
        self.expired = Expired(self.database)
        self.identity: str = self.database.recall("identity")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.database.close()

    def append(self, intake: Intake, source: str) -> Receipt:
        """Durable when it returns. What comes too late moves to the intake's `rejected`."""
        rows = list(map(stored.row_of, intake.events))
        with self.database.transaction():
            if late := self.expired.too_late(intake.events):
                intake.events[:] = in_time(intake.events, late)
                intake.rejected += [
                    Rejected(source, reason, to_json(event_fields(event)).encode())
                    for event, reason in late.items()
                ]
                rows = list(map(stored.row_of, intake.events))
            self.quarantine.add(intake.rejected)
            new = self.append_rows(rows, source, LIVE)
        return Receipt(new, len(rows) - new, len(intake.rejected))

    def append_rows(self, rows: list[stored.Row], source: str, import_number: int) -> int:
        """Returns how many were new. Notes who reported them, as far as a retraction must know."""
        with self.database.transaction() as connection:
            batch = connection.execute("SELECT coalesce(max(batch), 0) + 1 FROM batches").fetchone()
            new, known = stored.store(connection, batch[0], rows)
            if new:
                connection.execute(
                    "INSERT INTO batches VALUES (?, ?, ?, ?, ?)",
                    (*batch, clock.now(), source, import_number or None, author()),
                )
            if import_number == LIVE:
                known = [position for position in known if _is_imported(connection, position)]
            elif new:
                (last,) = connection.execute("SELECT max(position) FROM events").fetchone()
                known += range(last - new + 1, last + 1)
            connection.executemany(
                "INSERT OR IGNORE INTO reports VALUES (?, ?, ?)",
                ((import_number, first, last) for first, last in runs(known)),
            )
        return new

    def position(self) -> int:
        return int(self.database.query("SELECT coalesce(max(position), 0) FROM events")[0][0])

    def seal(self, position: int) -> str:
        """Tells this journal up to a position from another, or from a restored copy that forked."""
        found = self.database.query(
            "SELECT digest, received FROM events JOIN batches USING (batch) WHERE position = ?",
            position,
        )
        return f"{self.identity} {position} {found}"

    def holds(self, made_at: int, position: int) -> bool:
        """Whether what was read up to `made_at` is still read so at `position`."""
        between = "SELECT 1 FROM retractions WHERE position > ? AND position <= ?"
        return made_at <= position and not self.database.query(between, made_at, position)

    def between(self, after: int, through: int, as_of: int = 0) -> list[tuple[int, Event]]:
        """Without what is retracted at `through`, or at a later position `as_of`."""
        rows = self.database.query(
            f"SELECT position, {_SELECTED} FROM events"
            f" WHERE position > ?2 AND position <= ?3 AND {_STANDS}",
            max(through, as_of),
            after,
            through,
        )
        return [(row[0], stored.event_of(row[1:])) for row in rows]

    def retracted_components(self, after: int, through: int) -> set[str]:
        """Those that lost more than readings to a retraction between these positions."""
        if self.holds(after, through):
            return set()
        rows = self.database.query(
            "SELECT DISTINCT component FROM retracted CROSS JOIN events USING (position)"
            " WHERE since > ? AND since <= ? AND kind != 'reading' AND component != ''",
            after,
            through,
        )
        return {component for (component,) in rows}

    def of_stream(self, stream: Stream, through: int) -> list[Event]:
        where, index = "component = ?2 AND feed IS NULL AND +position <= ?1", ""
        if not stream.readings:
            where, index = f"{where} AND kind != 'reading'", "INDEXED BY events_but_readings"
        events = self._events(where, through, stream.component, index=index)
        return list(filter(stream.holds, events))

    def readings_since(
        self, component: str, through: int, as_of: int, time: Instant
    ) -> list[Event] | None:
        """With their other versions, whatever their times. None if some have expired."""
        if time <= max(self.expired.until(component).values(), default=DAWN):
            return None
        own = "component = ?2 AND kind = 'reading' AND +position <= ?3"
        asked = (as_of, component, through, time)
        recent = self._events(f"{own} AND time >= ?4", *asked, index="")
        ids = "SELECT id FROM events WHERE component = ?2 AND time >= ?4"
        where = f"{own} AND id IN ({ids}) AND id IS NOT NULL"
        return recent + self._events(where, *asked, index="INDEXED BY events_by_id")

    def of_feeds(self, through: int) -> list[Event]:
        where = "feed IS NOT NULL AND position <= ?1"
        return self._events(where, through, index="INDEXED BY events_of_feeds")

    def relatives(self, after: int, through: int, as_of: int = 0) -> list[Event]:
        """The events up to `after` that share an id or an outage key with one beyond it."""
        return [
            event
            for key in ("id", "outage")
            for event in self._events(
                f"position <= ?2 AND feed IS NULL AND (component, {key}) IN"
                f" (SELECT component, {key} FROM events NOT INDEXED"
                f"  WHERE position > ?2 AND position <= ?3 AND {key} IS NOT NULL)"
                f" AND {key} IS NOT NULL",
                max(through, as_of),
                after,
                through,
                index=f"INDEXED BY events_by_{key}",
            )
        ]

    def _events(self, where: str, as_of: int, *parameters: object, index: str) -> list[Event]:
        sql = f"SELECT {_SELECTED} FROM events {index} WHERE {where} AND {_STANDS}"
        return list(map(stored.event_of, self.database.query(sql, as_of, *parameters)))


def in_time(events: Iterable[Event], late: Container[Event]) -> list[Event]:
    """A retraction is stored even so, because it may point at more than expired readings."""
    return [event for event in events if event.kind is Kind.RETRACT or event not in late]


def runs(positions: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The first and the last of each unbroken run."""
    own = set(positions)
    firsts = sorted(position for position in own if position - 1 not in own)
    return zip(firsts, sorted(p for p in own if p + 1 not in own), strict=True)


def _is_imported(connection: sqlite3.Connection, position: int) -> bool:
    sql = "SELECT 1 FROM events JOIN batches USING (batch) WHERE position = ? AND import"
    return bool(connection.execute(sql, (position,)).fetchall())
