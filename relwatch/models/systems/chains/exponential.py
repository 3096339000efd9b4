"""Transition probabilities exp(Gt), by uniformisation over a short step and repeated squaring.

Every term is non-negative, so small entries keep their relative accuracy in stiff chains.
"""

import math
from collections.abc import Callable

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.chains.stacks import diagonal, laid_out, product

_JUMPS_PER_STEP = 0.25
_TERMS, _STRIDE = 12, 3


def transition_matrix(rates: Array, duration: float | Array) -> Array:
    """One matrix per matrix of rates. `duration` is one for all, or one each."""
    return _exponential(rates, 0.0, duration, _rows_to_one)


def unnoticed_matrix(rates: Array, loss: Array, duration: Array) -> Array:
    """The same for a chain that also loses probability at the rate `loss`, up to a factor."""
    return _exponential(rates, loss, duration, lambda m: m / m.max(axis=(1, 2), keepdims=True))


def squared(matrix: Array) -> Array:
    return _rows_to_one(product(matrix, matrix))


def _rows_to_one(matrix: Array) -> Array:
    """Rounding would otherwise double with each squaring."""
    matrix /= np.einsum("bij->bi", matrix)[:, :, None]
    return matrix


def _exponential(
    rates: Array, loss: Array | float, duration: float | Array, rescale: Callable[[Array], Array]
) -> Array:
    rates, span = laid_out(rates), np.reshape(duration, (-1, 1))
    leaving = (rates.sum(axis=2) + loss) * span
    fastest = max(float(leaving.max()), _JUMPS_PER_STEP)
    squarings = math.ceil(math.log2(fastest / _JUMPS_PER_STEP))
    step = rates * span[:, :, None]
    diagonal(step)[:] = fastest - leaving
    step *= 0.5**squarings
    matrix = rescale(_series(step))  # the factor exp(-fastest) is left to `rescale`
    for _ in range(squarings):
        matrix = rescale(product(matrix, matrix))
    return matrix


def _series(step: Array) -> Array:
    """That of exp(step), by Horner's rule in a power of it (Paterson and Stockmeyer)."""
    powers = [step]
    while len(powers) < _STRIDE:
        powers.append(product(powers[-1], step))
    *lower, stride = powers
    matrix = stride * (1 / math.factorial(_TERMS))
    for first in range(_TERMS - _STRIDE, -1, -_STRIDE):
        for term, power in enumerate(lower, first + 1):
            matrix += power * (1 / math.factorial(term))
        diagonal(matrix)[:] += 1 / math.factorial(first)
        if first:
            matrix = product(stride, matrix)
    return matrix
