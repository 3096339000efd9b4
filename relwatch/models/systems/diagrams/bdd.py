"""The binary decision diagram (BDD) of a structure function.

Variable i is true while the i-th component has failed, and the root is true while the system
has. Components are numbered depth-first, which keeps those of one subsystem together.
"""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from relwatch.models.arrays import Array, Indices
from relwatch.models.plant.structure import Gate, Logic, Network, Not, bottom_up
from relwatch.models.systems.diagrams.nodes import (
    ONE,
    STEP_BUDGET,
    ZERO,
    DiagramTooLargeError,
    Layers,
    Nodes,
)


class Bdd(Nodes):
    def __init__(self) -> None:
        super().__init__()
        self._known: dict[tuple[int, int, int], int] = {}

    def node(self, variable: int, low: int, high: int) -> int:
        return low if low == high else self._intern(variable, low, high)

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else, on a stack of its own because a diagram may be thousands deep."""
        variable, low, high, known = self.variable, self.low, self.high, self._known
        results: list[int] = []
        stack = [(condition, then, otherwise, -1)]
        while stack:
            f, g, h, top = stack.pop()
            if top >= 0:
                result = known[f, g, h] = self.node(top, results.pop(), results.pop())
                if len(known) > STEP_BUDGET:
                    raise DiagramTooLargeError
                results.append(result)
                continue
            g, h = (ONE if g == f else g), (ZERO if h == f else h)
            if f == ONE or g == h:
                results.append(g)
            elif f == ZERO:
                results.append(h)
            elif (g, h) == (ONE, ZERO):
                results.append(f)
            elif (f, g, h) in known:
                results.append(known[f, g, h])
            else:
                top = min(variable[f], variable[g], variable[h])
                stack.append((f, g, h, top))
                for side in (low, high):
                    a, b, c = (side[x] if variable[x] == top else x for x in (f, g, h))
                    stack.append((a, b, c, -1))
        return results[0]

    def at_least(self, threshold: int, inputs: Sequence[int]) -> int:
        """`reached[k]` is "k or more of the inputs taken so far", kept only for k that matter."""
        reached = [ONE] + [ZERO] * threshold
        for taken, node in enumerate(reversed(inputs), start=1):
            left = len(inputs) - taken
            for k in range(min(taken, threshold), max(threshold - left, 1) - 1, -1):
                reached[k] = self.choose(node, reached[k - 1], reached[k])
        return reached[threshold]

    def disconnected(self, network: Network, failed: Mapping[Logic, int]) -> int:
        """A junction is cut off while each link into it has failed or starts at one that is."""
        cut_off = {network.source: ZERO}
        changed = True
        while changed:
            changed = False
            for link in network.reachable_links:
                broken = ZERO if link.through is None else failed[link.through]
                before = cut_off.get(link.end, ONE)
                dry = self.choose(broken, ONE, cut_off[link.start])
                cut_off[link.end] = self.choose(dry, before, ZERO)
                changed |= cut_off[link.end] != before
        return cut_off.get(network.sink, ONE)


class StructureDiagram:
    """One system's BDD, evaluated for many cases at once.

    `q` holds each component's probability of being down, one row per member and one column per
    case. Components are taken to be independent.
    """

    def __init__(self, fails_when: Logic, together: Sequence[Sequence[str]] = ()) -> None:
        parts = bottom_up(fails_when)
        self.members = _adjacent([part for part in parts if isinstance(part, str)], together)
        self.bdd = bdd = Bdd()
        nodes: dict[Logic, int] = {
            name: bdd.node(variable, ZERO, ONE) for variable, name in enumerate(self.members)
        }
        for part in parts:
            if isinstance(part, Gate):
                nodes[part] = bdd.at_least(part.threshold, [nodes[child] for child in part.inputs])
            elif isinstance(part, Not):
                nodes[part] = bdd.choose(nodes[part.input], ZERO, ONE)
            elif isinstance(part, Network):
                nodes[part] = bdd.disconnected(part, nodes)
        self.top = top = nodes[fails_when]
        self._layers = bdd.layers(top)
        self.root = self._layers.number[top]
        inner = bdd.below(top)
        number = self._layers.number
        self.arrays: tuple[Indices, Indices, Indices] = (
            np.array([len(self.members)] * 2 + [bdd.variable[n] for n in inner], dtype=np.intp),
            np.array([ZERO, ONE] + [number[bdd.low[n]] for n in inner], dtype=np.intp),
            np.array([ZERO, ONE] + [number[bdd.high[n]] for n in inner], dtype=np.intp),
        )
        # A node's variable decides where its high branch is true and its low branch is not.
        # Building that function spares the subtraction P(high) - P(low), which loses small values.
        raises = [bdd.choose(bdd.low[n], ZERO, bdd.high[n]) for n in inner]
        lowers = [bdd.choose(bdd.high[n], ZERO, bdd.low[n]) for n in inner]
        self.coherent = not any(lowers)
        self._deciding_layers = bdd.layers(*raises, *lowers)
        self._raises, self._lowers = (
            np.array([ZERO, ZERO, *(self._deciding_layers.number[node] for node in side)])
            for side in (raises, lowers)
        )

    @property
    def size(self) -> int:
        return self._layers.size

    def probability(self, q: Array) -> Array:
        return np.array(_probabilities(self._layers, q)[self.root])

    def fails_with(self, down: Container[str]) -> bool:
        """Whether the system is down when exactly these components are."""
        bdd, node = self.bdd, self.top
        while node > ONE:
            node = (bdd.high if self.members[bdd.variable[node]] in down else bdd.low)[node]
        return node == ONE

    def single_points(self, down: Container[str]) -> tuple[str, ...]:
        """The working members whose failure alone would now take the system down."""
        if self.fails_with(down):
            return ()
        deciding = self.birnbaum(np.array([[float(name in down)] for name in self.members]))
        return tuple(self.members[variable] for variable in np.flatnonzero(deciding > 0))

    def birnbaum(self, q: Array) -> Array:
        """Per member, the probability that the others' states make it decide the system's."""
        deciding = _probabilities(self._deciding_layers, q)
        reach = np.zeros((self._layers.size, *q.shape[1:]))
        reach[self.root] = 1
        importance = np.zeros(q.shape)
        for variable, nodes, low, high in reversed(self._layers.levels):
            here = reach[nodes]
            change = deciding[self._raises[nodes]] - deciding[self._lowers[nodes]]
            importance[variable] = (here * change).sum(axis=0)
            np.add.at(reach, low, here * (1 - q[variable]))
            np.add.at(reach, high, here * q[variable])
        return importance


def _probabilities(layers: Layers, q: Array) -> Array:
    values = np.zeros((layers.size, *q.shape[1:]))
    values[ONE] = 1
    for variable, nodes, low, high in layers.levels:
        values[nodes] = q[variable] * values[high] + (1 - q[variable]) * values[low]
    return values


def _adjacent(names: Sequence[str], together: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """`names`, with each group moved up to its first member. Groups that overlap become one."""
    place = {name: at for at, name in enumerate(names)}
    group = {name: [name] for name in names}
    for listed in together:
        joined = list({n: None for name in listed if name in place for n in group[name]})
        group.update(dict.fromkeys(joined, sorted(joined, key=place.__getitem__)))
    return tuple(member for name in names if group[name][0] == name for member in group[name])
