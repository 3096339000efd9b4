"""Walking a graph, without recursion on its depth."""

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


def connected(parts: Iterable[_Part], links: Iterable[Sequence[_Part]]) -> list[list[_Part]]:
    """The groups that chains of links make. A link joins all the parts that it lists.

    The groups, and the parts in each, keep the order of `parts`.
    """
    group_of = {part: [part] for part in parts}
    for link in links:
        for part in link[1:]:
            smaller, larger = sorted((group_of[link[0]], group_of[part]), key=len)
            if smaller is not larger:
                larger += smaller
                group_of |= dict.fromkeys(smaller, larger)
    groups: dict[int, list[_Part]] = {}
    for part, group in group_of.items():
        groups.setdefault(id(group), []).append(part)
    return list(groups.values())
