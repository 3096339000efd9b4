from itertools import combinations, product
from math import prod

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import relwatch
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.zbdd import minimal_cut_sets
from tests.support.plants import close, part, plant_of

NAMES = "ABCDEFG"
Q = dict(zip(NAMES, (0.11, 0.23, 0.05, 0.41, 0.17, 0.33, 0.08), strict=True))


@st.composite
def gates(draw, inputs):
    chosen = draw(st.lists(inputs, min_size=1, max_size=4, unique_by=str))
    needed = draw(st.integers(1, len(chosen)))
    return draw(
        st.sampled_from([{"all": chosen}, {"any": chosen}, {"at_least": needed, "of": chosen}])
    )


logics = gates(st.recursive(st.sampled_from(NAMES), gates, max_leaves=14))


def true_of(logic, names):
    if isinstance(logic, str):
        return logic in names
    inputs = logic.get("all") or logic.get("any") or logic["of"]
    needed = logic.get("at_least", len(inputs) if "all" in logic else 1)
    return sum(true_of(entry, names) for entry in inputs) >= needed


def assert_agrees(system, fails, **more):
    components = dict.fromkeys(NAMES, part(1e-3, 1))
    plant = plant_of({"components": components, "systems": {"s": system}, **more})
    structure = StructureDiagram(plant.systems["s"].fails_when)
    family, weights = minimal_cut_sets(structure), [Q[name] for name in structure.members]
    found = [{structure.members[v] for v in cut} for cut in family.heaviest_first(weights)]
    subsets = [set(down) for size in range(8) for down in combinations(NAMES, size)]
    minimal = [s for s in subsets if fails(s) and not any(fails(s - {name}) for name in s)]
    assert sorted(map(sorted, found)) == sorted(map(sorted, minimal))
    assert family.count == len(minimal)
    products = [prod(Q[name] for name in cut) for cut in found]
    assert products == close(sorted(products, reverse=True))

    def chance(condition):
        return sum(
            prod(Q[n] if n in s else 1 - Q[n] for n in NAMES) for s in subsets if condition(s)
        )

    q = np.array(weights)[:, None]
    assert structure.probability(q)[0] == close(chance(fails))
    for name, birnbaum in zip(structure.members, structure.birnbaum(q)[:, 0], strict=True):
        assert birnbaum == close(chance(lambda s, n=name: fails(s | {n}) and not fails(s - {n})))


@given(logics)
def test_fails_when(logic):
    assert_agrees({"fails_when": logic}, lambda down: true_of(logic, down))


@given(logics, logics)
def test_works_when_with_a_subsystem_that_is_written_the_other_way(logic, shared):
    assert_agrees(
        {"works_when": {"all": [logic, "shared"]}},
        lambda down: not true_of(logic, set(NAMES) - down) or true_of(shared, down),
        subsystems={"shared": {"fails_when": shared}},
    )


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from(list(product("ab", "abz"))), st.booleans()), max_size=3))
def test_networks_with_bridges(bridges):
    ways = [(("i", "a"), False), (("a", "z"), False), (("i", "b"), False), (("b", "z"), True)]
    links, arcs = [], []
    for name, ((start, end), both) in zip(NAMES, ways + bridges, strict=False):
        ends = {"between": [start, end]} if both else {"from": start, "to": end}
        links.append(ends | {"through": name})
        arcs += [(name, start, end), *([(name, end, start)] if both else [])]

    def fails(down):
        reached = {"i"}
        for _ in arcs:
            reached |= {end for name, start, end in arcs if start in reached and name not in down}
        return "z" not in reached

    assert_agrees({"network": {"from": "i", "to": "z", "links": links}}, fails)


def test_depth_needs_no_recursion():
    depth = 1500
    levels = {f"L{i}": {"fails_when": {"any": [f"U{i}", f"L{i + 1}"]}} for i in range(depth)}
    content = {
        "components": {f"U{i}": part(1e-9, 1) for i in range(depth + 1)},
        "subsystems": levels | {f"L{depth}": {"fails_when": f"U{depth}"}},
        "systems": {"s": {"fails_when": "L0"}},
    }
    system = relwatch.solve(plant_of(content), draws=0)["systems"]["s"]
    assert system["cut_set_count"] == depth + 1
    assert system["unavailability"]["point"] == close((depth + 1) * 1e-9, 1e-5)
