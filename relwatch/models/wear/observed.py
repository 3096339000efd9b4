"""A duty's modes so far, and what is assumed for the time in which they were not seen."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relwatch.models.arrays import Array, Indices
from relwatch.models.plant.operation import Duty, Operation, Schedule, Shares
from relwatch.models.wear.course import Course, Pattern, course_of
from relwatch.models.wear.curves import Curve, changes, either, stepped

RECENT_H = 720.0
_BRIEF_H = 1.0
"""Through a gap no longer than this, the mode holds."""


@dataclass(frozen=True, eq=False)
class Observed:
    duty: Duty
    start: float
    modes: Curve
    """Places in the duty's modes. The last that was seen holds through any gap."""
    heard_from: float
    """The time of the first report or reading."""
    blind: Curve
    resting: Curve
    """Its component is down, which says nothing of how it is run."""

    @cached_property
    def _planned(self) -> Pattern:
        plan = self.duty.plan
        if isinstance(plan, Schedule):
            return plan.steps if plan.steps[-1][1] < math.inf else ()
        return tuple(plan.of.items()) if isinstance(plan, Shares) else ()

    @cached_property
    def unseen(self) -> Curve:
        """Before the first report the default holds, unless a plan says more."""
        silent = stepped(True, [self.heard_from], [False])
        return either([self.blind, silent]) if self._planned else self.blind

    @property
    def mode(self) -> str:
        """The last that was seen."""
        return self.duty.modes[int(self.modes.at(0.0))]

    @cached_property
    def _seen(self) -> tuple[Array, Indices, Array]:
        """Of the steps that were seen: their ends, modes, and the hours seen up to each end."""
        first = max(self.start, self.heard_from) if self.heard_from < math.inf else self.start
        times = changes([self.modes.times, self.unseen.times, self.resting.times], first, 0)
        ends = np.append(times[1:], 0.0)
        hours = ends - times
        kept = (hours > 0) & ~self.unseen.at(times) & ~self.resting.at(times)
        return ends[kept], self.modes.at(times[kept]), np.cumsum(np.append(0, hours[kept]))

    def recent(self, before: float = 0.0, *, in_order: bool = False) -> Pattern:
        """The last `RECENT_H` that were seen before a time: spell by spell, or added up by mode."""
        ends, places, totals = self._seen
        last = int(np.searchsorted(ends, before, side="right"))
        first = max(int(np.searchsorted(totals, totals[last] - RECENT_H, side="right")) - 1, 0)
        hours = np.diff(np.maximum(totals[first : last + 1], totals[last] - RECENT_H))
        places = places[first:last]
        if not in_order:
            hours = np.bincount(places, hours).astype(float)
            places = np.arange(len(hours))
        spells = zip(places.tolist(), hours.tolist(), strict=True)
        return tuple((self.duty.modes[place], spell_h) for place, spell_h in spells if spell_h > 0)

    def course(self, operation: Operation) -> Course:
        """A gap gets the recent modes; with none, the plan's, or those that came after it."""
        in_order, stretches = self.duty.name in operation.forgetting, []
        for start, hours, unseen in zip(*self.unseen.pieces(self.start, 0.0), strict=True):
            if unseen and (hours > _BRIEF_H or start < self.heard_from):
                pattern = self.recent(start, in_order=in_order) or self._planned
                if pattern := pattern or self.recent(start + hours + RECENT_H, in_order=in_order):
                    stretches.append((start, start + hours, pattern))
        return course_of(self.duty, self.modes).with_patterns(stretches)
