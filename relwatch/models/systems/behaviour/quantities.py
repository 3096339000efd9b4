"""Rates and probabilities as formulas over parameters, so that an update changes numbers only."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from relwatch.models.arrays import Array, Indices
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


_Shape = tuple[_Operation, tuple["_Shape", ...]] | None
"""A formula without its operands. None is a constant or a parameter."""


class QuantityTable:
    """Numbers the distinct quantities of a model. Those of one shape are evaluated together."""

    def __init__(self) -> None:
        self._rows: dict[Quantity, int] = {}
        self._atoms: dict[float | Parameter, int] = {}
        self._shapes: dict[_Shape, list[list[int]]] = {}
        """Per quantity, its row and then the numbers of its constants and parameters."""

    def rows(self, quantities: Sequence[Quantity]) -> list[int]:
        for quantity in quantities:
            if quantity not in self._rows:
                numbers = [self._rows.setdefault(quantity, len(self._rows))]
                self._shapes.setdefault(self._shape(quantity, numbers), []).append(numbers)
        return [self._rows[quantity] for quantity in quantities]

    def _shape(self, quantity: Quantity, numbers: list[int]) -> _Shape:
        if isinstance(quantity, Formula):
            return quantity.operation, tuple(self._shape(own, numbers) for own in quantity.operands)
        numbers.append(self._atoms.setdefault(quantity, len(self._atoms)))
        return None

    def evaluate(self, values: Values, draws: int) -> Array:
        """One row per quantity and one column per draw."""
        atoms, table = np.empty((len(self._atoms), draws)), np.empty((len(self._rows), draws))
        for number, atom in enumerate(self._atoms):
            atoms[number] = values(atom) if isinstance(atom, Parameter) else atom

        def folded(shape: _Shape, columns: Iterator[Indices]) -> Array:
            if shape is None:
                return atoms[next(columns)]
            return reduce(_OPERATIONS[shape[0]], [folded(own, columns) for own in shape[1]])

        for shape, numbers in self._shapes.items():
            columns = iter(np.array(numbers).T)
            rows = next(columns)
            table[rows] = folded(shape, columns)
        return table
