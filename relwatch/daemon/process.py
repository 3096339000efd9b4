"""The daemon as a process: its signals, and its end."""

import asyncio
import gc
import logging
import os
import threading
from pathlib import Path
from typing import NoReturn

from relwatch.adapters.yaml_document import Document
from relwatch.daemon.reloading import PlantFile
from relwatch.daemon.service import running, signalled, stop_signal
from relwatch.daemon.settings import Settings
from relwatch.models.plant.plant import Plant

_log = logging.getLogger(__name__)

_LONGEST_STOP_S = 30


async def _reload_on(asked: asyncio.Event, source: PlantFile) -> None:
    while await asked.wait():
        asked.clear()
        await asyncio.to_thread(source.reload)


async def run(plant: Plant, directory: Path, settings: Settings, plant_file: Document) -> None:
    gc.freeze()  # a full collection stops every thread, and need not walk the modules each time
    stop, hangup = stop_signal(), signalled("SIGHUP")
    deadline = threading.Timer(_LONGEST_STOP_S, _give_up)
    deadline.daemon = True
    async with running(plant, directory, settings, plant_file) as daemon:
        _log.info('watching "%s"; results at %s', plant.name, daemon.url)
        reloading = asyncio.create_task(_reload_on(hangup, daemon.parts.source))
        await stop.wait()
        _log.info("stopping")
        deadline.start()
        reloading.cancel()
    _log.info("stopped")
    if sum(not thread.daemon for thread in threading.enumerate()) > 1:
        os._exit(0)  # Python would wait for the calculation that nobody needs any more


def _give_up() -> NoReturn:
    """As safe as a kill: the next start finds whatever was acknowledged."""
    _log.error("could not stop in order within %d s, and ends at once", _LONGEST_STOP_S)
    os._exit(1)
