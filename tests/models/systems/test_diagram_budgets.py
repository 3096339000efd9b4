"""Diagrams that are deep, huge or past their budget, and figures that are very small."""

import random
import subprocess
import sys
from math import comb

import numpy as np
import pytest

from relwatch.models.plant.structure import Gate, Not
from relwatch.models.systems.diagrams import bounds, nodes, orders
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.nodes import DiagramTooLargeError, Nodes
from relwatch.models.systems.diagrams.tree import TreeDiagram
from tests.support.needs import ROOT


def events(number, prefix="e"):
    return tuple(f"{prefix}{i}" for i in range(number))


def entangled(seed, width, terms):
    rng = random.Random(seed)
    names = events(width)
    literals = [*names, *map(Not, names[: 3 * (seed % 2)])]
    return Gate(1, tuple(Gate(3, tuple(rng.sample(literals, 3))) for _ in range(terms)))


def same(values):
    return pytest.approx(values, rel=1e-10, abs=0)


@pytest.fixture
def clearings(monkeypatch):
    done, keep_only = [], Nodes.keep_only
    monkeypatch.setattr(Nodes, "keep_only", lambda *given: done.append(1) or keep_only(*given))
    return done


def test_small_models_do_not_import_numba():
    script = """
import sys
import numpy as np
from relwatch.models.plant.structure import Gate
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.tree import TreeDiagram
from relwatch.models.systems.diagrams.zbdd import minimal_cut_sets
top = Gate(10, tuple(f"e{i}" for i in range(40)))
structure, tree, q = StructureDiagram(top), TreeDiagram(top), np.full((40, 20), 0.1)
assert minimal_cut_sets(structure).count == tree.cut_set_count
structure.birnbaum(q), tree.probability(q), tree.importance(q)
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def test_a_count_beyond_floats_is_exact():
    votes = tuple(Gate(20, events(45, prefix)) for prefix in "abc")
    assert TreeDiagram(Gate(3, votes)).cut_set_count == comb(45, 20) ** 3


@pytest.mark.parametrize("shared", [(), ("supply",)])
def test_depth_needs_no_recursion(shared):
    top, expected = "e0", 0.5
    for depth, name in enumerate(events(3001)[1:]):
        top = Gate(2, (name, top)) if depth % 2 else Gate(1, (name, top, *shared))
        expected = expected / 2 if depth % 2 else (1 + expected) / 2
    tree = TreeDiagram(top)
    q = np.array([0.0 if name == "supply" else 0.5 for name in tree.members])
    assert tree.probability(q[:, None]) == same([expected])
    assert tree.cut_set_count == 1501 + len(shared)
    assert tree.largest_cut_sets(q, 1) == [("e3000", "e2999")]


def test_a_tiny_derivative_beside_a_large_probability():
    tree = TreeDiagram(Gate(2, ("a", "b", Gate(1, ("c", Gate(3, ("a", "d", "e")))))))
    q = {"a": 0.3, "b": 0.2, "c": 0.1, "d": 0.4, "e": 1e-18}
    birnbaum, _, _ = tree.importance(np.array([[q[name]] for name in tree.members]))
    assert birnbaum[tree.members.index("d")] == same([0.3 * 0.8 * 0.9 * 1e-18])


def test_the_negation_of_a_nearly_certain_module():
    tree = TreeDiagram(Gate(2, ("a", Not(Gate(2, events(60))))))
    q = np.full((61, 1), 0.75)
    expected = 0.25**60 + 60 * 0.75 * 0.25**59
    assert tree.probability(q) == same([0.75 * expected])
    birnbaum, when_true, when_false = tree.importance(q)
    assert (birnbaum[0, 0], when_true[0, 0], when_false[0, 0]) == same((expected, expected, 0))
    assert birnbaum[1] == same([-0.75 * 59 * 0.75 * 0.25**58])


def test_overlapping_groups_are_kept_together():
    structure = StructureDiagram(Gate(2, tuple("abcdef")), together=["ae", "ce", "bx"])
    assert structure.members == tuple("acebdf")


def test_a_plant_system_past_its_budget_is_refused():
    left, right = events(30, "a"), events(30, "b")
    pairs = Gate(1, tuple(Gate(2, pair) for pair in zip(left, right, strict=True)))
    with pytest.raises(DiagramTooLargeError):
        StructureDiagram(pairs, together=[left])


def test_a_full_table_is_cleared_of_dead_nodes(monkeypatch, clearings):
    top = entangled(0, 14, 12)
    for seed in range(2, 40, 2):
        top = Gate(2, (top, entangled(seed, 14, 4), entangled(seed + 1, 14, 4)))
    whole = TreeDiagram(top)
    q = np.full((14, 1), 0.3)
    monkeypatch.setattr(nodes, "NODE_BUDGET", 2048)
    monkeypatch.setattr(orders, "candidates", lambda _: [(0, orders.deepest_branch_first)])
    cleared = TreeDiagram(top)
    assert clearings and cleared.exact
    assert cleared.probability(q) == same(whole.probability(q))


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_past_the_node_budget_gets_bounds(seed, monkeypatch, clearings):
    shared = entangled(seed, 36, 30)
    top = Gate(2, (shared, entangled(seed + 4, 36, 50), Not(Gate(2, (shared, "e0")))))
    q = np.random.default_rng(seed).uniform(0.001, 0.02, (36, 4))
    whole = TreeDiagram(top)
    q = q[: len(whole.members)]
    monkeypatch.setattr(nodes, "NODE_BUDGET", 4096)
    monkeypatch.setattr(bounds, "_MOST_PAIRS", 1024)
    tree = TreeDiagram(top)
    clearings.clear()
    lower, upper = tree.bounds(q)
    exact = whole.probability(q)
    assert clearings and not tree.exact
    assert np.all(lower > 0) and np.all(lower <= exact)
    assert np.all(exact <= upper) and np.all(upper < 1)
    assert tree.largest_cut_sets(q[:, 0], 3) == []
