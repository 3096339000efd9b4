"""Life laws that are learned from simulated records with a known truth."""

import numpy as np
import pytest

from tests.support.advice import advised, due_h, only
from tests.support.ageing import weibull
from tests.support.plants import assessed, at, close, event

COSTS = {"repair_time": {"fixed": "1 h"}, "costs": {"failure": 5, "replacement": 1}}
RATE = {"failure_rate": "1e-3/h"}
BEST_H, PARTS, END_H = 493.047, 40, 10_000


def fleet(unit, events, hours=END_H):
    components = {"U": {"type": "unit", "count": PARTS, "in_service": at(0)}}
    return assessed({"types": {"unit": COSTS | unit}, "components": components}, events, hours)


def failures(shape, found=lambda hours: hours):
    random = np.random.default_rng(0)
    for number in range(1, PARTS + 1):
        now_h = 0.0
        while (now_h := found(now_h + 1000 * random.weibull(shape))) < END_H:
            yield from (event(now_h, kind, f"U{number}") for kind in ("failure", "repair"))


@pytest.mark.parametrize(
    "sheet",
    [
        RATE,
        {"life": weibull(2.5, 3000)},
        {"life": weibull(1.8, 333)},
        {"life": {"uniform": {"from": "2000 h", "to": "3000 h"}}},
    ],
    ids=["a rate", "too long", "too short", "ruled out"],
)
def test_the_record_corrects_the_data_sheet(sheet):
    figures = only(fleet(sheet, failures(2.5)), "replacement_age")["figures"]
    assert figures["replacement_age_h"] == close(BEST_H, 0.08)  # 3 standard errors of 430 lives


@pytest.mark.parametrize("sheet", [RATE, {"life": weibull(2.5, 1000)}])
def test_a_constant_hazard_gets_one_refusal_for_the_type(sheet):
    (advice,) = fleet(sheet, failures(1))["recommendations"]
    assert (advice["action"], advice["component"], advice["due"]) == (
        "run_to_failure",
        "unit",
        None,
    )
    assert len(advice["components"]) == PARTS


def test_failures_found_by_tests_do_not_pass_for_wear_out():
    events = list(failures(1, found=lambda hours: 500 * np.ceil(hours / 500)))
    assert advised(fleet(RATE, events), "replacement_age")
    hidden = RATE | {"coverage": 0, "test": {"interval": "500 h"}}
    assert not advised(fleet(hidden, events), "replacement_age")


def test_a_cost_without_evidence_gets_the_reason():
    assert (
        "0 failures at a known age cannot show" in only(fleet(RATE, []), "run_to_failure")["reason"]
    )


def test_components_without_a_type_share_one_refusal():
    content = {"components": {"U": COSTS | RATE | {"count": 30}}}
    assert len(only(assessed(content, [], 1), "run_to_failure")["evidence"]) == 30


def test_a_part_ages_only_while_it_runs():
    content = {"components": {"A": COSTS | {"life": weibull(2.5, 1000), "in_service": at(0)}}}
    advice = only(assessed(content, [event(200, "stop"), event(400, "start")], 400), "replace")
    assert advice["figures"]["age_h"] == 200
    assert due_h(advice) == pytest.approx(400 + 2 * (BEST_H - 200), abs=0.02)


def test_hard_running_brings_the_replacement_forward_by_the_wear_that_it_left():
    """An hour at full load wears like four at low load, at which it is planned to go on."""
    laws = {"low": weibull(2.5, 1000), "full": weibull(2.5, 250)}
    duty = {"operating_modes": ["low", "full"], "default": "low", "shares": {"low": 1}}
    unit = COSTS | {"duty": duty, "mechanisms": {"wear": {"in": laws, "error_factor": 1}}}
    modes = [(0, "low"), (100, "full"), (150, "low")]
    events = [event(hours, "operating_mode", mode=mode) for hours, mode in modes]
    result = assessed({"components": {"A": unit}}, events, 200)
    advice = only(result, "replace")
    assert advice["figures"]["replacement_age_h"] == close(BEST_H, 1e-5)
    assert advice["figures"]["age_h"] == close(150 + 4 * 50, 1e-5)
    assert due_h(advice) == pytest.approx(200 + BEST_H - 350, abs=0.02)
    events = [event(0, "operating_mode", mode="full")]
    assert due_h(only(assessed({"components": {"A": unit}}, events, 200), "replace")) == 0
