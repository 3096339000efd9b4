"""A row per event, or a row of readings with a column per signal."""

import re
from collections.abc import Sequence

from relwatch.adapters.tables.cells import column_of
from relwatch.adapters.tables.floods import chatter
from relwatch.adapters.tables.numbers import plain_number
from relwatch.adapters.tables.parsing import VARYING, Parsing
from relwatch.adapters.tables.patterns import compiled
from relwatch.adapters.tables.rows import Row
from relwatch.adapters.tables.times import Time, settle_by_order
from relwatch.models.errors import InputError, listing
from relwatch.models.events.event import Kind
from relwatch.models.instants import HOUR, Instant

_OF_READINGS = ("kind", "component", "signal", "unit")
_UNIT_IN_HEADER = re.compile(r"(.+?)\s*[\[(]([^\[\]()]+)[\])]")


def read_events(parsing: Parsing, kinds: Sequence[Sequence[str]]) -> list[tuple[Row, Instant]]:
    """Returns each row that was taken, with its instant."""
    column, events = parsing.column, parsing.log.events
    roles = ("kind", *(role for role in parsing.cells if role not in ("time", *VARYING)))
    mark = parsing.decimal_mark([column("value")])
    values = [text and plain_number(text, mark) for text in column("value")]
    steadies = zip((own[0] for own in kinds), *map(column, roles[1:]), strict=True)
    varying = zip(column("id"), column("outage"), values, column("note"), strict=True)
    taken, row_of = [], []
    for row, time, steady, own, meant in zip(
        parsing.rows, _times(parsing), steadies, varying, kinds, strict=True
    ):
        try:
            time = time if isinstance(time, int) else parsing.instant(time, "time")
            found = [parsing.event(time, roles, steady, *own)]
            for kind in meant[1:]:  # the first one has the details
                bare = (kind, found[0].component)
                found.append(parsing.event(time, ("kind", "component"), bare, *own[:2]))
        except ValueError as error:
            parsing.refuse(row, error)
        else:
            events += found
            row_of += [row] * len(found)
            taken.append((row, time))
    _tell_of_repeats(parsing, row_of)
    if parsing.column_map.flood is not None:
        dropped = chatter(events, round(parsing.column_map.flood * HOUR))
        kept = {id(row) for place, row in enumerate(row_of) if place not in dropped}
        parsing.log.merged += len(taken) - len(kept)
        events[:] = [event for place, event in enumerate(events) if place not in dropped]
    return taken


def read_wide(parsing: Parsing) -> list[tuple[Row, Instant]]:
    """A bad cell costs only itself."""
    log, signals = parsing.log, _signals(parsing)
    columns = [column_of(parsing.rows, column) for column in signals]
    mark = parsing.decimal_mark(columns)
    taken, row_of = [], []
    for row, time, component, *values in zip(
        parsing.rows, _times(parsing), parsing.column("component"), *columns, strict=True
    ):
        try:
            time = time if isinstance(time, int) else parsing.instant(time, "time")
        except ValueError as error:
            parsing.refuse(row, error)
            continue
        before, problems = len(log.events), []
        for (column, (own, signal, unit)), value in zip(signals.items(), values, strict=True):
            if value:
                steady = (Kind.READING.value, own or component, signal, unit)
                try:
                    number = plain_number(value, mark)
                    log.events.append(parsing.event(time, _OF_READINGS, steady, "", "", number))
                    row_of.append(row)
                except ValueError as error:
                    problems.append(f"{parsing.header.cells[column]}: {error}")
        if problems:
            parsing.reject(row, " ".join(problems[:3]))
        if len(log.events) > before:
            taken.append((row, time))
        else:
            log.refused += bool(problems)
            log.skipped += not problems
    _tell_of_repeats(parsing, row_of)
    return taken


def _signals(parsing: Parsing) -> dict[int, tuple[str, str, str]]:
    """Component, signal and unit, per column that a pattern of the map matches."""
    header = parsing.header
    signals: dict[int, tuple[str, str, str]] = {}
    for pattern, stated in parsing.column_map.readings.items():
        before = len(signals)
        for column in header.free:
            cell = header.cells[column]
            split = _UNIT_IN_HEADER.fullmatch(cell)
            called, unit = split.groups() if split else (cell, "")
            match = compiled(pattern).fullmatch(called) or compiled(pattern).fullmatch(cell)
            if match and cell:
                parts = (stated.component or "", stated.signal or called, stated.unit or unit)
                component, signal, unit = (_filled(own, match, parsing) for own in parts)
                signals[column] = component, signal, unit
                header.named[f"reading {column}"] = column
        if len(signals) == before:
            parsing.log.notes.append(f'No column of readings matches "{pattern}".')
    if not signals:
        has = listing([cell for cell in header.cells if cell], most=12)
        raise InputError(f"{parsing.path}: the map's readings match no column. It has: {has}.")
    parsing.log.columns["readings"] = [header.cells[column] for column in signals]
    return signals


def _filled(template: str, match: re.Match[str], parsing: Parsing) -> str:
    try:
        return re.sub(r"\{(\d+)\}", lambda number: match[int(number[1])], template)
    except IndexError:
        raise InputError(
            f'{parsing.path}: the map\'s "{template}" counts more * than its pattern has.'
        ) from None


def _times(parsing: Parsing) -> list[Time]:
    times = parsing.times.column(parsing.column("time"))
    series = list(zip(parsing.column("component"), parsing.column("signal"), strict=True))
    stepped = [parsing.rows[number] for number in settle_by_order(times, series)]
    parsing.tell(stepped, "the rows' order settles its repeated hour.")
    return times


def _tell_of_repeats(parsing: Parsing, row_of: Sequence[Row]) -> None:
    values: dict[tuple[object, ...], float | None] = {}
    again = {
        id(row): row
        for row, event in zip(row_of, parsing.log.events, strict=True)
        if event.kind is Kind.READING
        and event.id is None
        and values.setdefault((event.time, event.component, event.signal), event.value)
        != event.value
    }
    told = "an earlier row has another value for this time, as when a clock steps back."
    parsing.tell([*again.values()], f"{told} Both are kept.")
