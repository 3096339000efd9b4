"""The periods into which a record is cut to learn drift. Only time that was watched fills them.

So nothing is forgotten while nothing is learned, as after the end of an imported log.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from relwatch.models.history.record import Record
from relwatch.models.history.series import Instants
from relwatch.models.history.spans import Span, intersect, length
from relwatch.models.instants import DAWN, DAY, HOUR, Instant

FEWEST_PERIODS, _MOST_PERIODS = 4, 130
_WEEK, _FIRST_MONDAY = 7 * DAY, 4 * DAY


@dataclass(frozen=True)
class Calendar:
    """Patterns are refitted at a fixed boundary, on periods that suit the record's length."""

    boundary: Instant
    period: int
    watched: list[Span]

    @classmethod
    def of(cls, record: Record) -> Self:
        at, watched = record.at, record.timelines[""].watched
        monday = at - (at - _FIRST_MONDAY) % _WEEK
        weeks = length(intersect(watched, [(DAWN, monday)])) / _WEEK
        if weeks < FEWEST_PERIODS:
            return cls(at - at % DAY, DAY, watched)
        return cls(monday, _WEEK if weeks < 52 else 4 * _WEEK, watched)

    @property
    def period_h(self) -> float:
        return self.period / HOUR

    def edges(self, end: Instant) -> Instants:
        """Of the periods up to `end`. The first takes in all that is older."""
        spans = np.array(intersect(self.watched, [(DAWN, end)]), np.int64).reshape(-1, 2)
        reached = np.append(0, np.cumsum(spans[:, 1] - spans[:, 0]))
        periods = min(-(-reached[-1] // self.period), _MOST_PERIODS)
        marks = reached[-1] - self.period * np.arange(periods - 1, 0, -1)
        span = np.searchsorted(reached, marks) - 1
        return np.concatenate([[DAWN], spans[span, 0] + marks - reached[span], [end]])
