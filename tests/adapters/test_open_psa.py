"""Reading and solving fault trees, against truth tables, closed forms and SCRAM."""

import math
import random
import re
import subprocess
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.open_psa.reader import read_fault_trees, read_structure
from relwatch.models.errors import InputError
from relwatch.models.plant.structure import bottom_up
from relwatch.models.systems.fault_tree.solver import solve
from tests.support.needs import EXAMPLES, program

EXAMPLE = EXAMPLES / "open-psa" / "cooling.xml"
T = "<system-mission-time/>"


def x(tag, *content, **attributes):
    """An element. Numbers among its content become <float>."""
    inner = "".join(c if isinstance(c, str) else f'<float value="{c!r}"/>' for c in content)
    named = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{named}>{inner}</{tag}>"


def use(*names):
    return "".join(x("event", name=name) for name in names)


def gate(name, formula, **attributes):
    return x("define-gate", formula, name=name, **attributes)


def event(name, probability):
    return x("define-basic-event", probability, name=name)


def parameter(name, value, **attributes):
    return x("define-parameter", value, name=name, **attributes)


def single(probability):
    return gate("top", use("a")) + event("a", probability)


def group(model, members, total, factors):
    listed = "".join(x("basic-event", name=name) for name in members)
    levels = "".join(x("factor", value, level=level) for level, value in factors.items())
    parts = x("members", listed), x("distribution", total), x("factors", levels)
    return x("define-CCF-group", *parts, name="g", model=model)


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.fixture
def write(tmp_path):
    def written(*definitions):
        """The first definition is on line 2."""
        path = tmp_path / "tree.xml"
        lines = ['<opsa-mef><define-fault-tree name="FT">', *definitions]
        path.write_text("\n".join([*lines, "</define-fault-tree></opsa-mef>"]))
        return path

    return written


def top(path, mission_h=None, draws=0, seed=1):
    return solve(read_fault_trees(path), mission_h, draws, seed).systems["top"]


def scram(path, time_h=8760):
    flags = ["--probability", "1", "--ccf", "1", "--mission-time", str(time_h)]
    command = [program("scram", "scram"), *flags, path]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return close(float(re.search(r'probability="([^"]+)"', report)[1]), rel=5e-6)


CONNECTIVES = [
    ("and", 3, {}, all),
    ("or", 3, {}, any),
    ("nand", 2, {}, lambda v: not all(v)),
    ("nor", 3, {}, lambda v: not any(v)),
    ("xor", 3, {}, lambda v: sum(v) % 2 == 1),
    ("iff", 2, {}, lambda v: v[0] == v[1]),
    ("iff", 3, {}, lambda v: (v[0] == v[1]) == v[2]),
    ("not", 1, {}, lambda v: not v[0]),
    ("null", 1, {}, lambda v: v[0]),
    ("imply", 2, {}, lambda v: v[1] or not v[0]),
    ("atleast", 4, {"min": 2}, lambda v: sum(v) >= 2),
    ("cardinality", 4, {"min": 1, "max": 2}, lambda v: 1 <= sum(v) <= 2),
]


@pytest.mark.parametrize("seed", range(60))
def test_random_formulas_match_their_truth_tables(write, seed):
    choose = random.Random(seed)
    q = {name: choose.random() for name in "abcde"}
    states = [frozenset(names) for k in range(6) for names in combinations(q, k)]
    pool = [(use(name), [name in state for state in states]) for name in q]
    pool += [(use("on"), [True] * 32), (use("off"), [False] * 32)]
    pool += [(x("constant", value="true"), [True] * 32)]
    for tag, size, attributes, meaning in [*choose.sample(CONNECTIVES, 4), CONNECTIVES[seed % 12]]:
        formulas, tables = zip(pool[-1], *choose.sample(pool[:-1], size - 1), strict=True)
        pool.append((x(tag, *formulas, **attributes), [*map(meaning, zip(*tables, strict=True))]))
    formula, table = pool[-1]
    houses = x("define-house-event", x("constant", value="true"), name="on")
    houses += x("define-house-event", name="off")
    figures = top(write(gate("top", formula), houses, *map(event, q, q.values())))

    failed = [state for state, value in zip(states, table, strict=True) if value]
    total = sum(math.prod(p if n in state else 1 - p for n, p in q.items()) for state in failed)
    assert figures.unavailability.point == close(total)
    minimal = {state for state in failed if not any(other < state for other in failed)}
    assert {frozenset(cut.components) for cut in figures.cut_sets} == minimal
    assert figures.cut_set_count == len(minimal)


def test_private_names_are_found_by_scope_and_path(write):
    def train(name, q):
        content = gate("down", use("pump")), event("pump", q)
        return x("define-component", *content, name=name, role="private")

    formula = x("and", use("A.down", "FT.B.down", "pump"))
    figures = top(write(gate("top", formula), train("A", 0.1), train("B", 0.2), event("pump", 0.5)))
    assert figures.unavailability.point == close(0.01)
    assert figures.cut_sets[0].components == ("FT.A.pump", "FT.B.pump", "pump")
    assert figures.importance["pump"].risk_reduction_worth == math.inf


def test_includes_are_read_from_beside_the_including_file(write, tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/one.xml").write_text(x("opsa-mef", x("include", file="two.xml")))
    (tmp_path / "sub/two.xml").write_text(x("model-data", event("a", 0.25)))
    path = write(gate("top", use("a")), x("include", file="sub/one.xml"))
    assert top(path).unavailability.point == 0.25


def test_depth_needs_no_recursion(write):
    depth = 5000
    chain = [gate(f"g{i}", x("or", use(f"g{i + 1}", "a"))) for i in range(depth)]
    nested = "<not>" * 2 * depth + use("b") + "</not>" * 2 * depth
    aliases = [parameter(f"p{i}", x("abs", x("parameter", name=f"p{i + 1}"))) for i in range(depth)]
    path = write(
        *(gate("top", use("g0")), *chain, gate(f"g{depth}", nested)),
        *(event("a", x("parameter", name="p0")), *aliases, parameter(f"p{depth}", 0.1)),
        event("b", "<abs>" * depth + '<float value="0.2"/>' + "</abs>" * depth),
    )
    assert top(path).unavailability.point == close(0.28)


EXPRESSIONS = [
    (x("div", x("sub", x("add", 1, 2, 3), 1, x("neg", 1)), 4, x("mul", 2, 3)), 0.25),
    (x("mean", x("min", 0.3, 0.1), x("max", 0.3, 0.5), x("abs", -0.3)), 0.3),
    (x("div", x("acos", 0), x("pi")), 0.5),
    (x("mul", x("asin", 0.5), x("atan", 0.5)), math.asin(0.5) * math.atan(0.5)),
    (x("mul", x("sin", 0.5), x("cos", 0.4), x("tan", 0.3)), 0.13659698468),
    (x("mul", x("sinh", 0.5), x("cosh", 0.4), x("tanh", 0.3)), 0.16410834),
    (x("div", x("log", x("exp", 2)), x("log10", 1000)), 2 / 3),
    (x("div", x("mod", 7.5, 2), x("pow", x("ceil", 1.2), x("floor", x("sqrt", 10)))), 1.5 / 8),
    (x("ite", x("and", x("lt", 1, 2), x("geq", 2, 2), x("df", 1, 2)), 0.1, x("log", -1)), 0.1),
    (x("ite", x("or", x("gt", 1, 1), x("not", x("leq", 1, 1))), 0.1, 0.2), 0.2),
    (x("switch", x("case", x("eq", 1, 2), 0.1), x("case", 1, 0.2), x("case", 1, 0.3), 0.4), 0.2),
    (x("switch", x("case", x("bool", value="false"), 0.1), 0.4), 0.4),
    (x("exponential", 1e-20, T), 8.76e-17),
    (x("GLM", 0.1, 0, 0, T), 0.1),
]


@pytest.mark.parametrize(("expression", "value"), EXPRESSIONS)
def test_expressions(write, expression, value):
    assert top(write(single(expression))).unavailability.point == close(value, rel=1e-5)


BUILT_INS = [
    x("GLM", 0.02, 1e-3, 5e-3, T),
    x("Weibull", 900, 2.5, 30, T),
    x("periodic-test", 1e-3, 200, 100, T),
    x("periodic-test", 1e-3, 0.05, 200, 100, T),
    x("periodic-test", 1e-3, 1e-3, 200, 100, T),
    x("periodic-test", 1e-3, 5e-3, 0.05, 200, 100, 0.1, 10, 1, 0.8, 0.07, T),
    x("periodic-test", 1e-3, 5e-3, 0.01, 200, 100, 0.1, 10, 0, 0.8, 0.07, T),
]


@pytest.mark.parametrize("expression", BUILT_INS)
def test_built_ins_agree_with_scram(write, expression):
    path = write(single(expression))
    for time_h in (50, 100, 105, 150, 305, 2777):
        assert top(path, time_h).unavailability.point == scram(path, time_h), time_h


def test_units_are_converted_once(write):
    rates = parameter("yearly", 0.5, unit="years-1") + parameter("chip", 1000, unit="fit")
    twice = parameter("twice", x("mul", 2, x("parameter", name="yearly")), unit="years-1")
    rate = x("add", x("parameter", name="twice"), x("parameter", name="chip", unit="fit"))
    solution = solve(read_fault_trees(write(single(x("exponential", rate, T)), rates, twice)))
    assert solution.systems["top"].unavailability.point == close(-math.expm1(-1.00876))
    assert "chip, twice and yearly" in solution.warnings[0]


SIGMA = math.log(3) / stats.norm.ppf(0.95)
HISTOGRAM = stats.rv_histogram(([1, 3], [0.1, 0.2, 0.6]), density=False)
DEVIATES = [
    (x("uniform-deviate", 0.1, 0.3), stats.uniform(0.1, 0.2)),
    (x("normal-deviate", 0.3, 0.02), stats.norm(0.3, 0.02)),
    (x("lognormal-deviate", 1e-3, 3, 0.95), stats.lognorm(SIGMA, 0, 1e-3 / math.exp(SIGMA**2 / 2))),
    (x("lognormal-deviate", -7, 0.5), stats.lognorm(0.5, 0, math.exp(-7))),
    (x("gamma-deviate", 3, 1e-3), stats.gamma(3, 0, 1e-3)),
    (x("beta-deviate", 2, 30), stats.beta(2, 30)),
    (x("histogram", 0.1, x("bin", 0.2, 1), x("bin", 0.6, 3)), HISTOGRAM),
]


@pytest.mark.parametrize(("expression", "law"), DEVIATES)
def test_deviates(write, expression, law):
    estimate = top(write(single(expression)), draws=40_000).unavailability
    assert estimate.point == close(law.mean())
    levels = law.cdf([estimate.spread.p05, estimate.spread.p50, estimate.spread.p95])
    assert levels == pytest.approx([0.05, 0.5, 0.95], abs=4 * 0.5 / 200)


def test_a_shared_parameter_shares_its_draw(write):
    both, uniform = gate("top", x("and", use("a", "b"))), x("uniform-deviate", 0, 1)
    shared = [event(name, x("parameter", name="p")) for name in "ab"]
    together = top(write(both, *shared, parameter("p", uniform)), draws=40_000)
    apart = top(write(both, event("a", uniform), event("b", uniform)), draws=40_000)
    assert together.unavailability.spread.mean == pytest.approx(1 / 3, abs=0.006)
    assert apart.unavailability.spread.mean == pytest.approx(1 / 4, abs=0.006)


def test_draws_outside_their_range_are_clipped_with_a_note(write):
    figures = top(write(single(x("exponential", x("normal-deviate", 1e-5, 1e-5), T))), draws=None)
    assert (figures.draws, figures.unavailability.spread.p05) == (1000, 0)
    assert "failure rate" in figures.notes[0]


GROUPS = [
    ("beta-factor", {4: 0.1}, [0.9, 0, 0, 0.1]),
    ("MGL", {2: 0.1, 3: 0.2, 4: 0.3}, [0.9, 0.08 / 3, 0.014 / 3, 0.006]),
    ("MGL", {2: 0.1}, [0.9, 0.1 / 3, 0, 0]),
    ("alpha-factor", {1: 0.7, 2: 0.15, 3: 0.1, 4: 0.05}, np.array([0.7, 0.1, 0.1, 0.2]) / 1.5),
    ("phi-factor", {1: 0.7, 2: 0.15, 3: 0.1, 4: 0.05}, [0.7, 0.15, 0.1, 0.05]),
]


@pytest.mark.parametrize(("model", "factors", "shares"), GROUPS)
def test_common_causes_by_enumeration_and_by_scram(write, model, factors, shares):
    path = write(gate("top", x("atleast", use(*"abcd"), min=3)), group(model, "abcd", 0.2, factors))
    subsets = [set(names) for k in range(1, 5) for names in combinations("abcd", k)]
    q = np.array([0.2 * shares[len(subset) - 1] for subset in subsets])
    occurs = np.array(list(product([0, 1], repeat=15)))
    hits = occurs @ np.array([[name in subset for name in "abcd"] for subset in subsets])
    total = np.where(occurs, q, 1 - q).prod(axis=1)[(hits > 0).sum(axis=1) >= 3].sum()
    point = top(path).unavailability.point
    assert point == close(total)
    assert point == scram(path)


def mean_exponential(exposure):
    return 1 + math.expm1(-exposure) / exposure


WINDOW = x("and", x("gt", T, 1000), x("lt", T, 1001))
MEANS = [
    (x("periodic-test", 1e-3, 8.76, 0, T), mean_exponential(8.76e-3)),
    (x("periodic-test", 1e-3, 876, 0, x("add", T, 100)), mean_exponential(0.876)),
    (x("GLM", 0, 1e-3, 10, T), 1e-3 / 10.001 * mean_exponential(10.001 * 8760)),
    (x("GLM", 0.5, 0, 100, T), 0.5 / 876_000),
    (x("Weibull", 8760, 0.5, 0, T), 4 / math.e - 1),
    (x("ite", WINDOW, 1, 0), 1 / 8760),
    (x("ite", x("lt", x("mod", T, 87.6), 0.5), 1, 0), 50 / 8760),
    (x("periodic-test", 0, 0, 1, 876, 100, 0, 2, 0, 1, 0, T), 20 / 8760),
]


@pytest.mark.parametrize(("expression", "mean"), MEANS)
def test_mission_means_match_closed_forms(write, expression, mean):
    figures = top(write(single(expression)), 8760)
    assert figures.mission.mean_unavailability.point == close(mean, rel=1e-7)


def test_the_example_over_a_mission():
    def unavailability(t):
        a, b = (-math.expm1(-2e-5 * age) for age in (t % 2190, min(t, (t + 1095) % 2190)))
        supply = -1e-5 / 0.25001 * math.expm1(-0.25001 * t)
        sensors = 3 * 1.9e-3**2 - 2 * 1.9e-3**3
        return 1 - (1 - a * b) * (1 - supply) * (1 - sensors) * (1 - 1e-4)

    figures = solve(read_fault_trees(EXAMPLE), 8760, None, 1).systems["NoCooling"]
    area, _ = quad(unavailability, 0, 8760, points=[20, 100, *range(1095, 8760, 1095)], limit=200)
    assert figures.mission.mean_unavailability.point == close(area / 8760, rel=1e-7)
    assert figures.mission.peak_unavailability.point == close(unavailability(2190 - 1e-9), 1e-9)
    spread = figures.mission.mean_unavailability.spread
    assert figures.draws == 1000
    assert spread.p05 < spread.p50 < area / 8760 < spread.mean < spread.p95


def test_a_smooth_peak_is_found_between_nodes(write):
    figures = top(write(single(x("mul", 0.5, x("sin", x("div", T, 3000))))), 8760)
    assert figures.mission.peak_unavailability.point == close(0.5, rel=1e-8)


@pytest.mark.parametrize(
    ("tree", "known"),
    [
        (single(0.1), True),
        (single(x("GLM", 0.1, 1e-4, 0, T)), True),
        (single(x("sub", 1, x("exp", x("mul", -1e-4, T)))), True),
        (single(x("GLM", 0, 1e-4, 0.1, T)), False),
        (single(x("periodic-test", 1e-4, 100, 100, T)), False),
        (single(x("exp", x("mul", -1e-4, T))), False),
        (gate("top", x("not", use("a"))) + event("a", 0.1), False),
    ],
)
def test_unreliability_is_given_only_where_it_is_exact(write, tree, known):
    figures = top(write(tree), 1000)
    if known:
        assert figures.mission.unreliability == figures.unavailability
    else:
        assert math.isnan(figures.mission.unreliability.point)
        assert "unreliability" in figures.notes[-1]


def test_countless_tests_give_a_note_and_no_hang(write):
    figures = top(write(single(x("periodic-test", 1e-3, 1e-9, 0, T))), 8760)
    assert math.isnan(figures.mission.mean_unavailability.point)
    assert "too many tests" in figures.notes[0]


def test_the_published_document(write):
    path = write(single(0.25), gate("other", x("not", use("a"))))
    result = document(solve(read_fault_trees(path), None, None, 7))
    assert to_json(result) and result["seed"] == 7 and [*result["systems"]] == ["other", "top"]
    figures = result["systems"]["top"]
    assert figures["unavailability"] == dict.fromkeys(("point", "mean", "p05", "p50", "p95"), 0.25)
    assert figures["cut_sets"] == [{"components": ["a"], "unavailability": 0.25, "share": 1}]
    assert (figures["bounds"], figures["mttf_h"]["point"]) == (None, None)
    assert "mission" not in figures
    assert document(top(path).unavailability) == {"point": 0.25}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "iso-8859-2"])
def test_encoding_and_layout_change_nothing(tmp_path, encoding):
    text = EXAMPLE.read_text().replace("PumpA", "Čerpadlo")
    (tmp_path / "plain.xml").write_text(text, encoding="utf-8")
    other = text.replace("UTF-8", "iso-8859-2").replace("2e-3", " 0.002").replace("No cool", "")
    (tmp_path / "other.xml").write_bytes(("\n" + other).replace("\n", "\r\n\t").encode(encoding))
    (tmp_path / "changed.xml").write_text(text.replace("2e-3", "3e-3"), encoding="utf-8")
    plain, other, changed = (
        document(solve(read_fault_trees(tmp_path / f"{name}.xml"), None, 50, 1))
        for name in ("plain", "other", "changed")
    )
    assert plain == other
    assert plain["plant"]["sha256"] != changed["plant"]["sha256"]


def test_a_structure_keeps_shared_gates_and_steady_probabilities(write):
    path = write(
        gate("top", x("and", x("or", use("shared", "c")), x("or", use("shared", "undefined")))),
        gate("shared", x("and", use("a", "b"))),
        gate("spare", use("a")),
        event("a", x("uniform-deviate", 0.1, 0.3)) + event("b", x("exponential", 1e-3, T)),
        group("beta-factor", "cd", 0.5, {2: 0.1}),
    )
    structure = read_structure(path, "top")
    assert len(bottom_up(structure.logic)) == 8
    assert (structure.probabilities, structure.common_causes) == ({"a": 0.2, "c": 0.5}, ("g",))
    assert read_structure(path, "shared").common_causes == ()
    with pytest.raises(InputError, match="several top gates: spare and top"):
        read_structure(path)
    with pytest.raises(InputError, match='Did you mean "top"'):
        read_structure(path, "tpo")


YEARLY = parameter("p", 1, unit="years-1")
P = x("parameter", name="p")
BAD = [
    (gate("top", use("g")) + gate("g", x("not", use("top"))), "top → g → top"),
    (single(P) + parameter("p", x("neg", P)), "p → p"),
    (gate("top", use("pmup")) + event("pump", 0.1), 'Did you mean "pump"'),
    (single(P), '"p", which is no parameter'),
    (single(0.1) + gate("a", use("top")), '"a" is defined twice'),
    (gate("top", x("gate", name="a")) + event("a", 0.1), 'defines basic event "a"'),
    (gate("top", x("atleast", use("a", "a"), min=2)) + event("a", 0.1), '"a" twice'),
    (gate("top", x("atleast", use("a"), min=2)) + event("a", 0.1), "2 of only 1"),
    (gate("top", x("and")), "empty <and>"),
    (gate("top", x("pand", use("a"))) + event("a", 0.1), "<pand> is not supported"),
    (gate("top", x("event", name="a", negated="true")) + event("a", 0.1), '"negated"'),
    (single(1.5), '"a" has the probability 1.5'),
    (single(""), '"a" has no probability'),
    (single("0.1"), 'holds the text "0.1"'),
    (single(x("float", value="0,1")), '"0,1" is no finite number'),
    (single(x("exponential", -1e-3, T)), "failure rate -0.001"),
    (single(x("exponential", 1e-3)), "has 1 arguments. Give it 2"),
    (single(x("min", 1, x("div", 1, 0))), "<div> is undefined for 1, 0"),
    (single(x("periodic-test", 0, 0, 1, 5, 0, 0, 6, 0, 1, 0, T)), "outlast its interval"),
    (single(x("histogram", 0.5, x("bin", 0.2, 1))), "bounds must rise"),
    (single(x("div", P, 8760)) + YEARLY, "converts it already"),
    (single(x("parameter", name="p", unit="hours-1")) + YEARLY, "Make the two agree"),
    (single(x("extern-function", name="f")), "extern functions are not supported"),
    (single(0.1) + x("define-event-tree", name="e"), "event trees are not supported"),
    (single(0.1) + x("define-substitution"), "substitutions are not supported"),
    (single(0.1) + x("define-alignment", name="e"), "alignments"),
    (single(0.1) + x("include", file="tree.xml"), "Include each file once"),
    (single(0.1) + x("include", file="gone.xml"), "which is no file"),
    (single(0.1) + group("MGL", "ab", 0.1, {2: 0.1}), '"a" is defined twice'),
    (single(0.1) + group("MGL", "bcd", 0.1, {3: 0.1}), "each level from 2"),
    (single(0.1) + group("MGL", "bc", 0.1, {2: 1.1}), "factor 1.1"),
    (single(0.1) + group("phi-factor", "bc", 0.1, {1: 0.5, 2: 0.1}), "add up to 0.6"),
    (single(0.1) + group("MGL", "bcdefghijklmno", 0.1, dict.fromkeys(range(2, 15), 0.1)), "4,095"),
    ("<define-gate></and>", "not well-formed"),
]


@pytest.mark.parametrize(("definitions", "words"), BAD, ids=[words for _, words in BAD])
def test_bad_input_is_refused_with_its_line(write, definitions, words):
    with pytest.raises(InputError, match=rf"tree\.xml:2: .*{re.escape(words)}"):
        top(write(definitions))


def test_entities_are_refused(write):
    path = write(single(x("float", value="&q;")))
    path.write_text('<!DOCTYPE opsa-mef [<!ENTITY q "0.1">]>' + path.read_text())
    with pytest.raises(InputError, match='entity "q" is not supported'):
        read_fault_trees(path)
