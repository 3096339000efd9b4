"""The daemon's recurring work, kept going when the system's clock is set."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from datetime import datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from relwatch.daemon import clock
from relwatch.models.instants import to_datetime

_log = logging.getLogger(__name__)

_LOOK_EVERY_S = 0.5


class _Every(BaseTrigger):  # type: ignore[misc]
    """APScheduler's own would list every second that a step of the clock has skipped."""

    def __init__(self, seconds: float) -> None:
        self._pause = timedelta(seconds=seconds)

    def get_next_fire_time(self, _previous: datetime | None, now: datetime) -> datetime:
        return now + self._pause


@asynccontextmanager
async def recurring(
    every_s: Mapping[Callable[[], None], float], on_step: Callable[[clock.Step], None]
) -> AsyncIterator[None]:
    # By default a run that is one second late would be skipped.
    scheduler = BackgroundScheduler(timezone="UTC", job_defaults={"misfire_grace_time": None})
    for job, seconds in every_s.items():
        scheduler.add_job(job, _Every(seconds))
    scheduler.start()
    watching = asyncio.create_task(_watch_clock(scheduler, on_step))
    try:
        yield
    finally:
        watching.cancel()
        scheduler.shutdown()


async def _watch_clock(
    scheduler: BackgroundScheduler, on_step: Callable[[clock.Step], None]
) -> None:
    steps = clock.Steps()
    while True:
        await asyncio.sleep(_LOOK_EVERY_S)
        if (step := steps.look()) is None:
            continue
        try:
            await asyncio.to_thread(on_step, step)
        except Exception:
            _log.exception("could not record that the clock was set")
        for job in scheduler.get_jobs():  # each would wait for the time that it was set back from
            job.modify(next_run_time=to_datetime(clock.now()))
