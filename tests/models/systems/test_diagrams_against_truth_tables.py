"""Seeded random logic, with negation and constants, against its truth table."""

import random
from itertools import combinations
from math import prod

import numpy as np
import pytest

from relwatch.models.plant.structure import ALWAYS, NEVER_TRUE, Gate, Link, Network, Not
from relwatch.models.systems.diagrams import machine_code, orders
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.race import race
from relwatch.models.systems.diagrams.tree import TreeDiagram
from relwatch.models.systems.diagrams.zbdd import minimal_cut_sets


@pytest.fixture(params=["interpreted", "compiled"], autouse=True)
def both_ways(request, monkeypatch):
    compiled = request.param == "compiled"
    monkeypatch.setattr(machine_code.Kernel, "is_compiled_for", lambda *_: compiled)
    monkeypatch.setattr(machine_code, "WORTH_COMPILING", 10**12)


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


def tangled_logic(seed):
    """Layers of alternating gates on shared inputs, which simplification cannot untangle."""
    rng = random.Random(seed)
    layer = [f"e{i}" for i in range(9)]
    for depth, width in enumerate([8, 6, 3, 1]):
        pool = layer + [f"e{rng.randrange(9)}" for _ in range(2)]
        pool = [Not(x) if seed % 2 == 0 and rng.random() < 0.2 else x for x in pool]
        thresholds = [2, *[1 if (depth + seed // 2) % 2 else 3] * 4]
        layer = [Gate(rng.choice(thresholds), tuple(rng.sample(pool, 3))) for _ in range(width)]
    return Gate(rng.choice([1, 2]), (Not(layer[0]) if seed % 4 == 0 else layer[0], "spare"))


def holds(logic, true):
    if isinstance(logic, str):
        return logic in true
    if isinstance(logic, Not):
        return not holds(logic.input, true)
    if isinstance(logic, Network):
        reached = {logic.source}
        for link in logic.links * len(logic.links):
            if link.start in reached and (link.through is None or not holds(link.through, true)):
                reached.add(link.end)
        return logic.sink not in reached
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


@pytest.mark.parametrize("seed", range(80))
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


def assert_tree_agrees(logic):
    tree = TreeDiagram(logic)
    table = TruthTable(logic, tree.members)
    assert tree.exact
    for figure in (tree.probability(table.q), *tree.bounds(table.q)):
        assert figure == same(table.probability())
    for name, birnbaum, true, false in zip(tree.members, *tree.importance(table.q), strict=True):
        assert birnbaum == pytest.approx(table.birnbaum(name), rel=1e-10, abs=1e-30)
        assert true == same(table.probability(true={name}))
        assert false == same(table.probability(false={name}))
    assert tree.cut_set_count == len(table.cuts)
    found = tree.largest_cut_sets(table.q[:, 0], 1000)
    assert len(found) == len(table.cuts)
    assert set(map(frozenset, found)) == table.cuts
    products = [prod(table.q[tree.members.index(name), 0] for name in cut) for cut in found]
    assert products == same(sorted(products, reverse=True))


@pytest.mark.parametrize("seed", range(200))
def test_tree_diagram(seed):
    assert_tree_agrees(random_logic(seed))


@pytest.mark.parametrize("seed", range(20))
def test_every_variable_order(seed, monkeypatch):
    every = orders.candidates
    monkeypatch.setattr(orders, "candidates", lambda module: [(0, every(module)[seed % 5][1])])
    assert_tree_agrees(tangled_logic(seed))


@pytest.mark.parametrize("logic", [ALWAYS, NEVER_TRUE, "a", Not("a"), Gate(1, ("a", Not("a")))])
def test_trees_of_one_event_or_none(logic):
    assert_tree_agrees(logic)


def test_events_that_meet_in_an_or_and_in_an_and_are_no_module():
    either, both = Gate(1, ("a", "b", "c")), Gate(3, ("a", "b", "d"))
    assert_tree_agrees(Gate(2, (either, both, "e")))


@pytest.mark.parametrize("seed", range(15))
def test_networks_in_a_tree(seed):
    rng = random.Random(seed)
    through = [None, Not("e0"), *(f"e{i}" for i in range(7))]
    links = tuple(Link(*rng.sample("iabcz", 2), rng.choice(through)) for _ in range(11))
    assert_tree_agrees(Network("i", "z", links))


@pytest.mark.parametrize("seed", range(24))
def test_bounds_hold_under_any_budget_and_away_from_their_guide(seed):
    logic = tangled_logic(seed)
    table = TruthTable(logic, TreeDiagram(logic).members)
    exact = table.probability()
    assert not TreeDiagram(logic, budget=0).exact or TreeDiagram(logic).size < 10
    for budget in (0, 100, 600):
        tree = TreeDiagram(logic, budget=budget)
        lower, upper = tree.bounds(table.q)
        assert np.all(lower <= exact * (1 + 1e-12)) and np.all(exact <= upper * (1 + 1e-12))
        assert np.array_equal(tree.probability(table.q), upper)
        if not tree.exact:
            assert tree.importance(table.q) is tree.cut_set_count is None


@pytest.mark.parametrize("seed", range(24))
def test_bounds_close_in_as_their_budget_grows(seed, monkeypatch):
    logic = tangled_logic(seed)
    table = TruthTable(logic, TreeDiagram(logic).members)
    q, exact = table.q * 0.05, TreeDiagram(logic).probability(table.q * 0.05)
    # Only the largest modules fail, so that solved ones lie below them and unsolved ones above.
    monkeypatch.setattr(
        "relwatch.models.systems.diagrams.tree.race",
        lambda module, _: race(module, 0 if len(module.gates) > 3 else 10**6),
    )
    for budget in (6_000, 15_000, 400_000):
        lower, upper = TreeDiagram(logic, budget=budget).bounds(q)
        assert np.all(lower <= exact * (1 + 1e-12)) and np.all(exact <= upper * (1 + 1e-12))
    assert lower[:2] == pytest.approx(upper[:2], rel=1e-3)
