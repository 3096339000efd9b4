"""Rates and probabilities as formulas over parameters, so that an update changes numbers only."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Parameter, Values

_Operation = Literal["times", "over", "less", "smallest"]


class Formula(NamedTuple):
    """An operation folded over its operands from the left."""

    operation: _Operation
    operands: tuple["Quantity", ...]


Quantity = float | Parameter | Formula

_OPERATIONS: dict[_Operation, Callable[[Array, Array], Array]] = {
    "times": np.multiply,
    "over": np.divide,
    "less": lambda left, right: np.maximum(left - right, 0),
    "smallest": np.minimum,
}


def formula(operation: _Operation, *operands: Quantity) -> Quantity:
    return Formula(operation, operands) if len(operands) > 1 else operands[0]


def evaluate(quantity: Quantity, values: Values) -> Array:
    if isinstance(quantity, Parameter):
        return values(quantity)
    if isinstance(quantity, Formula):
        operands = [evaluate(operand, values) for operand in quantity.operands]
        return reduce(_OPERATIONS[quantity.operation], operands)
    return np.array([quantity], dtype=float)


class QuantityTable:
    """Numbers the distinct quantities of a model, so that each is evaluated once."""

    def __init__(self) -> None:
        self._rows: dict[Quantity, int] = {}

    def rows(self, quantities: Sequence[Quantity]) -> list[int]:
        return [self._rows.setdefault(quantity, len(self._rows)) for quantity in quantities]

    def evaluate(self, values: Values, draws: int) -> Array:
        """One row per quantity and one column per draw."""
        table = np.empty((len(self._rows), draws))
        for quantity, row in self._rows.items():
            table[row] = evaluate(quantity, values)
        return table
