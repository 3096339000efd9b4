from math import exp, expm1

import pytest

from tests.support.plants import assessed, at, close, duration, event, one_system, part

RATE = 1e-4
VALVE = part(RATE, 0, coverage=0, test={"interval": "1000 h"})


@pytest.fixture(params=["markov-cuts", "exact"])
def forecast(request):
    def outlook(content, events, hours, horizon_h):
        result = assessed(content, events, hours, horizon_h=horizon_h, method=request.param)
        return result["systems"]["s"]["forecast"]

    return outlook


@pytest.fixture
def at_end(forecast):
    return lambda *arguments: forecast(*arguments)["unavailability_at_end"]["point"]


def test_a_failed_component_recovers_from_now(forecast):
    outlook = forecast(one_system({"A": part(0.01, 10)}, "A"), [event(5, "failure")], 6, 20)
    limit = 0.01 / 0.11
    assert outlook["unavailability_at_end"]["point"] == close(limit + (1 - limit) * exp(-2.2))
    assert outlook["unreliability"]["point"] == 1


def test_a_hidden_failure_may_have_happened_since_the_last_recorded_test(at_end):
    events = [event(1000, "test"), event(2000, "test")]
    assert at_end(one_system({"A": VALVE}, "A"), events, 2400, 100) == close(-expm1(-RATE * 500))


def test_a_missed_test_clears_nothing(at_end):
    events = [event(1000, "test")]
    assert at_end(one_system({"A": VALVE}, "A"), events, 3400, 100) == close(-expm1(-RATE * 2500))


def test_the_next_test_follows_the_last_recorded_one(at_end):
    events = [event(1100, "test")]
    assert at_end(one_system({"A": VALVE}, "A"), events, 1900, 500) == close(-expm1(-RATE * 300))


def test_a_replacement_is_new_but_a_repair_while_up_changes_nothing(at_end):
    content = one_system({"A": VALVE}, "A")
    assert at_end(content, [event(300, "replacement")], 400, 100) == close(-expm1(-RATE * 200))
    assert at_end(content, [event(300, "repair")], 400, 100) == close(-expm1(-RATE * 500))


def test_that_nothing_was_detected_is_evidence(at_end):
    unit = part(1e-3, 5, coverage=0.6, hidden_repair_time="never")
    hidden, sound = 0.4 * -expm1(-2), exp(-2)
    wanted = hidden / (hidden + sound)
    assert at_end(one_system({"A": unit}, "A"), [], 2000, 1e-6) == close(wanted, 1e-8)


def test_a_hidden_shock_is_ruled_out_by_the_later_of_two_tests(at_end):
    cause = {"c": {"members": ["A", "B"], "beta": 1}}
    content = one_system({"A": VALVE, "B": VALVE}, {"all": ["A", "B"]}, common_causes=cause)
    events = [event(100, "test", "A"), event(600, "test", "B")]
    assert at_end(content, events, 700, 50) == close(-expm1(-RATE * 150))


def test_after_the_record_ends_the_state_drifts_to_the_long_run(at_end):
    content = one_system({"A": part(0.01, 10)}, "A", observed_until=at(100))
    assert at_end(content, [], 105, 3) == close(0.01 / 0.11 * -expm1(-0.11 * 8))


def test_planned_work_is_down_now_and_counted_apart_in_the_long_run():
    units = {"A": part(0, 20), "B": part(1e-3, 10, hidden_repair_time=duration(1))}
    content = one_system(units, {"all": ["A", "B"]})
    content["systems"]["s"]["target"] = {"availability": 0.9999, "with_planned_work": True}
    events = [event(0, "maintenance_start"), event(20, "maintenance_end")]
    system = assessed(content, [*events, event(990, "maintenance_start")], 1000, horizon_h=20)
    system, q = system["systems"]["s"], 0.01 / 1.01
    assert system["unavailability"]["point"] == 0
    assert system["unavailability_with_planned_work"]["point"] == close(0.03 * q)
    assert system["target"]["met"] is False
    wanted = exp(-1) * q * -expm1(-0.101 * 20)
    assert system["forecast"]["unavailability_at_end"]["point"] == close(wanted)


def test_a_retired_member_gives_no_redundancy():
    units = {"A": part(0.01, 10, retired=at(50)), "B": part(0.01, 10)}
    result = assessed(one_system(units, {"all": ["A", "B"]}), [], 100, horizon_h=100)
    assert result["systems"]["s"]["forecast"]["unreliability"]["point"] == close(-expm1(-1))
    assert "Not in service" in result["warnings"][0]


def test_a_partial_test_is_not_taken_for_the_full_one(at_end):
    tests = [{"interval": "1e6 h", "coverage": 0.6}, {"interval": "1e6 h", "name": "full"}]
    content = one_system({"A": VALVE | {"test": tests}}, "A")
    assert at_end(content, [event(300, "test")], 400, 100) == close(
        -expm1(-RATE * (0.6 * 200 + 0.4 * 500))
    )
    assert at_end(content, [event(300, "test", task="full")], 400, 100) == close(
        -expm1(-RATE * 200)
    )


def test_a_replacement_on_record_gives_an_ageing_part_its_age(at_end):
    unit = {"life": {"weibull": {"shape": 3, "scale": "1000 h"}}, "repair_time": "never"}
    wanted = -expm1(0.4**3 - 0.7**3)
    assert at_end(one_system({"A": unit}, "A"), [event(600, "replacement")], 1000, 300) == close(
        wanted, 1e-8
    )


def test_a_spare_that_is_reported_up_has_been_switched_in(forecast):
    standby = {"g": {"members": ["A", "B"], "idle": "cold", "switch_success": 0.5}}
    content = one_system(
        {"A": part(0.01, None), "B": part(0.02, None)}, {"all": ["A", "B"]}, standby=standby
    )
    assert forecast(content, [event(1, "failure")], 2, 50)["unreliability"]["point"] == close(
        -expm1(-1)
    )


def test_a_failure_is_in_the_mode_that_it_names():
    modes = {"stuck": {"failure_rate": "1e-3/h"}, "leak": {"failure_rate": "1e-4/h"}}
    content = one_system({"A": {"modes": modes, "repair_time": "10 h"}}, "A.leak")
    leaking = assessed(content, [event(100, "failure", mode="leak")], 101)
    assert leaking["systems"]["s"]["state"] == "failed"
    learned = leaking["components"]["A"]["modes"]
    assert learned["leak"]["failure_rate"]["point"] == close(1.5 / 5100)
    assert learned["stuck"]["failure_rate"]["point"] == close(0.5 / 600)
    assert "brings back s" in leaking["recommendations"][0]["reason"]
    vague = assessed(content, [event(100, "failure")], 101)
    assert vague["systems"]["s"]["state"] == "up"
    assert "taken as A.stuck" in vague["warnings"][0]


def test_each_recorded_imperfect_test_had_its_chance(at_end):
    content = one_system({"A": VALVE | {"test": {"interval": "1000 h", "success": 0.9}}}, "A")
    hidden = 0
    for _ in range(10):
        hidden = 0.1 * (1 - (1 - hidden) * exp(-0.1))
    events = [event(1000 * number, "test") for number in range(1, 11)]
    assert at_end(content, events, 10_001, 100) == close(1 - (1 - hidden) * exp(-RATE * 101))


@pytest.mark.parametrize(("outages", "running"), [("", "A"), ("A", "B"), ("AB", "A"), ("BA", "B")])
def test_the_spare_that_took_over_is_still_running(outages, running):
    standby = {"g": {"members": ["A", "B"], "idle": "cold"}}
    rates = {"A": 1e-6, "B": 1e-3}
    units = {name: part(rate, None) for name, rate in rates.items()}
    events = [
        event(n, kind, name) for n, name in enumerate(outages) for kind in ("failure", "repair")
    ]
    content = one_system(units, {"any": ["A", "B"]}, standby=standby)
    outlook = assessed(content, events, 5, horizon_h=100)["systems"]["s"]["forecast"]
    assert outlook["unreliability"]["point"] == close(-expm1(-100 * rates[running]))


def test_a_part_that_has_outlived_its_law_is_pointed_out():
    unit = {"life": {"deterministic": "100 h"}, "repair_time": "never"}
    assert (
        "outlived" in assessed(one_system({"A": unit}, "A"), [], 200)["systems"]["s"]["notes"][-1]
    )
