"""The mean time to failure as the integral of reliability, out to where nothing is left."""

from collections.abc import Callable

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.chains.timeline import Timeline

_FAILED_FOR_SURE = 30
"""A hazard that leaves a reliability of 1e-13."""
_FIRST_TRY_H, _FOR_EVER_H = 1e10, 1e40


def mean_life(line_of: Callable[[float], Timeline], hazard: Callable[[Timeline], Array]) -> Array:
    """`hazard` gives −ln R with the axes (draw, point). Infinite where R does not reach 0."""
    length_h = _FIRST_TRY_H
    while True:
        line = line_of(length_h)
        spent = np.maximum.accumulate(hazard(line), axis=1)
        over = spent >= _FAILED_FOR_SURE
        if over[:, -1].all() or length_h >= _FOR_EVER_H:
            return np.where(over[:, -1], line.integral(np.where(over, 0, np.exp(-spent))), np.inf)
        length_h *= _FIRST_TRY_H
