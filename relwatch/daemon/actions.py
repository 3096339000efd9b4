"""Who did what, as the journal has it."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from relwatch.adapters.event_fields import event_fields
from relwatch.daemon.journal.journal import Journal
from relwatch.models.instants import Instant, to_datetime

# What relwatch notes for itself on the way, such as the start of a feed, is nobody's action.
_NEWEST = """
SELECT * FROM (
    SELECT received, author, source, batch, NULL AS import FROM batches
        WHERE import IS NULL AND source != 'relwatch'
    UNION ALL SELECT received, author, 'import', NULL, number FROM imports
    UNION ALL SELECT received, author, 'retraction', batch, retractions.import
        FROM retractions CROSS JOIN events USING (position) CROSS JOIN batches USING (batch)
) WHERE author = coalesce(?, author) ORDER BY received DESC, batch DESC LIMIT ? OFFSET ?
"""


@dataclass(frozen=True)
class Action:
    at: datetime
    by: str
    action: Literal["events", "decision", "import", "retraction"]
    positions: tuple[int, int] | None = None
    """The first and the last that posted events or a decision took in the journal."""
    event: dict[str, object] | None = None
    """The first of them."""
    import_number: int | None = None
    import_name: str | None = None


def actions(journal: Journal, by: str | None, limit: int, offset: int) -> list[Action]:
    with journal.database.snapshot():
        rows = journal.database.query(_NEWEST, by, limit, offset)
        return [_action(journal, *row) for row in rows]


def _action(
    journal: Journal, received: Instant, by: str, source: str, batch: int, number: int | None
) -> Action:
    at = to_datetime(received)
    if number:
        [(name,)] = journal.database.query("SELECT name FROM imports WHERE number = ?", number)
        action: Literal["import", "retraction"] = "import" if source == "import" else "retraction"
        return Action(at, by, action, import_number=number, import_name=name)
    [(first, last)] = journal.database.query(
        "SELECT min(position), max(position) FROM events WHERE position >= ? AND position < ?",
        _start(journal, batch),
        _start(journal, batch + 1),
    )
    if first is None:  # readings that have expired
        return Action(at, by, "events")
    event = next((event_fields(own) for _, own in journal.between(first - 1, first)), None)
    return Action(at, by, "decision" if source == "decision" else "events", (first, last), event)


def _start(journal: Journal, batch: int) -> int:
    """No index leads from a batch to its events, but batches rise with positions."""

    def batch_at(position: int) -> int:
        sql = "SELECT batch FROM events WHERE position >= ? ORDER BY position LIMIT 1"
        return int(journal.database.query(sql, position)[0][0])

    return bisect_left(range(journal.position() + 1), batch, key=batch_at)
