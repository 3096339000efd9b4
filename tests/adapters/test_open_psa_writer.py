"""Exported systems, as our reader and SCRAM solve them, against closed forms."""

import math
import random
import re
import subprocess
from itertools import product
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy.linalg import expm

from relwatch.adapters.open_psa.reader import read_fault_trees
from relwatch.adapters.open_psa.writer import write_system
from relwatch.models.errors import InputError
from relwatch.models.plant.laws import Erlang, Lognormal, Normal, Steps, Uniform, Weibull
from relwatch.models.plant.machines import StateMachine
from relwatch.models.plant.plant import (
    CommonCause,
    Component,
    Crew,
    Detection,
    LoadSharing,
    Mode,
    Plant,
    ProofTest,
    Standby,
    System,
)
from relwatch.models.plant.priors import Prior
from relwatch.models.plant.structure import ALWAYS, Gate, Link, Network, Not
from relwatch.models.systems.fault_tree.solver import solve
from tests.support.needs import program
from tests.support.plants import part, plant_of

NEVER = math.inf
TIME_H = 1050


def mode(name, rate=0, repair_h=NEVER, coverage=1, hidden_h=NEVER, **more):
    return Mode(name, Prior(rate), Prior(repair_h), coverage, Prior(hidden_h), **more)


def component(name, *arguments, tests=(), **more):
    return Component(name, None, (mode(name, *arguments, **more),), tests)


def export(logic, *components, ties=(), machines=None):
    by_name = {own.name: own for own in components}
    plant = Plant("Works & <yard>", "", ZoneInfo("UTC"), None, None, by_name, machines or {}, ties)
    return write_system(plant, System("trip 1", logic))


@pytest.fixture
def check(tmp_path):
    def checked(exported, expected):
        """Returns the warnings."""
        path = tmp_path / "tree.xml"
        path.write_text(exported[0])
        point = solve(read_fault_trees(path), TIME_H, 0).systems["trip_1"].unavailability.point
        assert point == pytest.approx(expected, rel=1e-10, abs=0)
        flags = ["--probability", "1", "--mission-time", str(TIME_H)]
        run = subprocess.run(
            [program("scram", "scram"), *flags, path], capture_output=True, text=True
        )
        assert run.returncode == 0, run.stderr
        theirs = float(re.search(r'probability="([^"]+)"', run.stdout)[1])
        assert theirs == pytest.approx(expected, rel=5e-6, abs=0)
        return exported[1]

    return checked


def failed(hazard):
    return -math.expm1(-hazard)


def repairable(rate, repair_h):
    return rate / (rate + 1 / repair_h) * failed((rate + 1 / repair_h) * TIME_H)


def by_chain(rate, repair_h, success):
    """Up, hidden and in repair, with tests at 200, 600 and 1000 h."""
    generator = np.array([[-rate, rate, 0], [0, 0, 0], [1 / repair_h, 0, -1 / repair_h]])
    test = np.array([[1, 0, 0], [0, 1 - success, success], [0, 0, 1]])
    state = np.array([1, 0, 0])
    for span_h in (200, 400, 400):
        state = state @ expm(generator * span_h) @ test
    return (state @ expm(generator * 50))[1:].sum()


EVERY_400 = ProofTest(400, 200)
FALLIBLE = ProofTest(400, 200, success=0.5)
EXACT = [
    (component("A", 1e-3, 500), repairable(1e-3, 500)),
    (component("A", 1e-3), failed(1.05)),
    (component("A", 1e-3, 0), 0),
    (component("A", 1e-3, 5, 0, 300), repairable(1e-3, 300)),
    (component("A", 1e-3, NEVER, 0.4), failed(1.05)),
    (component("A", 1e-3, 0, 0, tests=(EVERY_400,)), failed(0.05)),
    (component("A", 1e-3, 40, 0, tests=(EVERY_400,)), by_chain(1e-3, 40, 1)),
    (component("A", 1e-3, 40, 0, tests=(FALLIBLE,)), by_chain(1e-3, 40, 0.5)),
    (
        component("A", 1e-3, 0, 0, tests=(FALLIBLE,)),
        failed(0.05) / 2 + failed(0.45) / 4 + failed(0.85) / 8 + failed(1.05) / 8,
    ),
    (component("A", probability=0.03), 0.03),
    (component("A", 1e-4, life=(Weibull(2, 2000, 50),)), failed(0.105 + 0.25)),
    (component("A", life=(Uniform(1000, 1200),)), 0.25),
    (component("A", life=(Uniform(1000, 1000),)), 1),
    (component("A", life=(Steps((100, 1000), (1e-4, 1e-3)),)), failed(0.09 + 0.05)),
]


@pytest.mark.parametrize(("own", "expected"), EXACT)
def test_components_that_a_tree_carries_exactly(check, own, expected):
    assert check(export("A", own), expected) == []


def test_partial_tests_split_the_rate(check):
    tests = (ProofTest(100, 100, coverage=0.6), ProofTest(400, 400, coverage=0.9))
    hazard = 1e-3 * (0.6 * 50 + 0.3 * 250 + 0.1 * 1050)
    warnings = check(export("A", component("A", 1e-3, 0, 0, tests=tests)), failed(hazard))
    assert not any("other tests" in warning for warning in warnings)


@pytest.mark.parametrize(("duration_h", "expected"), [(20, failed(0.03)), (60, 1)])
def test_a_component_is_out_while_it_is_tested(check, duration_h, expected):
    tests = (ProofTest(400, 200, duration_h=duration_h),)
    check(export("A", component("A", 1e-3, 0, 0, tests=tests)), expected)


def test_modes_and_aspects_can_be_named(check):
    own = Component("V", None, (mode("V.open", 1e-3, 10, 0.7, 100), mode("V.shut", 2e-3, 20)))
    seen, unseen, shut = repairable(7e-4, 10), repairable(3e-4, 100), repairable(2e-3, 20)
    check(export("V.shut", own), shut)
    check(export("V.hidden", own), unseen)
    check(export("V.detected", own), 1 - (1 - seen) * (1 - shut))
    (warning,) = check(export("V", own), 1 - (1 - seen) * (1 - unseen) * (1 - shut))
    assert "one failed state at a time" in warning


def test_a_common_cause_is_carved_out_and_shared(check):
    cause = CommonCause("fire", ("A", "B"), ("A", "B"), None, 0.1, Detection(1, 0), False, None)
    pair = component("A", 1e-4), component("B", 2e-4)
    shared, own = failed(1e-5 * TIME_H), failed(9e-5 * TIME_H) * failed(1.9e-4 * TIME_H)
    (warning,) = check(
        export(Gate(2, ("A", "B")), *pair, ties=(cause,)), shared + (1 - shared) * own
    )
    assert '"fire"' in warning and "shock" in warning


def test_awkward_names_repeats_negations_and_constants(check):
    names = ["P-1", "p-1", "1 Öl--pumpe-", "насос", "trip 1"]
    parts = [component(name, probability=0.5) for name in names]
    vote = Gate(3, (names[0], names[0], names[1], Not(names[2])))
    exported = export(Gate(4, (vote, *names[3:], ALWAYS)), *parts)
    check(exported, 0.5 * 0.75 * 0.25)
    assert "<label>1 &#214;l--pumpe-</label>" in exported[0]


@pytest.mark.parametrize("seed", range(8))
def test_networks_match_a_search_in_every_state(check, seed):
    choose = random.Random(seed)
    q = {name: choose.random() for name in "ABCDEFG"}
    links = [Link(*ends, name) for ends, name in zip(["sa", "sb", "ct", "bt"], q, strict=False)]
    links += [Link(*choose.sample("sabct", 2), through) for through in [*q, *q]]
    links.append(Link(*choose.sample("abc", 2), None))
    expected = 0
    for states in product([False, True], repeat=len(q)):
        down, reached = dict(zip(q, states, strict=True)), {"s"}
        for link in links * 5:
            if link.start in reached and not down.get(link.through):
                reached.add(link.end)
        expected += ("t" not in reached) * math.prod(q[n] if down[n] else 1 - q[n] for n in q)
    parts = [component(name, probability=q[name]) for name in q]
    assert check(export(Network("s", "t", tuple(links)), *parts), expected) == []


@pytest.mark.parametrize(
    ("tie", "words"),
    [
        (Crew("fitters", ("A", "B"), 1), 'Crew "fitters".*too low'),
        (LoadSharing("flow", ("A", "B"), ("A", "B"), (0, 0), 2), 'sharing "flow".*too low'),
        (Standby("pumps", ("A", "B"), 1, 0, 0.9, False), 'Standby "pumps".*too high.*too low'),
    ],
)
def test_what_is_left_out_is_named_with_its_effect(check, tie, words):
    parts = [component(name, 1e-3, 10) for name in "ABC"]
    (warning,) = check(export(Gate(2, ("A", "B")), *parts, ties=(tie,)), repairable(1e-3, 10) ** 2)
    assert re.search(words, warning)
    assert export("C", *parts, ties=(tie,))[1] == []


def test_a_second_way_to_clear_a_hidden_failure_is_named():
    (warning,) = export("A", component("A", 1e-3, 0, 0, 50, tests=(EVERY_400,)))[1]
    assert "hidden_repair_time" in warning


def test_what_has_no_meaning_in_a_tree_is_refused():
    machine = StateMachine("M", ("on", "off"), (("on", 1),), frozenset({"off"}), ())
    with pytest.raises(InputError, match=r'"M\.off" is a state machine'):
        export("M.off", machines={"M": machine}, ties=(machine,))
    with pytest.raises(InputError, match='"A" has a normal life law'):
        export("A", component("A", life=(Normal(1000, 100),)))


@pytest.mark.parametrize(
    ("law", "words"), [(Lognormal(1000, 1), "a lognormal"), (Erlang(2, 1000), "an Erlang")]
)
def test_a_refused_life_law_is_called_by_its_name(law, words):
    with pytest.raises(InputError, match=f'"A" has {words} life law'):
        export("A", component("A", life=(law,)))


def export_stated(logic, components, **more):
    plant = plant_of({"components": components, **more})
    return write_system(plant, System("trip 1", logic))


def test_rates_are_under_the_stated_stress(check):
    heat = {"value": "80 °C", "reference": "40 °C", "activation_energy": {"fixed": "0.7 eV"}}
    own = part(1e-4, 10, preconditioning={"storage": 0.3}, stress={"temperature": heat})
    rate = 1e-4 * 1.3 * math.exp(0.7 * 11604.518 * (1 / 313.15 - 1 / 353.15))
    assert check(export_stated("A", {"A": own}), repairable(rate, 10)) == []
    shared = {"heat": {"members": ["A", "B"], "beta": 0.1}}
    exported = export_stated("A", {"A": own, "B": own}, common_causes=shared)
    check(exported, 1 - (1 - repairable(0.9 * rate, 10)) * (1 - repairable(0.1 * rate, 10)))


WEIBULL = {"life": {"weibull": {"shape": 3, "scale": "1000 h"}}}


@pytest.mark.parametrize("ageing", [WEIBULL, {"mechanisms": {"bearing": WEIBULL}}])
def test_ageing_that_becomes_a_constant_rate_is_named(ageing):
    (warning,) = export_stated("A", {"A": {"repair_time": "100 h", **ageing}})[1]
    assert "A: wear is left out" in warning


def test_a_label_keeps_the_joiners_inside_a_word():
    name = "پمپ\u200cها"
    root = ElementTree.fromstring(export(name, component(name, 1e-3, 10))[0])
    assert root.findtext("model-data/define-basic-event/label") == name
