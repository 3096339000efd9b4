"""The journal's format, as the steps that lead to it.

Step n turns format n − 1 into format n, and a new journal is made by running them all. A step
that has been released never changes: a change to the format is one more step.
"""

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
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


# Format 1 named the batches of an import "file NAME DIGEST". Each batch is a run of positions.
_FORMAT_2 = """
CREATE TABLE imports (
    number INTEGER PRIMARY KEY,
    received INTEGER NOT NULL,
    name TEXT NOT NULL,
    digest TEXT NOT NULL,
    format INTEGER NOT NULL,
    finished INTEGER NOT NULL DEFAULT 1,
    author TEXT
);
CREATE TABLE reports (
    import INTEGER, first INTEGER, last INTEGER, PRIMARY KEY (import, first, last)
) WITHOUT ROWID;
CREATE TABLE retractions (position INTEGER PRIMARY KEY, import INTEGER NOT NULL UNIQUE);
CREATE TABLE retracted (position INTEGER PRIMARY KEY, since INTEGER NOT NULL);
CREATE TABLE summaries (
    component TEXT NOT NULL,
    signal TEXT NOT NULL,
    last INTEGER NOT NULL,
    head TEXT NOT NULL,
    hours BLOB NOT NULL,
    UNIQUE (component, signal, last)
);
CREATE TABLE expired_keys (digest INTEGER PRIMARY KEY);
ALTER TABLE batches ADD COLUMN import INTEGER;
ALTER TABLE batches ADD COLUMN author TEXT;
INSERT INTO imports (received, name, digest, format)
    SELECT received, name, digest, 1 FROM (
        SELECT min(batch) AS first, received, substr(source, -16) AS digest,
            substr(source, 6, length(source) - 22) AS name
        FROM batches WHERE source GLOB 'file *' GROUP BY digest
    ) ORDER BY first;
UPDATE batches SET import = (SELECT number FROM imports WHERE digest = substr(source, -16))
    WHERE source GLOB 'file *';
INSERT INTO reports SELECT import, min(position), max(position)
    FROM events JOIN batches USING (batch) WHERE import IS NOT NULL GROUP BY batch
"""


def _run(script: str, connection: sqlite3.Connection) -> None:
    # One by one, because executescript would commit the transaction around this step.
    for statement in script.split(";"):
        connection.execute(statement)


STEPS: Sequence[Step] = (partial(_run, _FORMAT_1), partial(_run, _FORMAT_2))


def migrate(connection: sqlite3.Connection, path: Path, steps: Sequence[Step]) -> None:
    """All steps happen or none does, and the old format is kept in a file beside the new."""
    found = _format(connection, path, len(steps))
    if not found:  # it lets expiry give space back, and can be chosen only for an empty file
        connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
    connection.execute("PRAGMA journal_mode = WAL")
    if found == len(steps):
        return
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        found = _format(connection, path, len(steps))  # another process may have been first
        if 0 < found < len(steps):
            _keep_copy(path, path.with_name(f"{path.stem}.format-{found}{path.suffix}"))
        for step in steps[found:]:
            step(connection)
        connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {len(steps)}")


def _keep_copy(path: Path, copy: Path) -> None:
    """Under its name only once it is whole."""
    unfinished = copy.with_suffix(".new")

    def clear() -> None:
        for own in copy.parent.glob(f"{unfinished.name}*"):
            own.unlink()

    clear()
    try:
        with closing(sqlite3.connect(path)) as old, closing(sqlite3.connect(unfinished)) as new:
            old.backup(new)
        unfinished.replace(copy)
    finally:
        clear()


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
