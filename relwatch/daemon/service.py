"""The daemon: its parts started, wired together, and stopped in order."""

import asyncio
import logging
import signal
import socket
import threading
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import (
    AbstractAsyncContextManager,
    AsyncExitStack,
    asynccontextmanager,
    contextmanager,
)
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from relwatch.adapters.yaml_document import Document
from relwatch.daemon.alerting.output import alert_outputs
from relwatch.daemon.api import create_app
from relwatch.daemon.cycle import Cycle
from relwatch.daemon.expiry_output import expiry_outputs
from relwatch.daemon.feeds.recording import RecordedFeeds
from relwatch.daemon.http_settings import Address
from relwatch.daemon.influx_output import influx_outputs
from relwatch.daemon.intake import LiveIntake
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.journal.lock import sole_use
from relwatch.daemon.mqtt_output import MqttOutput
from relwatch.daemon.parts import Output, Parts
from relwatch.daemon.redaction import redactor
from relwatch.daemon.reloading import PlantFile, warn_of
from relwatch.daemon.settings import Settings
from relwatch.daemon.sites.output import SitesOutput
from relwatch.daemon.supervision import supervised
from relwatch.daemon.timers import recurring
from relwatch.models.assessment.assessor import Assessor
from relwatch.models.errors import InputError
from relwatch.models.plant.plant import Plant

_log = logging.getLogger(__name__)

_LOOK_EVERY_S, _HEARTBEAT_S = 1, 5
_WORKERS_PATIENCE_S = 3


@dataclass(frozen=True)
class Daemon:
    url: str
    parts: Parts


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # signals stop the whole daemon, not only its HTTP server


def signalled(*names: str) -> asyncio.Event:
    event, loop = asyncio.Event(), asyncio.get_running_loop()
    for name in signal.Signals.__members__.keys() & names:  # Windows has no SIGHUP
        signal.signal(signal.Signals[name], lambda *_: loop.call_soon_threadsafe(event.set))
    return event


def stop_signal() -> asyncio.Event:
    """Set by SIGTERM or Ctrl-C."""
    return signalled("SIGINT", "SIGTERM")


@asynccontextmanager
async def running(
    plant: Plant, directory: Path, settings: Settings, plant_file: Document | None = None
) -> AsyncIterator[Daemon]:
    assessor = Assessor(plant)
    warn_of(plant)
    asyncio.get_running_loop().set_default_executor(workers := ThreadPoolExecutor())
    async with AsyncExitStack() as stack:
        journal = stack.enter_context(Journal(directory))
        refusal = "another relwatch daemon uses this data directory. Stop it, or choose another."
        stack.enter_context(sole_use(directory, refusal, wait_s=2))
        listener = stack.enter_context(_listener(settings.http.listen))
        outputs: dict[str, Output] = {}
        if settings.mqtt:
            outputs["mqtt"] = MqttOutput(settings.mqtt, journal)
        if settings.sites:
            outputs["sites"] = SitesOutput(settings.sites, journal)
        options, limit_s = settings.assessment.options, settings.assessment.time_limit * 3600
        redact = redactor(settings)
        cycle = Cycle(assessor, journal, options, outputs.values(), limit_s, redact)
        stack.callback(cycle.save)
        intake = LiveIntake(journal, plant.timezone, cycle.wake, broker=bool(settings.mqtt))
        feeds = RecordedFeeds(settings, plant, journal, intake)
        source = PlantFile(plant_file, cycle, feeds.adopt)
        parts = Parts(
            journal,
            intake,
            cycle,
            settings,
            feeds.problems,
            outputs,
            feeds.tag_health,
            source,
            redact,
        )
        outputs |= influx_outputs(parts) | alert_outputs(parts)
        outputs |= expiry_outputs(parts, settings.storage.keep_readings)
        tasks = [asyncio.create_task(output.run()) for output in outputs.values()]
        tasks.append(asyncio.create_task(cycle.run()))
        stack.push_async_callback(_finish, tasks, workers)
        stack.enter_context(feeds.running())
        await stack.enter_async_context(_timers(parts, feeds))
        await stack.enter_async_context(_serving(parts, listener))
        await stack.enter_async_context(supervised(parts))
        yield Daemon(f"{settings.http.scheme}://{Address(*listener.getsockname()[:2])}/", parts)


def _timers(parts: Parts, feeds: RecordedFeeds) -> AbstractAsyncContextManager[None]:
    every_s = {
        parts.cycle.wake: parts.settings.assessment.interval * 3600,
        parts.cycle.look_for_news: _LOOK_EVERY_S,
        parts.source.look: _LOOK_EVERY_S,
        parts.intake.heartbeat: _HEARTBEAT_S,
        feeds.heartbeat: _HEARTBEAT_S,
        feeds.tick: _LOOK_EVERY_S,
    }
    return recurring(every_s, parts.intake.clock_stepped)


async def _finish(tasks: list[asyncio.Task[None]], workers: ThreadPoolExecutor) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
    # Cancelling does not stop a worker thread. One that is solving has nothing to lose.
    workers.shutdown(wait=False, cancel_futures=True)
    waiting = threading.Thread(target=workers.shutdown, daemon=True)
    waiting.start()
    waiting.join(_WORKERS_PATIENCE_S)
    if waiting.is_alive():
        _log.info("a calculation that was under way is left unfinished")


@asynccontextmanager
async def _serving(parts: Parts, listener: socket.socket) -> AsyncIterator[None]:
    config = uvicorn.Config(
        create_app(parts),
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=5,
        **parts.settings.http.tls,
    )
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        server.should_exit = True
        await serving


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
