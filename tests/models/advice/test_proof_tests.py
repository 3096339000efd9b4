"""Tests that are due, the longest interval and staggering, against closed forms."""

from math import expm1

import pytest
from scipy.optimize import brentq

from tests.support.advice import advised, due_h, only
from tests.support.plants import assessed, close, event, one_system, part, solved

YEAR = {"interval": "8760 h"}


def valve(test=YEAR, rate=1e-6, **more):
    return part(rate, 0, coverage=0, test=test, **more)


def with_target(content, **target):
    content["systems"]["s"]["target"] = target
    return content


def test_a_test_is_due_then_overdue_and_closed_by_its_event():
    content = one_system({"A": valve()}, "A")
    assert not assessed(content, [], 8000)["recommendations"]
    due, late = (only(assessed(content, [], hours), "test") for hours in (8500, 9000))
    assert (due["id"], due_h(due)) == (late["id"], 8760)
    assert "is due on 2024-12-31" in due["reason"]
    assert "overdue by 240 h" in late["reason"]
    there, lasting_h = -expm1(-9000e-6), -expm1(-720e-6) / 1e-6
    assert late["benefit_h"]["point"] == close(there * lasting_h)
    assert not assessed(content, [event(9000, "test")], 9001)["recommendations"]
    following = only(assessed(content, [event(9000, "test")], 17500), "test")
    assert (due_h(following), following["id"] == due["id"]) == (17760, False)


def test_a_full_test_stands_in_for_a_partial_one_only_near_its_turn():
    tests = [
        {"name": "partial", "interval": "1000 h", "coverage": 0.6},
        {"name": "full", "interval": "9000 h", "duration": "4 h"},
    ]
    content = one_system({"A": valve(tests)}, "A")
    for full_h, wanted_h in ((500, 1000), (990, 1990)):
        result = assessed(content, [event(full_h, "test", task="full")], 1500)
        assert due_h(only(result, "test")) == wanted_h
    jobs = [own["job"] for own in advised(assessed(content, [], 9000), "test")]
    assert sorted((own["duration_h"], own["takes_out"]) for own in jobs) == [(1, False), (4, True)]


@pytest.mark.parametrize(
    ("now_h", "down_h", "ratio"),
    [(9000, 1, 1e4 * 10 / 720), (9000, 720, 1e4 * -expm1(-1)), (8500, 1, 1)],
)
def test_a_test_counts_for_more_while_the_partner_is_down(now_h, down_h, ratio):
    """For a repair's time, or as long again. By 8,760 h, when the test is due, it is long back."""
    content = one_system({"A": valve(), "B": part(1e-5, 10)}, {"all": ["A", "B"]})
    usual, exposed = (
        only(assessed(content, events, now_h), "test")["benefit_h"]["point"]
        for events in ([], [event(now_h - down_h, "failure", "B")])
    )
    assert exposed / usual == close(ratio, 0.01)


@pytest.mark.parametrize("limit", [1e-2, 1e-3])
def test_the_longest_interval_of_one_channel(limit):
    wanted_h = brentq(lambda hours: 1 + expm1(-1e-6 * hours) / (1e-6 * hours) - limit, 10, 1e6)
    content = with_target(one_system({"A": valve(costs={"test": 73})}, "A"), pfd=limit)
    advice = only(assessed(content, [], 1), "test_interval")
    found_h = advice["figures"]["longest_interval_h"]
    assert 0.99 * wanted_h < found_h <= wanted_h
    assert advice["benefit"]["point"] == close(73 * 720 * (1 / 8760 - 1 / found_h))
    assert advice["reason"].startswith("Test more often") == (wanted_h < 8760)


@pytest.mark.parametrize("target", [{"sil": 3, "demand": "low"}, {"pfh": "1e-7/h"}])
def test_the_advised_interval_meets_the_target_and_a_longer_one_does_not(target):
    def plant(hours):
        test = {"interval": f"{hours} h", "duration": "2 h"}
        members = {"A": valve(test, 3e-6), "B": valve(test | {"first": f"{hours / 2} h"}, 3e-6)}
        shock = {"common_causes": {"c": {"members": ["A", "B"], "beta": 0.02}}}
        return with_target(one_system(members, {"all": ["A", "B"]}, **shock), **target)

    hours = only(assessed(plant(8760), [], 1), "test_interval")["figures"]["longest_interval_h"]
    assert [solved(plant(own))["target"]["met"] for own in (hours, 1.01 * hours)] == [True, False]


def test_systems_that_share_a_component_get_the_stricter_interval():
    content = with_target(one_system({"A": valve()}, "A"), pfd=1e-2)
    content["systems"]["strict"] = {"fails_when": "A", "target": {"pfd": 1e-3}}
    assert only(assessed(content, [], 1), "test_interval")["figures"]["longest_interval_h"] < 2002


def test_a_target_that_no_interval_meets_is_said_to_be_so():
    content = with_target(one_system({"A": valve(YEAR | {"duration": "8 h"})}, "A"), pfd=1e-3)
    advice = only(assessed(content, [], 1), "test_interval")
    assert advice["reason"].startswith("No test interval")
    assert advice["figures"] == {}


def test_staggering_a_pair_takes_it_from_a_third_to_five_24ths_and_following_it_closes_it():
    content = one_system({"A": valve(rate=1e-7), "B": valve(rate=1e-7)}, {"all": ["A", "B"]})
    advice = only(assessed(content, [], 100), "stagger_tests")
    square = (1e-7 * 8760) ** 2
    assert advice["figures"] == close({"before": square / 3, "after": square * 5 / 24}, 1e-3)
    assert (advice["components"], due_h(advice)) == (["B"], 4380)
    assert not advised(assessed(content, [event(4380, "test", "B")], 4400), "stagger_tests")


def test_components_in_series_are_not_staggered():
    content = one_system({"A": valve(), "B": valve()}, {"any": ["A", "B"]})
    assert not assessed(content, [], 100)["recommendations"]
