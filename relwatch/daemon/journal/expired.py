"""The journal's tables of what has expired: summaries, and the keys that their readings had."""

import json
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from relwatch.daemon.journal.database import Database, digest
from relwatch.daemon.journal.summary import MARK, Summary, series_of, tally_of
from relwatch.models.errors import InputError
from relwatch.models.events.event import Event, Kind
from relwatch.models.events.identity import Standing
from relwatch.models.history.checkpoint import Checkpoint
from relwatch.models.history.series import Series
from relwatch.models.history.tally import Tally
from relwatch.models.instants import DAWN, HOUR, Instant, iso
from relwatch.models.plant.signals import Signal

_HOURS_PER_SUMMARY = 1000
"""The last summary of a chain is written anew whenever it grows."""


class Extent(NamedTuple):
    readings: int = 0
    position: int = 0
    """The journal can no longer be read as it was before this one."""
    until: Instant = DAWN
    """No later reading has expired."""


class Expired:
    def __init__(self, database: Database) -> None:
        self._database = database

    def extent(self) -> Extent:
        return Extent(*self._database.recall("expired", ()))

    def components(self) -> list[str]:
        return [
            name for (name,) in self._database.query("SELECT DISTINCT component FROM summaries")
        ]

    def until(self, component: str) -> dict[str, Instant]:
        """Per signal, the time of its last expired reading."""
        sql = "SELECT signal, max(last) FROM summaries WHERE component = ? GROUP BY signal"
        return dict(self._database.query(sql, component))

    def checkpoint(self, component: str, signals: Mapping[str, Signal], at: Instant) -> Checkpoint:
        """Where the component's readings start from. If some are later, it holds for `at` only."""
        chains = defaultdict(list)
        sql = "SELECT signal, head, hours FROM summaries WHERE component = ? ORDER BY signal, last"
        for name, *row in self._database.query(sql, component):
            chains[name].append(_summary(*row))
        folded, series = Tally(), {}
        for name, chain in chains.items():
            if at % HOUR and chain[0].marks["first"][0] <= at < chain[-1].series.last_time:
                raise InputError(
                    f"The readings around {iso(at)} have expired into hourly summaries. Give a "
                    f"whole hour of UTC, such as {iso(at - at % HOUR)}."
                )
            folded += tally_of(chain, at)
            if name in signals and (own := series_of(chain, signals[name], at)):
                series[name] = own
        return Checkpoint(folded=folded, series=series)

    def add(
        self, component: str, name: str, signal: Signal | None, entries: Sequence[Standing]
    ) -> None:
        """Once per sensor and transaction. `signal` is None if the plant does not use it."""
        sensor = "component = ? AND signal = ?"
        sql = f"SELECT head, hours FROM summaries WHERE {sensor} ORDER BY last DESC LIMIT 1"
        last = next((_summary(*row) for row in self._database.query(sql, component, name)), None)
        signal = signal or (last.series.signal if last else Signal(entries[0].event.unit))
        with self._database.transaction() as connection:
            if last is None:
                summary = Summary(Series(signal))
            elif last.series.signal != signal or len(last.marks) >= _HOURS_PER_SUMMARY:
                summary = last.sequel(signal)
            else:
                summary, key = last, (component, name, last.series.last_time)
                connection.execute(f"DELETE FROM summaries WHERE {sensor} AND last = ?", key)
            summary = summary.extended(entries)
            connection.execute(
                "INSERT INTO summaries VALUES (?, ?, ?, ?, ?)",
                (component, name, summary.series.last_time, *_row(summary)),
            )
            connection.executemany(
                "INSERT OR IGNORE INTO expired_keys VALUES (?)",
                ((key,) for entry in entries for key in _keys(entry.event)),
            )

    def too_late(self, events: Iterable[Event]) -> dict[Event, str]:
        """Those that concern expired readings, each with the reason.

        Such a reading cannot be told from one that the summaries count already.
        """
        extent, until = self.extent(), cache(self.until)
        if not extent.readings:
            return {}
        found = {}
        with self._database.reader() as connection:
            for event in events:
                if event.kind is Kind.READING:
                    if event.time <= extent.until and event.time <= (
                        last := until(event.component).get(event.signal or "", DAWN)
                    ):
                        found[event] = (
                            f'the readings of "{event.signal}" up to {iso(last)} have expired into '
                            "summaries, which cannot take another. Raise storage.keep_readings if "
                            "readings come this late."
                        )
                    elif event.id and _is_expired(connection, event):
                        found[event] = f'the reading "{event.id}" has expired, and stays as it was.'
                elif event.kind is Kind.RETRACT and event.of in (None, Kind.READING):
                    lasts = until(event.component)
                    if (
                        _is_expired(connection, event)
                        if event.id or event.outage
                        else any(event.time <= lasts[n] for n in lasts if event.signal in (None, n))
                    ):
                        found[event] = "a reading that has expired cannot be retracted."
        return found


def _keys(event: Event) -> list[int]:
    """By which a correction can point at it, the most specific first."""
    ways = (("id", event.id), ("outage", event.outage))
    return [digest(f"{event.component}\0{way}\0{key}".encode()) for way, key in ways if key]


def _is_expired(connection: sqlite3.Connection, event: Event) -> bool:
    sql = "SELECT 1 FROM expired_keys WHERE digest = ?"
    return bool(connection.execute(sql, _keys(event)[:1]).fetchall())


# What follows is part of the journal's format.


def _row(summary: Summary) -> tuple[str, bytes]:
    own = summary.series
    head = [astuple(own.signal), summary.unit, len(own.starts), own.crossings]
    arrays = (own.starts.astype("<i8"), own.sums.astype("<f8"), summary.marks)
    return json.dumps(head), zlib.compress(b"".join(array.tobytes() for array in arrays), 1)


def _summary(head: str, hours: bytes) -> Summary:
    (unit, plausible, stale_after_h, thresholds), stated_unit, count, crossings = json.loads(head)
    try:
        content = zlib.decompress(hours)
    except zlib.error as error:
        damaged = sqlite3.DatabaseError(f"a summary of readings: {error}")
        damaged.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
        raise damaged from None
    marks = np.frombuffer(content, MARK, offset=40 * count)
    series = Series(
        Signal(unit, tuple(plausible), stale_after_h, tuple(thresholds)),
        np.frombuffer(content, "<i8", count),
        np.frombuffer(content, "<f8", 4 * count, 8 * count).reshape(-1, 4),
        tuple(map(tuple, crossings)),
        int(marks["last"][-1]),
        implausible=int(marks["implausible"].sum()),
    )
    if not np.isnan(value := marks["value"][-1]):
        series = replace(series, last_value=float(value))
    return Summary(series, marks, stated_unit)
