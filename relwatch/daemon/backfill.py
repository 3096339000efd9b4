"""Readings from an InfluxDB that the plant already has.

A measurement is a table with the columns time, its tags and its fields, and is read as a file with
those columns would be.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path

from relwatch.adapters.influx.reader import Reader
from relwatch.adapters.influx.settings import InfluxSettings
from relwatch.adapters.tables.column_map import ColumnMap, Signal
from relwatch.adapters.tables.header import Header, recognise
from relwatch.adapters.tables.log import log_of
from relwatch.adapters.tables.parsing import Log
from relwatch.adapters.tables.rows import Row, Typed
from relwatch.adapters.tables.table import NoHeaderError, Table
from relwatch.models.errors import InputError, listing
from relwatch.models.instants import Instant


@dataclass(frozen=True)
class Request:
    settings: InfluxSettings
    measurement: str
    start: Instant
    end: Instant
    every: int | None
    """The length of the intervals to average over."""

    @property
    def name(self) -> str:
        return f"{self.settings.database or self.settings.bucket}.{self.measurement}"

    @property
    def digest(self) -> str:
        """Without the span, so that a repeated or longer back-fill is the same import."""
        source = (self.settings.destination, self.measurement, self.every)
        return hashlib.sha256(repr(source).encode()).hexdigest()[:16]


def readings(request: Request, column_map: ColumnMap) -> Iterator[Log]:
    """In pieces of bounded size."""
    reader = Reader(request.settings)
    tags, fields = reader.keys(request.measurement)
    if not fields:
        raise InputError(f"{request.name}: has no field that holds numbers.")
    cells = ["time", *tags, *fields]
    column_map = _completed(column_map, tags, fields)
    header = _header(request, cells, column_map)
    named = {*header.named.values(), *(c for own in header.columns.values() for c in own)}
    # Tags that are set aside here cannot be taken for readings by a pattern such as "*".
    idle = {f"tag {own}": c for c, own in enumerate(tags, start=1) if c not in named}
    series: dict[tuple[str, ...], dict[str, str]] = {}
    every, count = request.every, 0
    start, end = (own - own % (every or 1) for own in (request.start, request.end))
    for points in reader.points(request.measurement, fields, start, end, every):
        values = [points.tags.get(tag, "") for tag in tags]
        body = [
            Row(
                line,
                [time, *values, *("" if n is None else Typed(n) for n in numbers)],
                "",
                "",
                ", point ",
            )
            for line, (time, *numbers) in enumerate(points.rows, start=count + 1)
        ]
        count += len(body)
        header = _header(request, cells, column_map)
        header.named |= idle
        table = Table(Row(0, cells), header, body, "json", request.digest)
        log = log_of(table, Path(request.name), column_map, UTC)
        for key in {(own.component, own.signal or "") for own in log.events}:
            other = series.setdefault(key, points.tags)
            if differing := [tag for tag in tags if other.get(tag) != points.tags.get(tag)]:
                log.notes.append(
                    f'Series that differ in {listing(differing)} all go to "{key[1]}" of '
                    f"{key[0] or 'the plant'}. If they are not one sensor, retract this, and name "
                    'the tag under "columns" or "where" in a map.'
                )
        yield log


def _completed(column_map: ColumnMap, tags: list[str], fields: list[str]) -> ColumnMap:
    """Each field is a signal, unless the map or a tag `signal` says otherwise."""
    narrow = "value" in column_map.columns or (
        "value" in fields
        and ("signal" in (*tags, *column_map.columns) or column_map.gives("signal"))
    )
    columns = {**column_map.columns, "time": ["time"]}
    if narrow and not column_map.readings:
        return column_map.model_copy(update={"columns": columns})
    signals = column_map.readings or {"*": Signal()}
    return column_map.model_copy(update={"columns": columns, "readings": signals})


def _header(request: Request, cells: list[str], column_map: ColumnMap) -> Header:
    try:
        return recognise(column_map, cells)
    except NoHeaderError as miss:
        raise InputError(f"{request.name}: {miss.problem} It has: {listing(cells, 20)}.") from None
