"""The append-only record of events. Each distinct report is stored once, at a rising position."""

import json
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Any, NamedTuple, Self

from relwatch.adapters.event_fields import Intake
from relwatch.daemon import clock
from relwatch.daemon.journal.database import Database, digest
from relwatch.daemon.journal.quarantine import Quarantine
from relwatch.models.errors import InputError
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.checkpoint import Stream

FILE_NAME = "journal.sqlite"

_COLUMNS = ("time", "kind", "component", "id", "outage", "feed")
_SELECTED = ", ".join(f"events.{column}" for column in (*_COLUMNS, "detail"))
_KINDS = {kind.value: kind for kind in Kind}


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
        self.identity: str = self.database.recall("identity")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.database.close()

    def append(self, intake: Intake, source: str) -> Receipt:
        """Durable when it returns."""
        rows = list(map(_row, intake.events))
        with self.database.transaction() as connection:
            (batch,) = connection.execute(
                "SELECT coalesce(max(batch), 0) + 1 FROM batches"
            ).fetchone()
            # Asking first keeps positions dense: an ignored insert would use one up.
            stored = connection.executemany(
                f"INSERT INTO events (batch, {', '.join(_COLUMNS)}, detail, digest)"
                f" SELECT {batch}, ?, ?, ?, ?, ?, ?, ?, ? WHERE NOT EXISTS"
                " (SELECT 1 FROM events WHERE component = ?3 AND time = ?1 AND digest = ?8)",
                rows,
            ).rowcount
            if stored > 0:
                connection.execute(
                    "INSERT INTO batches VALUES (?, ?, ?)", (batch, clock.now(), source)
                )
            self.quarantine.add(intake.rejected)
        return Receipt(stored, len(rows) - stored, len(intake.rejected))

    def position(self) -> int:
        return int(self.database.query("SELECT coalesce(max(position), 0) FROM events")[0][0])

    def seal(self, position: int) -> str:
        """Tells this journal up to a position from another, or from a restored copy that forked."""
        found = self.database.query(
            "SELECT digest, received FROM events JOIN batches USING (batch) WHERE position = ?",
            position,
        )
        return f"{self.identity} {position} {found}"

    def between(self, after: int, through: int) -> list[tuple[int, Event]]:
        rows = self.database.query(
            f"SELECT position, {_SELECTED} FROM events WHERE position > ? AND position <= ?",
            after,
            through,
        )
        return [(row[0], _event(row[1:])) for row in rows]

    def of_stream(self, stream: Stream, through: int) -> list[Event]:
        where = "WHERE component = ? AND feed IS NULL AND +position <= ?"
        if not stream.readings:
            where = f"INDEXED BY events_but_readings {where} AND kind != 'reading'"
        return list(filter(stream.holds, self._events(where, stream.component, through)))

    def of_source(self, ending: str) -> list[Event]:
        """The events that came from a source whose name ends so."""
        batches = "SELECT batch FROM batches WHERE source LIKE '%' || ?"
        return (
            self._events(f"WHERE batch IN ({batches})", ending)
            if self.database.query(batches, ending)
            else []
        )

    def of_feeds(self, through: int) -> list[Event]:
        return self._events(
            "INDEXED BY events_of_feeds WHERE feed IS NOT NULL AND position <= ?", through
        )

    def relatives(self, after: int, through: int) -> list[Event]:
        """The events up to `after` that share an id or an outage key with one beyond it."""
        return [
            event
            for key in ("id", "outage")
            for event in self._events(
                f"WHERE position <= ?1 AND feed IS NULL AND (component, {key}) IN"
                f" (SELECT component, {key} FROM events NOT INDEXED"
                f"  WHERE position > ?1 AND position <= ?2 AND {key} IS NOT NULL)"
                f" AND {key} IS NOT NULL",
                after,
                through,
                index=f"INDEXED BY events_by_{key}",
            )
        ]

    def _events(self, condition: str, *parameters: object, index: str = "") -> list[Event]:
        sql = f"SELECT {_SELECTED} FROM events {index} {condition}"
        return list(map(_event, self.database.query(sql, *parameters)))


def _row(event: Event) -> tuple[object, ...]:
    detail = {key: value for key, value in event.stated().items() if key not in _COLUMNS}
    return (
        *(event.time, event.kind.value, event.component, event.id, event.outage, event.feed),
        json.dumps(detail, separators=(",", ":")) if detail else None,
        digest(event.content().encode()),
    )


def _event(row: Sequence[Any]) -> Event:
    time, kind, component, id_, outage, feed, detail = row
    more = json.loads(detail) if detail else {}
    return Event(time, _KINDS[kind], component, id_, outage, feed=feed, **more)
