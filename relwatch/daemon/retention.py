"""The daemon's schedule for the expiry of readings."""

import asyncio
import logging
import threading
import time

from relwatch.daemon import clock
from relwatch.daemon.cycle import Result
from relwatch.daemon.influx_output import InfluxOutput
from relwatch.daemon.journal.expiry import expire
from relwatch.daemon.parts import Output, Parts
from relwatch.models.instants import DAY, HOUR, NEVER, iso

_log = logging.getLogger(__name__)

_EVERY_S = 3600


def retention_outputs(parts: Parts, keep_h: float | None) -> dict[str, Output]:
    return {"expiry": Retention(parts, keep_h)} if keep_h else {}


class Retention:
    def __init__(self, parts: Parts, keep_h: float) -> None:
        self._parts, self._keep = parts, round(keep_h * HOUR)
        self._stopping = threading.Event()
        self.problem: str | None = None

    def take(self, result: Result) -> None:
        pass

    async def run(self) -> None:
        try:
            while True:
                # Not before the plant file has proved itself, as its settings go into summaries.
                if await self._parts.cycle.latest(_EVERY_S):
                    await asyncio.to_thread(self._turn)
                await asyncio.sleep(_EVERY_S)
        finally:
            self._stopping.set()

    def _turn(self) -> None:
        parts, deleted = self._parts, 0
        before = (clock.now() - self._keep) // DAY * DAY
        try:
            copies = [own for own in parts.outputs.values() if isinstance(own, InfluxOutput)]
            written = min((own.written for own in copies), default=NEVER)
            started = time.monotonic()
            for count in expire(parts.journal, parts.cycle.assessor.plant, before, written):
                deleted += count
                # The intake has the journal for at least half of the time.
                if self._stopping.wait(time.monotonic() - started):
                    break
                started = time.monotonic()
            self.problem = None
        except Exception as error:
            _log.exception("readings did not expire")
            self.problem = f"{error}; it is tried again within the hour"
        if deleted:
            _log.info("%d readings from before %s expired into summaries", deleted, iso(before))
