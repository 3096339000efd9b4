"""The binary decision diagram (BDD) of a structure function.

Variable i is true while the i-th component has failed, and the root is true while the system
has. Components are numbered depth-first, which keeps those of one subsystem together.
"""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from relwatch.models.arrays import Array, Indices
from relwatch.models.plant.structure import Gate, Logic, Network, Not, bottom_up
from relwatch.models.systems.diagrams.nodes import Diagram, Nodes
from relwatch.models.systems.diagrams.operations import AND, AND_NOT, ONE, OR, ZERO


class StructureDiagram:
    """One system's BDD, evaluated for many cases at once.

    `q` holds each component's probability of being down, one row per member and one column per
    case. Components are taken to be independent. The names in each group of `together` are
    adjacent among the members.
    """

    def __init__(self, fails_when: Logic, together: Sequence[Sequence[str]] = ()) -> None:
        parts = bottom_up(fails_when)
        self.members = _adjacent([part for part in parts if isinstance(part, str)], together)
        table = Nodes(len(self.members))
        nodes: dict[Logic, int] = {
            name: table.node(variable, ZERO, ONE) for variable, name in enumerate(self.members)
        }
        for part in parts:
            if isinstance(part, Gate):
                nodes[part] = table.at_least(part.threshold, [nodes[x] for x in part.inputs])
            elif isinstance(part, Not):
                nodes[part] = table.negation(nodes[part.input])
            elif isinstance(part, Network):
                nodes[part] = _disconnected(table, part, nodes)
        self.diagram = diagram = table.diagram([nodes[fails_when]])
        self.root = diagram.root
        self.arrays: tuple[Indices, Indices, Indices] = (
            diagram.variable.astype(np.intp),
            diagram.low.astype(np.intp),
            diagram.high.astype(np.intp),
        )
        """Each node's variable, low child and high child. Children come before their parents."""

        # A node's variable decides where one of its branches is true and the other is not.
        # Building those functions spares P(high) - P(low), a subtraction that loses small values.
        table = Nodes.holding(diagram)
        branches = list(zip(diagram.low.tolist(), diagram.high.tolist(), strict=True))
        raises = [table.apply(AND_NOT, high, low) for low, high in branches]
        lowers = [ZERO] * diagram.size
        if any(isinstance(part, Not) for part in parts):
            lowers = [table.apply(AND_NOT, low, high) for low, high in branches]
        self.coherent = not any(lowers)
        self._deciding = table.diagram(raises + lowers)

    @property
    def size(self) -> int:
        return self.diagram.size

    def probability(self, q: Array) -> Array:
        return np.array(_probabilities(self.diagram, q)[self.root])

    def fails_with(self, down: Container[str]) -> bool:
        """Whether the system is down when exactly these components are."""
        (variable, low, high), node = (array.data for array in self.arrays), self.root
        while node > ONE:
            node = (high if self.members[variable[node]] in down else low)[node]
        return node == ONE

    def single_points(self, down: Container[str]) -> tuple[str, ...]:
        """The working members whose failure alone would now take the system down."""
        if self.fails_with(down):
            return ()
        state = np.array([float(name in down) for name in self.members])
        deciding = self.birnbaum(state[:, None])
        return tuple(self.members[variable] for variable in np.flatnonzero(deciding > 0))

    def birnbaum(self, q: Array) -> Array:
        """Per member, ∂P/∂q: negative where its failure tends to mend the system."""
        deciding = _probabilities(self._deciding, q)
        raises, lowers = self._deciding.roots.reshape(2, self.size)
        reach = np.zeros((self.size, *q.shape[1:]))
        reach[self.root] = 1
        importance = np.zeros(q.shape)
        for variable, nodes, low, high in reversed(self.diagram.levels):
            here, change = reach[nodes].copy(), deciding[raises[nodes]]
            if not self.coherent:
                change -= deciding[lowers[nodes]]
            importance[variable] = (here * change).sum(axis=0)
            np.add.at(reach, low, here * (1 - q[variable]))
            np.add.at(reach, high, here * q[variable])
        return importance


def _probabilities(diagram: Diagram, q: Array) -> Array:
    values = np.zeros((diagram.size, *q.shape[1:]))
    values[ONE] = 1
    for variable, nodes, low, high in diagram.levels:
        values[nodes] = q[variable] * values[high] + (1 - q[variable]) * values[low]
    return values


def _disconnected(table: Nodes, network: Network, failed: Mapping[Logic, int]) -> int:
    """A junction is cut off while each link into it has failed or starts at one that is."""
    cut_off = {network.source: ZERO}
    changed = True
    while changed:
        changed = False
        for link in network.reachable_links:
            broken = ZERO if link.through is None else failed[link.through]
            before = cut_off.get(link.end, ONE)
            dry = table.apply(OR, broken, cut_off[link.start])
            cut_off[link.end] = table.apply(AND, dry, before)
            changed |= cut_off[link.end] != before
    return cut_off.get(network.sink, ONE)


def _adjacent(names: Sequence[str], together: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """`names`, with each group moved up to its first member. Groups that overlap become one."""
    place = {name: at for at, name in enumerate(names)}
    group = {name: [name] for name in names}
    for listed in together:
        joined = list({n: None for name in listed if name in place for n in group[name]})
        group.update(dict.fromkeys(joined, sorted(joined, key=place.__getitem__)))
    return tuple(member for name in names if group[name][0] == name for member in group[name])
