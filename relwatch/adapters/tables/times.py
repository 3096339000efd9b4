"""A file's columns of times as instants. The file as a whole settles what one cell cannot."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from datetime import datetime, timedelta, tzinfo
from itertools import chain, groupby, pairwise

from relwatch.adapters.tables.column_map import ColumnMap
from relwatch.adapters.timestamps import ClockChangeError, date_order, instant
from relwatch.models.instants import DAY, SECOND, Instant, iso

Time = Instant | ValueError | None
"""What a cell gave: None if it is empty."""

_USUAL = re.compile(
    r"([^:]{6,}\d)[ T]([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(\.\d{1,6})?)?(Z|[-+]\d\d:\d\d)?",
    re.ASCII,
)
_MAY_START_WITH_YEAR = re.compile(r"\d\d/(0\d|1[0-2])/([0-2]\d|3[01])(?!\d)")
_SPELLINGS = {
    "%Y%m%d": r"(19|20)\d\d[01]\d[0-3]\d",
    "%Y%m%d%H%M%S": r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d{5}",
    "epoch_s": r"1\d{9}([.,]\d+)?",
    "epoch_ms": r"1\d{12}(\.0*)?|/Date\(\d+\)/",
    "excel": r"[3-5]\d{4}([.,]\d+)?",
}
"""Bare numbers that are taken for times if all of a file's times are of one such shape."""
_DAY_ZERO = datetime.fromisoformat("1899-12-30")


class Times:
    """Raises DateOrderError if neither the map nor the `columns` tell day from month."""

    def __init__(
        self, columns: Sequence[Sequence[str]], zone: tzinfo, column_map: ColumnMap
    ) -> None:
        self.zone, self._clock_change = zone, column_map.clock_change
        self.spelling = column_map.time_format or _spelling(columns)
        self.order = column_map.date_order
        self.doubtful: str | None = None
        """A date that is read with its year last, in a file where it could come first."""
        if not self.order and not self.spelling:
            days: dict[str, str] = {}
            for text in chain(*columns):
                days.setdefault(text[:7], text)
            self.order = date_order(days.values())
            if all(_MAY_START_WITH_YEAR.match(text) for text in days.values() if text):
                self.doubtful = next(filter(None, days.values()), None)
        self._midnights: dict[tuple[str, str | None], Instant | None] = {}
        self._days: dict[str, Instant] = {}
        self._clocks: dict[str, int] = {}

    def column(self, texts: Sequence[str]) -> list[Time]:
        found: list[Time] = []
        previous, time, read = "", None, self._spelt if self.spelling else self._instant
        for text in texts:
            if text != previous:
                try:
                    previous, time = text, read(text) if text else None
                except ValueError as error:
                    previous, time = text, error.with_traceback(None)  # type: ignore[assignment]
            found.append(time)
        return found

    def chosen(self, time: Instant | ValueError) -> Instant:
        """Raises what is wrong with it, unless the map settles that."""
        if isinstance(time, int):
            return time
        if not isinstance(time, ClockChangeError):
            raise ValueError(str(time))
        if self._clock_change is None:
            raise ValueError(f'{time} Or give a map with "clock_change: before" or "after".')
        return time.before if self._clock_change == "before" else time.after

    def _instant(self, text: str) -> Instant:
        """As `instant`, which is asked only once for each day on which the clocks stay."""
        midnight, clock = self._days.get(text[:-8]), self._clocks.get(text[-8:])
        if midnight is not None and clock is not None:
            return midnight + clock
        if match := _USUAL.fullmatch(text):
            day, hour, minute, second, fraction, offset = match.groups()
            if (day, offset) not in self._midnights:
                self._midnights[day, offset] = self._midnight(day, offset or "")
            if (midnight := self._midnights[day, offset]) is not None:
                seconds = int(hour) * 3600 + int(minute) * 60 + int(second or 0)
                if second and len(hour) == 2 and not (fraction or offset):
                    self._days[text[:-8]], self._clocks[text[-8:]] = midnight, seconds * SECOND
                return (
                    midnight
                    + seconds * SECOND
                    + (int(fraction[1:].ljust(6, "0")) if fraction else 0)
                )
        return instant(text, self.zone, self.order)

    def _midnight(self, day: str, offset: str) -> Instant | None:
        try:
            first, last = (
                instant(f"{day} {clock}{offset}", self.zone, self.order)
                for clock in ("00:00:00", "23:59:59")
            )
        except ValueError:
            return None
        return first if last - first == DAY - SECOND else None

    def _spelt(self, text: str) -> Instant:
        spelling = self.spelling or ""
        try:
            if "%" in spelling:
                written = datetime.strptime(text, spelling).isoformat()  # noqa: DTZ007
            else:
                number = float(text.strip("/Date()").replace(",", "."))
                if spelling == "excel":
                    written = (_DAY_ZERO + timedelta(seconds=round(number * 86400))).isoformat()
                else:
                    written = iso(round(number * (SECOND if spelling == "epoch_s" else 1000)))
        except (ValueError, OverflowError):
            raise ValueError(f'"{text}" is no time of the form {spelling}.') from None
        return instant(written, self.zone)


def _spelling(columns: Sequence[Sequence[str]]) -> str | None:
    for spelling, shape in _SPELLINGS.items():
        fits = re.compile(shape).fullmatch
        if any(map(any, columns)) and all(fits(t) for column in columns for t in column if t):
            return spelling
    return None


def settle_by_order(times: list[Time], series: Sequence[Hashable]) -> list[int]:
    """Where rows are in order of time, the clock is seen to step back within the repeated hour.

    That is tried on the whole file, then on each series. Returns the rows that it settled.
    """
    if not any(isinstance(time, ClockChangeError) for time in times):
        return []
    rows_of = defaultdict(list)
    for row, key in enumerate(series):
        rows_of[key].append(row)
    settled = []
    for rows in (range(len(times)), *rows_of.values()):
        known = [time for row in rows if isinstance(time := times[row], int)]
        if len(set(known)) < 2 or known not in (sorted(known), sorted(known, reverse=True)):
            continue
        ahead = rows if known[0] < known[-1] else rows[::-1]
        for repeated, run in groupby(ahead, lambda row: _is_repeated(times[row])):
            settled += _split(times, list(run)) if repeated else []
    return sorted(settled)


def _is_repeated(time: Time) -> bool:
    return isinstance(time, ClockChangeError) and time.before < time.after


def _split(times: list[Time], run: list[int]) -> list[int]:
    choices = [time for row in run if isinstance(time := times[row], ClockChangeError)]
    steps = [n for n, (a, b) in enumerate(pairwise(choices), start=1) if b.before < a.before]
    if len(steps) != 1 or abs(choices[-1].before - choices[0].before) > DAY:
        return []
    for number, (row, choice) in enumerate(zip(run, choices, strict=True)):
        times[row] = choice.before if number < steps[0] else choice.after
    return run
