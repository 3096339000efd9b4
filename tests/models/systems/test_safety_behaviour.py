"""Tests, life laws, conditions, votes, standby and state machines, against closed forms."""

from itertools import product
from math import exp, expm1, gamma, prod

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad, solve_ivp

from relwatch import InputError
from tests.support.plants import assessed, close, event, one_system, part
from tests.support.plants import solved as solved_by


@pytest.fixture(params=["markov-cuts", "exact"])
def solved(request):
    return lambda *arguments, **options: solved_by(*arguments, method=request.param, **options)


def valve(rate, test, **more):
    return part(rate, 0, coverage=0, test=test, **more)


def machine(states, failed, *transitions, **more):
    content = {"states": states.split(), "failed": failed.split(), "transitions": list(transitions)}
    return one_system(more.pop("components", {}), "M", machines={"M": content, **more})


def move(source, target, **how):
    return {"from": source, "to": target, **how}


def test_a_partial_test_is_two_events_with_their_own_intervals(solved):
    tests = [{"interval": "500 h", "coverage": 0.7}, {"interval": "2000 h"}]
    up = sum(
        quad(lambda t, k=k: exp(-7e-5 * t - 3e-5 * (t + 500 * k)), 0, 500)[0] for k in range(4)
    )
    system = solved(one_system({"A": valve(1e-4, tests)}, "A"))
    assert system["unavailability"]["point"] == close(1 - up / 2000)


def test_what_no_test_covers_stays(solved):
    unit = valve(1e-4, {"interval": "500 h", "coverage": 0.7}, hidden_repair_time="never")
    system = solved(one_system({"A": unit}, "A"), 10_100)
    assert system["mission"]["unavailability_at_end"]["point"] == close(
        -expm1(-7e-3 - 3e-5 * 10_100)
    )
    assert "down for good" in system["notes"][-1]


def test_an_imperfect_test_gets_another_chance_each_time(solved):
    survives = exp(-0.1)
    missed = 0.2 * (1 - survives) / (1 - 0.2 * survives)
    system = solved(one_system({"A": valve(1e-4, {"interval": "1000 h", "success": 0.8})}, "A"))
    assert system["unavailability"]["point"] == close(1 - (1 - missed) * (1 - survives) / 0.1)


def test_being_tested_is_unavailability_but_no_failure(solved):
    system = solved(one_system({"A": valve(1e-4, {"interval": "1000 h", "duration": "10 h"})}, "A"))
    assert system["unavailability"]["point"] == close(1 + expm1(-0.099) / 0.1)
    assert system["mttf_h"]["point"] == close(1e4, 1e-8)
    assert system["safety"]["pfh"]["point"] == close(0.99e-4)  # it is in service 99 % of the time


def test_a_failure_while_the_partner_is_being_tested_counts(solved):
    units = {"A": valve(0, {"interval": "1000 h", "duration": "10 h"}), "B": part(1e-4, 0)}
    system = solved(one_system(units, {"all": ["A", "B"]}))
    assert system["failure_frequency"]["point"] == close(1e-6)
    assert "partner is being tested" in system["notes"][-1]


def test_staggering_keeps_test_outages_apart(solved):
    def pair(stagger):
        unit = valve(0, {"interval": "100 h", "duration": "2 h", "stagger": stagger}, count=2)
        return solved(one_system({"V": unit}, {"all": ["V"]}))["unavailability"]["point"]

    assert (pair("0 h"), pair("1 h"), pair("50 h")) == close((0.02, 0.01, 0))


def test_very_short_intervals_are_still_multiplied_before_they_are_averaged():
    units = {
        "F": valve(1e-6, {"interval": "1 min"}, count=2),
        "S": valve(1e-6, {"interval": "1 y"}),
    }
    system = solved_by(one_system(units, {"all": ["F", "S"]}), 87600)
    wanted = (1e-6 / 60) ** 2 / 3 * (1 + expm1(-8.76e-3) / 8.76e-3)
    assert system["unavailability"]["point"] == close(wanted, 1e-7)
    assert system["mission"]["mean_unavailability"]["point"] == close(wanted, 1e-6)


def test_daily_and_weekly_tests_stay_in_step_over_a_long_mission():
    units = {"D": valve(1e-10, {"interval": "1 d"}), "W": valve(1e-10, {"interval": "1 w"})}
    mission = solved_by(one_system(units, {"all": ["D", "W"]}), 168 * 1000)["mission"]
    assert mission["mean_unavailability"]["point"] == close(
        1e-20 * 24 * 168 * (1 / 4 + 1 / 84), 1e-3
    )
    units["W"] = valve(1e-10, {"interval": "30 d"})
    assert (
        "up to 1.1 % too low"
        in solved_by(one_system(units, {"all": ["D", "W"]}), 168_000)["notes"][0]
    )


LAWS = {
    "exponential": ({"mean": "800 h"}, stats.expon(scale=800)),
    "weibull": ({"shape": 0.5, "scale": "900 h"}, stats.weibull_min(0.5, scale=900)),
    "weibull steep": ({"shape": 12, "scale": "900 h"}, stats.weibull_min(12, scale=900)),
    "weibull delayed": (
        {"shape": 1.5, "scale": "600 h", "delay": "300 h"},
        stats.weibull_min(1.5, 300, 600),
    ),
    "normal": ({"mean": "700 h", "deviation": "300 h"}, stats.norm(700, 300)),
    "uniform": ({"from": "200 h", "to": "1400 h"}, stats.uniform(200, 1200)),
    "deterministic": ("640 h", stats.uniform(640, 1e-9)),
}


@pytest.mark.parametrize("name", LAWS)
def test_life_laws(solved, name):
    stated, law = LAWS[name]
    unit = {"life": {name.split()[0]: stated}, "repair_time": "never"}
    system = solved(one_system({"A": unit}, "A"), 1000)
    kinks = {"points": [200, 300, 640, 1000, 1400], "limit": 200}
    assert system["mission"]["unreliability"]["point"] == close(law.cdf(1000), 1e-8)
    assert system["mission"]["mean_unavailability"]["point"] == close(
        quad(law.cdf, 0, 1000, **kinks)[0] / 1000, 1e-6
    )
    mean_h = quad(law.sf, 0, 2000, **kinks)[0] + quad(law.sf, 2000, np.inf)[0]
    assert system["mttf_h"]["point"] == close(mean_h, 1e-6)
    renewed = solved(one_system({"A": unit | {"repair_time": "0 h"}}, "A"))
    assert renewed["mttf_h"]["point"] == close(mean_h, 1e-7)


def test_a_constant_is_a_condition(solved):
    units = {"A": part(1e-3, None), "fog": {"probability": 0.2}}
    system = solved(one_system(units, {"all": ["A", "fog"]}), 500)
    assert system["mission"]["unavailability_at_end"]["point"] == close(0.2 * -expm1(-0.5))
    assert system["mission"]["unreliability"]["point"] == close(0.2 * -expm1(-0.5), 1e-8)


@pytest.mark.parametrize(
    "needs", [(1, 1), (1, 2), (1, 1, 2), (1, 2, 2), (1, 1, 2, 2), (1, 2, 2, 3)]
)
@pytest.mark.parametrize("none_left", ["fails", "works"])
def test_a_degrading_vote_against_its_rule(needs, none_left):
    unit = part(0.02, 10, coverage=0.6, hidden_repair_time={"fixed": "30 h"}, count=len(needs))
    vote = {"of": ["U"], "needs": dict(enumerate(needs, start=1)), "none_left": none_left}
    odds, wanted = {"good": 1, "flagged": 0.12, "silent": 0.24}, 0
    for states in product(odds, repeat=len(needs)):
        left = len(needs) - states.count("flagged")
        if states.count("good") < needs[left - 1] if left else none_left == "fails":
            wanted += prod(odds[state] / 1.36 for state in states)
    assert solved_by(one_system({"U": unit}, {"vote": vote}))["unavailability"]["point"] == close(
        wanted
    )


@pytest.mark.parametrize(("idle", "factor"), [("cold", 0), (0.25, 0.25), ("hot", 1)])
def test_standby_without_repair(solved, idle, factor):
    standby = {"g": {"members": ["P"], "idle": idle, "switch_success": 0.9}}
    system = solved(one_system({"P": part(1e-3, None, count=2)}, {"all": ["P"]}, standby=standby))
    assert system["mttf_h"]["point"] == close(1000 * (1 + 0.9 / (1 + factor)), 1e-6)


def test_switching_back_spares_the_weaker_reserve():
    def reserve_down(switch_back):
        standby = {"g": {"members": ["A", "B"], "idle": "cold", "switch_back": switch_back}}
        content = one_system({"A": part(1e-7, 10), "B": part(1e-5, 10)}, "B", standby=standby)
        return solved_by(content)["unavailability"]["point"]

    assert reserve_down(True) == close(1e-6 * 1e-4, 1e-3)
    assert reserve_down(False) == close(10 / (1e7 + 1e5), 1e-3)


def test_an_allowed_outage_timer(solved):
    content = machine(
        "ok waiting late",
        "late",
        move("ok", "waiting", rate="1e-3/h"),
        move(["waiting", "late"], "ok", rate="0.1/h"),
        move("waiting", "late", after="30 h"),
    )
    system, expires = solved(content), exp(-3)
    assert system["unavailability"]["point"] == close(10 / 1010 * expires)
    assert system["mttf_h"]["point"] == close((1000 + 10 * (1 - expires)) / expires)


def test_a_repair_of_fixed_length_that_may_have_to_be_repeated(solved):
    content = machine(
        "ok down", "down", move("ok", "down", rate="0.01/h"), move("down", {"ok": 0.8}, after="8 h")
    )
    assert solved(content)["unavailability"]["point"] == close(10 / 110)


def test_rates_in_steps_and_a_jump_that_changes_another_machine(solved):
    content = machine(
        "ok down",
        "down",
        move("ok", "down", rate={"0 h": "0.01/h", "30 h": "0.02/h"}, when={"room": "cool"}),
        move("ok", "down", rate="0.05/h", when={"room": "hot"}),
        room={"states": ["cool", "hot"]},
        clock={
            "states": ["early", "late"],
            "transitions": [move("early", {"late": 0.7}, at="60 h", then={"room": "hot"})],
        },
    )
    wanted = 1 - exp(-0.9) * (0.7 * exp(-1) + 0.3 * exp(-0.4))
    assert solved(content, 80)["mission"]["unreliability"]["point"] == close(wanted, 1e-8)


def test_an_ageing_rate_with_repair_against_an_ode_solver(solved):
    hazard = {"weibull": {"shape": 2.5, "scale": "300 h"}}
    content = machine(
        "ok down", "down", move("ok", "down", hazard=hazard), move("down", "ok", rate="0.02/h")
    )
    course = solve_ivp(
        lambda t, q: 2.5 / 300 * (t / 300) ** 1.5 * (1 - q) - 0.02 * q,
        (0, 500),
        [0],
        rtol=1e-12,
        atol=1e-15,
    )
    system = solved(content, 500)
    assert system["mission"]["unavailability_at_end"]["point"] == close(course.y[0, -1], 1e-6)
    assert system["mttf_h"]["point"] == close(300 * gamma(1.4), 1e-6)


def test_a_machine_can_watch_a_component(solved):
    moves = (
        move("calm", "alarm", at_once=True, when={"A": "down"}),
        move("alarm", "calm", at_once=True, when={"A": "up"}),
    )
    content = machine("calm alarm", "alarm", *moves, components={"A": part(0.01, 10)})
    assert solved(content)["unavailability"]["point"] == close(1 / 11)


def test_a_scheduled_jump_into_failure_counts_as_one(solved):
    content = machine(
        "ok down", "down", move("ok", {"down": 0.1}, every="100 h"), move("down", "ok", rate="1/h")
    )
    system = solved(content, 250)
    assert system["failure_frequency"]["point"] == close(1e-3)
    assert system["mttf_h"]["point"] == close(1000)
    assert system["mission"]["unreliability"]["point"] == close(0.19)
    assert system["mission"]["expected_failures"]["point"] == close(0.2)


def test_a_stationary_question_about_an_absorbing_chain_is_refused():
    content = machine("ok lost safe", "lost", move("ok", {"lost": 0.5, "safe": 0.5}, rate="0.01/h"))
    with pytest.raises(InputError, match=r"nothing leads out of M\.lost and M\.safe"):
        solved_by(content)
    system = solved_by(content, 100)
    assert system["mission"]["unreliability"]["point"] == close(-expm1(-1) / 2)
    assert (system["unavailability"]["point"], system["mttf_h"]["point"]) == (None, None)


def test_transitions_without_delay_that_loop_are_named():
    with pytest.raises(InputError, match='in "M" lead round in a circle'):
        solved_by(machine("a b", "b", move("a", "b", at_once=True), move("b", "a", at_once=True)))


def test_a_types_importance_is_a_derivative_and_not_a_difference(solved):
    content = one_system(
        {"P": {"type": "pump", "count": 2}}, {"all": ["P"]}, types={"pump": part(0.01, 10)}
    )
    assert solved(content)["type_importance"]["pump"] == {
        "birnbaum": close(2 / 11),
        "fussell_vesely": close(1),
        "criticality": close(2),
        "risk_achievement_worth": close(121),
        "risk_reduction_worth": None,
    }


def test_a_sil_verdict_and_the_question_of_a_common_cause():
    units = {"V": {"type": "valve", "count": 2}}
    content = one_system(units, {"all": ["V"]}, types={"valve": valve(5e-6, {"interval": "1 y"})})
    content["systems"]["s"] |= {
        "target": {"sil": 3, "demand": "low"},
        "assumptions": ["Air loss closes them."],
    }
    alone = solved_by(content)
    assert (alone["safety"]["sil_low_demand"], alone["target"]["met"]) == (3, True)
    assert (alone["safety"]["sil_high_demand"], alone["assumptions"]) == (
        2,
        ["Air loss closes them."],
    )
    assert "share no common cause" in alone["notes"][0]
    tied = solved_by(content | {"common_causes": {"c": {"members": ["V"], "beta": 0.1}}})
    assert (tied["safety"]["sil_low_demand"], tied["target"]["met"], tied["notes"]) == (
        2,
        False,
        [],
    )


@pytest.mark.parametrize("method", ["markov-cuts", "exact"])
def test_a_system_that_is_down_for_good_earns_no_sil(method):
    content = one_system({"A": part(1e-3, None), "B": part(1e-9, 8)}, {"any": ["A", "B"]})
    content["systems"]["s"]["target"] = {"sil": 3, "demand": "high"}
    failed = assessed(content, [event(1, "failure")], 2, draws=5, method=method)["systems"]["s"]
    for system in (solved_by(content, method=method), failed):
        assert system["safety"]["pfh"]["point"] is None
        assert (system["safety"]["sil_high_demand"], system["target"]["met"]) == (None, None)
        assert any("has no PFH" in note for note in system["notes"])
    assert solved_by(content, 100, method=method)["safety"]["pfh"]["point"] == close(1.000001e-3)


def test_frequent_tests_that_start_late_are_said_to_be_taken_too_early(solved):
    def warned(first, mission_h):
        unit = valve(1e-6, {"interval": "1 d", "first": first})
        notes = solved(one_system({"A": unit}, "A"), mission_h)["notes"]
        return any("as if they ran from the start" in note for note in notes)

    assert warned("1 y", 87_600)
    assert not warned("1 d", 87_600) and not warned("1 y", 10_000)


def test_frequent_tests_of_a_part_that_can_stay_down_are_said_to_be_a_rate():
    """Its long run has no periodic curve to shape a mission with."""
    modes = {"stuck": part(1e-6, 0, coverage=0), "worn": part(1e-13, None)}
    unit = {"modes": modes, "test": {"interval": "1 w"}}
    units = {"A": unit, "B": unit, "K": {"probability": 0.5}}
    system = solved_by(one_system(units, {"all": ["A", "B", "K"]}), 168 * 1500)
    assert system["mission"]["mean_unavailability"]["point"] == close(168e-6**2 / 8, 1e-3)
    assert any("a quarter too low" in note for note in system["notes"])
