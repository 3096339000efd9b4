"""The daemon: its parts started, wired together, and stopped in order."""

import asyncio
import logging
import signal
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn
from apscheduler.schedulers.background import BackgroundScheduler
from filelock import FileLock, Timeout

from relwatch.adapters.yaml_document import Document
from relwatch.daemon import clock
from relwatch.daemon.alerting.output import alert_outputs
from relwatch.daemon.api import create_app
from relwatch.daemon.cycle import Cycle
from relwatch.daemon.feeds.recording import RecordedFeeds
from relwatch.daemon.influx_output import influx_outputs
from relwatch.daemon.intake import LiveIntake
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.mqtt_output import MqttOutput
from relwatch.daemon.parts import Output, Parts
from relwatch.daemon.settings import Address, Settings
from relwatch.daemon.sites.output import SitesOutput
from relwatch.daemon.supervision import supervised
from relwatch.models.assessment.assessor import Assessor
from relwatch.models.errors import InputError
from relwatch.models.plant.plant import Plant

_log = logging.getLogger(__name__)

_LOOK_EVERY_S, _HEARTBEAT_S = 1, 5


@dataclass(frozen=True)
class Daemon:
    url: str
    parts: Parts


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # signals stop the whole daemon, not only its HTTP server


def stop_signal() -> asyncio.Event:
    """Set by SIGTERM or Ctrl-C."""
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop


async def run(
    plant: Plant, directory: Path, settings: Settings, plant_file: Document | None = None
) -> None:
    stop = stop_signal()
    async with running(plant, directory, settings, plant_file) as daemon:
        _log.info('watching "%s"; results at %s', plant.name, daemon.url)
        await stop.wait()
    _log.info("stopped")


@asynccontextmanager
async def running(
    plant: Plant, directory: Path, settings: Settings, plant_file: Document | None = None
) -> AsyncIterator[Daemon]:
    assessor = Assessor(plant)
    for warning in plant.warnings:
        _log.warning("%s", warning)
    if plant.observed_until is not None and plant.observed_until > clock.now():
        _log.warning("observed_until is in the future, so feed gaps before it count as uptime")
    async with AsyncExitStack() as stack:
        journal = stack.enter_context(Journal(directory))
        stack.enter_context(_only_daemon(directory))
        listener = stack.enter_context(_listener(settings.http.listen))
        outputs: dict[str, Output] = {}
        if settings.mqtt:
            outputs["mqtt"] = MqttOutput(settings.mqtt, journal)
        if settings.sites:
            outputs["sites"] = SitesOutput(settings.sites, journal)
        cycle = Cycle(assessor, journal, settings.assessment.options, outputs.values())
        stack.callback(cycle.save)
        intake = LiveIntake(journal, plant.timezone, cycle.wake, broker=bool(settings.mqtt))
        feeds = RecordedFeeds(settings, plant, journal, intake)
        parts = Parts(
            journal, intake, cycle, settings, feeds.problems, outputs, feeds.tag_health, plant_file
        )
        outputs |= influx_outputs(parts) | alert_outputs(parts)
        tasks = [asyncio.create_task(output.run()) for output in outputs.values()]
        tasks.append(asyncio.create_task(cycle.run()))
        stack.push_async_callback(_finish, tasks)
        stack.enter_context(feeds.running())
        stack.callback(_schedule(cycle, intake, feeds, settings.assessment.interval).shutdown)
        await stack.enter_async_context(_serving(parts, listener))
        await stack.enter_async_context(supervised(parts))
        yield Daemon(f"http://{Address(*listener.getsockname()[:2])}/", parts)


def _schedule(
    cycle: Cycle, intake: LiveIntake, feeds: RecordedFeeds, interval_h: float
) -> BackgroundScheduler:
    # By default a run that is one second late would be skipped.
    scheduler = BackgroundScheduler(timezone="UTC", job_defaults={"misfire_grace_time": None})
    scheduler.add_job(cycle.wake, "interval", hours=interval_h)
    scheduler.add_job(cycle.look_for_news, "interval", seconds=_LOOK_EVERY_S)
    scheduler.add_job(intake.heartbeat, "interval", seconds=_HEARTBEAT_S)
    scheduler.add_job(feeds.heartbeat, "interval", seconds=_HEARTBEAT_S)
    scheduler.add_job(feeds.tick, "interval", seconds=_LOOK_EVERY_S)
    scheduler.start()
    return scheduler


async def _finish(tasks: list[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
    # Cancelling does not stop a worker thread, and the journal has to outlive them all.
    await asyncio.get_running_loop().shutdown_default_executor()


@asynccontextmanager
async def _serving(parts: Parts, listener: socket.socket) -> AsyncIterator[None]:
    config = uvicorn.Config(
        create_app(parts),
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=5,
    )
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        server.should_exit = True
        await serving


@contextmanager
def _only_daemon(directory: Path) -> Iterator[None]:
    try:
        held = FileLock(directory / "daemon.lock").acquire(timeout=2)
    except Timeout:
        told = "another relwatch daemon uses this data directory. Stop it, or choose another."
        raise InputError(f"{directory}: {told}") from None
    with held:
        yield


def _listener(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {address}: {cause}. Choose another --listen.") from None
    # Connections inherit it. Without it, each answer on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
