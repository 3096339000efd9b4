"""The node table that both kinds of decision diagram are built in."""

import sys
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Indices

ZERO, ONE = 0, 1
STEP_BUDGET = 3_000_000
"""Operations remembered per table. It holds the time to seconds and the memory under 1 GB."""


class DiagramTooLargeError(Exception):
    """A diagram needs more than `STEP_BUDGET` operations."""


class Level(NamedTuple):
    """All nodes that test one variable, so that they can be evaluated in one array operation."""

    variable: int
    nodes: Indices
    low: Indices
    high: Indices


@dataclass(frozen=True)
class Layers:
    """The part of a table below some roots, renumbered. Deeper levels come first."""

    levels: tuple[Level, ...]
    size: int
    number: dict[int, int]
    """From a node's number in the table to its number here."""


class Nodes:
    """Children have smaller numbers than their parents, and larger variables."""

    def __init__(self) -> None:
        self.variable = [sys.maxsize, sys.maxsize]
        self.low = [ZERO, ONE]
        self.high = [ZERO, ONE]
        self._unique: dict[tuple[int, int, int], int] = {}

    def _intern(self, variable: int, low: int, high: int) -> int:
        node = self._unique.setdefault((variable, low, high), len(self.variable))
        if node == len(self.variable):
            self.variable.append(variable)
            self.low.append(low)
            self.high.append(high)
        return node

    def below(self, *roots: int) -> list[int]:
        """The inner nodes that the roots reach, children first."""
        seen = {ZERO, ONE}
        stack = list(roots)
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                stack += (self.low[node], self.high[node])
        return sorted(seen)[2:]

    def layers(self, *roots: int) -> Layers:
        inner = self.below(*roots)
        number = {node: place for place, node in enumerate([ZERO, ONE, *inner])}
        rows: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for node in inner:
            row = (number[node], number[self.low[node]], number[self.high[node]])
            rows[self.variable[node]].append(row)
        levels = tuple(
            Level(variable, *np.array(rows[variable], dtype=np.intp).T)
            for variable in sorted(rows, reverse=True)
        )
        return Layers(levels, len(number), number)
