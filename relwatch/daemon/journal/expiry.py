"""Replacing old readings with their summaries, a few thousand in each transaction.

A reading expires once it is dated before the cutoff, was received before it, and nothing received
since bears on it. A sensor's readings expire in order of time, so the first one that has to stay
keeps the later ones too.
"""

import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from relwatch.daemon.journal import stored
from relwatch.daemon.journal.expired import Extent
from relwatch.daemon.journal.journal import Journal
from relwatch.models.events.event import Event
from relwatch.models.events.identity import Standing, standing
from relwatch.models.instants import DAWN, NEVER, Instant
from relwatch.models.plant.plant import Plant
from relwatch.models.plant.signals import Signal

_ROWS_AT_ONCE = 5000
_PAGES_AT_ONCE = 2000


class _Row(NamedTuple):
    event: Event
    retracted_at: int
    """The position at which its import was retracted, or 0."""


def expire(journal: Journal, plant: Plant, before: Instant, through: int = NEVER) -> Iterator[int]:
    """Yields how many rows each transaction deleted. It may be abandoned between any two.

    Nothing beyond the position `through` is touched.
    """
    # The newest row stays, because it tells the journal's position.
    through = min(through, received_before(journal, before), journal.position() - 1)
    query, name, deleted = journal.database.query, "", 0
    while name is not None and through > 0:
        sweep = _Sweep(journal, name, plant.learning.signals_of.get(name, {}), through)
        while sweep.done < before - 1:
            deleted += (count := sweep.step(before))
            yield count
        [(name,)] = query("SELECT min(component) FROM events WHERE component > ?", name)
    if deleted:
        yield from _drop_empty_batches(journal, through)
    yield from _give_space_back(journal)


def received_before(journal: Journal, before: Instant) -> int:
    """The last such position. Batches rise with positions."""
    query = journal.database.query
    last = query("SELECT batch FROM batches WHERE received < ? ORDER BY batch DESC LIMIT 1", before)
    sql = "SELECT batch FROM events WHERE position >= ? ORDER BY position LIMIT 1"
    positions = range(1, journal.position() + 1)
    return bisect_right(positions, last[0], key=lambda own: query(sql, own)[0]) if last else 0


class _Sweep:
    """Through one component's readings in order of time."""

    def __init__(
        self, journal: Journal, component: str, signals: Mapping[str, Signal], through: int
    ) -> None:
        self._journal, self._database = journal, journal.database
        self._component, self._signals, self._through = component, signals, through
        self._kept_from: dict[str | None, Instant] = {}
        self._seen = journal.position()
        self.done: Instant = DAWN

    def step(self, before: Instant) -> int:
        with self._database.transaction() as connection:
            self._heed_arrivals()
            end = self._end(before)
            rows = self._readings(end)
            due = self._due(rows, end) if rows else {}
            self.done = end
            versions = {own for each in due.values() for entry in each for own in entry.versions}
            # A retracted row stays while its twin does, which is found by way of it.
            staying = {own.event for own in rows.values() if not own.retracted_at} - versions
            doomed = [
                position
                for position, (event, retracted_at) in rows.items()
                if event in versions or (0 < retracted_at <= self._through and event not in staying)
            ]
            if not doomed:
                return 0
            expired = self._journal.expired
            for name, entries in due.items():
                expired.add(self._component, name, self._signals.get(name), entries)
            for table in ("events", "retracted"):
                connection.execute(
                    f"DELETE FROM {table} WHERE position IN (SELECT value FROM json_each(?))",
                    (json.dumps(doomed),),
                )
            was = expired.extent()
            now = Extent(
                was.readings + sum(map(len, due.values())),
                max(was.position, self._through),
                max(was.until, end),
            )
            self._database.remember("expired", now)
        return len(doomed)

    def _heed_arrivals(self) -> None:
        """Between two steps, something may have come for the stretch that is behind."""
        seen, self._seen = self._seen, self._journal.position()
        if self.done > DAWN and self._database.query(
            "SELECT 1 FROM events NOT INDEXED"
            " WHERE position > ? AND component = ? AND time <= ? AND kind = 'reading' LIMIT 1",
            seen,
            self._component,
            self.done,
        ):
            self.done = DAWN

    def _end(self, before: Instant) -> Instant:
        found = self._database.query(
            "SELECT time FROM events WHERE component = ? AND time > ? ORDER BY time"
            " LIMIT 1 OFFSET ?",
            self._component,
            self.done,
            _ROWS_AT_ONCE,
        )
        return int(min(found[0][0], before - 1)) if found else before - 1

    def _rows(self, where: str, *parameters: object, index: str = "") -> dict[int, _Row]:
        rows = self._database.query(
            f"SELECT position, coalesce(since, 0), {', '.join(stored.COLUMNS)}, detail"
            f" FROM events {index} LEFT JOIN retracted USING (position)"
            f" WHERE component = ? AND feed IS NULL AND {where}",
            self._component,
            *parameters,
        )
        return {row[0]: _Row(stored.event_of(row[2:]), row[1]) for row in rows}

    def _readings(self, end: Instant) -> dict[int, _Row]:
        """With their other versions, whatever their times."""
        rows = self._rows("time > ? AND time <= ? AND kind = 'reading'", self.done, end)
        if ids := [event.id for event, _ in rows.values() if event.id]:
            where = "id IN (SELECT value FROM json_each(?)) AND id IS NOT NULL AND kind = 'reading'"
            rows |= self._rows(where, json.dumps(ids), index="INDEXED BY events_by_id")
        return rows

    def _sorted_out(self, rows: Mapping[int, _Row]) -> tuple[list[Event], list[Event]]:
        """Those that stand and are settled, and those that came or went since the cutoff."""
        settled, recent = [], []
        for position, (event, retracted_at) in rows.items():
            if max(position, retracted_at) > self._through:
                recent.append(event)
            elif not retracted_at:
                settled.append(event)
        return settled, recent

    def _due(self, rows: Mapping[int, _Row], end: Instant) -> dict[str, list[Standing]]:
        settled, staying = self._sorted_out(rows)
        where, index = "kind != 'reading' AND kind = 'retract'", "INDEXED BY events_but_readings"
        retractions, recent = self._sorted_out(self._rows(where, index=index))
        entries = standing([*settled, *retractions])
        ids = {event.id for event in staying if event.id}
        staying += [event for event in settled if event.id in ids]
        if recent:
            spared = {entry.event for entry in standing([*settled, *recent])}
            staying += [entry.event for entry in entries if entry.event not in spared]
        kept_from = self._kept_from
        for event in staying:
            kept_from[event.signal] = min(kept_from.get(event.signal, NEVER), event.time)
        until, due = self._journal.expired.until(self._component), defaultdict(list)
        for entry in entries:
            name, time = entry.event.signal or "", entry.event.time
            if (
                max(self.done, until.get(name, DAWN))
                < time
                < min(end + 1, kept_from.get(name, NEVER))
            ):
                due[name].append(entry)
        return due


def _drop_empty_batches(journal: Journal, through: int) -> Iterator[int]:
    """A live feed makes a batch for nearly every reading."""
    empty = journal.database.query(
        "SELECT json_group_array(batch) FROM (SELECT batch, row_number() OVER () AS n FROM batches"
        "  WHERE batch < (SELECT batch FROM events WHERE position > ?1 ORDER BY position LIMIT 1)"
        "  AND batch NOT IN (SELECT batch FROM events NOT INDEXED WHERE position <= ?1)"
        ") GROUP BY n / ?2",
        through,
        4 * _ROWS_AT_ONCE,
    )
    for some in empty:
        with journal.database.transaction() as connection:
            sql = "DELETE FROM batches WHERE batch IN (SELECT value FROM json_each(?))"
            connection.execute(sql, some)
        yield 0


def _give_space_back(journal: Journal) -> Iterator[int]:
    """A journal of the first release cannot shrink. It fills its free pages again."""
    sql = "SELECT * FROM pragma_auto_vacuum, pragma_freelist_count"
    [(can_shrink, free)] = journal.database.query(sql)
    for left in range(free if can_shrink else 0, 0, -_PAGES_AT_ONCE):
        with journal.database.transaction() as connection:
            for _ in range(min(left, _PAGES_AT_ONCE)):  # Python runs only one step of it
                connection.execute("PRAGMA incremental_vacuum(1)").fetchall()
        yield 0
