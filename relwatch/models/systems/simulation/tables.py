"""Life laws as the kernel takes them. What has no closed inverse is tabulated."""

from functools import lru_cache

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.laws import Steps, Uniform, Weibull
from relwatch.models.systems.behaviour.ageing import Competing
from relwatch.models.systems.behaviour.transitions import Hazard
from relwatch.models.systems.simulation.layout import EXPONENTIAL, FIXED, TABULATED, WEIBULL
from relwatch.models.wear.blend import Blend

_HAZARDS = np.geomspace(1e-12, 1e6, 4000)
"""Between them the age is taken as linear in H, which is off by less than 1e-4 of it."""
_LAST_AGE_H = 1e30


def ages_at(law: Hazard, hazards: Array) -> Array:
    """The first ages at which it has spent these, by bisection. At most 1e30 h."""
    early, late = np.full(len(hazards), 1e-30), np.full(len(hazards), _LAST_AGE_H)
    for _ in range(60):
        middle = np.sqrt(early * late)
        reached = law.cumulative(middle) >= hazards
        early, late = np.where(reached, early, middle), np.where(reached, middle, late)
    return late


def _corners(law: Hazard) -> list[float]:
    if isinstance(law, Competing):
        return [age for own in law.laws for age in _corners(own)]
    if isinstance(law, Steps | Uniform):
        return law.landmarks()
    return [law.delay_h] if isinstance(law, Weibull | Blend) else []


@lru_cache(maxsize=256)
def knots(law: Hazard) -> tuple[Array, Array]:
    """Ages, and the cumulative hazard at each."""
    ages = np.unique([0, *_corners(law), *ages_at(law, _HAZARDS), _LAST_AGE_H])
    return ages, np.maximum.accumulate(np.minimum(law.cumulative(ages), 1e300))


def described(law: Hazard) -> dict[str, float]:
    """The fields of its record, but for the knots."""
    if isinstance(law, Weibull):
        kind = EXPONENTIAL if law.shape == 1 and not law.delay_h else WEIBULL
        shape = {"shape": law.shape, "root": 1 / law.shape}
        return {"kind": kind, "scale": law.scale_h, "delay": law.delay_h, **shape}
    if isinstance(law, Uniform) and law.earliest_h == law.latest_h:
        return {"kind": FIXED, "delay": law.latest_h}
    return {"kind": TABULATED, "delay": law.delay_h if isinstance(law, Blend) else 0.0}
