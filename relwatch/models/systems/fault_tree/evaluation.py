"""The values of expressions, over draws (first axis) and times (second axis).

An argument outside its range makes a value undefined, not an error, because a conditional may
never choose it. Only an undefined probability is traced back to its cause.
"""

from collections.abc import Sequence

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.errors import InputError
from relwatch.models.systems.fault_tree.model import (
    NUMBER,
    TIME,
    BasicEvent,
    Expression,
    arguments_first,
)
from relwatch.models.systems.fault_tree.operators import Operator, operator_for

_ROUNDING = 1e-12
Values = dict[Expression, Array]


def _operator(part: Expression) -> Operator | None:
    return operator_for(part.operator, len(part.arguments))


def is_deviate(part: Expression) -> bool:
    operator = _operator(part)
    return operator is not None and operator.quantile is not None


def timed_parts(parts: Sequence[Expression]) -> set[Expression]:
    """Those of `parts`, which come arguments first, that depend on the mission time."""
    timed: set[Expression] = set()
    for part in parts:
        if part.operator == TIME or not timed.isdisjoint(part.arguments):
            timed.add(part)
    return timed


class Evaluation:
    """Deviates stand at their means, or with `draws` at quantiles that hold for all times."""

    def __init__(self, roots: Sequence[Expression], draws: int = 0, seed: int = 0) -> None:
        self.parts = arguments_first(roots)
        self.timed = timed_parts(self.parts)
        self.draws = draws
        self.clipped: dict[str, None] = {}
        """The places where a draw left its range and was moved to the edge."""
        random = np.random.default_rng(seed)
        deviates = filter(is_deviate, self.parts) if draws else ()
        self._levels = {part: random.uniform(1e-16, 1, (draws, 1)) for part in deviates}
        self._steady: Values = {}
        self._fill(self._steady, [part for part in self.parts if part not in self.timed])
        self._changing = [part for part in self.parts if part in self.timed]

    def at(self, times_h: Array) -> Values:
        values = self._steady | {p: times_h[None, :] for p in self._changing if p.operator == TIME}
        self._fill(values, [part for part in self._changing if part.operator != TIME])
        return values

    def probabilities(self, events: Sequence[BasicEvent], times_h: Array) -> Array:
        """Shape (events, draws or 1, times)."""
        values = self.at(times_h)
        q = np.empty((len(events), max(self.draws, 1), len(times_h)))
        for row, event in zip(q, events, strict=True):
            row[:] = values[probability_of(event)]
        outside = ~((q >= -_ROUNDING) & (q <= 1 + _ROUNDING))
        for index in np.flatnonzero(outside.any(axis=(1, 2))).tolist():
            event, undefined = events[index], np.isnan(q[index])
            if undefined.any():
                raise self._undefined(event, values, undefined)
            if not self.draws:
                column = int(outside[index, 0].argmax())
                when = f" at {times_h[column]:g} h" if event.probability in self.timed else ""
                raise InputError(
                    f'{event.where}: basic event "{event.name}" has the probability '
                    f"{q[index, 0, column]:g}{when}. Give one from 0 to 1; a rate belongs in "
                    "<exponential>."
                )
            self.clipped[f'"{event.name}"'] = None
        return np.clip(q, 0, 1, out=q)

    def _fill(self, values: Values, parts: Sequence[Expression]) -> None:
        with np.errstate(all="ignore"):
            for part in parts:
                if part.operator == NUMBER:
                    values[part] = np.array(part.value)
                else:
                    values[part] = self._apply(part, [values[a] for a in part.arguments])

    def _apply(self, part: Expression, arguments: list[Array]) -> Array:
        operator = _operator(part)
        assert operator is not None
        undefined = np.zeros((), dtype=bool)
        for index, (name, low, high) in enumerate(operator.ranges):
            argument = arguments[index]
            outside = (argument < low) | (argument > high)
            if self.draws and outside.any():
                self.clipped[f"the {name} at {part.where}"] = None
            elif not self.draws:
                undefined = undefined | outside
            undefined = undefined | np.isnan(argument)
            arguments[index] = np.clip(argument, low, high)
        if self.draws and operator.quantile:
            value = operator.quantile(self._levels[part], *arguments)
        else:
            value = operator.value(*arguments)
        return np.where(undefined | np.isinf(value), np.nan, value)

    def _undefined(self, event: BasicEvent, values: Values, undefined: Array) -> InputError:
        case = int(undefined.argmax())

        def value(part: Expression) -> float:
            return float(np.broadcast_to(values[part], undefined.shape).flat[case])

        part = probability_of(event)
        while cause := next((a for a in part.arguments if np.isnan(value(a))), None):
            part = cause
        operator, given = _operator(part), [value(argument) for argument in part.arguments]
        assert operator is not None
        what = f"is undefined for {', '.join(f'{number:g}' for number in given)}"
        remedy = operator.rule or "Correct its arguments."
        for (name, low, high), number in zip(operator.ranges, given, strict=False):
            if not low <= number <= high:
                least = "above 0" if 0 < low < 1 else f"of at least {low:g}"
                what = f"has the {name} {number:g}"
                remedy = f"Give one {f'from {low:g} to {high:g}' if high < np.inf else least}."
        if self.draws:
            remedy = "That happens in a draw: narrow the deviate, or solve with --draws 0."
        return InputError(
            f'{part.where}: <{part.operator}> {what}, so basic event "{event.name}" has no '
            f"probability. {remedy}"
        )


def probability_of(event: BasicEvent) -> Expression:
    if event.probability is None:
        raise InputError(
            f'{event.where}: basic event "{event.name}" has no probability. Give it one, such as '
            '<float value="1e-3"/>.'
        )
    return event.probability


def steady_probabilities(events: Sequence[BasicEvent]) -> dict[str, float]:
    """Of those events that have one which does not depend on time, with deviates at their means."""
    evaluation = Evaluation([event.probability for event in events if event.probability])
    steady = [e for e in events if e.probability and e.probability not in evaluation.timed]
    q = evaluation.probabilities(steady, np.zeros(1))[:, 0, 0]
    return {event.name: float(value) for event, value in zip(steady, q, strict=True)}
