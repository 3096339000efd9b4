"""Every Boolean connective as threshold gates and negations, with constants folded away."""

from collections.abc import Sequence
from functools import reduce

from relwatch.models.plant.structure import ALWAYS, NEVER_TRUE, Gate, Logic, Not


def at_least(threshold: int, inputs: Sequence[Logic]) -> Logic:
    threshold -= sum(part is ALWAYS for part in inputs)
    open_inputs = tuple(part for part in inputs if part is not ALWAYS and part is not NEVER_TRUE)
    if threshold <= 0:
        return ALWAYS
    if threshold > len(open_inputs):
        return NEVER_TRUE
    return open_inputs[0] if len(open_inputs) == 1 else Gate(threshold, open_inputs)


def any_of(inputs: Sequence[Logic]) -> Logic:
    return at_least(1, list(dict.fromkeys(inputs)))


def all_of(inputs: Sequence[Logic]) -> Logic:
    distinct = list(dict.fromkeys(inputs))
    return at_least(len(distinct), distinct)


def negation(part: Logic) -> Logic:
    if part is ALWAYS or part is NEVER_TRUE:
        return NEVER_TRUE if part is ALWAYS else ALWAYS
    return part.input if isinstance(part, Not) else Not(part)


def between(least: int, most: int, inputs: Sequence[Logic]) -> Logic:
    return all_of([at_least(least, inputs), negation(at_least(most + 1, inputs))])


def odd(inputs: Sequence[Logic]) -> Logic:
    """a xor b xor c …"""
    return reduce(_differ, inputs)


def equivalence(inputs: Sequence[Logic]) -> Logic:
    """(a iff b) iff c …, which is true while an even number of the inputs are false."""
    return reduce(lambda a, b: _differ(a, negation(b)), inputs)


def _differ(a: Logic, b: Logic) -> Logic:
    return any_of([all_of([a, negation(b)]), all_of([negation(a), b])])
