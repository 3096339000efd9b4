"""Importing a file, for the command line and the HTTP routes alike."""

import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from relwatch.adapters.event_fields import event_fields
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.log import read_log
from relwatch.adapters.tables.parsing import Log
from relwatch.adapters.tables.table import File
from relwatch.adapters.validation import printable
from relwatch.daemon import clock
from relwatch.daemon.journal.imports import Added, Imports
from relwatch.daemon.journal.journal import Journal
from relwatch.models.errors import InputError, counted, listing, suggestion
from relwatch.models.events.identity import standing
from relwatch.models.history.checkpoint import Stream
from relwatch.models.instants import DAY, iso
from relwatch.models.plant.plant import Plant

_EVENTS_PER_COMMIT = 20_000
"""Few enough that a running daemon never waits long for the journal."""
_REASONS_SHOWN, _EVENTS_SHOWN = 100, 10


@dataclass
class Summary:
    """Each row is taken, merged, left out or refused. Each event is new, known or expired."""

    name: str
    dry_run: bool
    number: int | None = None
    """Of the import, by which it can be retracted."""
    rows: int = 0
    taken: int = 0
    merged: int = 0
    """Rows that belong to the stoppage of another row."""
    left_out: int = 0
    refused: int = 0
    new_events: int = 0
    known_events: int = 0
    expired_events: int = 0
    """Readings of a time whose readings have expired. They are not stored."""
    columns: dict[str, list[str]] = field(default_factory=dict)
    first_events: list[dict[str, object]] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def import_file(
    file: File,
    column_map: ColumnMap,
    plant: Plant,
    journal: Journal,
    *,
    dry_run: bool = False,
    anyway: bool = False,
) -> Summary:
    """Raises InputError, and stores nothing, if the file as a whole cannot be read."""
    summary = Summary(printable(file.path.name), dry_run)
    take(read_for(file, column_map, plant, journal, anyway=anyway), plant, journal, summary)
    return summary


def read_for(
    file: File, column_map: ColumnMap, plant: Plant, journal: Journal | None, *, anyway: bool
) -> Log:
    """Refuses a file that the journal holds in another reading, unless `anyway`."""

    def read(*, plain: bool) -> Log:
        future = clock.now() + DAY
        return read_log(
            file, column_map, plant.timezone, plant.components, future=future, plain=plain
        )

    log = read(plain=False)
    if journal is None or anyway or not (number := Imports(journal).standing(log.digest)):
        return log
    retract = f'"relwatch retract {number} --data {journal.directory}"'
    if not log.plain and Imports(journal).is_of_format_1(number):
        log = read(plain=True)
        log.notes.append(
            "It is read as the earlier release that imported it did. To have more of its columns "
            f"read, run {retract} and import it again."
        )
    now = {(event.component, event.kind, event.time) for event in log.events}
    named = {component for component, *_ in now}
    for component, kind, time in Imports(journal).reported(number):
        if component in named and (component, kind, time) not in now:
            raise InputError(
                f"{file.path}: was imported before under another time zone or map, which gave a "
                f"{kind} of {component} at {iso(time)}. Both readings would count. Take the first "
                f"back with {retract}, or pass --anyway if both are right."
            )
    return log


def take(
    log: Log,
    plant: Plant,
    journal: Journal | None,
    summary: Summary,
    advance: Callable[[int], None] = lambda _events: None,
) -> None:
    """Stores the log, unless this is a dry run, and adds it to the summary."""
    if journal is None:
        added = [Added(None, len(set(log.events)), 0, {})]
    elif summary.dry_run:
        added = [Imports(journal).foreseen(log.events)]
    else:
        added = _stored(log, summary.name, journal, advance)
        summary.number = added[-1].number if added else summary.number
    new, expired = sum(own.new for own in added), sum(own.expired for own in added)
    if late := [reason for own in added for reason in own.too_late.values()]:
        log.notes.append(f"{counted(len(late), 'event')} came too late to count: {late[0]}")
    if journal is not None:
        log.notes += _cancellations(log, journal)
    summary.rows += log.rows
    summary.taken += log.rows - log.merged - log.skipped - log.refused
    summary.merged += log.merged
    summary.left_out += log.skipped
    summary.refused += log.refused
    summary.new_events += new
    summary.known_events += len(log.events) - new - expired
    summary.expired_events += expired
    summary.columns |= log.columns
    summary.first_events = summary.first_events or [*map(event_fields, log.events[:_EVENTS_SHOWN])]
    reasons = (f"{own.where}: {own.reason}" for own in log.rejected[:_REASONS_SHOWN])
    summary.reasons = _extended(summary.reasons, reasons)
    summary.warnings = _extended(summary.warnings, [*log.notes, *_misfits(plant, log)])


def _stored(log: Log, name: str, journal: Journal, advance: Callable[[int], None]) -> list[Added]:
    added: list[Added] = []
    try:
        journal.quarantine.add(log.rejected)
        for first in range(0, len(log.events), _EVENTS_PER_COMMIT):
            events = log.events[first : first + _EVENTS_PER_COMMIT]
            last = first + len(events) == len(log.events)
            added.append(Imports(journal).add(name, log.digest, events, last=last))
            advance(len(events))
    except sqlite3.OperationalError as error:
        raise sqlite3.OperationalError(
            f"{error}. Of {name}, {len(added) * _EVENTS_PER_COMMIT:,} events of "
            f"{len(log.events):,} are stored. Import it again for the rest"
        ) from None
    return added


def _cancellations(log: Log, journal: Journal) -> list[str]:
    """An order that an earlier export had as an outage, and this one has cancelled."""
    if not log.left_out:
        return []
    position, here = journal.position(), {(own.component, own.id) for own in log.events}
    still = {
        f"{event.id} of {name}"
        for name in {name for name, _ in log.left_out}
        for event, _ in standing(journal.of_stream(Stream(name, False), position))
        if (name, event.id) in log.left_out and (name, event.id) not in here
    }
    told = (
        f"It leaves out {listing(sorted(still))} as cancelled or no outage, but the journal counts "
        'that from before. Retract the earlier import, or send a "retract" event with the id.'
    )
    return [told] if still else []


def _extended(told: list[str], more: Iterable[str]) -> list[str]:
    return [*dict.fromkeys([*told, *map(printable, more)])][:_REASONS_SHOWN]


def _misfits(plant: Plant, log: Log) -> list[str]:
    told = []
    named = dict.fromkeys([event.component for event in log.events])
    if strangers := [name for name in named if name and name not in plant.components]:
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
    return told
