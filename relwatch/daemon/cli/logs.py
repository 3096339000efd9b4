"""The commands that deal with log files: init, import and quarantine."""

from collections.abc import Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

from relwatch.adapters.event_fields import Intake
from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.plant_file.draft import draft
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.log import read_log
from relwatch.adapters.tables.reading import Log
from relwatch.adapters.timestamps import time_zone
from relwatch.daemon import clock
from relwatch.daemon.cli.terminal import existing_journal, flag, warn
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.loading import load_plant
from relwatch.models.errors import InputError, counted, listing, suggestion
from relwatch.models.instants import DAY, iso
from relwatch.models.plant.plant import Plant

_EVENTS_PER_COMMIT = 20_000
"""Few enough that a running daemon never waits long for the journal."""
_REASONS_SHOWN = 5


def init(path: Path, map_path: Path | None, timezone: str | None) -> None:
    column_map = load_map(map_path)
    zone = column_map.timezone or flag("--timezone", timezone, time_zone) or ZoneInfo("UTC")
    log = read_log(path, column_map, zone)
    _tell_of(path, log)
    if not any(event.component for event in log.events):
        raise InputError(f"{path}: has no readable row that names a component.")
    warn(f"{path}: {told}" for told in _ahead(log))
    events = [event for event in log.events if event.time <= clock.now() + DAY] or log.events
    print(draft(path.stem, events, log.types, zone), end="")


def import_logs(
    plant_path: Path, paths: Sequence[Path], data: Path, map_path: Path | None, *, anyway: bool
) -> None:
    plant, column_map = load_plant(plant_path), load_map(map_path)
    logs = [read_log(path, column_map, plant.timezone, plant.components) for path in paths]
    with Journal(data) as journal:
        for path, log in zip(paths, logs, strict=True):
            if not anyway:
                _refuse_another_reading(journal, path, log)
        for path, log in zip(paths, logs, strict=True):
            source, stored = f"file {path.name} {log.digest}", 0
            journal.append(Intake(rejected=log.rejected), source)
            for first in range(0, len(log.events), _EVENTS_PER_COMMIT):
                chunk = log.events[first : first + _EVENTS_PER_COMMIT]
                stored += journal.append(Intake(chunk), source).stored
            print(
                f"{path}: {counted(log.rows, 'row')}, {counted(stored, 'new event')}, "
                f"{len(log.events) - stored:,} already known, "
                f"{counted(len(log.rejected), 'row')} quarantined"
                + (f", {log.skipped:,} left out by the map." if log.skipped else ".")
            )
            _tell_of(path, log)
            warn(f"{path}: {told}" for told in _misfits(plant, log))
    for path, log in zip(paths, logs, strict=True):
        if not log.events and (log.rejected or log.skipped):
            raise InputError(f"{path}: not one row was taken. Correct the file or the map.")


def _refuse_another_reading(journal: Journal, path: Path, log: Log) -> None:
    now = {(event.component, event.kind, event.time) for event in log.events}
    named = {component for component, *_ in now}
    for event in journal.of_source(f" {log.digest}"):
        if event.component in named and (event.component, event.kind, event.time) not in now:
            raise InputError(
                f"{path}: was imported before under another time zone or map, which gave a "
                f"{event.kind} of {event.component} at {iso(event.time)}. Both readings would "
                "count. Import into a new data directory, or pass --anyway if both are right."
            )


def _ahead(log: Log) -> list[str]:
    last = max((event.time for event in log.events), default=0)
    return [f"It reaches into the future, to {iso(last)}. Check its dates."] * (
        last > clock.now() + DAY
    )


def _tell_of(path: Path, log: Log) -> None:
    warn(f"{path}: {note}" for note in log.notes)
    warn(f"{rejected.where}: {rejected.reason}" for rejected in log.rejected[:_REASONS_SHOWN])
    if (more := len(log.rejected) - _REASONS_SHOWN) > 0:
        warn([f"{path}: {counted(more, 'more row')} could not be read."])


def _misfits(plant: Plant, log: Log) -> list[str]:
    told = []
    named = dict.fromkeys(event.component for event in log.events if event.component)
    if strangers := [name for name in named if name not in plant.components]:
        told.append(
            f"The plant file does not name {listing(strangers)}. Their events are kept, and count "
            f"once it does.{suggestion(strangers[0], plant.components)}"
        )
    times = [event.time for event in log.events]
    if times and plant.observed_since is not None and min(times) < plant.observed_since:
        told.append(
            f"It starts at {iso(min(times))}, before observed_since. Move that to count it all."
        )
    if times and plant.observed_until is not None and max(times) > plant.observed_until:
        told.append(
            f"It runs to {iso(max(times))}, past observed_until. Move that to count it all."
        )
    return told + _ahead(log)


def quarantine(data: Path, limit: int, *, as_json: bool) -> None:
    with existing_journal(data) as journal:
        contents = journal.quarantine.newest(limit)
    if as_json:
        print(to_json(document(contents), indent=2))
        return
    print(f"{contents.count:,} quarantined so far.")
    for entry in contents.entries:
        print(f"\n{entry.received:%Y-%m-%d %H:%M:%S} UTC  {entry.source}: {entry.reason}")
        print(f"  {entry.payload[:300]!r}")
