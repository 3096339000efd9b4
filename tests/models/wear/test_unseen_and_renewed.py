"""What may have failed unseen, and what the record teaches of a life that is repaired."""

import math

import pytest

from relwatch.adapters.event_fields import event_from
from relwatch.adapters.timestamps import instant
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.history.record import record_of_events
from relwatch.models.wear.parameters import life_factor
from tests.support.plants import assessed, at, close, duration, event, one_system, part, plant_of
from tests.support.simulated import agrees

SIMULATED = {"method": "simulation", "precision": 0.1, "histories": 3000}
TESTED = {"repair_time": duration(10), "coverage": 0, "test": {"interval": "8760 h"}}


def weibull(shape, scale_h):
    return {"weibull": {"shape": shape, "scale": f"{scale_h} h"}}


def hiding(shape, scale_h, error_factor=1, **more):
    mechanism = {"life": weibull(shape, scale_h), "error_factor": error_factor}
    return {**TESTED, "mechanisms": {"m": mechanism}, **more}


def forecast(component, events, hours, horizon_h, **options):
    content = one_system({"A": component}, "A")
    return assessed(content, events, hours, horizon_h=horizon_h, **options)["systems"]["s"]


TWO_MODES = {
    **TESTED,
    "duty": {"default": "heavy", "shares": {"light": "100 %"}},
    "mechanisms": {
        "m": {"error_factor": 1, "in": {"heavy": weibull(2, 10000), "light": weibull(2, 200000)}}
    },
}
EASED = [event(0, "operating_mode", mode="heavy"), event(8000, "operating_mode", mode="light")]
UNSEEN = {
    "heavy, then light": (TWO_MODES, EASED, 0.8**2),
    "stopped": (hiding(2, 10000), [event(7000, "stop")], 0.7**2),
    "steep": (hiding(3, 12000), [], (8000 / 12000) ** 3),
    "tested": (hiding(2, 10000), [event(5000, "test")], 0.8**2 - 0.5**2),
    "a life": ({**TESTED, "life": weibull(4, 10000), "in_service": "2024-01-01"}, [], 0.8**4),
}


@pytest.mark.parametrize("case", UNSEEN)
def test_a_hidden_failure_has_the_chance_of_the_hazard_since_the_last_test(case):
    component, events, spent = UNSEEN[case]
    for method in ("exact", "markov-cuts"):
        ahead = forecast(component, events, 8000, 1e-3, method=method)["forecast"]
        assert ahead["unavailability_at_end"]["point"] == close(-math.expm1(-spent), 1e-4)
    ahead = forecast(component, events, 8000, 1e-3, **SIMULATED | {"histories": 300})["forecast"]
    assert agrees(ahead["unavailability_at_end"], -math.expm1(-spent))


def test_a_shock_keeps_its_own_rate_beside_the_wear_so_far():
    content = one_system(
        {"A": hiding(2, 10000), "B": part(0, 10, **TESTED)},
        "A",
        common_causes={"flood": {"members": ["A", "B"], "rate": {"fixed": "2e-5/h"}}},
    )
    result = assessed(content, [event(7000, "stop")], 8000, horizon_h=1e-3, method="exact")
    down = result["systems"]["s"]["forecast"]["unavailability_at_end"]["point"]
    assert down == close(-math.expm1(-0.49 - 0.16), 1e-4)


@pytest.mark.parametrize(
    ("coverage", "events", "exposure"),
    [
        (0, [], 0),
        (0, [event(6000, "test")], 0.36),
        (0.25, [event(6000, "test")], 0.36 + 0.25 * 0.64),
        (0, [event(3000, "test"), event(5000, "replacement"), event(9000, "test")], 0.09 + 0.16),
    ],
)
def test_untested_time_is_no_survival(coverage, events, exposure):
    content = one_system({"A": hiding(2, 10000, 3, coverage=coverage)}, "A")
    wear = assessed(content, events, 10000, method="exact")["components"]["A"]["wear"]
    assert wear["mechanisms"]["m"]["exposure"] == pytest.approx(exposure, abs=1e-9)


def lasting(scale_h, **more):
    life = {"life": weibull(4, scale_h), "repair_time": duration(10), "in_service": "2024-01-01"}
    return life | more


def test_a_life_learns_from_the_hazard_that_it_has_stood():
    theta = 0.5 / (0.5 + 0.5**4)
    ahead = forecast(lasting(10000), [], 5000, 5000, **SIMULATED)["forecast"]
    assert agrees(ahead["unreliability"], -math.expm1(-theta * (1 - 0.5**4)))


def test_a_failure_raises_the_hazard_of_a_life():
    events = [event(8000, "failure"), event(8010, "repair")]
    theta = 1.5 / (0.5 + 0.8**4)
    ahead = forecast(lasting(10000), events, 8010, 7000, **SIMULATED)["forecast"]
    assert agrees(ahead["unreliability"], -math.expm1(-theta * 0.7**4))


def test_what_is_learned_does_not_move_the_age_of_replacement():
    events = [event(hours, "replacement") for hours in range(500, 10001, 500)]
    theta = 0.5 / (0.5 + 20 * 0.5**4)
    ahead = forecast(lasting(1000, replace_at="500 h"), events, 10000, 5000, **SIMULATED)
    assert agrees(ahead["forecast"]["unreliability"], -math.expm1(-theta * 10 * 0.5**4))


def test_stress_speeds_a_life_up():
    theta = 0.5 / (0.5 + 0.5**4)
    ahead = forecast(lasting(10000, preconditioning={"storage": 1.0}), [], 2500, 2500, **SIMULATED)[
        "forecast"
    ]
    assert agrees(ahead["unreliability"], -math.expm1(-theta * (1 - 0.5**4)))


def test_a_repair_that_has_outlasted_its_law_starts_afresh():
    component = part(1e-9, 10, repair_law={"uniform": {"from": "5 h", "to": "15 h"}})
    late, usual = (forecast(component, [event(0, "failure")], h, 24, **SIMULATED) for h in (16, 1))
    assert agrees(late["forecast"]["mean_unavailability"], 10 / 24)
    assert agrees(usual["forecast"]["mean_unavailability"], 9 / 24)
    told = [any("A has outlasted its law" in note for note in s["notes"]) for s in (late, usual)]
    assert told == [True, False]


def test_a_spare_that_waited_has_worn_at_its_idle_pace_once():
    standby = {"pair": {"members": ["B", "A"], "idle": 0.5}}
    content = one_system({"A": hiding(2, 10000), "B": part(0, 10)}, "A", standby=standby)
    result = assessed(content, [event(0, "stop")], 8000, horizon_h=1e-3, method="exact")
    down = result["systems"]["s"]["forecast"]["unavailability_at_end"]["point"]
    assert down == close(-math.expm1(-(0.4**2)), 1e-4)


def test_a_repair_that_has_overrun_lengthens_the_markov_forecast_but_not_the_long_run():
    system = forecast(part(1e-12, 8), [event(500, "failure")], 1000, 100)
    assert system["forecast"]["unavailability_at_end"]["point"] == close(math.exp(-100 / 500), 1e-6)
    assert system["unavailability"]["point"] == close(8e-12, 1e-6)


def test_each_mode_of_a_life_keeps_its_own_age_and_rests_while_the_other_is_repaired():
    modes = {key: {"life": weibull(2, 1000), "repair_time": duration(10)} for key in ("x", "y")}
    content = {"components": {"A": {"modes": modes, "in_service": at(0)}}}
    plant = plant_of({"observed_since": at(0), **content})
    events = [event(600, "failure", mode="x"), event(700, "repair")]
    checked = [event_from(own, plant.timezone) for own in events]
    record = record_of_events(plant, checked, instant(at(1000), plant.timezone))
    laws = Assessor(plant).known(record, Options())[2].posteriors
    assert laws[life_factor("A.x")].mean == close(1.5 / (0.5 + 0.6**2 + 0.3**2))
    assert laws[life_factor("A.y")].mean == close(0.5 / (0.5 + 0.9**2))
