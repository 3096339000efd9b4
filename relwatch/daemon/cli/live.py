"""The commands that connect to the outside: run, demo, listen and browse."""

import asyncio
import logging
import os
from collections.abc import Sequence
from pathlib import Path

from relwatch.adapters import units
from relwatch.daemon.cli import listening
from relwatch.daemon.cli.terminal import flag
from relwatch.daemon.loading import load_plant, plant_document, plant_from
from relwatch.daemon.settings import UNNAMED_SERVER, load_settings


def _start_logging(level: int) -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("relwatch").setLevel(level)
    # These warn of what relwatch already reports, or of a heartbeat that waits for an import.
    for library in ("mqtt", "apscheduler", "amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.ERROR)
    logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)  # it repeats at each retry


def run(
    plant: Path, data: Path, settings: Path | None, listen: str | None, mqtt: str | None
) -> None:
    from relwatch.daemon import service

    _start_logging(logging.INFO)
    document = plant_document(plant)
    loaded = plant_from(document)
    chosen = load_settings(settings, os.environ, listen, mqtt)
    asyncio.run(service.run(loaded, data, chosen, document))


def listen(
    plant: Path | None,
    settings: Path | None,
    mqtt: str | None,
    topics: Sequence[str],
    duration: str | None,
) -> None:
    _start_logging(logging.INFO)
    hours = flag("--duration", duration, units.hours)
    listening.listen(
        load_plant(plant) if plant else None,
        load_settings(settings, os.environ, mqtt=mqtt),
        topics,
        None if hours is None else hours * 3600,
    )


def browse(server: str | None, settings: Path | None, under: str) -> None:
    _start_logging(logging.WARNING)
    url = server if server and ":" in server else None
    chosen = load_settings(settings, os.environ, opcua=url)
    listening.browse(chosen, UNNAMED_SERVER if url else server, under)


def demo(listen: str | None, duration: str | None) -> None:
    from relwatch.daemon.demo.show import run_demo

    _start_logging(logging.WARNING)
    hours = flag("--duration", duration, units.hours)
    asyncio.run(run_demo(listen, None if hours is None else hours * 3600))
