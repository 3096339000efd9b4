"""Seeded random logic, with negation and constants, against its truth table."""

import random
from itertools import combinations
from math import prod

import numpy as np
import pytest

from relwatch.models.plant.structure import ALWAYS, NEVER_TRUE, Gate, Not
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.zbdd import minimal_cut_sets


def random_logic(seed):
    """Even seeds have negation. Parts are shared often enough to leave some modules and not all."""
    rng = random.Random(seed)
    parts = [f"e{i}" for i in range(rng.randint(1, 9))]
    parts += rng.sample([ALWAYS, NEVER_TRUE], rng.choice([0, 0, 0, 0, 1, 2]))
    reuse = rng.choice([0.2, 0.6, 0.9])
    for _ in range(rng.randint(0, 12)):
        inputs = rng.sample(parts, min(len(parts), rng.randint(1, 4)))
        parts = [part for part in parts if part not in inputs or rng.random() < reuse]
        inputs += inputs[: rng.random() < 0.05]
        inputs = [Not(x) if seed % 2 == 0 and rng.random() < 0.25 else x for x in inputs]
        threshold = rng.choice([1, len(inputs), rng.randint(1, len(inputs))])
        parts.append(Gate(threshold, tuple(inputs)))
    top = Gate(rng.randint(1, len(parts)), tuple(parts)) if rng.random() < 0.7 else parts[-1]
    return Not(top) if seed % 10 == 0 else top


def holds(logic, true):
    if isinstance(logic, str):
        return logic in true
    if isinstance(logic, Not):
        return not holds(logic.input, true)
    return sum(holds(part, true) for part in logic.inputs) >= logic.threshold


class TruthTable:
    def __init__(self, logic, names):
        self.names = names
        self.states = [frozenset(s) for n in range(len(names) + 1) for s in combinations(names, n)]
        self.true = {state for state in self.states if holds(logic, state)}
        self.cuts = {s for s in self.true if not any(other < s for other in self.true)}
        self.q = np.random.default_rng(len(self.true)).uniform(0.02, 0.9, (len(names), 3))
        self.q[:, 2] *= 1e-7

    def mean(self, value):
        return sum(
            value(s)
            * prod((q if n in s else 1 - q for n, q in zip(self.names, self.q, strict=True)))
            * np.ones(3)
            for s in self.states
        )

    def probability(self, true=frozenset(), false=frozenset()):
        return self.mean(lambda s: (s | true) - false in self.true)

    def birnbaum(self, name):
        return self.mean(lambda s: (s | {name} in self.true) - (s - {name} in self.true))


def same(values):
    return pytest.approx(values, rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(150))
def test_structure_diagram(seed):
    logic = random_logic(seed)
    group = ["e0", "e3", "e5"]
    structure = StructureDiagram(logic, together=[group])
    names = structure.members
    places = [at for at, name in enumerate(names) if name in group]
    assert not places or places[-1] - places[0] == len(places) - 1
    table = TruthTable(logic, names)
    assert structure.coherent == all(s | {n} in table.true for s in table.true for n in names)
    assert structure.probability(table.q) == same(table.probability())
    for name, birnbaum in zip(names, structure.birnbaum(table.q), strict=True):
        assert birnbaum == same(table.birnbaum(name))
    variable, low, high = structure.arrays
    assert variable[0] == variable[1] == len(names)
    for state in table.states:
        node = structure.root
        while node > 1:
            node = (high if names[variable[node]] in state else low)[node]
        assert node == structure.fails_with(state) == (state in table.true)
    for state in table.states[:12]:
        alone = [n for n in names if state not in table.true and state | {n} in table.true]
        assert structure.single_points(state) == tuple(alone)
    for exclusive in ([], group):
        family = minimal_cut_sets(structure, [exclusive])
        found = [frozenset(names[v] for v in cut) for cut in family.heaviest_first(table.q[:, 0])]
        assert set(found) == {cut for cut in table.cuts if len(cut.intersection(exclusive)) < 2}
        assert family.count == len(found)
