"""Where all delays are exponential, the simulation and the exact method check each other."""

import math
import statistics
from random import Random

import pytest

from tests.support.plain_chain import random_plant
from tests.support.plants import assessed, event, one_system, part, solved
from tests.support.simulated import MISSION, agrees, simulated


def random_content(seed, tests=False):
    random = Random(seed)
    plant = random_plant(random, 4, tests=tests)
    for unit in plant.units.values():
        unit.rate *= 2
    if seed % 2:
        members = random.sample(list(plant.units), random.randint(2, 3))
        plant.standby = members, random.choice([0, 0.3, 1]), random.choice([1, 0.9])
    one, other = random.sample(list(plant.units), 2)
    pair = {"all": [one, {"not": other} if seed % 4 == 0 else other]}
    return plant.file({"any": [pair, {"at_least": 2, "of": list(plant.units)}]})


def check(content, hours, **options):
    found, truth = simulated(content, hours, **options), solved(content, hours, method="exact")
    assert (found["method"], truth["method"]) == ("simulation", "exact")
    for key in ("unavailability", "failure_frequency", "mttf_h"):
        if truth[key]["point"] is not None:
            assert agrees(found[key], truth[key]["point"]), key
    for key in (*MISSION, "expected_failures", "effective_rate"):
        assert agrees(found["mission"][key], truth["mission"][key]["point"], 0.25), key
    return found, truth


@pytest.mark.parametrize("seed", range(16))
def test_random_plants_with_crews_shocks_loads_standby_and_tests(seed):
    found, truth = check(random_content(seed, tests=seed >= 8), 770, precision=0.03, seed=seed)
    assert found["cut_set_count"] == truth["cut_set_count"]
    # A share of the downtime has at most half the relative error of the whole, as a rule.
    error = found["unavailability"]["standard_error"] / found["unavailability"]["point"] / 2
    for name, own in truth["importance"].items():
        birnbaum, share = (
            found["importance"][name][k] or 0 for k in ("birnbaum", "fussell_vesely")
        )
        assert birnbaum == pytest.approx(own["birnbaum"], 0.1, 0.02)
        assert share == pytest.approx(own["fussell_vesely"], 0.1, 4 * error)


def test_the_standard_errors_are_those_of_repeated_runs():
    content = one_system({"A": part(4e-3, None), "B": part(1e-2, 40)}, {"all": ["A", "B"]})
    truth = solved(content, 300)
    runs = [simulated(content, 300, 0.5, 1000, seed=seed) for seed in range(40)]
    for figure in (
        lambda system: system["mttf_h"],
        lambda system: system["mission"]["mean_unavailability"],
        lambda system: system["mission"]["unreliability"],
    ):
        point = figure(truth)["point"]
        scores = [(figure(run)["point"] - point) / figure(run)["standard_error"] for run in runs]
        assert abs(statistics.mean(scores)) < 0.5
        assert 0.7 < statistics.stdev(scores) < 1.3


def test_partial_and_imperfect_tests_that_take_time():
    tests = [
        {"interval": "100 h", "first": "30 h", "coverage": 0.6, "success": 0.8},
        {"interval": "400 h", "duration": "8 h", "stagger": "100 h"},
    ]
    valves = {"V": part(1e-3, 10, coverage=0.2, test=tests, count=2)}
    shock = {"c": {"members": ["V"], "beta": 0.1}}
    content = one_system(valves, {"all": ["V"]}, common_causes=shock)
    found, truth = check(content, 1200)
    for key, value in truth["mission"]["components"]["V1"].items():
        assert found["mission"]["components"]["V1"][key] == pytest.approx(value, 0.1, 0.003), key


def test_what_a_partial_test_cannot_find_keeps_its_rate_behind_a_lesser_failure():
    test = {"interval": "100 h", "coverage": 0.9}
    valve = part(0.01, 0, coverage=0, test=test, hidden_repair_time="never")
    mission = simulated(one_system({"V": valve}, "V"), 550, histories=5000)["mission"]
    assert agrees(mission["unavailability_at_end"], -math.expm1(-0.001 * 550 - 0.009 * 50))


def test_a_bridge_with_failure_modes_a_joint_repair_and_repairs_that_take_no_time():
    modes = {"open": {"failure_rate": {"fixed": "3e-3/h"}}, "stuck": part(2e-3, 0)}
    components = {name: part(4e-3, 20) for name in "ABCD"}
    components["E"] = {"repair_time": {"fixed": "30 h"}, "modes": modes}
    shock = {
        "members": ["A", "D"],
        "rate": {"fixed": "1e-3/h"},
        "joint_repair_time": {"fixed": "50 h"},
    }
    ways = {"A": "sa", "B": "sb", "C": "at", "D": "bt"}
    links = [{"from": a, "to": b, "through": name} for name, (a, b) in ways.items()]
    bridge = {"from": "s", "to": "t", "links": [*links, {"between": ["a", "b"], "through": "E"}]}
    systems = {"s": {"fails_when": {"any": ["bridge", {"all": ["E.stuck", "A"]}]}}}
    content = {"components": components, "common_causes": {"c": shock}, "systems": systems}
    check(content | {"subsystems": {"bridge": {"network": bridge}}}, 400)


def test_a_crew_too_large_for_a_chain_against_the_machine_repair_formula():
    names = [f"U{number}" for number in range(100)]
    crews = {"crew": {"size": 1, "serves": names}}
    content = one_system(
        dict.fromkeys(names, part(8e-4, 10)), {"at_least": 5, "of": names}, crews=crews
    )
    weights = [math.perm(100, down) * 8e-3**down for down in range(101)]
    system = simulated(content, precision=0.03, histories=300)
    assert agrees(system["unavailability"], sum(weights[5:]) / sum(weights))


def test_machines_with_jumps_and_rates_that_change():
    moves = [
        {
            "from": "ok",
            "to": {"worn": 0.7, "broken": 0.3},
            "rate": {"0 h": "2e-3/h", "150 h": "0/h", "200 h": "8e-3/h"},
        },
        {
            "from": "worn",
            "to": "broken",
            "hazard": {"lognormal": {"median": "150 h", "sigma": 0.6}},
        },
        {"from": "worn", "to": {"ok": 0.5}, "every": "70 h", "when": {"A": "up"}},
        {"from": "broken", "to": "ok", "rate": "0.02/h"},
    ]
    machine = {"states": ["ok", "worn", "broken"], "failed": ["broken"], "transitions": moves}
    check(one_system({"A": part(5e-3, 60)}, "M", machines={"M": machine}), 400)


@pytest.mark.parametrize(
    "life",
    [
        {"weibull": {"shape": 0.7, "scale": "500 h", "delay": "50 h"}},
        {"normal": {"mean": "300 h", "deviation": "200 h"}},
        {"erlang": {"stages": 3, "mean": "400 h"}},
        [{"uniform": {"from": "100 h", "to": "900 h"}}, {"exponential": {"mean": "900 h"}}],
    ],
    ids=["weibull", "normal", "erlang", "two"],
)
def test_parts_that_age_and_are_never_repaired(life):
    content = one_system({"A": {"life": life, "repair_time": "never", "count": 2}}, {"all": ["A"]})
    found, truth = simulated(content, 400), solved(content, 400)
    assert agrees(found["mttf_h"], truth["mttf_h"]["point"])
    for key in MISSION:
        assert agrees(found["mission"][key], truth["mission"][key]["point"])


_RECORDS = {
    "unseen": [event(100, "test", "U1")],
    "failed": [event(380, "failure", "U2"), event(390, "failure", "U0"), event(50, "test", "U3")],
    "planned": [
        event(100, "failure", "U0"),
        event(120, "repair", "U0"),
        event(395, "maintenance_start", "U1"),
    ],
}


@pytest.mark.parametrize("record", [*_RECORDS, "blind"])
@pytest.mark.parametrize("seed", [9, 10, 14])
def test_forecasts_from_the_present_state(seed, record):
    content = random_content(seed, tests=True)
    content["systems"]["s"]["fails_when"] = {"at_least": 3, "of": list(content["components"])}
    content["standby"].get("spares", {})["idle"] = 0.6
    for own in content["components"].values():
        own["failure_rate"] = {"fixed": "1.5e-2/h"}
    if record == "blind":
        content["observed_until"] = event(300, "test")["time"]
    truth, found = (
        assessed(
            content,
            _RECORDS.get(record, []),
            400,
            horizon_h=60,
            method=method,
            precision=0.03,
            histories=20_000,
        )["systems"]["s"]
        for method in ("exact", "simulation")
    )
    assert truth["method"] == "exact"
    for key in MISSION:
        assert agrees(found["forecast"][key], truth["forecast"][key]["point"], 0.2), key


def test_intervals_come_from_draws_of_the_parameters():
    unit = {"failure_rate": {"mean": "2e-2/h", "error_factor": 3}, "repair_time": "10 h"}
    content = one_system({"A": unit}, "A")
    found, truth = simulated(content, 50, draws=200), solved(content, 50, draws=200)
    assert found["draws"] == 200
    for key in ("mean", "p05", "p50", "p95"):
        for figure in (
            lambda system: system["unavailability"],
            lambda system: system["mission"]["unreliability"],
        ):
            assert figure(found)[key] == pytest.approx(figure(truth)[key], 0.08)
    assert found["life"]["interval_h"]["upper"] > 1.3 * 3 * truth["mttf_h"]["point"]


def test_planned_work_from_the_record_enters_the_long_run():
    content = one_system({"A": part(0.01, 5), "B": part(0.01, 5)}, {"all": ["A", "B"]})
    events = [event(10, "maintenance_start"), event(40, "maintenance_end")]
    truth, found = (
        assessed(content, events, 100, horizon_h=50, method=method, precision=0.05)["systems"]["s"]
        for method in ("exact", "simulation")
    )
    key = "unavailability_with_planned_work"
    assert truth[key]["point"] > 2 * truth["unavailability"]["point"]
    assert agrees(found[key], truth[key]["point"])


@pytest.mark.parametrize(("lasted_h", "left_h"), [(20, 10), (200, 200)])
def test_a_repair_that_has_far_overrun_is_given_as_long_again(lasted_h, left_h):
    options = {"method": "simulation", "precision": 0.03, "horizon_h": 50}
    content = one_system({"A": part(1e-2, 10)}, "A")
    found = assessed(content, [event(1, "failure")], 1 + lasted_h, **options)["systems"]["s"]
    speed = 1e-2 + 1 / left_h
    level = 1e-2 / speed
    mean = level + (1 - level) * -math.expm1(-50 * speed) / (50 * speed)
    assert agrees(found["forecast"]["mean_unavailability"], mean)
    assert agrees(found["unavailability"], 1 / 11)


def test_a_system_that_is_down_for_good_has_no_pfh():
    content = one_system({"A": {"failure_rate": "1e-3/h", "repair_time": "never"}}, "A")
    options = {"method": "simulation", "precision": 0.2, "histories": 100}
    safety = assessed(content, [event(1, "failure")], 50, **options)["systems"]["s"]["safety"]
    assert (safety["pfh"]["point"], safety["sil_high_demand"]) == (None, None)


@pytest.mark.parametrize(("repair_h", "is_told"), [(0, True), (10, False)])
def test_failures_that_last_no_time_are_counted_by_simulation_only_and_that_is_said(
    repair_h, is_told
):
    tested = part(1e-2, repair_h) | {"coverage": 0, "test": {"interval": "100 h"}}
    content = one_system({"A": tested}, "A.detected")
    exact = solved(content, 150, method="exact")
    found = solved(content, 150, method="simulation", precision=0.05)["mission"]["unreliability"]
    assert agrees(found, -math.expm1(-1))
    counted = exact["mission"]["unreliability"]["point"]
    assert counted == pytest.approx(0 if is_told else -math.expm1(-1))
    assert any("lasts no time" in note for note in exact["notes"]) == is_told
