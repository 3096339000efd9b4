"""A component with wear mechanisms, put as a life law and an age.

The law is that of a new one, run as the forecast assumes. The age is that at which a new one would
have as much characteristic life left as this one has. If the mechanisms share one shape, the two
then have the same future exactly.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import gammaincinv

from relwatch.models.advice.age_replacement import Life
from relwatch.models.advice.life_draws import lattice
from relwatch.models.arrays import Array, Mask
from relwatch.models.wear.life import Life as WearLife

_AGES_H = np.append(0, np.geomspace(1e-3, 1e8, 221))
_ALL_FAILED = 50.0


def worn_life(new: WearLife, other_rate: float) -> tuple[Life, Life]:
    """At the means of the mechanisms' factors, and in draws. Other modes add `other_rate`."""
    shapes = [new.factors[name].shape for name in new.tracks]
    factors = np.column_stack(
        [
            gammaincinv(shape, lattice(place)) / shape
            if shape < math.inf
            else np.ones_like(lattice(0))
            for place, shape in enumerate(shapes)
        ]
    )
    return (
        Life(lambda ages_h: new.spent(ages_h).sum(axis=0) + other_rate * ages_h),
        Life(lambda ages_h: factors @ new.spent(ages_h) + other_rate * ages_h),
    )


def equivalent_age_h(present: WearLife, new: WearLife) -> float | None:
    """None if the component does not wear as it is run."""

    def spent(ages_h: Array) -> Array:
        return np.asarray(new.spent(ages_h).sum(axis=0))

    left_h = _first(lambda hours: present.spent(hours).sum(axis=0) >= 1)
    if left_h is None:
        return None
    return _first(
        lambda ages_h: (spent(ages_h + left_h) - spent(ages_h) >= 1) | (spent(ages_h) > _ALL_FAILED)
    )


def common_age_h(modes: Sequence[tuple[Life, float]]) -> float:
    """Of modes with their own ages: the one age at which their hazards have risen as far in all."""
    youngest_h, oldest_h = min(age for _, age in modes), max(age for _, age in modes)
    if youngest_h == oldest_h:
        return oldest_h
    ages_h = np.linspace(0, oldest_h, 1025)
    hazards = (np.gradient(np.minimum(life.cumulative(ages_h)[0], 1e9)) for life, _ in modes)
    risen = [np.cumsum(np.maximum(np.diff(own, prepend=own[0]), 0)) for own in hazards]
    now = sum(np.interp(age, ages_h, own) for (_, age), own in zip(modes, risen, strict=True))
    place = np.searchsorted(np.sum(risen, axis=0), now * (1 - 1e-9))
    return max(float(ages_h[min(place, len(ages_h) - 1)]), youngest_h)


def _first(holds: Callable[[Array], Mask]) -> float | None:
    ages_h = _AGES_H
    for _ in range(4):
        if not (found := holds(ages_h)).any():
            return None
        place = int(found.argmax())
        ages_h = np.linspace(ages_h[max(place - 1, 0)], ages_h[place], 65)
    return float(ages_h[-1])
