"""From a log of outages, events or readings to events."""

from collections.abc import Collection, Sequence
from datetime import UTC, tzinfo
from functools import partial
from itertools import compress
from pathlib import Path

from relwatch.adapters.tables import export, layout, words
from relwatch.adapters.tables.cells import Cells, cells_of, meanings, wanted
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.event_rows import read_events, read_wide
from relwatch.adapters.tables.header import Header, recognise
from relwatch.adapters.tables.outage_rows import read_outages
from relwatch.adapters.tables.reading import Log, Reading
from relwatch.adapters.tables.rows import Row
from relwatch.adapters.tables.table import File, Table, read_table
from relwatch.adapters.tables.times import Times
from relwatch.adapters.timestamps import DateOrderError
from relwatch.adapters.validation import name
from relwatch.models.errors import InputError, listing
from relwatch.models.events.event import FIELDS
from relwatch.models.instants import NEVER, Instant, iso

_TIMES = ("time", "start", "end")
_TEXTS = ("id", "outage", "unit", "task", "cause", "mode", "note", "feed")
_ONLY_OF = {
    "decision": ("recommendation", "decision", "until", "by"),
    "site_evidence": ("site", "type", "failures", "exposure_h"),
    "task": ("severity",),
}
"""Headers that other logs use in other senses."""


def read_log(
    file: File | Path,
    column_map: ColumnMap,
    zone: tzinfo,
    components: Collection[str] = (),
    *,
    future: Instant = NEVER,
    plain: bool = False,
) -> Log:
    """The names of known `components` help to tell the file's code page.

    Rows beyond `future` are pointed out. `plain` leaves aside what only the cells show.
    """
    file = file if isinstance(file, File) else File.at(file)
    table = read_table(
        file,
        partial(recognise, column_map),
        encoding=column_map.encoding,
        expected=[*components, *words.EXPECTED],
        sheets=column_map.sheet,
    )
    return log_of(table, file.path, column_map, zone, future=future, plain=plain)


def log_of(
    table: Table[Header],
    path: Path,
    column_map: ColumnMap,
    zone: tzinfo,
    *,
    future: Instant = NEVER,
    plain: bool = False,
) -> Log:
    header, body = table.found, table.body
    log = Log(digest=table.digest, rows=len(body), notes=[*table.notes])
    layout.settle_type(header, body, words.PLAIN_KINDS)
    before = dict(header.columns)
    if not plain:
        layout.settle(header, body, column_map)
    log.plain = header.plain and header.columns == before
    cells = cells_of(header, body, column_map)
    exact = _restore(table, cells, column_map)
    times = _times(path, header, body, cells, column_map, zone, log)
    default = "failure" if header.of_outages else "reading"
    kinds = meanings(header, cells, column_map) if "kind" in cells else [[default]] * len(body)
    reading = Reading(path, header, column_map, body, cells, times, log)
    kinds = _sift(reading, kinds)
    types = reading.cells.get("type") if exact else _set_aside(reading, kinds)
    if header.of_outages:
        taken = read_outages(reading, kinds)
    else:
        taken = read_wide(reading) if column_map.readings else read_events(reading, kinds)
    order = {row.where(path.name): place for place, row in enumerate(body)} if log.rejected else {}
    log.rejected.sort(key=lambda rejected: order[rejected.where])
    if types:
        _note_types(reading, types)
    if ahead := [(row, time) for row, time in taken if time > future]:
        told = f"it reaches into the future, to {iso(ahead[0][1])}. Check its dates."
        reading.tell([row for row, _ in ahead], told)
    _note_columns(reading)
    return log


def _restore(table: Table[Header], cells: Cells, column_map: ColumnMap) -> bool:
    """Messages, and what `export` wrote, keep their text as it is: "-" may be a note there."""
    header = table.found
    exported = export.MARK in header.cells
    messages = table.form == "json" and {"time", "kind"} <= {*header.cells} <= {*FIELDS}
    if header.of_outages or column_map.columns or not (exported or messages):
        return False
    if exported:
        header.named[export.MARK] = header.cells.index(export.MARK)
    texts = {*_TEXTS, "recommendation", "by", "site"} - {*column_map.values, *column_map.defaults}
    for role, own in cells.items():
        if exported:
            cells[role] = list(map(export.restored, own))
        elif role in texts and role in header.columns:
            cells[role] = [row.cells[header.columns[role][0]] for row in table.body]
    return True


def _times(
    path: Path,
    header: Header,
    body: Sequence[Row],
    cells: Cells,
    column_map: ColumnMap,
    zone: tzinfo,
    log: Log,
) -> Times:
    headers = [header.cells[header.columns[role][-1]] for role in _TIMES if role in header.columns]
    if not header.plain and headers and all(words.bare(own).endswith("utc") for own in headers):
        zone = UTC
    columns = [cells[role] for role in _TIMES if role in cells]
    try:
        times = Times(columns, column_map.timezone or zone, column_map)
    except DateOrderError as error:
        row = body[min(own.index(error.text) for own in columns if error.text in own)]
        remedy = 'Give a map (--map) with "date_order: dmy" or "date_order: mdy".'
        raise InputError(f"{row.where(path)}: {error} {remedy}") from None
    if times.spelling and not column_map.time_format:
        log.notes.append(
            f'Its times are numbers, read as {times.spelling}. A map can set "time_format".'
        )
    return times


def _sift(reading: Reading, kinds: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    """Leaves the reading with the rows that are whole and wanted, and returns their kinds."""
    keep, width = (
        wanted(reading.header, reading.rows, reading.column_map),
        len(reading.header.cells),
    )
    for place, row in enumerate(reading.rows):
        if row.problem:
            reading.refuse(row, row.problem)
        elif keep[place] and len(row.cells) > width and any(row.cells[width:]):
            told = "it has more cells than the header. Quote cells that hold a separator."
            reading.refuse(row, told)
        elif keep[place] and "ignore" not in kinds[place]:
            continue
        else:
            reading.log.skipped += 1
        keep[place] = False
    reading.rows = list(compress(reading.rows, keep))
    reading.cells = {role: list(compress(own, keep)) for role, own in reading.cells.items()}
    return list(compress(kinds, keep))


def _set_aside(reading: Reading, kinds: Sequence[Sequence[str]]) -> list[str] | None:
    """Keeps the fields of one kind to its rows. Returns the components' types."""
    cells, present = reading.cells, {own[0] for own in kinds}
    types = cells.get("type")
    for kind, roles in _ONLY_OF.items():
        for role in cells.keys() & roles:
            if kind in present:
                pairs = zip(cells[role], kinds, strict=True)
                cells[role] = [cell if own[0] == kind else "" for cell, own in pairs]
            else:
                del cells[role]
                if role != "type":
                    reading.header.columns.pop(role, None)
    return types


def _note_types(reading: Reading, types: list[str]) -> None:
    for component, type_name in dict.fromkeys(zip(reading.column("component"), types, strict=True)):
        if component and type_name:
            try:
                reading.log.types.setdefault(name(component), name(type_name))
            except ValueError as error:
                reading.log.notes.append(f"type: {error}")


def _note_columns(reading: Reading) -> None:
    header, log = reading.header, reading.log
    headers = {role: [header.cells[c] for c in own] for role, own in header.columns.items()}
    log.columns |= headers | {role: [*own] for role, own in reading.column_map.flags.items()}
    for role in _TIMES:
        if len(header.columns.get(role, ())) == 2:
            pairs = zip(reading.rows, reading.cells[role], strict=True)
            dates = [row for row, cell in pairs if cell and ":" not in cell]
            reading.tell(dates, f"its {role} has no clock time, and is taken as midnight.")
    for role in reading.cells.keys() & {"id", "outage"}:
        if all(cell.endswith(".0") for cell in reading.cells[role] if cell):
            rows = list(compress(reading.rows, reading.cells[role]))
            reading.tell(rows, f'its {role} ends in ".0", and is not the same one without that.')
    if log.skipped and reading.column_map == ColumnMap() and header.of_outages:
        log.notes.append("Rows that are cancelled, or not ticked as a breakdown, are left out.")
    if unused := [header.cells[column] for column in header.free if header.cells[column]]:
        log.notes.append(f"Columns not used: {listing(unused, most=8)}.")
        told_apart = "kind" in header.columns or reading.column_map.gives("kind")
        if header.of_outages and not told_apart:
            log.notes.append("Every row counts as a failure. A map can tell planned work apart.")
