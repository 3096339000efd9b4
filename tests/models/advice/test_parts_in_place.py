"""Ages by mode, stated ages and shutdown dates, and the spares that follow from them."""

from math import exp

import numpy as np
import pytest
from scipy.integrate import quad

import relwatch
from relwatch.models.assessment.present_state import present_of
from tests.support.advice import advised, due_h, only
from tests.support.ageing import weibull
from tests.support.plans import known
from tests.support.plants import assessed, at, close, event, plant_of

PART = {"repair_time": "8 h", "in_service": at(0), "costs": {"failure": 5, "replacement": 1}}
LIFE = {"life": weibull(2.5, 1000)}
BEST_H = 493.047


def alone(component, events=(), hours=0, **more):
    return assessed({"components": {"A": PART | component}, **more}, events, hours)


def mended(hours, mode):
    return [event(hours, "failure", mode=mode), event(hours, "repair")]


def test_a_repair_of_another_mode_leaves_the_wear_as_it_is():
    unit = {"modes": {"wear": LIFE, "trip": {"failure_rate": "2e-4/h"}}}
    before, after = (only(alone(unit, own, 600), "replace") for own in ([], mended(590, "trip")))
    assert after == before
    assert after["figures"]["replacement_age_h"] == close(BEST_H, 1e-5)
    assert only(alone(unit, mended(590, "wear"), 600), "replace")["figures"]["age_h"] == 10
    _, assessor, record = known({"components": {"A": PART | unit}}, mended(590, "trip"), 600)
    assert present_of(assessor.plant, record).ages_h == {"A": 600}


def test_modes_of_two_ages_are_as_old_as_a_part_with_their_hazard():
    unit = {"modes": {"seal": LIFE, "bearing": LIFE}}
    age_h = only(alone(unit, mended(590, "seal"), 600), "replace")["figures"]["age_h"]
    assert age_h == close(((600**1.5 + 10**1.5) / 2) ** (1 / 1.5), 5e-3)


def test_the_failure_that_opens_the_record_is_no_evidence():
    plant = plant_of({"components": {"A": PART | LIFE | {"in_service": at(-900)}}})
    result = relwatch.assess(plant, [event(0, "failure"), event(8, "repair")], at=at(48), draws=0)
    assert only(result, "replacement_age")["figures"]["replacement_age_h"] == close(BEST_H, 1e-5)


@pytest.mark.parametrize(
    ("more", "wanted_h"),
    [
        ({"replace_at": "200 h"}, 200),
        ({"replace_at": "200 h", "replace_for": "never"}, 200),
        ({"replace_at": "200 h", "life": weibull(1, 1000)}, 200),
        ({"replace_at": "700 h"}, BEST_H),
    ],
)
def test_a_stated_age_is_work_unless_the_best_one_is_sooner(more, wanted_h):
    advice = only(alone(LIFE | more, hours=100), "replace")
    assert due_h(advice) == pytest.approx(wanted_h, abs=0.02)
    assert ("replace_at" in advice["reason"]) == (wanted_h == 200)


def in_shutdowns(first_h, **more):
    unit = LIFE | {"replace_in_shutdown": True, "durations": {"replacement": "2 h"}}
    return alone(unit, shutdowns={"x": {"start": at(first_h), "end": at(first_h + 8), **more}})


@pytest.mark.parametrize(("days", "age_h"), [(12, 576), (28, 672)])
def test_replacement_in_shutdowns_costs_what_their_dates_allow(days, age_h):
    result = in_shutdowns(24 * days, repeat=f"{days} d")
    alive = exp(-((age_h / 1000) ** 2.5))
    served_h = quad(lambda hours: exp(-((hours / 1000) ** 2.5)), 0, age_h)[0]
    figures = only(result, "replacement_age")["figures"]
    assert figures["replacement_age_h"] == close(age_h)
    assert figures["cost_rate"] == close((alive + 5 * (1 - alive)) / served_h, 1e-6)
    assert due_h(only(result, "replace")) == age_h + 2


def test_rare_shutdowns_promise_no_saving_but_a_timely_one_is_used():
    rare = in_shutdowns(5000, repeat="1 y")
    assert "shutdowns are too rare" in only(rare, "run_to_failure")["reason"]
    assert not advised(in_shutdowns(50), "replace")
    once = in_shutdowns(600)
    assert not advised(once, "replacement_age")
    assert due_h(only(once, "replace")) == 602
    assert only(once, "replace")["benefit"]["point"] > 0


def stock(lead_h, age_h, **more):
    unit = PART | {"in_service": at(-age_h), "count": 20, "type": "belt"}
    kind = LIFE | {"spares": {"lead_time": f"{lead_h} h"}} | more
    result = assessed({"types": {"belt": kind}, "components": {"B": unit}}, [], 0)
    return only(result, "stock_spares")["figures"]


@pytest.mark.parametrize(("lead_h", "excess"), [(300, 0.01), (1500, 0.25), (10_000, 0.05)])
def test_the_demand_of_ageing_parts_is_that_of_a_simulation_or_a_little_more(lead_h, excess):
    random, runs = np.random.default_rng(0), 200_000
    times_h = 1000 * (0.7**2.5 + random.exponential(size=runs)) ** 0.4 - 700
    failures = 0
    while (times_h < lead_h).any():
        failures += (times_h < lead_h).sum()
        times_h += 1000 * random.weibull(2.5, runs)
    demand = stock(lead_h, 700, replace_for="never")["expected_demand"]
    assert 0.99 < demand / (20 * failures / runs) < 1 + excess


def test_replacements_beyond_the_lookahead_but_within_the_lead_time_take_spares():
    """At 493 h and 986 h. The lookahead is 720 h."""
    figures = stock(1000, 0)
    assert 40 < figures["expected_demand"] < figures["spares"] < 55
