"""A feed's share of the journal: its events, its heartbeat, and the state of its tags."""

import json
import threading
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from relwatch.adapters.event_fields import Intake
from relwatch.adapters.tags.mapper import Kept
from relwatch.daemon import clock
from relwatch.daemon.intake import LiveIntake
from relwatch.daemon.journal.feeds import Feeds
from relwatch.daemon.journal.journal import Journal
from relwatch.models.instants import Instant

_PARTS = ("contact", "state")


def kept_feeds(journal: Journal) -> list[str]:
    """The feeds that have state of tags in the journal."""
    keys = journal.database.query("SELECT key FROM memory WHERE key >= 'tag ' AND key < 'tag!'")
    return sorted({key.split(" ", 2)[1] for (key,) in keys})


class JournalKeeper:
    def __init__(self, name: str, journal: Journal, intake: LiveIntake) -> None:
        self._name, self._journal, self._intake = name, journal, intake
        self._database, self._feeds = journal.database, Feeds(journal)
        self._lock = threading.Lock()
        self._is_alive = False

    def now(self) -> Instant:
        return clock.now()

    def load(self) -> Kept:
        kept: Kept = defaultdict(dict)
        between = f"tag {self._name} ", f"tag {self._name}!"
        for row in self._database.query("SELECT * FROM memory WHERE key > ? AND key < ?", *between):
            _, _, part, key = row[0].split(" ", 3)
            kept[key][part] = json.loads(row[1])
        return dict(kept)

    def commit(self, intake: Intake, changed: Kept, memos: Mapping[str, Any]) -> None:
        start = f"tag {self._name}"
        rows = {f"{self._name}.{key}": value for key, value in memos.items()}
        for key, parts in changed.items():
            rows |= {f"{start} {part} {key}": value for part, value in parts.items()}
        gone = [
            (f"{start} {part} {key}",) for key in changed if not changed[key] for part in _PARTS
        ]
        with self._database.transaction() as connection:
            connection.executemany("DELETE FROM memory WHERE key = ?", gone)
            connection.executemany(
                "REPLACE INTO memory VALUES (?, ?)",
                [(key, json.dumps(value)) for key, value in rows.items()],
            )
            receipt = self._journal.append(intake, self._name)
        self._intake.stored(intake, receipt)

    def recall(self, key: str) -> Any:
        return self._database.recall(f"{self._name}.{key}")

    def last_heard(self) -> Instant | None:
        return self._feeds.last_heard(self._name)

    def alive(self, *, recovered: bool) -> None:
        with self._lock:
            self._feeds.alive(self._name, clock.now(), recovered=recovered)
            self._is_alive = True
        self._intake.on_change()

    def dead(self, since: Instant) -> None:
        with self._lock:
            was_alive, self._is_alive = self._is_alive, False
            self._feeds.dead(self._name, since)
        if was_alive:
            self._intake.on_change()

    def heartbeat(self) -> None:
        with self._lock:
            if self._is_alive:
                # `recovered` matters only if a reader has presumed this feed dead meanwhile.
                self._feeds.alive(self._name, clock.now(), recovered=True)
