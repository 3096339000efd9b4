"""The command that fetches past readings from InfluxDB."""

import os
from pathlib import Path

from relwatch.adapters import units
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.timestamps import instant
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.backfill import Request, readings
from relwatch.daemon.cli.logs import journal_for, progress_bar, show
from relwatch.daemon.importing import Summary, take
from relwatch.daemon.loading import load_plant
from relwatch.daemon.settings import load_settings
from relwatch.models.errors import InputError
from relwatch.models.instants import SECOND, iso


def backfill(
    plant_path: Path,
    measurement: str,
    data: Path,
    settings_path: Path | None,
    map_path: Path | None,
    span: tuple[str, str | None],
    every: str | None,
    *,
    dry_run: bool,
    as_json: bool,
) -> None:
    plant, column_map = load_plant(plant_path), load_map(map_path)
    if (settings := load_settings(settings_path, os.environ).influx) is None:
        raise InputError(
            'no InfluxDB is named. Give --settings with an "influx" section, or set '
            "RELWATCH_INFLUX_URL and RELWATCH_INFLUX_DATABASE."
        )
    start = argument("--from", span[0], lambda text: instant(text, plant.timezone)) or 0
    end = argument("--to", span[1], lambda text: instant(text, plant.timezone))
    end = clock.now() if end is None else end
    if end <= start:
        raise InputError(f"--from has to be before {iso(end)}.")
    request = Request(settings, measurement, start, end, argument("--every", every, _interval))
    summary = Summary(request.name, dry_run)
    with progress_bar() as bar, journal_for(data, dry_run=dry_run) as journal:
        task = bar.add_task("Asking InfluxDB", total=None)
        for log in readings(request, column_map):
            take(log, plant, journal, summary)
            bar.update(task, description=f"{summary.rows:,} points")
    if not summary.rows:
        raise InputError(f"{request.name}: has no point from {iso(start)} to {iso(end)}.")
    show([(request.name, summary)], as_json=as_json)


def _interval(text: str) -> int:
    if not 1 <= (seconds := round(units.hours(text) * 3600)) <= 86400:
        raise ValueError("has to be from 1 s to 1 d.")
    return seconds * SECOND
