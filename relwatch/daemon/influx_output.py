"""Copies events, outages and results to InfluxDB, and catches up after it was away.

Events are read from the journal behind a stored cursor, and results wait in the journal's outbox.
Both move on only after a confirmed write. Writing a point twice changes nothing.
The daemon's own health is written as it is now, and is not caught up.
"""

import asyncio
import logging
import math
import threading
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

from relwatch.adapters.influx.current import marked
from relwatch.adapters.influx.lines import Fields, event_line, line, outage_line
from relwatch.adapters.influx.results import assessment_lines, milliseconds
from relwatch.adapters.influx.settings import InfluxSettings
from relwatch.adapters.influx.writer import Writer
from relwatch.daemon import clock, health
from relwatch.daemon.cycle import Result
from relwatch.daemon.parts import Output, Parts
from relwatch.models.alerts.alert import Alert
from relwatch.models.events.event import OUTAGE_KINDS, Kind
from relwatch.models.events.identity import standing
from relwatch.models.history.checkpoint import Stream
from relwatch.models.history.outages import Outage, outages
from relwatch.models.instants import SECOND, Instant, from_datetime

_log = logging.getLogger(__name__)

_EVENTS_AT_ONCE, _RESULTS_AT_ONCE = 20_000, 20
_OUTBOX_BYTES = 256 * 2**20
_IDLE_S, _RETRY_S, _HEALTH_S = 1.0, 3.0, 15.0
_SHAPING = (*OUTAGE_KINDS, Kind.RETRACT)


def influx_outputs(parts: Parts) -> dict[str, Output]:
    settings = parts.settings.influx
    return {"influx": InfluxOutput(settings, parts)} if settings else {}


class InfluxOutput:
    def __init__(self, settings: InfluxSettings, parts: Parts) -> None:
        self._parts, self._plant = parts, parts.cycle.assessor.plant.name
        self._destination = settings.destination
        self._journal, self._database = parts.journal, parts.journal.database
        self._writer = Writer(settings)
        self._series_key = f"influx.series {settings.destination}"
        self._assessed, self._health_due = clock.now(), -math.inf
        self._health_told: object = None
        self._wake, self._stopping = threading.Event(), threading.Event()
        self.problem: str | None = None

    @property
    def _cursor_key(self) -> str:
        """Another destination or plant name has a cursor of its own, and so gets everything."""
        return f"influx.cursor {self._destination} {self._plant}"

    @property
    def written(self) -> int:
        """The journal position up to which InfluxDB has the events."""
        return self._cursor()[0]

    def take(self, result: Result) -> None:
        payload = zlib.compress("\n".join(assessment_lines(result.assessment)).encode(), 1)
        with self._database.transaction() as connection:
            connection.execute("INSERT INTO outbox (payload) VALUES (?)", (payload,))
            if self._database.trim("outbox", _OUTBOX_BYTES):
                _log.warning("InfluxDB has been away so long that the oldest result was dropped")
        self._assessed = from_datetime(result.assessment.at)
        self._wake.set()

    async def run(self) -> None:
        # A daemon thread, so that a store which hangs cannot hold up a shutdown.
        threading.Thread(target=self._keep_sending, name="influx", daemon=True).start()
        try:
            await asyncio.Future()
        finally:
            self._stopping.set()

    def _keep_sending(self) -> None:
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                more = self._send_some()
            except Exception as error:
                if self.problem is None and not self._stopping.is_set():
                    _log.warning("InfluxDB: %s; it will be caught up", error)
                self.problem = str(error)
                self._stopping.wait(_RETRY_S)
            else:
                if self.problem:
                    _log.info("InfluxDB is written to again")
                self.problem = None
                self._wake.wait(0 if more else _IDLE_S)

    def _send_some(self) -> bool:
        self._plant = self._parts.cycle.assessor.plant.name
        more = any([self._send_events(), self._send_results()])
        self._send_health()
        return more

    def _send_results(self) -> bool:
        rows = self._database.query(
            "SELECT * FROM outbox ORDER BY number LIMIT ?", _RESULTS_AT_ONCE
        )
        for number, payload in rows:
            self._write_snapshot("results", zlib.decompress(payload).decode().split("\n"))
            with self._database.transaction() as connection:
                connection.execute("DELETE FROM outbox WHERE number = ?", (number,))
            self._health_due = -math.inf
        return len(rows) == _RESULTS_AT_ONCE

    def _send_health(self) -> None:
        """After a result or a change, and otherwise as a heartbeat."""
        problems, alerts = health.problems(self._parts), health.alerts(self._parts)
        news = (problems, alerts)
        if news != self._health_told or time.monotonic() >= self._health_due:
            self._write_snapshot("health", list(self._health_lines(problems, alerts)))
            self._health_told, self._health_due = news, time.monotonic() + _HEALTH_S

    def _health_lines(
        self, problems: Mapping[str, str | None], alerts: Sequence[Alert]
    ) -> Iterator[str]:
        now, plant, storage = clock.now(), {"plant": self._plant}, health.storage(self._parts)
        age_s = (now - self._assessed) / SECOND
        values: Fields = {
            **asdict(storage),
            "at_ms": now // 1000,
            "problems": sum(map(bool, problems.values())),
            "result_age_s": age_s,
            "result_overdue_s": max(age_s - self._parts.settings.assessment.interval * 3600, 0),
            "unsent_events": storage.journal_position - self._cursor()[0],
        }
        yield line("relwatch_daemon", plant, values, now)
        for part, problem in problems.items():
            values = {"ok": not problem, "problem": problem or ""}
            yield line("relwatch_part", {**plant, "part": part}, values, now)
        for alert in alerts:
            values = {
                "severity": alert.severity,
                "summary": alert.summary,
                "since_ms": milliseconds(alert.since),
            }
            tags = {**plant, "kind": alert.kind, "subject": alert.subject}
            yield line("relwatch_alert", tags, values, now)

    def _write_snapshot(self, family: str, snapshot: Sequence[str]) -> None:
        key = f"{self._series_key} {family}"
        before = self._database.recall(key, [])
        lines, standing = marked(snapshot, before)
        self._writer.write(lines)
        if standing != before:
            self._database.remember(key, standing)

    def _cursor(self) -> tuple[int, int]:
        done, through = self._database.recall(self._cursor_key, [0, 0])
        return done, through

    def _send_events(self) -> bool:
        # The stretch is noted before it is written. After a crash the same one is then written
        # again, so the store always holds the outages of a position that the cursor knows.
        done, through = self._cursor()
        if through == done:
            through = min(self._journal.position(), done + _EVENTS_AT_ONCE)
            if through == done:
                return False
            self._database.remember(self._cursor_key, [done, through])
        news = self._journal.between(done, through)
        lines = [event_line(self._plant, position, event) for position, event in news]
        shaped = {event.component for _, event in news if event.kind in _SHAPING}
        for name in shaped | self._journal.retracted_components(done, through):
            lines += self._changed_outages(name, done, through)
        self._writer.write(lines)
        self._database.remember(self._cursor_key, [through, through])
        return through - done == _EVENTS_AT_ONCE

    def _changed_outages(self, name: str, done: int, through: int) -> Iterator[str]:
        before, after = self._outages(name, done), self._outages(name, through)
        for key, outage in (before | after).items():
            if before.get(key) != after.get(key):
                yield outage_line(self._plant, name, key[0], outage, void=key not in after)

    def _outages(self, name: str, position: int) -> dict[tuple[str, Instant], Outage]:
        events = self._journal.of_stream(Stream(name, False), position)
        found = outages(entry.event for entry in standing(events))
        kinds = (("failure", found.failed), ("maintenance", found.planned))
        return {(kind, outage.start): outage for kind, own in kinds for outage in own}
