"""The alerts' state and each receiver's outbox, in a file of their own.

A change of state and its notices are one transaction. So a restart repeats nothing and loses
nothing, but for a notice that was on its way at that moment, which is sent again.
"""

import logging
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from relwatch.models.alerts.alert import Notice
from relwatch.models.alerts.machine import State, Watched, active

_log = logging.getLogger(__name__)

MOST_QUEUED = 2000
"""Per receiver. Beyond it the oldest notices are dropped."""
_TABLES = """
CREATE TABLE IF NOT EXISTS watched (id TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS receivers (key TEXT PRIMARY KEY, dropped INTEGER NOT NULL DEFAULT 0);
CREATE TABLE IF NOT EXISTS outbox (
    number INTEGER PRIMARY KEY AUTOINCREMENT, receiver TEXT NOT NULL, content BLOB NOT NULL);
CREATE INDEX IF NOT EXISTS queues ON outbox (receiver, number);
CREATE TABLE IF NOT EXISTS heard (position INTEGER NOT NULL, time TEXT NOT NULL);
"""
_WATCHED, _NOTICE = TypeAdapter(Watched), TypeAdapter(Notice)


class Store:
    """Any thread may use it. Only one calls `record`."""

    def __init__(self, path: Path, receivers: Sequence[str]) -> None:
        self._path, self._receivers = path, receivers
        self.state: State = {}
        try:
            self._open()
        except sqlite3.OperationalError:
            raise
        except (sqlite3.DatabaseError, ValidationError):
            # Nothing in it is worth a daemon that does not start.
            _log.warning("%s is damaged and was set aside. Active alerts are sent again", path)
            path.replace(path.with_suffix(".damaged"))
            self._open()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self._path, timeout=30)) as connection, connection:
            yield connection

    def _open(self) -> None:
        """A new receiver hears of what is firing. The outbox of one that is gone goes too."""
        with self._transaction() as connection:
            connection.executescript(_TABLES)
            for (content,) in connection.execute("SELECT content FROM outbox"):
                _NOTICE.validate_json(content)
            rows = connection.execute("SELECT id, content FROM watched")
            self.state = {key: _WATCHED.validate_json(content) for key, content in rows}
            known = {key for (key,) in connection.execute("SELECT key FROM receivers")}
            for key in known.difference(self._receivers):
                connection.execute("DELETE FROM receivers WHERE key = ?", (key,))
                connection.execute("DELETE FROM outbox WHERE receiver = ?", (key,))
            for key in set(self._receivers) - known:
                connection.execute("INSERT INTO receivers (key) VALUES (?)", (key,))
                _enqueue(connection, key, [Notice(alert) for alert in active(self.state)])

    def record(self, state: State, notices: Sequence[Notice]) -> None:
        if state == self.state:
            return
        with self._transaction() as connection:
            gone = [(key,) for key in self.state if key not in state]
            changed = [(key, own) for key, own in state.items() if own != self.state.get(key)]
            connection.executemany("DELETE FROM watched WHERE id = ?", gone)
            connection.executemany(
                "REPLACE INTO watched VALUES (?, ?)",
                [(key, _WATCHED.dump_json(own)) for key, own in changed],
            )
            for key in self._receivers if notices else ():
                _enqueue(connection, key, notices)
        self.state = state

    def waiting(self, receiver: str, most: int) -> dict[int, Notice]:
        """The oldest, by their numbers."""
        with self._transaction() as connection:
            rows = connection.execute(
                "SELECT number, content FROM outbox WHERE receiver = ? ORDER BY number LIMIT ?",
                (receiver, most),
            )
            return {number: _NOTICE.validate_json(content) for number, content in rows}

    def remove(self, receiver: str, last: int, *, delivered: bool) -> None:
        with self._transaction() as connection:
            _remove(connection, receiver, last, delivered=delivered)

    def counts(self, receiver: str) -> tuple[int, int]:
        """How many notices wait, and how many have ever been dropped."""
        with self._transaction() as connection:
            queued, dropped = connection.execute(
                "SELECT (SELECT count(*) FROM outbox WHERE receiver = key), dropped"
                " FROM receivers WHERE key = ?",
                (receiver,),
            ).fetchone()
        return queued, dropped

    def heard(self, position: int, now: datetime) -> datetime:
        """Since when the journal has been at this position, as far as was noted."""
        with self._transaction() as connection:
            for (time,) in connection.execute(
                "SELECT time FROM heard WHERE position = ?", (position,)
            ):
                return datetime.fromisoformat(time)
            connection.execute("DELETE FROM heard")
            connection.execute("INSERT INTO heard VALUES (?, ?)", (position, now.isoformat()))
        return now


def _enqueue(connection: sqlite3.Connection, receiver: str, notices: Sequence[Notice]) -> None:
    connection.executemany(
        "INSERT INTO outbox (receiver, content) VALUES (?, ?)",
        [(receiver, _NOTICE.dump_json(notice)) for notice in notices],
    )
    for (last,) in connection.execute(
        "SELECT number FROM outbox WHERE receiver = ? ORDER BY number DESC LIMIT 1 OFFSET ?",
        (receiver, MOST_QUEUED),
    ).fetchall():
        _remove(connection, receiver, last, delivered=False)


def _remove(connection: sqlite3.Connection, receiver: str, last: int, *, delivered: bool) -> None:
    removed = connection.execute(
        "DELETE FROM outbox WHERE receiver = ? AND number <= ?", (receiver, last)
    ).rowcount
    if not delivered:
        connection.execute(
            "UPDATE receivers SET dropped = dropped + ? WHERE key = ?", (removed, receiver)
        )
