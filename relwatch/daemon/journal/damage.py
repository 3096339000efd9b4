"""Telling that a journal is damaged, and what to do then.

Checking a large journal whole takes too long for every start. Whoever runs into damage therefore
leaves a mark, and a marked journal is checked before it opens.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_ALWAYS_CHECKED_BYTES = 32 * 2**20


class DamagedError(sqlite3.DatabaseError):
    """No InputError, because a sender has to keep what could not be stored, and try again."""

    def __init__(self, path: Path, finding: object) -> None:
        super().__init__(
            f"{path}: is damaged or is no journal ({finding}). Stop relwatch and run "
            f'"relwatch restore BACKUP --data {path.parent} --replace". Without a backup, move '
            "the data directory aside and import the logs again"
        )


def mark_of(path: Path) -> Path:
    return path.with_suffix(".suspect")


@contextmanager
def noticed(path: Path) -> Iterator[None]:
    """Turns SQLite's finding of damage into DamagedError, and explains a failed write."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise marked(path, error) from None
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            doubt = "" if code == sqlite3.SQLITE_FULL else " The disk may be full."
            told = f"{error}.{doubt} Make room in {path.parent}"
            raise sqlite3.OperationalError(told) from None
        raise


def marked(path: Path, finding: object) -> DamagedError:
    with suppress(OSError):
        mark_of(path).touch()
    return DamagedError(path, finding)


def flaw(connection: sqlite3.Connection) -> str | None:
    """The first one in any page, or between a table and its indexes."""
    (finding,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    return None if finding == "ok" else str(finding).splitlines()[-1]


def check_on_opening(connection: sqlite3.Connection, path: Path) -> None:
    size = path.stat().st_size
    if not size and any(path.parent.glob("checkpoints.*")):
        raise DamagedError(path, "it is empty, in a directory that has been in use")
    if mark_of(path).exists():
        if finding := flaw(connection):
            raise DamagedError(path, finding)
        mark_of(path).unlink(missing_ok=True)
    elif size <= _ALWAYS_CHECKED_BYTES:
        (finding,) = connection.execute("PRAGMA quick_check(1)").fetchone()
        if finding != "ok":
            raise marked(path, finding.splitlines()[-1])
