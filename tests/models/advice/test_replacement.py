"""Replacement advice, from the plant file to the result."""

import numpy as np
import pytest

from tests.support.advice import advised, due_h, only
from tests.support.ageing import weibull
from tests.support.needs import reference_json
from tests.support.plants import assessed, at, close, event, one_system, part

BELT = {"life": weibull(2.5, 1000), "repair_time": {"fixed": "10 h"}}
COSTS = {"costs": {"failure": 5, "replacement": 1}}
BEST_H = 493.047


def alone(component, events=(), hours=0, **more):
    return assessed({"components": {"A": component}}, events, hours, **more)


def best_h(result):
    return only(result, "replacement_age")["figures"]["replacement_age_h"]


def test_the_published_age_for_costs_of_1_and_5():
    wanted = reference_json("data/expected.json")["published_examples"]
    wanted = wanted["reliability_age_replacement"]["ours"]
    result = alone(BELT | COSTS, hours=100)
    assert best_h(result) == close(wanted["age"], 1e-6)
    figures = only(result, "replacement_age")["figures"]
    assert figures["cost_rate"] == close(wanted["cost_rate"], 1e-6)
    assert due_h(only(result, "replace")) == pytest.approx(wanted["age"], abs=1 / 60)


@pytest.mark.parametrize("more", [{}, COSTS | {"replace_for": "mttf"}, {"repair_time": "never"}])
def test_the_longest_effective_mttf_of_example_3_1(more):
    cases = reference_json("cases/functional-safety.json")
    case = next(own for own in cases if own["id"] == "ex3.1")
    life = [weibull(mode["shape"], 1 / mode["rate"]) for mode in case["inputs"]["modes"]]
    figures = only(alone(BELT | {"life": life} | more), "replacement_age")["figures"]
    wanted = case["recomputed"]
    assert figures["replacement_age_h"] == close(wanted["best_replacement_age"]["exact"], 1e-6)
    assert figures["effective_mttf_h"] == close(wanted["MTTF(best)"]["exact"], 1e-6)


def test_the_benefit_is_what_a_simulated_delay_costs():
    """Two copies of a part aged 700 h: one is replaced now, the other 300 h later."""
    component = BELT | COSTS | {"in_service": at(-700)}
    advice = only(alone(component, horizon_h=300), "replace")
    random, runs, end_h = np.random.default_rng(0), 400_000, 10_000

    def cost_from(now_h):
        spent = np.zeros(runs)
        while (now_h < end_h).any():
            lives_h = 1000 * random.weibull(2.5, runs)
            now_h = now_h + np.minimum(lives_h, BEST_H)
            spent += np.where(lives_h < BEST_H, 5, 1) * (now_h < end_h)
        return spent

    left_h = 1000 * (0.7**2.5 + random.exponential(size=runs)) ** (1 / 2.5) - 700
    late = np.where(left_h < 300, 5, 1) + cost_from(np.minimum(left_h, 300))
    extra = late - 1 - cost_from(np.zeros(runs))
    assert advice["benefit"]["point"] == pytest.approx(
        extra.mean(), abs=4 * extra.std() / runs**0.5
    )
    assert advice["benefit"]["point"] > 0.5
    assert due_h(advice) == pytest.approx(BEST_H - 700, abs=0.02)


def test_what_a_failure_costs_the_system_brings_the_age_forward():
    unit = BELT | {"costs": {"failure": 2, "replacement": 1}, "replace_in_shutdown": True}
    content = one_system({n: {"type": "belt"} for n in "ABC"}, {"any": ["A", {"all": ["B", "C"]}]})
    content["systems"]["s"]["costs"] = {"downtime": "0.3/h"}
    result = assessed(content | {"types": {"belt": unit}}, [], 0, horizon_h=2000)
    ages_h = {own["component"]: due_h(own) for own in advised(result, "replace")}
    assert ages_h["A"] == close(BEST_H, 1e-3)  # 2 + 10 h · 0.3/h = 5
    assert ages_h["B"] == ages_h["C"] > 850


def test_discounting_puts_the_replacement_off():
    years = BELT | COSTS | {"life": weibull(2.5, 30 * 8760)}
    content = {"components": {"A": years}}
    plain, discounted = (
        best_h(assessed(content | {"upkeep": {"discount_rate": rate}}, [], 0))
        for rate in ("0/y", "8 %/y")
    )
    assert plain == close(BEST_H * 30 * 8.76, 1e-5)
    assert discounted > 1.1 * plain


@pytest.mark.parametrize(
    ("stated", "told"),
    [
        ({}, "states no costs"),
        ({"costs": {"failure": 100}}, "No replacement cost"),
        ({"costs": {"replacement": 100}}, "No failure cost"),
        ({"costs": {"test": 100}}, "as bad as 5 planned"),
        (COSTS | {"replace_for": "mttf"}, "has no maximum"),
    ],
)
def test_advice_comes_without_costs_and_says_what_it_assumed(stated, told):
    result = alone(BELT | stated)
    assert best_h(result) == close(BEST_H, 1e-5)
    assert told in " ".join(only(result, "replace")["assumptions"])


def test_without_costs_the_durations_decide():
    result = alone(BELT | {"repair_time": {"fixed": "40 h"}, "durations": {"replacement": "8 h"}})
    advice = only(result, "replace")
    assert (best_h(result), advice["benefit_unit"]) == (close(BEST_H, 1e-5), "h")
    assert advice["job"] == {"duration_h": 8, "takes_out": True}
    assert not any("1/5" in told or "5 planned" in told for told in advice["assumptions"])


def test_a_replacement_that_costs_as_much_as_a_failure_is_not_advised():
    result = alone(BELT | {"costs": {"failure": 3, "replacement": 3}})
    assert [own["action"] for own in result["recommendations"]] == ["run_to_failure"]
    assert "costs no less than a failure" in result["recommendations"][0]["reason"]


def test_the_id_holds_until_the_part_is_renewed():
    early, late = (only(alone(BELT | COSTS, hours=hours), "replace") for hours in (10, 600))
    assert (early["id"], early["due"]) == (late["id"], late["due"])
    renewed = only(alone(BELT | COSTS, [event(600, "replacement")], 601), "replace")
    assert renewed["id"] != late["id"]
    assert due_h(renewed) == pytest.approx(600 + BEST_H, abs=0.02)


def test_what_is_failed_retired_or_far_off_is_not_listed():
    assert not advised(alone(BELT | COSTS, [event(500, "failure")], 510), "replace")
    assert not advised(alone(BELT | COSTS | {"retired": at(400)}), "replace")
    assert not alone(BELT | COSTS | {"replace_for": "never"})["recommendations"]
    assert not advised(alone(BELT | COSTS, horizon_h=100), "replace")
    content = {"components": {"A": BELT | COSTS}, "upkeep": {"lookahead": "500 h"}}
    assert advised(assessed(content, [], 0, horizon_h=100), "replace")


def test_the_benefit_has_an_interval_unless_there_are_no_draws():
    benefit = only(alone(BELT | COSTS, hours=600, draws=None), "replace")["benefit"]
    assert benefit["p05"] < benefit["point"] < benefit["p95"]
    assert list(only(alone(BELT | COSTS), "replace")["benefit"]) == ["point"]


def test_repairs_are_ranked_by_cost_and_an_unpriced_outage_goes_first():
    content = {
        "components": {"A": part(1e-4, 10), "B": part(1e-4, 10), "C": BELT | COSTS},
        "systems": {"a": {"fails_when": "A"}, "b": {"fails_when": "B"}},
    }
    events = [event(1, "failure", "A"), event(2, "failure", "B")]
    first = assessed(content, events, 600)["recommendations"][0]
    assert (first["action"], first["component"], first["benefit"]["point"]) == ("repair", "A", 0)
    assert "is left out of the benefit" in first["assumptions"][0]
    content["systems"]["a"]["costs"] = {"downtime": "24/d"}
    content["systems"]["b"]["costs"] = {"downtime": "3/h"}
    ranked = assessed(content | {"upkeep": {"currency": "EUR"}}, events, 600)["recommendations"]
    benefits = [own["benefit"]["point"] for own in ranked]
    assert [own["component"] for own in ranked[:2]] == ["B", "A"]
    assert benefits[:2] == [3 * 720, 720]
    assert benefits == sorted(benefits, reverse=True)
    assert {own["benefit_unit"] for own in ranked} == {"EUR"}


def test_work_that_fell_due_unseen_says_so():
    content = {"components": {"A": BELT | COSTS}, "observed_until": at(48)}
    assert "since 2024-01-03" in only(assessed(content, [], 600), "replace")["assumptions"][-1]
