"""Two functions that enclose a module whose BDD is past the budget.

The gates are built as usual, but wherever little probability is at stake an operation stops and
errs to one side. The lower function then implies the module and the module implies the upper one,
so their probabilities are bounds for any event probabilities. They are tightest near those that
guided the pruning. What counts as little is lowered pass by pass until the budget is spent.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.diagrams import nodes, operations
from relwatch.models.systems.diagrams.evaluation import Evaluation
from relwatch.models.systems.diagrams.forest import Part, forest_of
from relwatch.models.systems.diagrams.modules import Module
from relwatch.models.systems.diagrams.nodes import (
    NODES_PER_STEP,
    Diagram,
    DiagramTooLargeError,
    Nodes,
)
from relwatch.models.systems.diagrams.operations import AND, ONE, STOPPED, ZERO
from relwatch.models.systems.diagrams.orders import DEPTH_FIRST
from relwatch.models.systems.diagrams.race import STEPS_PER_CALL

_MOST_PAIRS = 1 << 22
_COARSEST, _FINER, _FINEST = 1e-3, 10.0, 1e-40


def enclosing(module: Module, q: Mapping[int, float], upper: bool, budget: int) -> Part:
    """The lower or upper function, with leaves for slots. `q` has each leaf's probability."""
    searches = [_Search(module, order(module), q, upper) for order in DEPTH_FIRST]
    trial = budget // (3 * len(searches))
    budget -= sum(search.refine(trial) for search in searches)
    best = min(searches, key=lambda search: search.looseness)
    best.refine(budget)
    return Part(best.diagram, best.order)


class _Search:
    """Ever finer passes under one variable order, and the best function that they have found."""

    def __init__(self, module: Module, order: list[int], q: Mapping[int, float], upper: bool):
        self.order = order
        self.diagram = Nodes(len(order)).diagram([ONE if upper else ZERO])
        self.looseness = 1.0 if upper else 0.0
        self._module, self._upper = module, upper
        self._q = self._guide = np.array([q[leaf] for leaf in order])
        self._negligible, self._last_steps = _COARSEST, 0

    def refine(self, budget: int) -> int:
        """Returns the steps spent."""
        spent = 0
        while self._negligible > _FINEST and spent + 2 * self._last_steps < budget:
            table = _PrunedNodes(self._guide, self._negligible, budget - spent)
            try:
                self._judge(table.diagram([table.build(self._module, self.order, self._upper)]))
            except DiagramTooLargeError:
                return spent + table.steps
            spent, self._last_steps = spent + table.steps, table.steps
            self._negligible /= _FINER
        return spent

    def _judge(self, diagram: Diagram) -> None:
        q = self._q
        evaluation = Evaluation(forest_of([Part(diagram, range(len(q)))]), len(q))
        probability = float(evaluation.modules(q[:, None])[-1, 0])
        looseness = probability if self._upper else -probability
        if looseness <= self.looseness:
            self.diagram, self.looseness = diagram, looseness
        if self._upper and probability > 0:
            # The error lies where the upper function is true, so the next pass looks harder there.
            # Half of the old guide stays, or the passes would swing between two regions.
            given_true = q * evaluation.importance(q[:, None])[1][:, 0] / probability
            self._guide = (self._guide + np.maximum(q, np.minimum(given_true, 0.5))) / 2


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
