"""A row per outage.

It becomes a start and an end under one `outage` key. The key is the row's own, or else its start
time, so a later export of the same outage meets the earlier one and closes it.
"""

from collections.abc import Sequence
from datetime import UTC, timedelta
from itertools import product

from relwatch.adapters.tables import numbers
from relwatch.adapters.tables.floods import Stoppage, absorbed, joined_stoppages
from relwatch.adapters.tables.header import unit_in
from relwatch.adapters.tables.parsing import Parsing
from relwatch.adapters.tables.rows import Row
from relwatch.adapters.tables.times import Time, settle_by_order
from relwatch.adapters.timestamps import ClockChangeError, instant
from relwatch.models.events.event import Kind
from relwatch.models.instants import HOUR, NEVER, Instant, iso, to_datetime

_OPENS = {"failure": Kind.FAILURE.value, "maintenance": Kind.MAINTENANCE_START.value}
_CLOSES = {Kind.FAILURE: Kind.REPAIR, Kind.MAINTENANCE_START: Kind.MAINTENANCE_END}
_STEADY = ("component", "revision", "cause", "mode", "hidden")
_LONGEST_NIGHT = 12 * HOUR
_LAST = instant("2199-12-31", UTC)


def read_outages(parsing: Parsing, kinds: Sequence[Sequence[str]]) -> list[tuple[Row, Instant]]:
    """Returns each row that was taken, with its last instant."""
    column, times, log = parsing.column, parsing.times, parsing.log
    starts, ends = times.column(column("start")), times.column(column("end"))
    stepped = settle_by_order(starts, column("component"))
    parsing.tell([parsing.rows[n] for n in stepped], "the rows' order settles its repeated hour.")
    roles = ("kind", *(role for role in _STEADY if role in parsing.cells))
    opening = [_OPENS.get(own[0], "") if len(own) == 1 else "" for own in kinds]
    steadies = zip(opening, *map(column, roles[1:]), strict=True)
    spans, stoppages, taken = _Spans(parsing), [], []
    varying = zip(column("id"), column("outage"), column("note"), strict=True)
    for number, (row, start, end, steady, (id_, key, note)) in enumerate(
        zip(parsing.rows, starts, ends, steadies, varying, strict=True)
    ):
        try:
            if not steady[0]:
                raise ValueError(
                    f'kind: "{", ".join(kinds[number])}" is neither failure nor maintenance. '
                    "Say which in a map's kinds."
                )
            if not (isinstance(start, int) and isinstance(end, int) and start <= end):
                start, end = spans.of(number, start, end)
            opened = parsing.event(start, roles, steady, id_, key or id_ or iso(start), "", note)
        except ValueError as error:
            parsing.refuse(row, error)
        else:
            stoppages.append(Stoppage(opened, end))
            taken.append((row, start if end == NEVER else end))
    parsing.tell(spans.overnight, "its end is taken to be on the next day.")
    rows = len(stoppages)
    _tell_of_shared_ids(parsing, stoppages, [row for row, _ in taken])
    if parsing.column_map.flood is not None:
        stoppages = joined_stoppages(stoppages, round(parsing.column_map.flood * HOUR))
    log.merged += rows - len(stoppages) + absorbed(stoppages)
    for own, end in stoppages:
        log.events.append(own)
        if end != NEVER:
            log.events.append(parsing.closing(own, _CLOSES[own.kind], end))
    return taken


def _tell_of_shared_ids(parsing: Parsing, stoppages: Sequence[Stoppage], rows: list[Row]) -> None:
    starts: dict[tuple[object, ...], Instant] = {}
    again = [
        row
        for row, (own, _) in zip(rows, stoppages, strict=True)
        if own.id
        and starts.setdefault((own.component, own.id, own.kind, own.revision), own.time) != own.time
    ]
    told = (
        "an earlier row has its id and another start, and of such rows only the latest counts. If "
        "they are different outages, give each its own id, or rename the id column."
    )
    parsing.tell(again if parsing.column_map.flood is None else [], told)


class _Spans:
    """Start and end of the rows that do not simply state two instants in order."""

    def __init__(self, parsing: Parsing) -> None:
        self._parsing, header = parsing, parsing.header
        self._durations, self._units = parsing.column("duration"), parsing.column("unit")
        self._starts, self._ends = parsing.column("start"), parsing.column("end")
        self._mark = parsing.decimal_mark([self._durations])
        in_header = (unit_in(header.cells[own]) for own in header.columns.get("duration", ()))
        self._unit = parsing.column_map.duration_unit or next(in_header, None) or ""
        self.overnight: list[Row] = []

    def of(self, number: int, start: Time, end: Time) -> tuple[Instant, Instant]:
        parsing, length = self._parsing, None
        if text := self._durations[number]:
            length = numbers.duration(text, self._units[number] or self._unit, self._mark)
        pairs = product(_choices(start), _choices(end))
        possible = [(a, b) for a, b in pairs if a <= b and length in (None, b - a)]
        if len(possible) == 1:
            return possible[0]
        first = parsing.instant(start, "start")
        if end is None:
            if length is not None and first + length > _LAST:
                raise ValueError(f'duration: "{text}" ends after the year 2199. Check its unit.')
            return first, NEVER if length is None else first + length
        last = parsing.instant(end, "end")
        if last < first and parsing.header.one_date:
            local = to_datetime(last).astimezone(parsing.times.zone).replace(tzinfo=None)
            next_day = instant((local + timedelta(days=1)).isoformat(), parsing.times.zone)
            if next_day - first <= _LONGEST_NIGHT:
                self.overnight.append(parsing.rows[number])
                return first, next_day
        if last < first:
            raise ValueError(
                f'its end "{self._ends[number]}" is before its start "{self._starts[number]}".'
            )
        return first, last


def _choices(time: Time) -> list[Instant]:
    if isinstance(time, ClockChangeError) and time.before < time.after:
        return [time.before, time.after]
    return [time] if isinstance(time, int) else []
