"""A fault tree with independent basic events, compiled once and evaluated for many cases.

The tree is simplified and split into modules, and each module gets a BDD of its own. If one is
past the budget, it and the modules above it are enclosed between two simpler functions.
"""

from functools import cached_property
from itertools import islice

from relwatch.models.arrays import Array
from relwatch.models.plant.structure import Logic
from relwatch.models.systems.diagrams import cut_sets, nodes
from relwatch.models.systems.diagrams.bounds import enclosing
from relwatch.models.systems.diagrams.circuit import circuit_of
from relwatch.models.systems.diagrams.evaluation import Evaluation
from relwatch.models.systems.diagrams.forest import Forest, Part, forest_of
from relwatch.models.systems.diagrams.modules import (
    Module,
    module_at,
    module_signals,
    simplified,
    true_at_rest,
)
from relwatch.models.systems.diagrams.nodes import DiagramTooLargeError, Nodes
from relwatch.models.systems.diagrams.race import race
from relwatch.models.systems.diagrams.zbdd import minimal

TREE_BUDGET = 50_000_000
"""Steps for a tree's BDDs. Its cut sets, or else each of its bounds, may take as many again."""


class TreeDiagram:
    """`q` holds each event's probability, one row per member and one column per case."""

    def __init__(self, top: Logic, budget: int = TREE_BUDGET) -> None:
        self.members, circuit = circuit_of(top)
        self._budget = budget
        circuit = simplified(circuit)
        events = len(self.members)
        self._slot = {signal: signal - 1 for signal in range(1, events + 1)}
        self._parts: list[Part] = []
        self._coherent: list[bool] = []
        self._unsolved: Module | None = None
        self._enclosing: list[Evaluation] = []

        # A module's cut sets can stand in for it only if it is false while all its events are.
        negated = true_at_rest(circuit)
        tops = [2 * signal + (signal in negated) for signal in module_signals(circuit)]
        room = nodes.NODE_BUDGET
        for literal in [*tops, circuit.top]:
            module = module_at(circuit, literal, self._slot, negated)
            outcome = race(module, budget)
            if outcome is None or outcome.diagram.size > room:
                self._unsolved = module_at(circuit, circuit.top, self._slot, negated)
                break
            diagram, order, steps = outcome
            budget, room = budget - steps, room - diagram.size
            self._parts.append(Part(diagram, [self._slot[leaf] for leaf in order]))
            self._coherent.append(module.free_of_negation)
            self._slot[literal >> 1] = events + len(self._parts) - 1
        self.exact = self._unsolved is None
        self._solved = Evaluation(forest_of(self._parts), events)

    @property
    def size(self) -> int:
        """The nodes of all modules that have an exact diagram."""
        return 2 + sum(part.diagram.size - 2 for part in self._parts)

    @property
    def order(self) -> tuple[str, ...]:
        """The members as the diagrams test them, with each module's in the place of the module."""
        events = len(self.members)
        found, stack = [], [events + len(self._parts) - 1] if self.exact else []
        while stack:
            if (slot := stack.pop()) < events:
                found.append(self.members[slot])
            else:
                stack += reversed(self._parts[slot - events].slots)
        return tuple(dict.fromkeys([*found, *self.members]))

    def probability(self, q: Array) -> Array:
        """Of the top event. If the diagram is not exact, the upper bound."""
        return self.bounds(q)[1]

    def bounds(self, q: Array) -> tuple[Array, Array]:
        """They hold for any `q`, and are tightest near the mean of the first `q` asked about."""
        if self._unsolved is None:
            exact = self._solved.modules(q)[-1].copy()
            return exact, exact
        if not self._enclosing:
            # An event that is impossible or certain now may not be so in the next call.
            mean = self._solved.modules(q.mean(axis=1, keepdims=True).clip(1e-9, 1 - 1e-9))[:, 0]
            guide = {leaf: mean[self._slot[leaf]] for leaf in self._unsolved.leaves}
            self._enclosing = [
                self._one_side(self._unsolved, guide, upper) for upper in (False, True)
            ]
        lower, upper = (side.modules(q)[-1].copy() for side in self._enclosing)
        return lower, upper

    def importance(self, q: Array) -> tuple[Array, Array, Array] | None:
        """Per member: ∂P/∂q, P with the event true, and P with it false. None if not exact."""
        return self._solved.importance(q) if self.exact else None

    @cached_property
    def cut_set_count(self) -> int | None:
        """Of the minimal cut sets, with negated events dropped. None past the budget."""
        return None if self._cuts is None else cut_sets.count(self._cuts, len(self.members))

    def largest_cut_sets(self, q: Array, number: int) -> list[tuple[str, ...]]:
        """The most probable ones, for one probability per member. Empty past the budget."""
        if self._cuts is None:
            return []
        ranked = cut_sets.cheapest_first(self._cuts, cut_sets.costs_of(q.tolist()))
        return [tuple(self.members[event] for event in cut) for cut in islice(ranked, number)]

    def _one_side(self, module: Module, guide: dict[int, float], upper: bool) -> Evaluation:
        diagram, leaves = enclosing(module, guide, upper, self._budget)
        top = Part(diagram, [self._slot[leaf] for leaf in leaves])
        return Evaluation(forest_of([*self._parts, top]), len(self.members))

    @cached_property
    def _cuts(self) -> Forest | None:
        if not self.exact:
            return None
        budget, room, families = self._budget, nodes.NODE_BUDGET, []
        for (diagram, slots), coherent in zip(self._parts, self._coherent, strict=True):
            table = Nodes.holding(diagram, budget)
            try:
                family = table.diagram([minimal(table, diagram.root, coherent)])
            except DiagramTooLargeError:
                return None
            budget, room = budget - table.steps, room - family.size
            if room < 0:
                return None
            families.append(Part(family, slots))
        return forest_of(families)
