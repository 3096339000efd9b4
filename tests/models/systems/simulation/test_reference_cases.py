"""The derived cases and the drivetrain after Rieker (2018), each within four standard errors."""

import math

import pytest

import relwatch
from tests.support import ageing
from tests.support.needs import EXAMPLES
from tests.support.plants import assessed, event
from tests.support.simulated import agrees, simulated, survived

PRECISE = {"precision": 0.002, "histories": 200_000}


def known(name):
    case = ageing.case(name)
    return case["inputs"], case["recomputed"]["closed_form"]


@pytest.mark.parametrize(
    ("memory", "key"), [("influence", "hazard_carry"), ("enabling", "no_ageing")]
)
def test_warm_standby(memory, key):
    inputs, truth = known("derived-warm-standby-mttf")
    system = simulated(ageing.warm_standby(inputs, memory), **PRECISE)
    assert agrees(system["mttf_h"], truth[key], 0.002)


@pytest.mark.parametrize(
    ("memory", "sequence", "key"),
    [
        ("enabling", None, "enabling_memory"),
        ("age", None, "age_memory"),
        ("influence", None, "age_influence"),
        ("influence", [("B", 200), ("A", 700)], "age_influence_B_first"),
    ],
)
def test_memory_policies(memory, sequence, key):
    inputs, truth = known("derived-memory-policies")
    system = simulated(ageing.memory_policy(inputs, memory, sequence), 1400, **PRECISE)
    assert agrees(survived(system["mission"]), truth[key], 0.005)
    assert system["mttf_h"]["point"] is None  # whoever gets through stays idle for ever


@pytest.mark.parametrize("renewal", [0.0, 0.75, 1.0])
def test_degree_of_renewal(renewal):
    """A net counts the failures. The second life is the time to the second, less the first."""
    inputs, truth = known("derived-degree-of-renewal")
    content = ageing.degree_of_renewal(inputs, renewal, repair_h=1e-6)
    moves = {
        "fails": {"takes": "sound", "gives": "failures", "when": {"A": "down"}, "at_once": True},
        "is back": {"gives": "sound", "unless": "sound", "when": {"A": "up"}, "at_once": True},
    }
    places = {"sound": 1, "failures": 0}
    content["nets"] = {"count": {"places": places, "failed": {"failures": 2}, "transitions": moves}}
    content["systems"]["s"]["fails_when"] = "count"
    both = simulated(content, precision=0.001, histories=200_000)["mttf_h"]
    both["point"] -= inputs["T_h"] * math.gamma(1.5)
    assert agrees(both, truth[f"eps={renewal}"], 0.004)


def test_one_components_wear_raises_anothers_load():
    inputs, truth = known("derived-wear-interaction")
    system = simulated(ageing.wear_interaction(inputs), inputs["t_h"], **PRECISE)
    assert agrees(system["mttf_h"], truth["mttf_h"], 0.002)
    assert agrees(survived(system["mission"]), truth["R"], 0.003)


def test_derating_beside_a_counter_and_the_calendar():
    inputs, truth = known("derived-derating-and-counter")
    system = simulated(ageing.derating_and_counter(inputs), 1500, **PRECISE)
    assert agrees(survived(system["mission"]), truth["R_1500"], 0.005)


def test_derating_goes_on_from_the_wear_on_record():
    inputs, truth = known("derived-derating-and-counter")
    counted = [event(hours, "cycle", signal="cycles", count=50) for hours in range(100, 1001, 100)]
    result = assessed(ageing.derating_and_counter(inputs), counted, 1000, horizon_h=500, **PRECISE)
    system = result["systems"]["s"]
    assert system["method"] == "simulation"
    assert agrees(survived(system["forecast"]), truth["R_1500_given_alive_at_1000"], 0.003)
    by_quadrature = result["components"]["A"]["wear"]
    assert agrees(
        system["remaining_life"]["mean_h"], by_quadrature["remaining_life_h"]["point"], 0.002
    )
    for name, own in by_quadrature["mechanisms"].items():
        assert agrees(system["remaining_life"]["causes"][f"A.{name}"], own["next_failure_share"])
    for side, key in (("lower", "p05"), ("upper", "p95")):
        wanted = by_quadrature["remaining_life_h"][key]
        assert system["remaining_life"]["interval_h"][side] == pytest.approx(wanted, 0.04)


@pytest.mark.parametrize("cycle", ["NEDC", "WLTC", "CADC"])
def test_the_hybrid_drivetrains_lives(cycle):
    cases = {life: ageing.case(f"hybrid-{cycle}-{life}") for life in ("B1", "B10", "B50")}
    system = simulated(ageing.hybrid(cases["B1"]["inputs"]), precision=0.001, histories=300_000)
    for life, case in cases.items():
        assert agrees(system["life"][f"{life.lower()}_h"], case["recomputed"]["hours"], 0.02)


def test_strategies_are_compared_on_common_random_numbers():
    plant = relwatch.load_plant(EXAMPLES / "warm-standby.yaml")
    (system,) = relwatch.solve(plant, mission_h=1000, histories=50_000)["systems"].values()
    hot, mean_h = system["strategies"]["hot reserve"], 1128.4 * math.gamma(1.5)
    hot_h, warm_h = mean_h * (2 - 0.5**0.5), mean_h * (2 - 0.2**0.5)
    assert agrees(hot["mean_life_h"]["value"], hot_h)
    assert agrees(hot["mean_life_h"]["difference"], hot_h - warm_h)
    assert agrees(hot["unreliability"]["value"], math.expm1(-((1000 / 1128.4) ** 2)) ** 2)
    if_independent = math.hypot(
        hot["mean_life_h"]["value"]["standard_error"], system["mttf_h"]["standard_error"]
    )
    assert hot["mean_life_h"]["difference"]["standard_error"] < 0.4 * if_independent
