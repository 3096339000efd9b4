"""What could not be read, with the reason. The newest entries are kept, and all are counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from relwatch.adapters.event_fields import Rejected
from relwatch.adapters.validation import printable
from relwatch.daemon import clock
from relwatch.daemon.journal.database import Database, digest
from relwatch.models.instants import to_datetime

MOST_ENTRIES = 100_000
MOST_BYTES = 256 * 2**20
_LONGEST_REASON = 1000


@dataclass(frozen=True)
class Entry:
    number: int
    received: datetime
    source: str
    reason: str
    payload: str


@dataclass(frozen=True)
class Contents:
    count: int
    """Of all distinct entries so far, also those that have been pushed out."""
    entries: list[Entry]


class Quarantine:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._unchecked_bytes = MOST_BYTES

    def add(self, rejected: Sequence[Rejected]) -> None:
        """The same thing from the same place is one entry, however often it is delivered."""
        if not rejected:
            return
        rows = [
            (
                clock.now(),
                where := printable(own.where),
                printable(own.reason[:_LONGEST_REASON]),
                digest(where.encode() + own.payload),
                own.payload[: MOST_BYTES // 8],
            )
            for own in rejected
        ]
        with self._database.transaction() as connection:
            connection.executemany(
                "INSERT INTO quarantine (received, source, reason, digest, payload)"
                " SELECT ?, ?, ?, ?, ?"
                " WHERE NOT EXISTS (SELECT 1 FROM quarantine WHERE digest = ?4)",
                rows,
            )
            connection.execute(
                "DELETE FROM quarantine WHERE number <= (SELECT max(number) FROM quarantine) - ?",
                (MOST_ENTRIES,),
            )
            # Adding up the sizes reads every entry, so it is not done for each message.
            self._unchecked_bytes += sum(len(own.payload) for own in rejected)
            if self._unchecked_bytes > MOST_BYTES // 100:
                self._unchecked_bytes = 0
                self._database.trim("quarantine", MOST_BYTES)

    def count(self) -> int:
        return int(self._database.query("SELECT coalesce(max(number), 0) FROM quarantine")[0][0])

    def newest(self, limit: int) -> Contents:
        rows = self._database.query(
            "SELECT number, received, source, reason, payload FROM quarantine"
            " ORDER BY number DESC LIMIT ?",
            limit,
        )
        entries = [
            Entry(
                number, to_datetime(at), source, reason, payload.decode("utf-8", "backslashreplace")
            )
            for number, at, source, reason, payload in rows
        ]
        return Contents(self.count(), entries)
