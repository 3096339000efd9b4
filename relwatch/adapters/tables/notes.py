"""What an import says about the columns that it has read."""

from itertools import compress

from relwatch.adapters.tables.cells import TIMES
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.parsing import Parsing
from relwatch.adapters.validation import name
from relwatch.models.errors import listing


def note_types(parsing: Parsing, types: list[str]) -> None:
    header = parsing.header
    pairs = [
        own
        for own in dict.fromkeys(zip(parsing.column("component"), types, strict=True))
        if all(own)
    ]
    varies = len(dict(pairs)) < len(pairs) or any(own.lower() in ("pm", "cm") for _, own in pairs)
    told_apart = "kind" in header.columns or parsing.column_map.gives("kind")
    if varies and header.of_outages and "type" in header.columns and not told_apart:
        called = header.cells[header.columns["type"][0]]
        parsing.log.notes.append(
            f'"{called}" is read as the type of the component, and every row counts as a failure. '
            f'If it tells planned work apart, give a map "columns: {{kind: {called}}}" and "kinds".'
        )
    for component, type_name in pairs:
        try:
            parsing.log.types.setdefault(name(component), name(type_name))
        except ValueError as error:
            parsing.log.notes.append(f"type: {error}")


def note_columns(parsing: Parsing) -> None:
    header, log = parsing.header, parsing.log
    headers = {role: [header.cells[c] for c in own] for role, own in header.columns.items()}
    log.columns |= headers | {role: [*own] for role, own in parsing.column_map.flags.items()}
    for role in TIMES:
        if len(header.columns.get(role, ())) == 2:
            pairs = zip(parsing.rows, parsing.cells[role], strict=True)
            dates = [row for row, cell in pairs if cell and ":" not in cell]
            parsing.tell(dates, f"its {role} has no clock time, and is taken as midnight.")
    for role in parsing.cells.keys() & {"id", "outage"}:
        if all(cell.endswith(".0") for cell in parsing.cells[role] if cell):
            rows = list(compress(parsing.rows, parsing.cells[role]))
            parsing.tell(rows, f'its {role} ends in ".0", and is not the same one without that.')
    if log.skipped and parsing.column_map == ColumnMap() and header.of_outages:
        log.notes.append("Rows that are cancelled, or not ticked as a breakdown, are left out.")
    if unused := [header.cells[column] for column in header.free if header.cells[column]]:
        log.notes.append(f"Columns not used: {listing(unused, most=8)}.")
        told_apart = "kind" in header.columns or parsing.column_map.gives("kind")
        if header.of_outages and not told_apart:
            log.notes.append("Every row counts as a failure. A map can tell planned work apart.")
