"""The probability that a component is down at time t. All arguments broadcast."""

import numpy as np
from scipy.special import exprel

from relwatch.models.arrays import Array

_UP, _HIDDEN, _IN_REPAIR = range(3)
_JUST_BEFORE = 1 - 4e-15
"""A test at t itself has not happened yet, even where rounding puts it a little earlier."""


def exponential(rate: Array, t: Array) -> Array:
    return -np.expm1(-rate * t)


def repairable(at_start: Array, rate: Array, repair_rate: Array, t: Array) -> Array:
    """GLM: γ·e^(−st) + λ/s·(1 − e^(−st)) with s = λ + μ."""
    decay = (rate + repair_rate) * t
    return np.asarray(np.minimum(at_start * np.exp(-decay) + rate * t * exprel(-decay), 1))


def weibull(scale: Array, shape: Array, delay: Array, t: Array) -> Array:
    return -np.expm1(-((np.maximum(t - delay, 0) / scale) ** shape))


def tested(rate: Array, interval: Array, first: Array, t: Array) -> Array:
    """Tests and repairs take no time."""
    cycles, since = _cycles(interval, first, t)
    return exponential(rate, np.where(cycles < 0, t, since))


def tested_and_repaired(
    rate: Array, repair_rate: Array, interval: Array, first: Array, t: Array
) -> Array:
    """Tests take no time and find everything."""
    no, yes = np.zeros(()), np.ones(())
    return tested_in_full(rate, rate, repair_rate, interval, first, no, no, yes, yes, no, t)


def tested_in_full(
    rate: Array,
    rate_in_test: Array,
    repair_rate: Array,
    interval: Array,
    first: Array,
    broken_by_test: Array,
    duration: Array,
    available_in_test: Array,
    detection: Array,
    bad_restart: Array,
    t: Array,
) -> Array:
    """A chain over up, failed unseen and in repair, with one cycle's matrix raised to a power.

    A test begins by breaking a working component with some probability, and ends by sending a
    failed one to repair if it detects the failure. One that is in repair is not tested. A repair
    may end in a bad restart, which is a failure that stays unseen until the next test.
    """

    def waiting(span: Array) -> Array:
        kept, failed = np.exp(-rate * span), exponential(rate, span)
        slower, gap = np.minimum(rate, repair_rate), np.abs(rate - repair_rate)
        back = (1 - bad_restart) * repair_rate * span * np.exp(-slower * span) * exprel(-gap * span)
        lost = np.maximum(exponential(repair_rate, span) - back, 0)
        return _matrix(kept, failed, 0, 0, 1, 0, back, lost, np.exp(-repair_rate * span))

    def broken_within(span: Array) -> Array:
        return broken_by_test + (1 - broken_by_test) * exponential(rate_in_test, span)

    broken, missed = broken_within(duration), 1 - detection
    untested = waiting(duration)[..., _IN_REPAIR, :]
    test = _matrix(
        *(1 - broken, broken * missed, broken * detection),
        *(0, missed, detection),
        *(untested[..., state] for state in range(3)),
    )
    cycles, since = _cycles(interval, first, t)
    state = waiting(first)[..., :1, :]
    power, left = test @ waiting(interval - duration), np.maximum(np.nan_to_num(cycles), 0)
    while left.any():
        state = np.where((left % 2 == 1)[..., None, None], state @ power, state)
        power, left = power @ power, left // 2

    later = (state @ test @ waiting(np.maximum(since - duration, 0)))[..., 0, :]
    up, hidden, in_repair = (state[..., 0, index] for index in (_UP, _HIDDEN, _IN_REPAIR))
    still_down = waiting(since)[..., _IN_REPAIR, _HIDDEN:].sum(axis=-1)
    in_test = up * np.where(available_in_test, broken_within(since), 1)
    in_test = in_test + hidden + in_repair * still_down
    down = np.where(since <= duration, in_test, later[..., _HIDDEN:].sum(axis=-1))
    down = np.where(cycles < 0, exponential(rate, t), np.minimum(down, 1))
    return np.where(duration <= interval, down, np.nan)


def _cycles(interval: Array, first: Array, t: Array) -> tuple[Array, Array]:
    """Whole cycles since the first test, negative before it, and the time since the last."""
    cycles = np.ceil((t * _JUST_BEFORE - first) / interval) - 1
    return cycles, t - first - cycles * interval


def _matrix(*entries: Array | float) -> Array:
    stacked = np.stack(np.broadcast_arrays(*entries), axis=-1)
    return stacked.reshape(*stacked.shape[:-1], 3, 3)
