"""The long-run distribution of a chain, by the elimination of Grassmann, Taksar and Heyman.

It only adds, multiplies and divides positive numbers, so a probability of 1e-30 has as many
correct digits as one of 0.5.
"""

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.chains.stacks import order

_RESTART = 1e-150
_NOTHING = 1e-120


def stationary(rates: Array, start: Array) -> Array:
    """The limit of the time average from `start`, for each matrix of rates or of probabilities.

    The diagonal is ignored. Every state is given a way back to the start, far too slow to show in
    any result. That makes a chain with absorbing states irreducible, so it needs no other method.
    """
    size = rates.shape[1] + 1
    work = np.zeros((len(rates), size, size), order=order(*start.shape))
    work[:, 1:, 1:], work[:, 1:, 0], work[:, 0, 1:] = rates, _RESTART, start
    for last in range(size - 1, 0, -1):
        work[:, :last, last] /= work[:, last, :last].sum(axis=1, keepdims=True)
        work[:, :last, :last] += work[:, :last, last, None] * work[:, None, last, :last]
    shares = np.ones_like(work[:, 0])
    for state in range(1, size):
        shares[:, state] = np.einsum("bi,bi->b", shares[:, :state], work[:, :state, state])
    shares = shares[:, 1:] / shares[:, 1:].sum(axis=1, keepdims=True)
    return np.where(shares < _NOTHING, 0, shares)
