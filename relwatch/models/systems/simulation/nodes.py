"""Guards and the system's logic as one graph of counting nodes."""

from collections.abc import Container, Iterator, Mapping
from itertools import groupby

from relwatch.models.plant.structure import Logic
from relwatch.models.systems.behaviour.transitions import ANY, Condition, Guard, Predicate
from relwatch.models.systems.diagrams.circuit import circuit_of
from relwatch.models.systems.simulation.pruning import reduced

Test = tuple[int, int, int]
"""A variable, with the lowest and the highest value that pass."""


def tests_of(condition: Condition) -> Iterator[Test]:
    """At most one of them passes."""
    variable, values = condition
    if isinstance(values, range):
        if values:
            yield variable, values[0], 2**31 - 1 if values[-1] >= ANY else values[-1]
        return
    for _, run in groupby(enumerate(sorted(values)), lambda own: own[1] - own[0]):
        adjacent = [value for _, value in run]
        yield variable, adjacent[0], adjacent[-1]


class Nodes:
    """Each starts with what it is short of while all variables are 0."""

    def __init__(self, changing: Container[int]) -> None:
        self._changing = changing
        self.short: list[int] = []
        self.edges: list[list[tuple[int, int]]] = []
        """Per node, those that it feeds, with −1 where it is negated."""
        self.tests: list[tuple[Test, int]] = []

    def _node(self, short: int) -> int:
        self.short.append(short)
        self.edges.append([])
        return len(self.short) - 1

    def guard(self, guard: Guard) -> int:
        node = self._node(sum(0 not in values for _, values in guard))
        self.tests += ((test, node) for condition in guard for test in tests_of(condition))
        return node

    def _gate(self, threshold: int, inputs: list[tuple[int, int]]) -> int:
        node = self._node(threshold - sum((self.short[n] <= 0) == (s > 0) for n, s in inputs))
        for source, sign in inputs:
            self.edges[source].append((node, sign))
        return node

    def predicate(self, predicate: Predicate) -> int:
        guards = (reduced(guard, self._changing) for guard in predicate)
        inputs = [(self.guard(guard), 1) for guard in guards if guard is not None]
        return inputs[0][0] if len(inputs) == 1 else self._gate(1, inputs)

    def logic(self, top: Logic, leaves: Mapping[str, int]) -> int:
        members, circuit = circuit_of(top)
        nodes = dict(enumerate([self._node(1), *(leaves[name] for name in members)]))

        def fed_by(literal: int) -> tuple[int, int]:
            return nodes[literal >> 1], -1 if literal & 1 else 1

        for signal in circuit.below(circuit.top >> 1):
            vote = circuit.gates[signal]
            nodes[signal] = self._gate(vote.threshold, list(map(fed_by, vote.inputs)))
        return self._gate(1, [fed_by(circuit.top)])
