"""The journal's format, as the steps that lead to it.

Step n turns format n − 1 into format n, and a new journal is made by running them all. A step
that has been released never changes: a change to the format is one more step.
"""

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from relwatch.models.errors import InputError

APPLICATION_ID = int.from_bytes(b"relw")

Step = Callable[[sqlite3.Connection], None]

_FORMAT_1 = """
CREATE TABLE batches (
    batch INTEGER PRIMARY KEY, received INTEGER NOT NULL, source TEXT NOT NULL
);
CREATE TABLE events (
    position INTEGER PRIMARY KEY AUTOINCREMENT,
    batch INTEGER NOT NULL,
    time INTEGER NOT NULL,
    kind TEXT NOT NULL,
    component TEXT NOT NULL,
    id TEXT,
    outage TEXT,
    feed TEXT,
    detail TEXT,
    digest INTEGER NOT NULL,
    UNIQUE (component, time, digest)
);
CREATE INDEX events_by_id ON events (component, id) WHERE id IS NOT NULL;
CREATE INDEX events_by_outage ON events (component, outage) WHERE outage IS NOT NULL;
CREATE INDEX events_but_readings ON events (component) WHERE kind != 'reading';
CREATE INDEX events_of_feeds ON events (position) WHERE feed IS NOT NULL;
CREATE TABLE quarantine (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    received INTEGER NOT NULL,
    source TEXT NOT NULL,
    reason TEXT NOT NULL,
    digest INTEGER NOT NULL UNIQUE,
    payload BLOB NOT NULL
);
CREATE TABLE outbox (number INTEGER PRIMARY KEY AUTOINCREMENT, payload BLOB NOT NULL);
CREATE TABLE memory (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO memory VALUES ('identity', '"' || lower(hex(randomblob(6))) || '"')
"""


def _format_1(connection: sqlite3.Connection) -> None:
    # One by one, because executescript would commit the transaction around this step.
    for statement in _FORMAT_1.split(";"):
        connection.execute(statement)


STEPS: Sequence[Step] = (_format_1,)


def migrate(connection: sqlite3.Connection, path: Path, steps: Sequence[Step]) -> None:
    """All steps happen or none does, and the old format is kept in a file beside the new."""
    if _format(connection, path, len(steps)) == len(steps):
        return
    connection.execute("PRAGMA journal_mode = WAL")
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        found = _format(connection, path, len(steps))  # another process may have been first
        if 0 < found < len(steps):
            copy = path.with_name(f"{path.stem}.format-{found}{path.suffix}")
            with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
                source.backup(target)
        for step in steps[found:]:
            step(connection)
        connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {len(steps)}")


def _format(connection: sqlite3.Connection, path: Path, newest: int) -> int:
    owner, found, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and owner != APPLICATION_ID:
        raise InputError(f"{path}: is another program's database. Choose another data directory.")
    if found > newest:
        raise InputError(
            f"{path}: has journal format {found}, and this release of relwatch reads formats up "
            f"to {newest}. Upgrade relwatch. The journal has not been touched."
        )
    return int(found)
