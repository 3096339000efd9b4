"""The SQLite file: concurrent readers, durable transactions, and a small key-value memory."""

import hashlib
import json
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock

from relwatch.daemon.journal import damage
from relwatch.daemon.journal.formats import STEPS, Step, migrate
from relwatch.models.errors import InputError

_WAIT_FOR_WRITER_S = 60
_LOG_BYTES_KEPT = 64 * 2**20


def digest(content: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(content, digest_size=8).digest(), signed=True)


class Database:
    def __init__(self, path: Path, steps: Sequence[Step] = STEPS) -> None:
        self._path = path
        self._idle: list[sqlite3.Connection] = []
        self._writer = threading.RLock()
        self._pinned = threading.local()
        try:
            # SQLite does not wait for its turn when two processes switch a new file to WAL.
            with (
                FileLock(path.with_suffix(".lock")),
                damage.noticed(path),
                closing(self._connect()) as connection,
            ):
                damage.check_on_opening(connection, path)
                migrate(connection, path, steps)
        except damage.DamagedError as error:
            raise InputError(f"{error}.") from None
        self._writing = self._connect()
        # An import touches the indexes all over, and 2 MB would be written out again and again.
        self._writing.execute("PRAGMA cache_size = -65536")
        self._writing.execute("PRAGMA temp_store = MEMORY")  # what would undo one statement
        self._writing.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES_KEPT}")

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self._path, timeout=_WAIT_FOR_WRITER_S, isolation_level=None, check_same_thread=False
        )
        connection.execute("PRAGMA synchronous = FULL")
        return connection

    def close(self) -> None:
        with self._writer:
            for connection in (*self._idle, self._writing):
                connection.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """On disk when the outermost one ends. One inside another is part of it."""
        with self._writer:
            connection = self._writing
            if connection.in_transaction:
                yield connection
                return
            with damage.noticed(self._path), connection:
                connection.execute("BEGIN IMMEDIATE")
                yield connection

    def query(self, sql: str, *parameters: object) -> list[Any]:
        with self.reader() as connection:
            return connection.execute(sql, parameters).fetchall()

    @contextmanager
    def reader(self) -> Iterator[sqlite3.Connection]:
        """Reads what has been committed, and never waits for a writer."""
        if connection := getattr(self._pinned, "connection", None):
            yield connection
            return
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self._connect()
        try:
            with damage.noticed(self._path):
                yield connection
        finally:
            self._idle.append(connection)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Meanwhile this thread reads the database as it was at its first query."""
        with self.reader() as connection:
            if connection.in_transaction:
                yield
                return
            connection.execute("BEGIN")
            self._pinned.connection = connection
            try:
                yield
            finally:
                self._pinned.connection = None
                connection.rollback()

    def trim(self, table: Literal["quarantine", "outbox"], most_bytes: int) -> int:
        """Deletes the oldest rows until the payloads fit, and returns how many that were."""
        with self.transaction() as connection:
            return connection.execute(
                f"DELETE FROM {table} WHERE number <= (SELECT max(number) FROM"
                f" (SELECT number, sum(length(payload)) OVER (ORDER BY number DESC) AS bytes"
                f"  FROM {table}) WHERE bytes > ?)",
                (most_bytes,),
            ).rowcount

    def recall(self, key: str, default: Any = None) -> Any:
        rows = self.query("SELECT value FROM memory WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else default

    def remember(self, key: str, value: Any) -> None:
        with self.transaction() as connection:
            connection.execute("REPLACE INTO memory VALUES (?, ?)", (key, json.dumps(value)))
