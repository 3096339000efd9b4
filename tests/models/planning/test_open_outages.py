"""Advice and plans while something is down, or a system has no figures."""

from datetime import timedelta
from math import exp

import pytest

from relwatch.models.alerts.signs import of_assessment
from relwatch.models.assessment.assessor import Options
from relwatch.models.assessment.system_results import Solved
from relwatch.models.planning.schedule import schedule
from tests.support.ageing import weibull
from tests.support.plans import known, what_if
from tests.support.plants import assessed, at, close, event, one_system, part

PAIR = one_system({name: part(1e-9, 8) for name in "AB"}, {"all": ["A", "B"]})
WORN = {"life": weibull(3, 10_000), "repair_time": "8 h", "in_service": at(-9000)}
WORN |= {"costs": {"failure": 5000, "replacement": 1000}}
WEEK = timedelta(days=7)


def taking_out_b(events):
    words = {"out": ["B"], "start": "100 h", "duration": "50 h", "budget": "30 min"}
    return what_if(PAIR, events, 1000, **words)["systems"]["s"]


@pytest.mark.parametrize("kind", ["maintenance_start", "failure"])
def test_an_outage_that_has_overrun_is_given_as_long_again(kind):
    result = taking_out_b([event(500, kind)])
    assert result["added_downtime_h"]["point"] == close(500 * (exp(-0.2) - exp(-0.3)), 1e-5)
    assert (result["budget"]["met"], result["if_still_down"]["back_in_h"]) == (False, {"A": 500})


def test_the_forecast_has_the_overrun_and_the_long_run_keeps_its_share():
    content = one_system({"A": part(0, 8)}, "A")
    system = assessed(content, [event(500, "maintenance_start")], 1000, horizon_h=100)["systems"][
        "s"
    ]
    assert system["forecast"]["unavailability_at_end"]["point"] == close(exp(-0.2))
    assert system["unavailability_with_planned_work"]["point"] == close(0.5)


@pytest.mark.parametrize("kind", ["maintenance_start", "failure"])
def test_an_approval_that_counts_on_a_return_says_what_happens_without_it(kind):
    result = taking_out_b([event(995, kind)])
    still = result["if_still_down"]
    assert (result["budget"]["met"], still["met"], still["goes_down"]) == (True, False, True)
    assert still["added_downtime_h"]["point"] == close(50, 1e-5)
    assert "A in 8 h" in result["notes"][0]
    assert taking_out_b([])["if_still_down"] is None


def test_a_replacement_that_would_stop_the_system_follows_the_repair():
    content = one_system({"A": part(1e-4, 8), "B": WORN}, {"all": ["A", "B"]})
    content["systems"]["s"]["costs"] = {"downtime": "1/h"}
    _, assessor, record = known(content, [event(5, "failure")], 10)
    found = assessor.assess(record, Options(draws=0))
    ranked = [own for own in found.advice.recommendations if own.action != "replacement_age"]
    assert [own.action for own in ranked] == ["repair", "protect", "replace"]
    assert ranked[2].benefit.point > ranked[0].benefit.point
    assert ranked[2].reason.startswith("Not yet: with A down, taking out B would stop s.")
    told = [own.summary for own in of_assessment(found, WEEK) if own.kind == "work_due"]
    assert told == ["Repair A now.", "Replace B only after the return of A. It is due now."]


def test_a_system_without_figures_keeps_its_cut_sets_and_its_alerts():
    valve = part(1e-6, 8, coverage=0, test={"interval": "100 h"})
    content = one_system({"A": part(1e-4, 8), "B": WORN, "V": valve}, {"all": ["A", "B"]})
    content["systems"] |= {
        "lone": {"fails_when": {"any": ["A", "V"]}, "target": {"pfd": 1e-6}},
        "solved": {"fails_when": "V", "target": {"pfd": 1e-2}},
    }
    _, assessor, record = known(content, [event(5, "failure")], 10)

    def solver(name, _at, solve):
        return Solved(solve()) if name == "solved" else Solved(None, "It failed.")

    found = assessor.assess(record, Options(draws=0), solver=solver)
    advice = {own.action: own for own in found.advice.recommendations}
    assert "no figures for lone and s" in advice["repair"].assumptions[-1]
    assert "test_interval" not in advice
    plan = schedule(found.situation, found.advice.recommendations)
    assert [own.component for own in plan.unplaced] == ["B"]
    signs = {(own.kind, own.subject): own.summary for own in of_assessment(found, WEEK)}
    assert (signs["system_down", "lone"], signs["target_at_risk", "lone"]) == (
        "lone is down.",
        None,
    )
