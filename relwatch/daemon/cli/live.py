"""The commands that keep running: run and demo."""

import asyncio
import logging
import os
from pathlib import Path

from relwatch.adapters import units
from relwatch.daemon import service
from relwatch.daemon.cli.terminal import flag
from relwatch.daemon.demo.show import run_demo
from relwatch.daemon.loading import load_plant
from relwatch.daemon.settings import load_settings


def _start_logging(level: int) -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("relwatch").setLevel(level)
    # These warn of what relwatch already reports, or of a heartbeat that waits for an import.
    for library in ("mqtt", "apscheduler", "amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.ERROR)


def run(
    plant: Path, data: Path, settings: Path | None, listen: str | None, mqtt: str | None
) -> None:
    _start_logging(logging.INFO)
    asyncio.run(
        service.run(load_plant(plant), data, load_settings(settings, os.environ, listen, mqtt))
    )


def demo(listen: str | None, duration: str | None) -> None:
    _start_logging(logging.WARNING)
    hours = flag("--duration", duration, units.hours)
    asyncio.run(run_demo(listen, None if hours is None else hours * 3600))
