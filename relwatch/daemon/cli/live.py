"""The commands that connect to the outside: run, demo, listen and browse."""

import asyncio
import logging
import os
import signal
import sqlite3
from collections.abc import Sequence
from pathlib import Path

from relwatch.adapters import units
from relwatch.daemon.arguments import argument
from relwatch.daemon.cli import listening
from relwatch.daemon.loading import load_plant, plant_document, plant_from
from relwatch.daemon.log_lines import start_logging
from relwatch.daemon.settings import UNNAMED_SERVER, Settings, load_settings
from relwatch.models.errors import InputError


def run(
    plant: Path, data: Path, settings: Path | None, listen: str | None, mqtt: str | None
) -> None:
    if hasattr(signal, "SIGHUP"):  # a reload that is asked for early must not end the start
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    from relwatch.daemon import process

    chosen = load_settings(settings, os.environ, listen, mqtt)
    start_logging(logging.INFO, chosen)
    try:
        document = plant_document(plant)
        asyncio.run(process.run(plant_from(document), data, chosen, document))
    except (InputError, sqlite3.Error, OSError) as error:
        if chosen.log.format == "text":
            raise
        logging.getLogger(__name__).error("%s", error)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None


def listen(
    plant: Path | None,
    settings: Path | None,
    mqtt: str | None,
    topics: Sequence[str],
    duration: str | None,
) -> None:
    chosen = load_settings(settings, os.environ, mqtt=mqtt)
    start_logging(logging.INFO, chosen)
    hours = argument("--duration", duration, units.hours)
    listening.listen(
        load_plant(plant) if plant else None,
        chosen,
        topics,
        None if hours is None else hours * 3600,
    )


def browse(server: str | None, settings: Path | None, under: str) -> None:
    url = server if server and ":" in server else None
    chosen = load_settings(settings, os.environ, opcua=url)
    start_logging(logging.WARNING, chosen)
    listening.browse(chosen, UNNAMED_SERVER if url else server, under)


def demo(listen: str | None, duration: str | None) -> None:
    from relwatch.daemon.demo.show import run_demo

    start_logging(logging.WARNING, Settings())
    hours = argument("--duration", duration, units.hours)
    asyncio.run(run_demo(listen, None if hours is None else hours * 3600))
