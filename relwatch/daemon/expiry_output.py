"""The daemon's schedule for the expiry of readings."""

import asyncio
import logging
import threading
import time

from relwatch.daemon import clock
from relwatch.daemon.cycle import Result
from relwatch.daemon.influx_output import InfluxOutput
from relwatch.daemon.journal.expiry import expire, received_before
from relwatch.daemon.parts import Output, Parts
from relwatch.models.instants import DAY, HOUR, Instant, iso

_log = logging.getLogger(__name__)

_EVERY_S, _LOOK_EVERY_S = 3600, 1


def expiry_outputs(parts: Parts, keep_h: float | None) -> dict[str, Output]:
    return {"expiry": ExpiryOutput(parts, keep_h)} if keep_h else {}


class ExpiryOutput:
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
                    await self._turn((clock.now() - self._keep) // DAY * DAY)
                await asyncio.sleep(_EVERY_S)
        finally:
            self._stopping.set()

    async def _turn(self, before: Instant) -> None:
        try:
            through = await asyncio.to_thread(received_before, self._parts.journal, before)
            for output in self._parts.outputs.values():
                while isinstance(output, InfluxOutput) and output.written < through:
                    self.problem = "no readings expire until InfluxDB has caught up with them"
                    await asyncio.sleep(_LOOK_EVERY_S)
            self.problem = None
            await asyncio.to_thread(self._expire, before, through)
        except Exception as error:
            _log.exception("readings did not expire")
            self.problem = f"{error}; it is tried again within the hour"

    def _expire(self, before: Instant, through: int) -> None:
        parts, deleted, started = self._parts, 0, time.monotonic()
        for count in expire(parts.journal, parts.cycle.assessor.plant, before, through):
            deleted += count
            # The intake has the journal for at least half of the time.
            if self._stopping.wait(time.monotonic() - started):
                break
            started = time.monotonic()
        if deleted:
            _log.info("%d readings from before %s expired into summaries", deleted, iso(before))
