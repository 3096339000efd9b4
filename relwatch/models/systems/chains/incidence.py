"""Matrices of zeros and ones, by which rows are gathered and added up."""

import numpy as np
from scipy.sparse import csr_array

from relwatch.models.arrays import Array, Indices

Incidence = Array | csr_array

_DENSE_ENTRIES = 600
"""Up to here, the overhead of a sparse product outweighs what it saves."""


def incidence(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Incidence:
    if shape[0] * shape[1] > _DENSE_ENTRIES:
        return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, columns), 1)
    return matrix


def by_class(classes: Indices, number: int) -> Incidence:
    """It adds up the rows of each class."""
    return incidence(classes, np.arange(len(classes)), (number, len(classes)))
