"""Stacks of matrices, one for each member of a batch, and how they lie in memory.

BLAS takes a stack one matrix at a time, and for tiny ones its overhead is most of the cost. So many
tiny ones lie in Fortran order, where each operation runs along the batch. The axes are the same
either way, and numpy's arithmetic keeps the order.
"""

from typing import Literal

import numpy as np

from relwatch.models.arrays import Array

_TINY, _MANY = 4, 200


def order(batch: int, size: int) -> Literal["C", "F"]:
    """For a batch of chains with this many states."""
    return "F" if size <= _TINY and batch >= _MANY else "C"


def laid_out(stack: Array) -> Array:
    """The first axis is the batch, and the last the states."""
    return np.asarray(stack, order=order(len(stack), stack.shape[-1]))


def product(rows: Array, matrices: Array) -> Array:
    """From (batch, ..., state) and (batch, state, state)."""
    batch, size, _ = matrices.shape
    if order(batch, size) == "F":
        return np.asarray(np.einsum("b...i,bij->b...j", rows, matrices, order="F"))
    return (rows.reshape(batch, -1, size) @ matrices).reshape(rows.shape)


def diagonal(matrices: Array) -> Array:
    """A view that can be written to."""
    return np.asarray(np.einsum("bii->bi", matrices))
