"""The commands that deal with log files and the journal."""

import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.plant_file.draft import draft
from relwatch.adapters.tables.assets import read_assets
from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.log import read_log
from relwatch.adapters.tables.table import File
from relwatch.adapters.timestamps import time_zone
from relwatch.adapters.validation import printable
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.cli.journals import checked_journal, existing_journal
from relwatch.daemon.exporting import Form, exported, omission
from relwatch.daemon.importing import Summary, read_for, take
from relwatch.daemon.journal.imports import Imports
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.daemon.loading import load_plant
from relwatch.daemon.text.warning import warn
from relwatch.models.errors import InputError, counted, listing
from relwatch.models.instants import DAY

_REASONS_SHOWN = 5


def init(path: Path, map_path: Path | None, timezone: str | None, assets: Path | None) -> None:
    column_map = load_map(map_path)
    zone = column_map.timezone or argument("--timezone", timezone, time_zone) or ZoneInfo("UTC")
    listed = read_assets(File.at(assets), column_map) if assets else {}
    log = read_log(path, column_map, zone, listed, future=clock.now() + DAY)
    _tell_of(path, log.notes, [f"{own.where}: {own.reason}" for own in log.rejected], log.refused)
    if not any(event.component for event in log.events):
        raise InputError(f"{path}: has no readable row that names a component.")
    named = dict.fromkeys(event.component for event in log.events)
    if strangers := [name for name in named if listed and name and name not in listed]:
        warn([f"{assets}: does not list {listing(strangers)}, which the log names."])
    events = [event for event in log.events if event.time <= clock.now() + DAY] or log.events
    types = dict.fromkeys(listed, "asset") | log.types
    types |= {name: own for name, own in listed.items() if own}
    print(draft(path.stem, events, types, zone), end="")


def import_logs(
    plant_path: Path,
    paths: Sequence[Path],
    data: Path,
    map_path: Path | None,
    *,
    anyway: bool,
    dry_run: bool,
    as_json: bool,
) -> None:
    plant, column_map = load_plant(plant_path), load_map(map_path)
    summaries = [Summary(printable(path.name), dry_run) for path in paths]
    with progress_bar() as bar:
        task, logs = bar.add_task("", total=None), []
        # All are read first: one that cannot be leaves the journal, or its absence, as it is.
        with journal_for(data, dry_run=True) as journal:
            for path in paths:
                bar.update(task, description=escape(f"Reading {path.name}"))
                logs.append(read_for(File.at(path), column_map, plant, journal, anyway=anyway))
        bar.update(task, description="Storing", total=sum(len(log.events) for log in logs))
        with journal_for(data, dry_run=dry_run) as journal:
            for log, summary in zip(logs, summaries, strict=True):
                take(log, plant, journal, summary, partial(bar.advance, task))
    show(list(zip(paths, summaries, strict=True)), as_json=as_json)


def journal_for(data: Path, *, dry_run: bool) -> AbstractContextManager[Journal | None]:
    """A dry run makes no data directory."""
    return nullcontext() if dry_run and not (data / FILE_NAME).exists() else Journal(data)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On a terminal only. Meanwhile the garbage collector rests: events hold no cycles."""
    console = Console(stderr=True)
    gc.disable()
    try:
        with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
            yield bar
    finally:
        gc.freeze()
        gc.enable()


def show(summaries: Sequence[tuple[object, Summary]], *, as_json: bool) -> None:
    if as_json:
        print(to_json({"imports": [asdict(summary) for _, summary in summaries]}, indent=2))
    for source, summary in summaries:
        if not as_json:
            print("\n".join(_lines(source, summary)), flush=True)
        _tell_of(source, summary.warnings, summary.reasons, summary.refused)
    for source, summary in summaries:
        if summary.rows and not summary.taken:
            raise InputError(f"{source}: not one row was taken. Correct the file or the map.")


def _lines(source: object, own: Summary) -> Iterator[str]:
    yield (
        f"{source}: {counted(own.rows, 'row')}, {counted(own.new_events, 'new event')}, "
        f"{own.known_events:,} already known, {counted(own.refused, 'row')} quarantined"
        + (f", {own.left_out:,} left out by the map." if own.left_out else ".")
    )
    yield (
        f"  Rows: {own.taken:,} taken, {own.merged:,} merged into another's outage, "
        f"{own.refused:,} refused."
    )
    renamed = {role: headers for role, headers in own.columns.items() if headers != [role]}
    if columns := [f"{role} from {listing(headers, 3)}" for role, headers in renamed.items()]:
        yield f"  Columns: {'; '.join(columns)}."
    if own.dry_run:
        yield from (f"  {to_json(event)}" for event in own.first_events[:4])
        yield "  This was a dry run. Nothing is stored."
    elif own.number:
        yield f'  This is import {own.number}, which "relwatch retract" can take back.'


def _tell_of(source: object, notes: list[str], reasons: list[str], refused: int) -> None:
    name = source.name if isinstance(source, Path) else str(source)
    warn(note if note.startswith(name) else f"{source}: {note}" for note in notes)
    warn(reasons[:_REASONS_SHOWN])
    if (more := max(refused, len(reasons)) - _REASONS_SHOWN) > 0:
        warn([f"{source}: {counted(more, 'more row')} could not be read."])


def list_imports(data: Path, *, as_json: bool) -> None:
    with existing_journal(data) as journal:
        imports = Imports(journal).all()
    if as_json:
        print(to_json({"imports": document(imports)}, indent=2))
        return
    for own in imports:
        fate = f", retracted at position {own.retracted_at}" if own.retracted_at else ""
        fate = fate or ("" if own.finished else ", unfinished")
        told = f"{own.name}: {counted(own.events, 'event')}{fate}"
        print(f"{own.number:>4}  {own.received:%Y-%m-%d %H:%M} UTC  {told}")
    if not imports:
        print("Nothing has been imported.")


def retract(which: str, data: Path, *, as_json: bool) -> None:
    with existing_journal(data) as journal:
        imports = Imports(journal)
        done = imports.retract(imports.named(Path(which).name))
    print(
        to_json(document(done), indent=2)
        if as_json
        else f"Import {done.number}, {done.name}: {counted(done.retracted, 'event')} retracted at "
        f"position {done.journal_position}, {done.kept:,} kept that another source reported too."
    )
    warn(done.warnings)


def export(data: Path, form: str | None, output: Path | None, position: int | None) -> None:
    form = form or ("csv" if output and output.suffix.lower() == ".csv" else "jsonl")
    forms: dict[str, Form] = {"csv": "csv", "jsonl": "jsonl"}
    if form not in forms:
        raise InputError(f'--format: "{form}" is neither jsonl nor csv.')
    with checked_journal(data) as journal:
        pieces = (piece.encode() for piece in exported(journal, forms[form], position))
        try:
            target = output.open("xb") if output else nullcontext(sys.stdout.buffer)
        except OSError as error:
            raise InputError(f"{output}: cannot be made: {error.strerror}.") from None
        with target as file:
            file.writelines(pieces)
        warn(filter(None, [omission(journal)]))
        if alive := [
            name for name, own in journal.database.recall("feeds", {}).items() if own["alive"]
        ]:
            warn(
                [
                    f"The export ends with {listing(alive)} alive, so a copy takes the time after "
                    "it for uptime. Assess the copy with --at."
                ]
            )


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
