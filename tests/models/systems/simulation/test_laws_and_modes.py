"""Life and repair laws, rules and plans, against closed forms and the ledger's quadrature."""

import math
from random import Random

import numpy as np
import pytest
from scipy import stats

import relwatch
from relwatch.models.plant.laws import Erlang, Lognormal
from relwatch.models.systems.simulation.tables import knots
from relwatch.models.wear.equivalent import first_states
from relwatch.models.wear.future import tracks_ahead
from relwatch.models.wear.start import Start
from tests.support.ageing import spells, weibull, worn
from tests.support.plants import (
    assessed,
    close,
    duration,
    event,
    one_system,
    part,
    plant_of,
    solved,
)
from tests.support.simulated import agrees, simulated, survived


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Lognormal(300, 0.7), stats.lognorm(0.7, scale=300)),
        (Erlang(4, 200), stats.gamma(4, scale=50)),
    ],
)
def test_laws_and_their_tables_against_scipy(law, peer):
    ages_h = peer.ppf([1e-9, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-9])
    assert law.cumulative(ages_h) == close(-peer.logsf(ages_h), 1e-7)
    assert law.hazard(ages_h) == close(peer.pdf(ages_h) / peer.sf(ages_h), 1e-7)
    assert np.interp(-peer.logsf(ages_h), *reversed(knots(law))) == close(ages_h, 1e-4)


def renewed(**more):
    return one_system({"A": {"life": weibull(3, 100), "repair_time": duration(20), **more}}, "A")


def test_a_repaired_part_follows_its_life_law():
    system, mean_h = simulated(renewed(), 50, histories=5000), 100 * math.gamma(4 / 3)
    assert agrees(system["mission"]["unreliability"], -math.expm1(-(0.5**3)))
    assert agrees(system["unavailability"], 20 / (20 + mean_h), 0.01)
    assert agrees(system["life"]["b10_h"], 100 * (-math.log(0.9)) ** (1 / 3))
    curve = system["mission"]["survival"]
    truth = np.exp(-((np.array(curve["time_h"]) / 100) ** 3))
    assert curve["reliability"] == pytest.approx(truth, abs=0.02)


def test_replacement_at_an_age_gives_the_exact_methods_long_run():
    content = renewed(replace_at="60 h")
    system, truth = simulated(content, histories=5000), solved(content)
    for key in ("unavailability", "mttf_h"):
        assert agrees(system[key], truth[key]["point"], 0.02)


def test_a_repair_of_fixed_length_goes_on_from_where_it_is():
    unit = part(1e-9, 10, repair_law={"deterministic": "10 h"})
    result = assessed(
        one_system({"A": unit}, "A"),
        [event(1, "failure")],
        7,
        horizon_h=20,
        method="simulation",
        histories=100,
    )
    assert result["systems"]["s"]["forecast"]["mean_unavailability"]["point"] == close(4 / 20)


def test_a_pair_with_fixed_repairs_has_gavers_mean_life():
    unit = part(0.05, 10, repair_law={"deterministic": "10 h"}, count=2)
    truth = 1 / 0.05 + 1 / (2 * 0.05 * -math.expm1(-0.5))
    system = simulated(one_system({"A": unit}, {"all": ["A"]}), precision=0.005)
    assert agrees(system["mttf_h"], truth, 0.01)


def test_a_cold_spare_does_not_age():
    unit = worn({"wear": {"life": weibull(2, 100)}}, count=2)
    content = one_system(
        {"A": unit}, {"all": ["A"]}, standby={"g": {"members": ["A"], "idle": "cold"}}
    )
    assert agrees(simulated(content)["mttf_h"], 200 * math.gamma(1.5))


def spent(content, hours):
    plant = plant_of(content)
    tracks = tracks_ahead(Start(plant.operation), first_states(plant))["A"]
    return sum(float(own.spent(np.array(hours))) for own in tracks.values())


LAWS = {"low": weibull(1.5, 4000), "high": weibull(2.5, 500), "boost": weibull(2, 150)}


@pytest.mark.parametrize("seed", range(9))
def test_random_rules_on_random_profiles_against_the_ledger(seed):
    random = Random(seed)
    load, heat = ({"reading": signal, "above": 60, "release": 35} for signal in ("load", "heat"))
    rules = [
        {"use": "low", "when": {"all": [{"wear": "w", "above": 0.2}, heat]}},
        {"use": "boost", "when": {"all": [load, {"not": heat}]}, "max_dwell": "7 h"},
        {"use": "high", "when": {"any": [load, {"older_than": "300 h"}]}, "min_dwell": "12 h"},
    ]
    mechanism = {"in": LAWS, "memory": ("influence", "age", "enabling")[seed % 3]}
    if mechanism["memory"] == "enabling":
        mechanism["in"] = {
            "low": weibull(0.7, 4000),
            "high": weibull(1.2, 400),
            "boost": weibull(2, 30),
        }
        del rules[0]
    profiles = {
        signal: {"every": f"{hours} h", "values": [random.randrange(100) for _ in range(11)]}
        for signal, hours in (("load", 5), ("heat", 10))
    }
    unit = worn({"w": mechanism}, duty={"rules": rules, "default": "low"})
    content = one_system({"A": unit}, "A", profiles=profiles)
    system = simulated(content, 500, precision=0.01, histories=8000)
    assert agrees(survived(system["mission"]), math.exp(-spent(content, 500.0)), 0.1)


def test_a_profile_of_seconds_drives_a_life_of_years_by_its_shares():
    rules = [{"use": "high", "when": {"reading": "load", "above": 50}}]
    laws = {"low": weibull(2, 80_000), "high": weibull(2, 10_000)}
    unit = worn({"w": {"in": laws}}, duty={"rules": rules, "default": "low"})
    profiles = {"load": {"every": "1 s", "values": [10, 90, 20, 30]}}
    system = simulated(one_system({"A": unit}, "A", profiles=profiles))
    assert agrees(system["mttf_h"], math.gamma(1.5) / (0.75 / 80_000 + 0.25 / 10_000))
    assert any("by their shares" in note for note in system["notes"])


def test_a_mission_with_too_many_events_names_their_source():
    laws = {"on": weibull(2, 1e6)}
    duty = {"default": "off", "schedule": spells([("on", 0.001), ("off", 0.001)])}
    unit = worn({"w": {"in": laws, "memory": "enabling"}}, duty=duty)
    with pytest.raises(relwatch.InputError, match=r"events, most of them from the \w+ .*A"):
        simulated(one_system({"A": unit}, "A"), 1e5)


def test_minimal_repair_has_the_expected_failures_of_its_hazard_and_no_long_run():
    mechanisms = {"w": {"life": weibull(2, 100)}, "c": {"calendar": weibull(3, 200)}}
    system = simulated(one_system({"A": worn(mechanisms, 0, renewal=0)}, "A"), 300, histories=4000)
    assert agrees(system["mission"]["failures_by_mechanism"]["A.w"], 9)
    assert agrees(system["mission"]["failures_by_mechanism"]["A.c"], 1.5**3)
    assert system["unavailability"]["point"] is None
    assert any("no repair renews" in note for note in system["notes"])


def test_a_repair_disarms_a_counter():
    armed = {
        "life": {"exponential": {"mean": "30 h"}},
        "armed_by": {"counter": "n", "at": 100, "rate": "2/h"},
    }
    system = simulated(one_system({"A": worn({"w": armed}, 20)}, "A"), histories=500)
    assert agrees(system["unavailability"], 20 / (20 + 50 + 30), 0.01)


@pytest.mark.parametrize("memory", ["age", "influence"])
def test_rules_on_another_duty_and_on_wear_that_shares_drive(memory):
    plan = {"default": "low", "shares": {"low": "60 %", "high": "40 %"}}
    other = worn({"w": {"in": LAWS, "memory": memory}}, duty=plan)
    shift = {"default": "day", "schedule": spells([("day", 30), ("night", 50)])}
    rules = [
        {
            "use": "boost",
            "when": {
                "all": [{"wear": "w", "of": "B", "above": 0.05}, {"duty": "shift", "is": "day"}]
            },
        }
    ]
    other["duty"]["operating_modes"] = list(LAWS)
    other["mechanisms"]["w"]["in"] = {**LAWS, "low": weibull(1.5, 2500)}
    unit = worn(
        {"w": {"in": LAWS}}, duty={"rules": rules, "default": "low", "operating_modes": list(LAWS)}
    )
    # B is mended at once and as worn as before, so its wear is what the ledger expects.
    other |= {"repair_time": duration(0), "renewal": 0}
    content = one_system({"A": unit, "B": other}, "A", duties={"shift": shift})
    system = simulated(content, 550, precision=0.01)
    assert agrees(survived(system["mission"]), math.exp(-spent(content, 550.0)), 0.03)


def test_a_mechanisms_hidden_failures_wait_for_a_test():
    hiding = {"coverage": 0.3, "test": {"interval": "100 h"}}
    ageless = worn({"w": {"life": {"exponential": {"mean": "200 h"}}}}, 10, **hiding)
    system = simulated(one_system({"A": ageless}, "A"), histories=300)
    truth = solved(one_system({"A": part(1 / 200, 10, **hiding)}, "A"))
    assert agrees(system["unavailability"], truth["unavailability"]["point"], 0.02)


def test_a_failure_on_a_schedule_is_weighed_by_those_up_just_before_it():
    """Each of the two jumps fails 60 % of the histories that are up."""
    moves = [
        {"from": "ok", "to": {"bad": 0.6}, "every": "100 h", "until": "250 h"},
        {"from": "bad", "to": "ok", "rate": "1e-2/h"},
    ]
    machines = {"M": {"states": ["ok", "bad"], "failed": ["bad"], "transitions": moves}}
    mission = simulated(one_system({}, "M", machines=machines), 1000, precision=0.05)["mission"]
    assert agrees(mission["expected_failures"], 1.2)
