"""Wear that is carried from one life law to another, and the law of switching fast among them.

At a switch the cumulative hazard H stays. With shares f of the time, dH/dt = Σ f·h(H), where
h(H) is a law's hazard at the age at which it has spent H. So the age at which the blend has spent
H is the integral of 1 / Σ f·h.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.laws import Law, Weibull

_LOG_HAZARDS = np.concatenate([np.arange(-150, -20, 0.25), np.arange(-20, 12, 0.02)])


@dataclass(frozen=True, eq=False)
class Blend:
    """log H is linear in the logarithm of the age past the delay: between knots, and beyond."""

    log_ages: Array
    log_hazards: Array
    delay_h: float = 0.0

    def cumulative(self, age_h: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            log_age = np.log(np.maximum(age_h - self.delay_h, 0))
            return np.exp(_through(log_age, self.log_ages, self.log_hazards))

    def age_at(self, hazard: Array | float) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return self.delay_h + np.exp(_through(np.log(hazard), self.log_hazards, self.log_ages))


def _through(x: Array, knots: Array, values: Array) -> Array:
    left = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
    slope = (values[left + 1] - values[left]) / (knots[left + 1] - knots[left])
    return np.asarray(values[left] + slope * (x - knots[left]))


def blended(laws: Mapping[str, Law], shares: Mapping[str, float]) -> Weibull | Blend | None:
    """For Weibull laws. None if no mode that wears has a share."""
    parts = []
    for mode, law in laws.items():
        if not isinstance(law, Weibull):
            raise TypeError("only Weibull laws blend; any other runs at its modes' share of time")
        if shares.get(mode):
            parts.append((law, shares[mode]))
    return _blended(tuple(parts)) if parts else None


@lru_cache(maxsize=256)
def _blended(parts: tuple[tuple[Weibull, float], ...]) -> Weibull | Blend:
    first = parts[0][0]
    delay_h = 1 / sum(share / law.delay_h for law, share in parts) if first.delay_h else 0.0
    if all(law.shape == first.shape for law, _ in parts):
        return Weibull(first.shape, 1 / sum(share / law.scale_h for law, share in parts), delay_h)
    # With x = log H, dt/dx = 1 / Σ f·b/T·exp(−x/b). Its logarithm is nearly straight, so each
    # step is integrated as an exponential, and Simpson's midpoint takes out most of the rest.
    shapes = np.array([[law.shape] for law, _ in parts])
    weights = np.log([[share * law.shape / law.scale_h] for law, share in parts])

    def log_pace(x: Array) -> Array:
        return -np.asarray(np.logaddexp.reduce(weights - x / shapes, axis=0))

    x, widths = _LOG_HAZARDS, np.diff(_LOG_HAZARDS)
    ends, middles = log_pace(x), log_pace(x[:-1] + widths / 2)
    rises = np.diff(ends)
    bulge = 2 / 3 * (middles - ends[:-1] - rises / 2)
    steps = ends[:-1] + bulge + np.log(widths * np.expm1(rises) / rises)
    before = ends[0] + math.log(widths[0] / rises[0])
    return Blend(np.logaddexp.accumulate(np.append(before, steps)), x, delay_h)


def carried(age_h: float, source: Weibull | Blend, target: Weibull | Blend) -> float:
    """The age in `target` at which as much is spent as at this age in `source`."""
    if source is target or age_h == 0:
        return age_h
    if age_h <= source.delay_h:
        return age_h * target.delay_h / source.delay_h
    if isinstance(source, Weibull):
        log_hazard = source.shape * math.log((age_h - source.delay_h) / source.scale_h)
    else:
        log_age = np.log(age_h - source.delay_h)
        log_hazard = float(_through(log_age, source.log_ages, source.log_hazards))
    if isinstance(target, Weibull):
        log_age = math.log(target.scale_h) + log_hazard / target.shape
    else:
        log_age = _through(np.asarray(log_hazard), target.log_hazards, target.log_ages)
    return target.delay_h + math.exp(min(float(log_age), 200))
