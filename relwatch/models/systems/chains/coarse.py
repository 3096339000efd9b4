"""Fewer points in time for the draws of a plant with many systems.

The draws are scaled by how the coarse point value compares with the true one. What is left of the
error is how it varies between draws, which is far below the noise of a thousand of them.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.behaviour.dependence import members_for
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.chains.timeline import Timeline
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.question import Part

MANY_SYSTEMS = 10
_UNSEEN = 0.01
"""A reported curve has a hundred stretches."""
NOTE = "In a plant this large, intervals come from fewer points in time, scaled to the point."


class OverTime(ABC):
    """A part that follows a timeline."""

    _model: SystemModel
    present: Present | None

    @cached_property
    def coarse(self) -> Part | None:
        """Rates that change with time need every point, and so does the steep end of an outage."""
        model, present = self._model, self.present
        away = present.out.union(present.failed, present.held_h) if present else frozenset()
        if len(model.plant.systems) < MANY_SYSTEMS or model.laws:
            return None
        return (
            self._coarsened()
            if away.isdisjoint(members_for(model.plant, model.leaves, whole=False))
            else None
        )

    @abstractmethod
    def _coarsened(self) -> Part | None:
        """The same part on fewer points, if it has any."""


def for_a_band(line: Timeline) -> Timeline | None:
    """The coarse line, unless its first step after the start or a jump would show in a curve."""
    coarse = line.coarse(4 if line.segments[1:] else 2)
    first_h = max(own.length_h * 0.5**own.doublings for own in coarse.segments) / coarse.steps
    return coarse if first_h <= _UNSEEN * line.length_h else None


def rescaled(band: Array, its_point: Array, point: Array) -> Array:
    """A band's percentiles at the times of `point`, in the ratio that they have to `its_point`."""
    (times_h, down, _), (its_times_h, its_down, _) = point, its_point
    jumps, its_jumps = (_jumps(own) for own in (times_h, its_times_h))
    if jumps[-1] == its_jumps[-1]:  # keep the two sides of each apart
        times_h, its_times_h = times_h + jumps, its_times_h + its_jumps
    if not (known := its_down > 0).any():
        return np.array([down, down])
    logs = np.log(np.maximum(band[1:], 1e-300)) - np.log(np.maximum(its_down, 1e-300))
    if not known[0] and known[1:3].all():  # 0 / 0 at the start: go on from the first two steps
        logs[:, 0], known[0] = 2 * logs[:, 1] - logs[:, 2], True
    ratios = np.exp([np.interp(times_h, its_times_h[known], own[known]) for own in logs])
    return np.asarray(np.minimum(down * ratios, 1))


def _jumps(times_h: Array) -> Array:
    """How many came before each point. A jump has a point on either side, at the same time."""
    return np.cumsum(np.diff(times_h, prepend=-1) <= 1e-13 * times_h, dtype=float)
