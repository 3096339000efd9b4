"""When a job could start, and what each start costs.

The unit is one day's delay of the job with the greatest benefit. A job's weight is its benefit as a
share of that one's.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relwatch.models.arrays import Array, Indices, Mask
from relwatch.models.instants import DAY, Instant
from relwatch.models.planning.rules import Obstacle, Work
from relwatch.models.plant.windows import Opening

LEAST_WEIGHT = 0.05
_EARLY = 0.1
"""Per day: it throws away life, or part of a test interval."""
_WHILE_RUNNING = 1.0
"""For taking a component out of a system that is not shut down."""
PER_SHUTDOWN = 1.0
"""For each shutdown that has any work, which is what gathers work in few of them."""

Barred = Sequence[tuple[Instant, Instant, Obstacle]]


@dataclass(frozen=True)
class Choices:
    """A job's possible starts, cheapest first."""

    work: Work
    starts: Indices
    costs: Array
    shutdowns: Indices
    """The place of the shutdown that each starts in, or -1."""
    left_out: float
    """The cost of not placing it, which is above that of any start."""

    def where(self, chosen: Mask | Indices) -> "Choices":
        starts, costs, shutdowns = self.starts[chosen], self.costs[chosen], self.shutdowns[chosen]
        return replace(self, starts=starts, costs=costs, shutdowns=shutdowns)

    def obstacles(self, barred: Barred) -> Indices:
        """Per start, the place of the first barred stretch that the job would run into, or -1."""
        begins, ends = np.array([own[:2] for own in barred], dtype=np.intp).reshape(-1, 2).T
        first = np.searchsorted(ends, self.starts, side="right")
        hit = np.append(begins, np.iinfo(np.intp).max)[first] < self.starts + self.work.length
        return np.where(hit, first, -1)


def unbroken(openings: Iterable[Opening]) -> Iterator[list[Opening]]:
    """Openings that touch or overlap, together. They come in order of their starts."""
    run: list[Opening] = []
    end = 0
    for own in openings:
        if run and own.start > end:
            yield run
            run = []
        end = max(end, own.end) if run else own.end
        run.append(own)
    if run:
        yield run


class Grid:
    """The instants at which work may start in some openings, and how long it may go on."""

    def __init__(self, openings: Sequence[Opening], step: int, since: Instant, until: Instant):
        starts, ends = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
        for run in unbroken(openings):
            own = (
                np.arange(
                    o.start + max(-((o.start - since) // step), 0) * step, min(o.end, until), step
                )
                for o in run
            )
            starts.append(np.unique(np.concatenate(list(own))))
            ends.append(np.full(len(starts[-1]), max(o.end for o in run)))
        self.starts, self.ends = np.concatenate(starts), np.concatenate(ends)
        self.longest = int((self.ends - self.starts).max(initial=0))
        self.days = (until - since) / DAY


def choices_of(
    work: Work,
    grid: Grid,
    shutdowns: Sequence[Opening],
    wanted: tuple[Instant, Instant],
    weight: float,
) -> Choices:
    """`wanted` is its earliest start, and when it should be finished."""
    earliest, due = wanted
    starts = grid.starts[(grid.starts >= earliest) & (grid.starts + work.length <= grid.ends)]
    late = (starts + work.length - max(due, earliest + work.length)) / DAY
    places = np.full(len(starts), -1)
    running = np.full(len(starts), work.takes_out and bool(work.systems))
    for place, own in reversed(list(enumerate(shutdowns))):
        if own.window.is_open_to(work.systems):
            inside = (starts < own.end) & (own.start < starts + work.length)
            places[inside] = place
            running &= ~((own.start <= starts) & (starts + work.length <= own.end))
    costs = weight * (np.maximum(late, -_EARLY * late) + _WHILE_RUNNING * running)
    left_out = weight * 2 * math.ceil(grid.days) + PER_SHUTDOWN
    return Choices(work, starts, costs, places, left_out).where(np.lexsort((starts, costs)))
