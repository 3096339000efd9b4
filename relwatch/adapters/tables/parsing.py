"""What reading a log works with, and what it yields."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relwatch.adapters.event_fields import Intake, Rejected, event_from
from relwatch.adapters.tables import numbers
from relwatch.adapters.tables.cells import Cells
from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.tables.header import Header
from relwatch.adapters.tables.rows import Row, Typed
from relwatch.adapters.tables.times import Time, Times
from relwatch.adapters.validation import name, printable
from relwatch.models.errors import counted
from relwatch.models.events.event import FIELDS, Event, Kind, made, values_of
from relwatch.models.instants import Instant

_ID, _OUTAGE, _VALUE, _NOTE = map(FIELDS.index, ("id", "outage", "value", "note"))
_REST = values_of(Event(0, Kind.REPAIR))[FIELDS.index("revision") + 1 :]
VARYING = ("id", "outage", "value", "note")
"""The roles, besides times, that may differ in every row."""


@dataclass
class Log(Intake):
    digest: str = ""
    """Of the file's text."""
    rows: int = 0
    skipped: int = 0
    """Rows that the map leaves out."""
    merged: int = 0
    """Rows that belong to the stoppage of another row."""
    refused: int = 0
    """Rows that gave no event, for a reason that is in `rejected`."""
    types: dict[str, str] = field(default_factory=dict)
    """Per component, where the log has a type column."""
    columns: dict[str, list[str]] = field(default_factory=dict)
    """The headers that were read, by role."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left aside."""
    left_out: set[tuple[str, str]] = field(default_factory=set)
    """Component and id of the rows whose kind or status says that they were no outage."""
    plain: bool = True
    """Whether the first release would have read the same columns."""


@dataclass
class Parsing:
    """The state of one file's parse: the rows that passed the filters, with their cells."""

    path: Path
    header: Header
    column_map: ColumnMap
    rows: Sequence[Row]
    cells: Cells
    times: Times
    log: Log
    _patterns: dict[tuple[object, ...], list[Any]] = field(default_factory=dict)

    def column(self, role: str) -> list[str]:
        return self.cells.get(role) or [""] * len(self.rows)

    def reject(self, row: Row, reason: object) -> None:
        self.log.rejected.append(Rejected(row.where(self.path.name), str(reason), row.payload))

    def refuse(self, row: Row, reason: object) -> None:
        self.reject(row, reason)
        self.log.refused += 1

    def tell(self, rows: Sequence[Row], what: str) -> None:
        """A note on some rows, which names the first."""
        if rows:
            others = f" and {counted(len(rows) - 1, 'more row')}" if len(rows) > 1 else ""
            self.log.notes.append(f"{rows[0].where(self.path.name)}{others}: {what}")

    def instant(self, time: Time, role: str) -> Instant:
        if time is None:
            raise ValueError(f"{role}: is missing.")
        return self.times.chosen(time)

    def decimal_mark(self, columns: Sequence[Sequence[str]]) -> numbers.Decimal | None:
        mark = self.column_map.decimal or numbers.decimal_mark(t for own in columns for t in own)
        if mark is None and self.rows and _may_be_continental(self.rows[0].text):
            for own in columns:
                dotted = [number for number, text in enumerate(own) if "." in text]
                if all(numbers.may_be_thousands(own[number]) for number in dotted):
                    told = 'its point is taken as decimal. If not, give a map "decimal: comma".'
                    self.tell([self.rows[number] for number in dotted], told)
        return mark

    def event(
        self,
        time: Instant,
        roles: tuple[str, ...],
        steady: tuple[str, ...],
        id_: str = "",
        outage: str = "",
        value: str = "",
        note: str = "",
    ) -> Event:
        """As `event_from`, which checks each combination of `steady` cells only once."""
        key = (steady, roles, not id_, not outage, not value)
        if (values := self._patterns.get(key)) is None:
            stated = dict(zip((*roles, *VARYING), (*steady, id_, outage, value, ""), strict=True))
            values = self._patterns[key] = list(values_of(self._checked(stated)))
        values[0], values[_NOTE] = time, printable(note) if note or type(note) is Typed else None
        try:
            if id_:
                values[_ID] = name(id_)
            if outage:
                values[_OUTAGE] = name(outage)
            if value:
                values[_VALUE] = number = float(value)
                if number - number or "_" in value:  # not finite, or a number only to Python
                    raise ValueError(f'value: "{value}" is no number.')
        except ValueError:
            self._checked(
                dict(zip((*roles, *VARYING), (*steady, id_, outage, value, ""), strict=True))
            )
            raise
        return made(values)

    def closing(self, start: Event, kind: Kind, time: Instant) -> Event:
        """The end of the outage that `start` opens."""
        return made((time, kind, start.component, start.id, start.outage, start.revision, *_REST))

    def _checked(self, cells: dict[str, str]) -> Event:
        stated = {role: cell for role, cell in cells.items() if cell}
        return event_from(
            {**stated, "time": "2000-01-01T00:00Z"}, self.times.zone, self.times.order
        )


def _may_be_continental(row: str) -> bool:
    """A file that is separated by commas, or is JSON, has decimal points."""
    return ";" in row or "\t" in row or "," not in row
