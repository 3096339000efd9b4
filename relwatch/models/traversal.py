"""Walking a graph whose parts may be shared, without recursion on its depth."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

_Part = TypeVar("_Part", bound=Hashable)


def inputs_first(roots: Iterable[_Part], inputs: Callable[[_Part], Sequence[_Part]]) -> list[_Part]:
    """Every distinct part below `roots`, each after its inputs, in depth-first order."""
    ordered: list[_Part] = []
    seen: set[_Part] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        part, inputs_done = stack.pop()
        if inputs_done:
            ordered.append(part)
        elif part not in seen:
            seen.add(part)
            stack.append((part, True))
            stack.extend((child, False) for child in reversed(inputs(part)))
    return ordered
