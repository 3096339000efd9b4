"""When planned work may be done: maintenance windows and shutdowns.

They recur by the plant's wall clock, so a shift keeps its hours when the clocks change.
"""

import calendar
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count
from typing import NamedTuple

from relwatch.models.instants import DAY, NEVER, Instant, from_datetime


@dataclass(frozen=True)
class Window:
    name: str
    start: datetime
    end: datetime
    """These two of its first time, in the plant's time zone."""
    every_days: int = 0
    every_months: int = 0
    until: Instant = NEVER
    """It does not start after this."""
    is_shutdown: bool = False
    systems: tuple[str, ...] = ()
    """Those that a shutdown stops. None named is the whole plant."""
    crews: Mapping[str, int] = field(default_factory=dict)
    """The crews that have another size meanwhile."""

    def stops(self, system: str) -> bool:
        return self.is_shutdown and (not self.systems or system in self.systems)

    def is_open_to(self, systems: Iterable[str]) -> bool:
        """Whether work on a member of these systems may use it."""
        return not self.systems or any(map(self.stops, systems))

    def openings(self, since: Instant, until: Instant) -> Iterator["Opening"]:
        """Each time that it is open between these instants, whole."""
        passed = since - from_datetime(self.end)
        first = max(passed // (self.every_days * DAY) - 1, 0) if self.every_days else 0
        for number in count(first) if self.every_days or self.every_months else (0,):
            start, end = self.start, self.end
            if number:
                start = _months_later(start, number * self.every_months)
                start += timedelta(days=number * self.every_days)
                end = start + (self.end - self.start)
            opening = Opening(from_datetime(start), from_datetime(end), self)
            if opening.start >= until or opening.start > self.until:
                return
            if opening.end > max(since, opening.start):
                yield opening


class Opening(NamedTuple):
    start: Instant
    end: Instant
    window: Window


def _months_later(moment: datetime, months: int) -> datetime:
    """On the same day of the month, or on its last if it is shorter."""
    year, month = divmod(moment.year * 12 + moment.month - 1 + months, 12)
    day = min(moment.day, calendar.monthrange(year, month + 1)[1])
    return moment.replace(year=year, month=month + 1, day=day)


@dataclass(frozen=True)
class Windows:
    all: tuple[Window, ...] = ()

    def openings(self, since: Instant, until: Instant) -> list[Opening]:
        """In order of their starts."""
        found = (own for window in self.all for own in window.openings(since, until))
        return sorted(found, key=lambda own: own[:2])
