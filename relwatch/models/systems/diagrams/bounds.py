"""Two functions that enclose a module whose BDD is past the budget.

The gates are built as usual, but wherever little probability is at stake an operation stops and
errs to one side. The lower function then implies the module and the module implies the upper one,
so their probabilities are bounds for any event probabilities. They are tightest near those that
guided the pruning. What counts as little is lowered pass by pass until the budget is spent.
"""

from functools import partial

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.diagrams import nodes, operations
from relwatch.models.systems.diagrams.modules import Module
from relwatch.models.systems.diagrams.nodes import (
    NODES_PER_STEP,
    Diagram,
    DiagramTooLargeError,
    Nodes,
)
from relwatch.models.systems.diagrams.operations import AND, ONE, STOPPED, ZERO
from relwatch.models.systems.diagrams.race import STEPS_PER_CALL

_MOST_PAIRS = 1 << 22
_FINER = 10.0


def enclosing(module: Module, order: list[int], q: Array, budget: int) -> tuple[Diagram, Diagram]:
    """The lower and the upper function. `q` has the probability of each leaf, in `order`."""
    lower, upper = (_refined(module, order, q, side, budget // 2) for side in (False, True))
    return lower, upper


def _refined(module: Module, order: list[int], q: Array, upper: bool, budget: int) -> Diagram:
    best = Nodes(len(order)).diagram([ONE if upper else ZERO])
    negligible = 1e-3
    while negligible > 1e-100:
        table = _PrunedNodes(q, negligible, budget)
        try:
            root = table.build(module, order, upper)
        except DiagramTooLargeError:
            break
        best = table.diagram([root])
        budget -= table.steps
        if budget < table.steps:
            break
        negligible /= _FINER
    return best


class _PrunedNodes(Nodes):
    steps_per_call = 2 * STEPS_PER_CALL

    def __init__(self, q: Array, negligible: float, most_steps: int) -> None:
        super().__init__(len(q), most_steps)
        self._q, self._negligible = q, negligible
        self._chance, self._chances_known = np.array([0.0, 1.0]), 2
        self._waiting = np.zeros(len(q), dtype=np.int32)
        self._allow_pairs(256)

    def build(self, module: Module, order: list[int], upper: bool) -> int:
        """Under a negation, a gate has to err to the other side."""
        top = module.top >> 1, upper ^ bool(module.top & 1)
        last_use = {top: (0, False)}
        jobs = []
        for signal in reversed(module.gates):
            for side in (True, False):
                if (signal, side) in last_use:
                    jobs.append((signal, side))
                    for x in module.gates[signal].inputs:
                        last_use.setdefault((x >> 1, side ^ bool(x & 1)), (signal, side))
        built = {(0, False): ZERO, (0, True): ZERO}
        for variable, signal in enumerate(order):
            built[signal, False] = built[signal, True] = self.node(variable, ZERO, ONE)

        def node(literal: int, side: bool) -> int:
            found = built[literal >> 1, side ^ bool(literal & 1)]
            return self.negation(found) if literal & 1 else found

        crowded = nodes.NODE_BUDGET // 4
        for job in reversed(jobs):
            (threshold, inputs), side = module.gates[job[0]], job[1]
            operands = [node(literal, side) for literal in inputs]
            built[job] = self.at_least(threshold, operands, partial(self._apply_pruned, side))
            if self.count > crowded:
                live = [key for key in built if key == top or last_use.get(key, job) > job]
                built = dict(zip(live, self.keep_only([built[key] for key in live]), strict=True))
                self._chances_known = 2
                crowded = self.count + nodes.NODE_BUDGET // 8
        return node(module.top, upper)

    def _apply_pruned(self, upper: bool, operation: int, f: int, g: int) -> int:
        if f == g or min(f, g) <= ONE:
            return max(f, g) if (min(f, g) == ONE) == (operation == AND) else min(f, g)
        while True:
            self.make_room(len(self._reach))
            self._update_chances()
            result = operations.apply_pruned(
                self.steps + len(self._reach),
                *(self.cells, self.buckets, self.used, *self._pairs, self._waiting, self._reach),
                *(self._chance, self._q, self._negligible, upper, operation, f, g),
            )
            self._chances_known = self.count
            self.spend(0)
            if result != STOPPED:
                return result
            if len(self._reach) >= _MOST_PAIRS:
                raise DiagramTooLargeError
            self._allow_pairs(4 * len(self._reach))

    def _allow_pairs(self, pairs: int) -> None:
        self._reach = np.empty(pairs)
        cells, buckets, links = (np.zeros(n * pairs, dtype=np.int32) for n in (4, 1, 3))
        self._pairs = cells, buckets, np.zeros(2, dtype=np.int64), links

    def _update_chances(self) -> None:
        known, capacity = self._chances_known, len(self.buckets)
        if len(self._chance) < capacity:
            self._chance = np.concatenate([self._chance, np.empty(capacity - len(self._chance))])
        if known < self.count:
            steps = (self.count - known) // NODES_PER_STEP
            operations.fill_chances(steps, self.cells, self._chance, self._q, known, self.count)
