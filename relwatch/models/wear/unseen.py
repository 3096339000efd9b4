"""Repairs that must have happened while nobody was looking.

A pump that was installed ten years before its record starts, and lasts two, is not ten years old.
Taken to be, it would seem to survive a vast hazard, and teach a factor θ that is far too low.
"""

import math

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.plant import Plant
from relwatch.models.wear.course import Renewal, Service
from relwatch.models.wear.curves import first_reaching
from relwatch.models.wear.feedback import Tracks

_LIKELY = math.log(2)
_USUAL_AGE = 0.6
"""In mean lives, at a random instant: (1 + cv²) / 2, which is 0.6 for a Weibull shape near 2.4."""
_MOST_REPAIRS = 50


def unseen_repairs(plant: Plant, service: Service, tracks: Tracks) -> list[Renewal]:
    """For the first unknown stretch in which a failure is more likely than not.

    They are a mean life apart, and leave the component at the age that it usually has.
    """
    modes = {track.mechanism.mode: plant.modes[track.mechanism.mode] for track in tracks.values()}
    repaired = [
        own for own in tracks.values() if modes[own.mechanism.mode].repair_time.mean < math.inf
    ]
    if not any(own.mechanism.renewal and not own.mechanism.ageless for own in repaired):
        return []
    starts, hours, unknown = service.unknown.pieces(service.start, service.end)
    starts, ends = starts[unknown], (starts + hours)[unknown]
    renewed = np.array([service.start, *(time for time, _ in service.renewals)])
    starts = np.maximum(starts, renewed[np.searchsorted(renewed, ends, side="right") - 1])

    def spent(times: Array) -> Array:
        return np.asarray(sum(own.spent(times) for own in repaired))

    likely = np.flatnonzero(spent(ends) - spent(starts) > _LIKELY)[:1]
    if not len(likely):
        return []
    start, end = starts[likely], ends[likely]
    median = float(first_reaching(spent, spent(start) + _LIKELY, start, end, 6)[0])
    life_h = 1 / sum(mode.failure_rate.mean for mode in modes.values())
    times = end - life_h * (_USUAL_AGE + np.arange(_MOST_REPAIRS)[::-1])
    return [Renewal(time, False) for time in [median, *times[times > median].tolist()]]
