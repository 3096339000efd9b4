"""Matrices, mostly of zeros and ones, by which rows are gathered and added up."""

import numpy as np
from scipy.sparse import csr_array

from relwatch.models.arrays import Array, Indices

Incidence = Array | csr_array

_DENSE_ENTRIES = 600
"""Up to here, the overhead of a sparse product outweighs what it saves."""
_LONG_ROW = 100
"""From here on, a loop over the rows is faster than `np.add.at`."""


def incidence(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Incidence:
    if shape[0] * shape[1] > _DENSE_ENTRIES:
        return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), 1)
    return matrix


def by_class(classes: Indices, number: int) -> Incidence:
    """It adds up the rows of each class."""
    return incidence(classes, np.arange(len(classes)), (number, len(classes)))


def added_up(rows: Array, classes: Indices, number: int) -> Array:
    """The sum of the rows of each class, where there is no matrix to keep."""
    total = np.zeros((number, *rows.shape[1:]))
    if rows.size > _LONG_ROW * len(rows):
        for own, row in zip(classes.tolist(), rows, strict=True):
            total[own] += row
    else:
        np.add.at(total, classes, rows)
    return total


def carried(rows: Array, matrix: csr_array) -> Array:
    """Distributions, with the states last, after a jump with these probabilities."""
    states, targets = matrix.shape
    backward = matrix.toarray().T if states * targets <= _DENSE_ENTRIES else matrix.T
    columns = np.asarray(backward @ rows.T.reshape(states, -1))
    return columns.reshape(targets, *rows.shape[-2::-1]).T
