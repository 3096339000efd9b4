"""Stress, tasks, bad actors and common causes, planted in simulated records."""

from math import exp

import numpy as np

from tests.support.advice import advised, only
from tests.support.plants import assessed, close, event, one_system, part

PUMP = {"failure_rate": "1e-3/h", "repair_time": {"fixed": "2 h"}, "drift": "none"}
FLEET = {
    "types": {"pump": PUMP | {"costs": {"failure": 1000}}},
    "components": {"P": {"type": "pump", "count": 10}},
}
END_H = 20_000


def outages(name, times_h):
    return [
        event(t + d, kind, name) for t in times_h for d, kind in ((0, "failure"), (2, "repair"))
    ]


def ordinary():
    random = np.random.default_rng(0)
    times = (random.uniform(0, END_H - 5, random.poisson(20)).tolist() for _ in range(10))
    return [own for n, each in enumerate(times, start=1) for own in outages(f"P{n}", each)]


def test_a_fleet_of_equals_has_no_cause_to_look_for():
    actions = [own["action"] for own in assessed(FLEET, ordinary(), END_H)["recommendations"]]
    assert actions == ["run_to_failure"]


def test_heat_is_advised_against_once_per_sensor_with_the_arrhenius_saving():
    heat = {"signal": "air", "reference": "40 °C", "activation_energy": {"fixed": "0.7 eV"}}
    unit = part(1e-4, 8, count=2, stress={"temperature": heat}, costs={"failure": 1000})

    def at_temperature(value):
        air = {"signal": "air", "value": value, "unit": "°C"}
        readings = [event(hours, "reading", "", **air) for hours in range(49)]
        return assessed({"components": {"C": unit}}, readings, 48)

    advice = only(at_temperature(60), "remove_stress")
    factor = exp(0.7 * 11604.518 * (1 / 313.15 - 1 / 333.15))
    assert advice["components"] == ["C1", "C2"]
    assert advice["benefit"]["point"] == close(2 * 1e-4 * (factor - 1) * 1000 * 720, 1e-5)
    assert "is 60 °C. Back at 40 °C" in advice["reason"]
    assert not advised(at_temperature(41), "remove_stress")


def test_an_error_prone_task_is_named_and_a_sound_one_is_not():
    events = [
        event(10 * n, "task", "P1", task=task, error=task == "align" and n % 4 == 0)
        for n in range(1, 41)
        for task in ("align", "grease")
    ]
    result = assessed(FLEET, events, 500, draws=None)
    advice = only(result, "review_task")
    assert (advice["component"], advice["components"]) == ("align", ["P1"])
    assert "10 of 40 times" in advice["reason"]
    human = result["components"]["P1"]["rate_parts"]["human"]
    assert advice["benefit"]["point"] == close(human * 1000 * 720)
    assert 0 < advice["benefit"]["p05"] < advice["benefit"]["point"] < advice["benefit"]["p95"]
    unnamed = event(450, "task", "P2", error=True)
    assert only(assessed(FLEET, [*events, unnamed], 500), "review_task")["id"] == advice["id"]


def test_a_bad_actor_is_worth_its_excess_failures():
    extra = np.random.default_rng(1).uniform(0, END_H - 5, 100).tolist()
    advice = only(assessed(FLEET, ordinary() + outages("P3", extra), END_H), "investigate")
    assert advice["component"] == "P3"
    assert advice["benefit"]["point"] == close(100 / END_H * 1000 * 720, 0.15)


def test_a_pair_that_fails_together_is_worth_the_downtime_of_its_shocks():
    shocks_h = [1234.5 * n for n in range(1, 11)]
    events = outages("A", shocks_h) + outages("B", [t + 0.01 for t in shocks_h])
    content = one_system({"A": PUMP, "B": PUMP}, {"all": ["A", "B"]})
    advice = only(assessed(content, events, END_H), "investigate_common_cause")
    assert "A and B failed together 10 times" in advice["reason"]
    assert advice["benefit_h"]["point"] == close(10 / END_H * 1 * 720, 0.02)
    content["common_causes"] = {"supply": {"members": ["A", "B"], "beta": 0.1}}
    assert not advised(assessed(content, events, END_H), "investigate_common_cause")
