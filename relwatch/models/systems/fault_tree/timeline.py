"""The mean and the peak of a top event's probability over a mission.

The mission is cut wherever an expression is known to jump. Each panel is integrated by two nested
Clenshaw–Curtis rules and halved until they agree. Both rules have nodes at the panel's ends, so
they also notice a fast repair just after a test, and a jump that was not known.
"""

from dataclasses import dataclass

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.fault_tree.curve import Curve
from relwatch.models.systems.fault_tree.evaluation import Evaluation, Values, is_deviate
from relwatch.models.systems.fault_tree.model import Expression, arguments_first
from relwatch.models.systems.fault_tree.operators import COMPARISONS

TOLERANCE = 1e-8
_INSIDE = 1e-13
"""Nodes keep this share of their time away from a panel's ends, to stay on their side of a jump."""
_NARROWEST = 1e-12
_SCHEDULE = {4: (1, 2), 5: (2, 3), 11: (3, 4)}
"""Where a periodic test has its interval and its first time, by the number of arguments."""
_DURATION = 6
_FIRST_PANELS = 64


def _rule(order: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes = -np.cos(np.pi * np.arange(order + 1) / order)
    moments = [0 if k % 2 else 1 / (1 - k * k) for k in range(order + 1)]
    weights = np.linalg.solve(np.polynomial.chebyshev.chebvander(nodes, order).T, moments)
    return (nodes + 1) / 2, np.asarray(weights, dtype=np.float64)


_NODES, _FINE = _rule(16)
_COARSE = _rule(8)[1]


@dataclass(frozen=True)
class Timeline:
    mean: float
    error: float
    """Estimated, and relative to the mean."""
    peak: float
    times_h: Array
    weights: Array
    """With `times_h`, the coarser rule for the mean, which serves for draws."""


def integrate(curve: Curve, duration_h: float, most_cases: int) -> Timeline | None:
    """None if there are more jumps than `most_cases` evaluations can follow."""
    edges = _edges(curve.at_means, duration_h, most_cases // len(_NODES))
    if edges is None:
        return None
    panels = np.column_stack([edges[:-1], edges[1:]])
    values = curve.at(_times(panels))
    spent = values.size
    while True:
        shares = np.diff(panels)[:, 0] / duration_h
        fine = values @ _FINE
        mean, errors = shares @ fine, shares * np.abs(fine - values[:, ::2] @ _COARSE)
        split = (errors > TOLERANCE * mean / len(panels)) & (shares > _NARROWEST)
        spent += 2 * len(_NODES) * int(split.sum())
        if errors.sum() <= TOLERANCE * mean or not split.any() or spent > most_cases:
            break
        starts, ends = panels[split].T
        middles = (starts + ends) / 2
        halves = np.column_stack([np.append(starts, middles), np.append(middles, ends)])
        panels = np.concatenate([panels[~split], halves])
        values = np.concatenate([values[~split], curve.at(_times(halves))])
    order = np.argsort(panels[:, 0])
    times_h = _times(panels[order])
    return Timeline(
        float(mean),
        float(errors.sum() / mean) if mean else 0.0,
        max(_peak(curve, times_h.ravel(), values[order].ravel()), curve.at(edges[-1:]).item()),
        times_h[:, ::2].ravel(),
        np.outer(shares[order], _COARSE).ravel(),
    )


def _times(panels: Array) -> Array:
    starts, ends = panels[:, :1] * (1 + _INSIDE), panels[:, 1:] * (1 - _INSIDE)
    return starts + (ends - starts) * _NODES


def _peak(curve: Curve, times_h: Array, values: Array) -> float:
    """Closes in on the highest node, since a smooth maximum lies between nodes."""
    peak = values.max()
    for _ in range(4):
        best = int(values.argmax())
        times_h = np.linspace(
            times_h[max(best - 1, 0)], times_h[min(best + 1, len(values) - 1)], 17
        )
        values = curve.at(times_h)
        peak = max(peak, values.max())
    return float(peak)


def _edges(evaluation: Evaluation, duration_h: float, most: int) -> Array | None:
    values = evaluation.at(np.array([0, duration_h]))
    shares = np.array([0.0, 1.0])
    for part in evaluation.parts:
        if part not in evaluation.timed:
            continue
        jumps = _jumps(part, values, most)
        if jumps is None:
            return None
        shares = np.union1d(shares, jumps[(jumps > 0) & (jumps < 1 - _NARROWEST)])
        shares = shares[np.diff(shares, prepend=-1) > _NARROWEST]
        if len(shares) > most:
            return None
    return np.asarray(shares * duration_h)


def _jumps(part: Expression, values: Values, most: int) -> Array | None:
    """As shares of the mission, for arguments that are linear in time. Halving finds the others."""
    ends = [np.broadcast_to(values[argument], (1, 2))[0] for argument in part.arguments]
    extra = np.zeros(0)
    with np.errstate(all="ignore"):
        if part.operator == "periodic-test":
            interval, first = (ends[index][0] for index in _SCHEDULE[len(ends)])
            clock, offsets = ends[-1], [0, *([ends[_DURATION][0]] if len(ends) == 11 else [])]
            marks = _multiples(np.maximum(clock - first, 0), interval, most)
            marks = None if marks is None else np.add.outer(first + marks, offsets).ravel()
        elif part.operator in ("mod", "floor", "ceil"):
            clock = ends[0]
            marks = _multiples(clock, abs(ends[1][0]) if part.operator == "mod" else 1, most)
        elif part.operator == "Weibull":
            clock, marks = ends[-1], ends[2][:1]
        elif part.operator in COMPARISONS:
            clock, marks = ends[0] - ends[1], np.zeros(1)
            extra = np.arange(_FIRST_PANELS) / _FIRST_PANELS
        else:
            return extra
        return None if marks is None else np.append((marks - clock[0]) / np.diff(clock), extra)


def _multiples(span: Array, step: float, most: int) -> Array | None:
    low, high = np.floor(np.sort(span) / step)
    if not np.isfinite(high - low):
        return np.zeros(0)
    return None if high - low > most else np.arange(low, high + 1) * step


def is_ever_restored(curve: Curve, times_h: Array) -> bool:
    """Whether an event is repaired or tested, or its probability falls, within `times_h`."""
    values = curve.at_means.at(times_h[-1:])
    for part in curve.at_means.timed:
        given = [values[argument].item() for argument in part.arguments]
        if part.operator == "GLM" and given[2] > 0:
            return True
        if part.operator == "periodic-test" and given[_SCHEDULE[len(given)][1]] < given[-1]:
            return True
    last = np.zeros((len(curve.events), 1, 1))
    for q in curve.event_probabilities(curve.at_means, times_h):
        if (np.diff(q, prepend=last) < -1e-12 * q).any():
            return True
        last = q[..., -1:]
    return False


def has_uncertain_schedule(evaluation: Evaluation) -> bool:
    timings = []
    for part in evaluation.parts:
        if part.operator == "periodic-test":
            count = len(part.arguments)
            places = [*_SCHEDULE[count], -1, *([_DURATION] if count == 11 else [])]
            timings += [part.arguments[index] for index in places]
    return any(map(is_deviate, arguments_first(timings)))
