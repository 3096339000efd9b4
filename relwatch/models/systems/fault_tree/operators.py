"""The operators of expressions, by their names in the Open-PSA format."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri

from relwatch.models.arrays import Array
from relwatch.models.systems.fault_tree import built_ins

Function = Callable[..., Any]


class Range(NamedTuple):
    name: str
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Operator:
    value: Function
    """For a deviate, its mean."""
    ranges: tuple[Range, ...] = ()
    quantile: Function | None = None
    """Of a deviate: takes a probability, then the arguments."""
    rule: str = ""
    """What the arguments have to satisfy beyond their ranges."""


def _folded(function: Function) -> Operator:
    return Operator(lambda *values: reduce(function, values))


def _truth(function: Function) -> Operator:
    """An undefined argument must not pass for false."""

    def value(*values: Array) -> Array:
        return np.where(np.isnan(sum(values)), np.nan, function(*values))

    return Operator(value)


def _choice(*values: Array) -> Array:
    """Pairs of condition and value, then the default. What is not chosen may be undefined."""
    chosen = values[-1]
    for condition, value in zip(values[-3::-2], values[-2::-2], strict=True):
        chosen = np.where(np.isnan(condition), np.nan, np.where(condition != 0, value, chosen))
    return chosen


def _lognormal(u: Array, mean: Array, error_factor: Array, level: Array) -> Array:
    sigma = np.log(error_factor) / ndtri(level)
    return np.asarray(mean * np.exp(sigma * ndtri(u) - sigma**2 / 2))


def _bins(values: tuple[Array, ...]) -> tuple[Array, Array, Array]:
    """Lower bounds, widths and shares, from the lowest bound and pairs of bound and weight."""
    stacked = np.array(np.broadcast_arrays(*values))
    edges, weights = np.concatenate([stacked[:1], stacked[1::2]]), stacked[2::2]
    widths = np.diff(edges, axis=0)
    valid = ((widths > 0) & (weights >= 0)).all(axis=0)
    return edges[:-1], widths, np.where(valid, weights / weights.sum(axis=0), np.nan)


def _histogram_mean(*values: Array) -> Array:
    lows, widths, shares = _bins(values)
    return np.asarray((shares * (lows + widths / 2)).sum(axis=0))


def _histogram_quantile(u: Array, *values: Array) -> Array:
    lows, widths, shares = _bins(values)
    drawn = lows[0]
    for width, share, below in zip(widths, shares, shares.cumsum(axis=0) - shares, strict=True):
        drawn = drawn + width * np.clip((u - below) / np.maximum(share, 1e-300), 0, 1)
    return np.asarray(drawn)


def _positive(name: str) -> Range:
    return Range(name, 1e-300)


_RATE, _REPAIR, _TIME = Range("failure rate", 0), Range("repair rate", 0), Range("time", 0)
_SCHEDULE = (_positive("test interval"), Range("time of the first test", 0))
_FULL_TEST = (
    *(_RATE, Range("failure rate under test", 0), _REPAIR, *_SCHEDULE),
    *(Range("probability of failure by the test", 0, 1), Range("test duration", 0)),
    *(Range("availability under test", 0, 1), Range("probability of detection", 0, 1)),
    *(Range("probability of a bad restart", 0, 1), _TIME),
)
_UNARY = ("abs", "acos", "asin", "atan", "cos", "cosh", "exp", "log", "log10", "sin", "sinh")
_UNARY_TOO = ("tan", "tanh", "sqrt", "ceil", "floor")
COMPARISONS = {
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
}

OPERATORS: dict[str, dict[int | None, Operator]] = {
    # By the number of arguments. None is any number from 1.
    **{name: {1: Operator(getattr(np, name))} for name in (*_UNARY, *_UNARY_TOO)},
    **{name: {2: _truth(function)} for name, function in COMPARISONS.items()},
    "pi": {0: Operator(lambda: math.pi)},
    "neg": {1: Operator(np.negative)},
    "add": {None: _folded(np.add)},
    "sub": {None: _folded(np.subtract)},
    "mul": {None: _folded(np.multiply)},
    "div": {None: _folded(np.divide)},
    "min": {None: _folded(np.minimum)},
    "max": {None: _folded(np.maximum)},
    "mean": {None: Operator(lambda *values: sum(values) / len(values))},
    "mod": {2: Operator(np.fmod)},
    "pow": {2: Operator(np.power)},
    "not": {1: _truth(np.logical_not)},
    "and": {None: _truth(lambda *values: reduce(np.logical_and, values, np.True_))},
    "or": {None: _truth(lambda *values: reduce(np.logical_or, values, np.False_))},
    "ite": {3: Operator(_choice)},
    "switch": {None: Operator(_choice)},
    "exponential": {2: Operator(built_ins.exponential, (_RATE, _TIME))},
    "GLM": {
        4: Operator(
            built_ins.repairable, (Range("probability on demand", 0, 1), _RATE, _REPAIR, _TIME)
        )
    },
    "Weibull": {
        4: Operator(
            built_ins.weibull,
            (_positive("scale"), _positive("shape"), Range("time shift", 0), _TIME),
        )
    },
    "periodic-test": {
        4: Operator(built_ins.tested, (_RATE, *_SCHEDULE, _TIME)),
        5: Operator(built_ins.tested_and_repaired, (_RATE, _REPAIR, *_SCHEDULE, _TIME)),
        11: Operator(
            built_ins.tested_in_full, _FULL_TEST, rule="A test must not outlast its interval."
        ),
    },
    "uniform-deviate": {
        2: Operator(
            lambda low, high: np.where(low <= high, (low + high) / 2, np.nan),
            quantile=lambda u, low, high: low + u * (high - low),
            rule="The lower bound comes first.",
        )
    },
    "normal-deviate": {
        2: Operator(
            lambda mean, deviation: mean,
            (Range("mean"), Range("standard deviation", 0)),
            lambda u, mean, deviation: mean + deviation * ndtri(u),
        )
    },
    "lognormal-deviate": {
        2: Operator(
            lambda mu, sigma: np.exp(mu + sigma**2 / 2),
            (Range("mean of the logarithm"), Range("standard deviation of the logarithm", 0)),
            lambda u, mu, sigma: np.exp(mu + sigma * ndtri(u)),
        ),
        3: Operator(
            lambda mean, error_factor, level: np.where((level > 0.5) & (level < 1), mean, np.nan),
            (Range("mean", 0), Range("error factor", 1), Range("confidence level")),
            _lognormal,
            "The confidence level lies between 0.5 and 1, and is usually 0.95.",
        ),
    },
    "gamma-deviate": {
        2: Operator(
            np.multiply,
            (_positive("shape"), _positive("scale")),
            lambda u, shape, scale: scale * gammaincinv(shape, u),
        )
    },
    "beta-deviate": {
        2: Operator(
            lambda alpha, beta: alpha / (alpha + beta),
            (_positive("first shape"), _positive("second shape")),
            lambda u, alpha, beta: betaincinv(alpha, beta, u),
        )
    },
    "histogram": {
        None: Operator(
            _histogram_mean,
            quantile=_histogram_quantile,
            rule="The bounds must rise, no weight may be negative, and one must be positive.",
        )
    },
}


def operator_for(name: str, arguments: int) -> Operator | None:
    forms = OPERATORS.get(name, {})
    return forms.get(arguments) or (forms.get(None) if arguments else None)
