"""From a log of outages, events or readings to events."""

from collections.abc import Collection, Sequence
from datetime import UTC, tzinfo
from functools import partial
from itertools import compress
from pathlib import Path

from relwatch.adapters.tables import export, layout, words
from relwatch.adapters.tables.cells import TIMES, Cells, cells_of, meanings, wanted
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.event_rows import read_events, read_wide
from relwatch.adapters.tables.header import Header, recognise
from relwatch.adapters.tables.notes import note_columns, note_types
from relwatch.adapters.tables.outage_rows import read_outages
from relwatch.adapters.tables.parsing import Log, Parsing
from relwatch.adapters.tables.rows import Row
from relwatch.adapters.tables.table import File, Table, read_table
from relwatch.adapters.tables.times import Times
from relwatch.adapters.timestamps import DateOrderError
from relwatch.models.errors import InputError, listing
from relwatch.models.events.event import FIELDS
from relwatch.models.instants import NEVER, Instant, iso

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
        log.notes += layout.settle(header, body, column_map)
    log.plain = header.plain and header.columns == before
    cells = cells_of(header, body, column_map)
    exact = _restore(table, cells, column_map)
    released = header.plain and all(header.columns.get(own) == before.get(own) for own in TIMES)
    zone = _zone(header, column_map, zone, log, released=released)
    times = _times(path, body, cells, column_map, zone, log)
    default = "failure" if header.of_outages else "reading"
    kinds = meanings(header, cells, column_map) if "kind" in cells else [[default]] * len(body)
    parsing = Parsing(path, header, column_map, body, cells, times, log)
    kinds = _sift(parsing, kinds, plain=plain)
    types = parsing.cells.get("type") if exact else _set_aside(parsing, kinds)
    if header.of_outages:
        taken = read_outages(parsing, kinds)
    else:
        taken = read_wide(parsing) if column_map.readings else read_events(parsing, kinds)
    order = {row.where(path.name): place for place, row in enumerate(body)} if log.rejected else {}
    log.rejected.sort(key=lambda rejected: order[rejected.where])
    if types:
        note_types(parsing, types)
    if ahead := [(row, time) for row, time in taken if time > future]:
        told = f"it reaches into the future, to {iso(ahead[0][1])}. Check its dates."
        parsing.tell([row for row, _ in ahead], told)
    note_columns(parsing)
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


def _zone(
    header: Header, column_map: ColumnMap, zone: tzinfo, log: Log, *, released: bool
) -> tzinfo:
    """Times that the first release could read stay as it read them, or would count twice."""
    headers = [header.cells[header.columns[role][-1]] for role in TIMES if role in header.columns]
    if column_map.timezone or not all(words.bare(own).endswith("utc") for own in headers):
        return column_map.timezone or zone
    if released and str(zone) != "UTC":
        log.notes.append(
            f"{listing(headers)}: without an offset, it is read as a time of {zone}, not UTC. Give "
            'the map "timezone: UTC".'
        )
    return zone if released else UTC


def _times(
    path: Path, body: Sequence[Row], cells: Cells, column_map: ColumnMap, zone: tzinfo, log: Log
) -> Times:
    columns = [cells[role] for role in TIMES if role in cells]
    try:
        times = Times(columns, zone, column_map)
    except DateOrderError as error:
        row = body[min(own.index(error.text) for own in columns if error.text in own)]
        remedy = 'Give a map (--map) with "date_order: dmy" or "date_order: mdy".'
        raise InputError(f"{row.where(path)}: {error} {remedy}") from None
    if times.spelling and not column_map.time_format:
        log.notes.append(
            f'Its times are numbers, read as {times.spelling}. A map can set "time_format".'
        )
    if times.doubtful:
        log.notes.append(
            f'"{times.doubtful}" is read with its year last. If that comes first, give a map a '
            '"time_format" such as "%y/%m/%d %H:%M". "date_order" confirms this reading.'
        )
    return times


def _sift(parsing: Parsing, kinds: Sequence[Sequence[str]], *, plain: bool) -> list[Sequence[str]]:
    """Keeps only the rows that are whole and wanted, and returns their kinds."""
    keep, width = (
        wanted(parsing.header, parsing.rows, parsing.column_map),
        len(parsing.header.cells),
    )
    ends = [] if plain else parsing.header.columns.get("end", [])[:1]
    components, ids, durations = map(parsing.column, ("component", "id", "duration"))
    for place, row in enumerate(parsing.rows):
        if row.problem:
            parsing.refuse(row, row.problem)
        elif keep[place] and len(row.cells) > width and any(row.cells[width:]):
            told = "it has more cells than the header. Quote cells that hold a separator."
            parsing.refuse(row, told)
        elif not keep[place] or "ignore" in kinds[place]:
            parsing.log.skipped += 1
            if keep[place] and ids[place]:
                parsing.log.left_out.add((components[place], ids[place]))
        elif ends and row.cells[ends[0]] == "#N/A" and not durations[place]:
            parsing.refuse(row, "its end is #N/A. Leave it empty if the outage is still open.")
        else:
            continue
        keep[place] = False
    parsing.rows = list(compress(parsing.rows, keep))
    parsing.cells = {role: list(compress(own, keep)) for role, own in parsing.cells.items()}
    return list(compress(kinds, keep))


def _set_aside(parsing: Parsing, kinds: Sequence[Sequence[str]]) -> list[str] | None:
    """Keeps the fields of one kind to its rows. Returns the components' types."""
    cells, present = parsing.cells, {own[0] for own in kinds}
    types = cells.get("type")
    for kind, roles in _ONLY_OF.items():
        for role in cells.keys() & roles:
            if kind in present:
                pairs = zip(cells[role], kinds, strict=True)
                cells[role] = [cell if own[0] == kind else "" for cell, own in pairs]
            else:
                del cells[role]
                if role != "type":
                    parsing.header.columns.pop(role, None)
    return types
