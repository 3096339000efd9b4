"""The node table that both kinds of decision diagram are built in, and the diagrams read off it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relwatch.models.arrays import Indices
from relwatch.models.systems.diagrams import machine_code, operations
from relwatch.models.systems.diagrams.operations import AND, AND_NOT, FRAME, ONE, OR, STOPPED, ZERO

Numbers = NDArray[np.int32]
Apply = Callable[[int, int, int], int]

STEP_BUDGET = 3_000_000
"""Steps per table of a plant's system. It holds the time to seconds and the memory under 1 GB."""
NODE_BUDGET = 1 << 24
"""Nodes in any one table, at 20 bytes each with their share of the hash table."""

_MOST_CACHED = 1 << 22

NODES_PER_STEP = 5
"""How many nodes a plain loop gets through in the time of one step of `apply`."""


class DiagramTooLargeError(Exception):
    """A diagram needs more steps or nodes than its budget."""


class Level(NamedTuple):
    """All nodes that test one variable, so that they can be evaluated in one array operation."""

    variable: int
    nodes: slice
    low: Indices
    high: Indices


@dataclass(frozen=True, eq=False)
class Diagram:
    """The nodes below some roots: the two terminals, then level by level from the deepest up."""

    variable: Numbers
    low: Numbers
    high: Numbers
    roots: Numbers

    @property
    def size(self) -> int:
        return len(self.variable)

    @property
    def root(self) -> int:
        return int(self.roots[0])

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        starts = (np.flatnonzero(np.diff(self.variable)) + 1).tolist()
        low, high = self.low.astype(np.intp), self.high.astype(np.intp)
        return tuple(
            Level(int(self.variable[start]), slice(start, end), low[start:end], high[start:end])
            for start, end in zip(starts, [*starts[1:], self.size], strict=False)
        )


class Nodes:
    """A table that grows as needed. The terminals' variable is the number of variables."""

    steps_per_call = 1
    """What each operation of a vote costs in itself, so that a huge trivial vote ends too."""

    def __init__(self, variables: int, most_steps: int = STEP_BUDGET) -> None:
        self.most_steps = most_steps
        self.cells = np.array([variables, ZERO, ZERO, 0, variables, ONE, ONE, 0], dtype=np.int32)
        self.used = np.array([2, 0], dtype=np.int64)
        self._cache = np.zeros(4 * 1024, dtype=np.int32)
        self._stack = np.zeros(FRAME * (variables + 2), dtype=np.int32)
        self._resize(1024)

    @classmethod
    def holding(cls, diagram: Diagram, most_steps: int = STEP_BUDGET) -> "Nodes":
        """A table in which the diagram's nodes keep their numbers."""
        table = cls(int(diagram.variable[ZERO]), most_steps)
        table.cells = np.stack(
            [diagram.variable, diagram.low, diagram.high, diagram.low], 1
        ).ravel()
        table.used[0] = diagram.size
        table._resize(max(1 << diagram.size.bit_length(), 1024))
        return table

    @property
    def count(self) -> int:
        return int(self.used[0])

    @property
    def steps(self) -> int:
        return int(self.used[1])

    def spend(self, steps: int) -> None:
        self.used[1] += steps
        if self.steps > self.most_steps:
            raise DiagramTooLargeError

    def variable(self, node: int) -> int:
        return int(self.cells[4 * node])

    def node(self, variable: int, low: int, high: int) -> int:
        """The caller sees to it that the node is not redundant in its kind of diagram."""
        self.make_room(1)
        views = self.cells.data, self.buckets.data, self.used.data
        return operations.intern.plain(*views, variable, low, high)

    def apply(self, operation: int, f: int, g: int) -> int:
        while True:
            steps, most = self.steps, self.most_steps
            # The cache follows the steps and not the nodes: an operation that makes few nodes
            # would otherwise forget its own results and take exponential time.
            if len(self._cache) < 4 * _MOST_CACHED:
                if steps >= len(self._cache):
                    # One of an entry's copies is in its new place, and the others do no harm.
                    self._cache = np.tile(self._cache, 4)
                    continue
                most = min(most, len(self._cache))
            if not operations.apply.is_compiled_for(steps):
                most = min(most, machine_code.WORTH_COMPILING)
            tables = self.cells, self.buckets, self.used, self._cache, self._stack
            result = operations.apply(steps, *tables, most, operation, f, g)
            if result != STOPPED:
                return result
            self.spend(0)
            self.make_room(1)

    def negation(self, f: int) -> int:
        return self.apply(AND_NOT, ONE, f)

    def at_least(self, threshold: int, inputs: Sequence[int], apply: Apply | None = None) -> int:
        """`reached[k]` is "k or more of the inputs taken so far", kept only for k that matter."""
        threshold, apply = max(threshold, 0), apply or self.apply
        reached = [ONE] + [ZERO] * threshold
        # Taken from the deepest up, an input is put on top of the rest and need not go through it.
        for taken, node in enumerate(sorted(inputs, key=self.variable, reverse=True), start=1):
            left = len(inputs) - taken
            counts = range(min(taken, threshold), max(threshold - left, 1) - 1, -1)
            self.spend(len(counts) * self.steps_per_call)
            for k in counts:
                with_it = node if k == 1 else apply(AND, node, reached[k - 1])
                reached[k] = with_it if k == taken else apply(OR, with_it, reached[k])
        return reached[threshold]

    def diagram(self, roots: Sequence[int]) -> Diagram:
        target = np.empty(4 * self.count, dtype=np.int32)
        count, copied = self._copy(roots, target)
        variable, low, high, _ = target[: 4 * count].reshape(count, 4).T
        # numpy sorts 16-bit keys in linear time.
        depth = (variable[ZERO] - variable).astype(np.uint16 if variable[0] < 1 << 16 else np.int32)
        order = np.argsort(depth, kind="stable")
        number = np.empty(count, dtype=np.int32)
        number[order] = np.arange(count, dtype=np.int32)
        return Diagram(variable[order], number[low[order]], number[high[order]], number[copied])

    def keep_only(self, roots: Sequence[int]) -> list[int]:
        """Free the nodes that these roots do not reach, and give the roots' new numbers."""
        self.used[0], kept = self._copy(roots, self.cells)
        self._cache[:] = 0
        self._rehash()
        return list(kept.tolist())

    def make_room(self, nodes: int) -> None:
        while 4 * (self.count + nodes) > len(self.cells):
            capacity = len(self.cells) // 4
            if capacity >= NODE_BUDGET:
                raise DiagramTooLargeError
            self._resize(min(capacity * (4 if capacity < 1 << 18 else 2), NODE_BUDGET))

    def _copy(self, roots: Sequence[int], target: Numbers) -> tuple[int, Numbers]:
        number, places = np.zeros(self.count, dtype=np.int32), np.array(roots, dtype=np.intp)
        number[places] = 1
        count = operations.copy_reached(self.count // NODES_PER_STEP, self.cells, number, target)
        return count, number[places]

    def _resize(self, capacity: int) -> None:
        cells = np.empty(4 * capacity, dtype=np.int32)
        cells[: 4 * self.count] = self.cells[: 4 * self.count]
        self.cells = cells
        self.buckets = np.empty(capacity, dtype=np.int32)
        self._rehash()

    def _rehash(self) -> None:
        self.buckets[:] = 0
        operations.rehash(self.count // NODES_PER_STEP, self.cells, self.buckets, self.count)
