from datetime import timedelta
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relwatch.models.alerts import signs
from relwatch.models.alerts.alert import Kind
from relwatch.models.alerts.machine import Sign, active, step
from relwatch.models.assessment.assessor import Options
from tests.support.plans import known
from tests.support.plants import START, at, event, one_system, part

MINUTE, WEEK = timedelta(minutes=1), timedelta(days=7)
PARTS = {name: part(1e-4, 10) for name in "ABC"}
PAIR = one_system(PARTS, {"any": [{"all": ["A", "B"]}, "C"]})


def run(looks, delay=0, resolve_after=0):
    """One look a minute: R is raised, h is hold. Gives F where it fires and X where it resolves."""
    state, told = {}, ""
    for minute, look in enumerate(looks):
        sign = Sign(Kind.SYSTEM_DOWN, "s", "Down." if look == "R" else None, delay * MINUTE)
        now = START + minute * MINUTE
        state, notices = step(state, [sign] * (look != "."), now, resolve_after * MINUTE)
        told += "".join("X" if own.resolved else "F" for own in notices) or " "
        assert bool(active(state)) == told.strip().endswith("F")
    return told


@pytest.mark.parametrize(
    ("looks", "told", "delay", "resolve_after"),
    [
        (".RRR..R.", " F  X FX", 0, 0),
        ("hhRhhRh.", "  F    X", 0, 0),
        ("R..R.h....", "F       X ", 0, 2),
        ("RR.RRhRRRR.", "        F X", 2, 0),
    ],
)
def test_hysteresis(looks, told, delay, resolve_after):
    assert run(looks, delay, resolve_after) == told


@given(st.text("Rh.", max_size=30), st.integers(0, 2), st.integers(0, 2))
def test_notices_alternate_and_the_last_resolves(looks, delay, resolve_after):
    told = run(looks + "...", delay, resolve_after).replace(" ", "")
    assert all(a != b for a, b in pairwise(f"X{told}F"))
    assert bool(told) == ("R" * (delay + 1) in looks)


def assessment(content, events=(), hours=100):
    _, assessor, record = known(content, events, hours)
    return assessor.assess(record, Options(draws=0))


def seen(kind, content, events=(), hours=100):
    """A summary where it is raised, None where it holds."""
    found = signs.of_assessment(assessment(content, events, hours), WEEK)
    return [own.summary for own in found if own.kind == kind]


def test_redundancy_is_lost_only_beyond_the_design_and_not_regained_by_going_down():
    lost, down = Kind.REDUNDANCY_LOST, Kind.SYSTEM_DOWN
    assert seen(lost, PAIR) == seen(down, PAIR) == []
    one = [event(1, "failure", "A")]
    assert seen(lost, PAIR, one) == ["A failure of B would stop s. Down: A."]
    both = [*one, event(2, "failure", "B")]
    assert (seen(lost, PAIR, both), seen(down, PAIR, both)) == (
        [None],
        ["s is down. Down: A and B."],
    )
    assert seen(down, PAIR, [event(1, "maintenance_start", "C")]) == []


def test_not_knowing_resolves_nothing_and_is_one_alert():
    blind = PAIR | {"observed_until": at(50)}
    assert seen(Kind.SYSTEM_DOWN, blind) == seen(Kind.REDUNDANCY_LOST, blind) == [None]

    def raised(problems):
        found = signs.of_feeds(assessment(blind), problems, MINUTE)
        return [own.subject for own in found if own.summary]

    assert raised({"mqtt": None}) == ["plant"]
    assert raised({"mqtt": "refused"}) == ["mqtt"]


def test_a_retired_component_is_no_silent_feed():
    plant = PAIR | {"components": PARTS | {"old": part(1e-4, 10, retired=at(10))}}
    assert list(signs.of_feeds(assessment(plant), {"mqtt": None}, MINUTE)) == []


@pytest.mark.parametrize(
    ("share", "expected"), [(0.79, []), (0.85, [None]), (0.95, ["is close"]), (1.1, ["misses"])]
)
def test_a_target_is_at_risk_from_nine_tenths_of_its_limit_to_eight(share, expected):
    target = {"availability": 1 - 1e-3 / 1.001 / share}
    content = {"components": PARTS, "systems": {"s": {"fails_when": "A", "target": target}}}
    found = seen(Kind.TARGET_AT_RISK, content)
    assert len(found) == len(expected)
    assert all(a == b or b in a for a, b in zip(found, expected, strict=True))


def test_work_is_due_a_week_ahead_until_it_is_done():
    valve = part(1e-5, 0, coverage=0, test={"interval": "1000 h"})
    content = one_system({"V": valve}, "V")
    assert seen(Kind.WORK_DUE, content, hours=600) == []
    assert seen(Kind.WORK_DUE, content, hours=700) == [None]
    assert seen(Kind.WORK_DUE, content, hours=900) == ["Test V by 2024-02-11."]
    assert seen(Kind.WORK_DUE, content, hours=1100) == ["Test V now."]
    assert seen(Kind.WORK_DUE, content, [event(1050, "test", "V")], 1100) == []


@pytest.mark.parametrize(("failures", "expected"), [(3, []), (4, [None]), (6, ["6.0e-04/h"])])
def test_a_rate_is_above_its_prediction_only_by_a_clear_margin(failures, expected):
    """One is predicted. Garwood's lower limits for these counts are 0.62, 1.09 and 2.20."""
    content = {"components": {"A": {"failure_rate": "1e-4/h", "repair_time": "1 h"}}}
    times = [(n + 0.5) * 10_000 / failures for n in range(failures)]
    events = [event(time, kind) for time in times for kind in ("failure", "repair")]
    found = seen(Kind.RATE_ABOVE_PREDICTION, content, events, 10_000)
    assert len(found) == len(expected)
    assert all(a == b or b in a for a, b in zip(found, expected, strict=True))


def test_a_type_that_fails_too_often_is_one_alert():
    pump = {"failure_rate": "1e-4/h", "repair_time": "1 h"}
    content = {"types": {"pump": pump}, "components": {n: {"type": "pump"} for n in "ABC"}}
    events = [
        event(time + 300 * place, kind, name)
        for place, name in enumerate("ABC")
        for time in range(100, 10_000, 1000)
        for kind in ("failure", "repair")
    ]
    found = signs.of_assessment(assessment(content, events, 10_000), WEEK)
    assert [own.id for own in found if own.summary] == ["rate_above_prediction/type pump"]
