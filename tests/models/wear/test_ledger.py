"""Wear from events, against closed forms and a ledger that goes hour by hour."""

import math
import random

import pytest

from tests.support import ageing
from tests.support.ageing import assessed, weibull, worn
from tests.support.plants import at, close, event, part

LAW = weibull(2, 1000)
TWO_SPEEDS = {"in": {"light": LAW, "heavy": weibull(2, 250)}}
REPORTED = {"operating_modes": ["off", "light", "heavy"], "default": "light"}


def mode(hours, name, component="A"):
    return event(hours, "operating_mode", component, mode=name)


def reading(hours, value, component="A"):
    return event(hours, "reading", component, signal="load", value=value)


def outage(start, end, component="A", **more):
    return [event(start, "failure", component, **more), event(end, "repair", component)]


def wear_of(component, events, hours, **more):
    return assessed({"components": {"A": component}, **more}, events, hours)["components"]["A"][
        "wear"
    ]


def level(component, events, hours, **more):
    return wear_of(component, events, hours, **more)["mechanisms"]["m"]["wear"]


@pytest.mark.parametrize(
    ("memory", "key"),
    [("enabling", "enabling_memory"), ("age", "age_memory"), ("influence", "age_influence")],
)
def test_reported_modes_meet_the_reference_case_of_the_memory_policies(memory, key):
    case = ageing.case("derived-memory-policies")
    component = ageing.memory_policy(case["inputs"], memory)["components"]["A"]
    component["duty"] = {"operating_modes": ["A", "B", "idle"], "default": "idle"}
    events = [mode(0, "A"), mode(400, "B"), mode(600, "idle"), mode(1100, "A")]
    exposure = wear_of(component, events, 1400)["mechanisms"]["wear"]["exposure"]
    assert math.exp(-exposure) == close(case["recomputed"]["closed_form"][key], 1e-7)


def test_a_unit_alive_after_derating_and_arming_meets_the_reference_case():
    case = ageing.case("derived-derating-and-counter")
    plant = ageing.derating_and_counter(case["inputs"])
    cycles = [event(hours, "cycle", signal="cycles", count=50) for hours in range(100, 1001, 100)]
    result = assessed(plant, cycles, 1000, horizon_h=500)
    expected = case["recomputed"]["closed_form"]["R_1500_given_alive_at_1000"]
    wear = result["components"]["A"]["wear"]
    assert (wear["operating_mode"], wear["forecast_basis"]) == ("derated", "rules")
    assert 1 - wear["failure_probability"] == close(expected, 1e-7)
    early = assessed(plant, cycles, 300)["components"]["A"]["wear"]
    assert early["operating_mode"] == "full"
    assert early["mechanisms"]["fatigue"]["counter"]["arms_in_h"] == close(500)


def test_a_repair_takes_its_degree_of_renewal_and_a_replacement_everything():
    component = worn({"m": {"life": LAW}}, 10, renewal=0.75)
    assert level(component, outage(800, 900), 850) == close(0.8**2)
    assert level(component, outage(800, 900), 1000) == close(0.3**2)
    assert level(component, [*outage(800, 900), event(950, "replacement")], 1000) == close(0.05**2)
    planned = [event(800, "maintenance_start"), event(900, "maintenance_end")]
    assert level(component, planned, 1000) == close(0.9**2)


def test_the_remaining_life_of_a_failed_one_starts_after_its_repair():
    component = worn({"m": {"life": LAW}}, 10, renewal=0.75)
    left = wear_of(component, [event(800, "failure")], 850)["remaining_life_h"]["p50"]
    assert left == close(1000 * math.sqrt(0.2**2 + math.log(2)) - 200, 1e-6)
    gone = wear_of(worn({"m": {"life": LAW}}), [event(800, "failure")], 850)
    assert (gone["remaining_life_h"]["p95"], gone["failure_probability"]) == (0, 1)


def test_only_the_calendar_goes_on_through_stops_and_outages_and_an_outage_is_no_exposure():
    component = worn({"m": {"life": LAW}, "rust": {"calendar": LAW}}, 10, renewal=0)
    events = [event(100, "stop"), event(300, "start"), *outage(400, 500, cause="m")]
    found = wear_of(component, events, 600)
    assert found["mechanisms"]["m"]["wear"] == close(0.3**2)
    assert found["mechanisms"]["rust"]["wear"] == close(0.6**2)
    assert found["mechanisms"]["rust"]["exposure"] == close(0.4**2 + 0.6**2 - 0.5**2)


def test_unknown_time_wears_in_the_shares_before_it_and_is_no_exposure():
    component = worn({"m": TWO_SPEEDS}, duty=REPORTED)
    events = [mode(0, "light"), mode(75, "heavy"), event(100, "contact_lost")]
    found = wear_of(component, events, 300)
    assert (found["operating_mode"], found["assumed_h"]) == (None, close(200))
    assert found["recent_shares"] == {"light": close(0.75), "heavy": close(0.25)}
    assert found["mechanisms"]["m"]["wear"] == close((3 * 0.175) ** 2)
    assert found["mechanisms"]["m"]["exposure"] == close(0.175**2)


def test_one_that_is_older_than_the_record_starts_worn():
    component = worn({"m": TWO_SPEEDS}, duty=REPORTED, in_service=at(-100))
    found = wear_of(component, [mode(0, "heavy")], 50)
    assert (found["age_h"], found["assumed_h"]) == (150, 100)
    assert found["mechanisms"]["m"]["exposure"] == close(0.6**2 - 0.4**2)
    assert level(worn({"m": {"life": LAW}}), [event(-300, "replacement")], 100) == close(0.4**2)


def test_a_failure_free_period_is_used_up_in_proportion():
    laws = {"light": weibull(2, 1000, delay="400 h"), "heavy": weibull(3, 500, delay="100 h")}
    component = worn({"m": {"in": laws}}, duty=REPORTED)
    assert level(component, [mode(200, "heavy")], 250) == 0
    assert level(component, [mode(200, "heavy")], 350) == close(0.2**3)


def test_rules_follow_readings_with_hysteresis():
    rule = {"use": "heavy", "when": {"reading": "load", "above": 80, "release": 70}}
    component = worn({"m": TWO_SPEEDS}, duty={"rules": [rule], "default": "light"})
    values = [50, 75, 85, 75, 72, 70, 78, 81]
    found = wear_of(component, [reading(10 * i, value) for i, value in enumerate(values)], 80)
    assert found["operating_mode"] == "heavy"
    assert found["mechanisms"]["m"]["wear"] == close((40 / 1000 + 40 / 250) ** 2)


def test_the_wear_age_and_state_of_one_raise_the_load_of_another():
    def follower(when):
        return worn(
            {"m": TWO_SPEEDS}, duty={"rules": [{"use": "heavy", "when": when}], "default": "light"}
        )

    components = {
        "A": worn({"m": {"life": LAW}}, 10),
        "by wear": follower({"wear": "m", "of": "A", "above": 0.04}),
        "by age": follower({"older_than": "250 h", "of": "A"}),
        "by state": follower({"component": "A", "is": "down"}),
        "by mode": follower({"not": {"duty": "by age", "is": "heavy"}}),
    }
    result = assessed({"components": components}, outage(300, 310), 400)["components"]
    for name, heavy_h in (("by wear", 110), ("by age", 60), ("by state", 10), ("by mode", 340)):
        expected = ((400 - heavy_h) / 1000 + heavy_h / 250) ** 2
        assert result[name]["wear"]["mechanisms"]["m"]["wear"] == close(expected)


def test_a_rule_that_stops_its_own_wear_holds_it_there_in_every_life():
    rule = {"use": "off", "when": {"wear": "m", "above": 0.09}}
    duty = REPORTED | {"rules": [rule]}
    events = [own for start in range(500, 5000, 500) for own in outage(start, start + 10)]
    found = wear_of(worn({"m": TWO_SPEEDS}, 10, duty=duty, renewal=0.5), events, 5000)
    assert found["mechanisms"]["m"]["wear"] == close(0.09)
    assert found["mechanisms"]["m"]["exposure"] == close(0.09 + 9 * (0.09 - 0.15**2))
    assert found["remaining_life_h"]["p05"] is None


def test_a_shared_duty_is_reported_in_its_own_name_or_a_followers():
    plant = {
        "duties": {"line": REPORTED},
        "components": {"A": worn({"m": TWO_SPEEDS}, duty="line")},
    }
    result = assessed(plant, [mode(100, "Heavy", "line"), mode(150, "off")], 200)
    assert result["components"]["A"]["wear"]["mechanisms"]["m"]["wear"] == close(0.3**2)
    assert not [told for told in result["warnings"] if "line" in told]


def test_a_gap_in_a_counter_is_filled_at_its_rate_unless_the_next_report_makes_up_for_it():
    armed_by = {"counter": "c", "at": 1e6, "rate": "2/h"}
    component = worn({"m": {"life": LAW, "armed_by": armed_by}})
    gap = [event(100, "contact_lost"), event(200, "contact_restored")]
    for later, expected in ((20, 300), (500, 600)):
        counts = [event(t, "cycle", signal="c", count=n) for t, n in ((100, 100), (210, later))]
        counter = wear_of(component, gap + counts, 220)["mechanisms"]["m"]["counter"]
        assert counter["count"] == close(expected)


def test_a_standby_group_is_solved_on_the_running_rate_whoever_has_run_lately():
    def plant(unit):
        return {
            "components": {"A": unit, "B": unit},
            "standby": {"pair": {"members": ["A", "B"], "idle": 0.25}},
            "systems": {"s": {"fails_when": {"all": ["A", "B"]}}},
        }

    wearing = worn({"m": {"life": weibull(1, 1000)}}, 10)
    result, plain = (
        assessed(plant(u), [event(0, "stop", "B")], 400) for u in (wearing, part(1e-3, 10))
    )
    assert result["components"]["B"]["wear"]["mechanisms"]["m"]["wear"] == close(0.1)
    ours, theirs = (own["systems"]["s"]["forecast"]["unreliability"] for own in (result, plain))
    assert ours["point"] == close(theirs["point"], 1e-6)


@pytest.mark.parametrize(
    ("component", "events", "told"),
    [
        (worn({"m": TWO_SPEEDS}, duty=REPORTED), [], "No operating mode has been reported for A"),
        (worn({"m": TWO_SPEEDS}, duty=REPORTED), [mode(1, "haevy")], 'Did you mean "heavy"?'),
        (
            worn({"m": TWO_SPEEDS}, 1, duty=REPORTED),
            [mode(0, "off"), *outage(50, 51)],
            "1 failure of A came when the mechanisms had no hazard",
        ),
        (
            worn({"m": {"life": LAW, "armed_by": {"counter": "c", "at": 9, "rate": "1/h"}}}),
            [event(5, "cycle", signal="other")],
            'No "cycle" event has counted "c" of A',
        ),
        (
            worn(
                {"m": TWO_SPEEDS},
                duty=REPORTED
                | {"rules": [{"use": "heavy", "when": {"reading": "load", "above": 1}}]},
            ),
            [reading(5, 2, component="")],
            'There is no reading of "load" of A',
        ),
    ],
)
def test_a_record_that_does_not_fit_draws_a_warning(component, events, told):
    warnings = assessed({"components": {"A": component}}, events, 100)["warnings"]
    assert [own for own in warnings if told in own], warnings


SHAPES = {"light": (2.0, 900.0), "heavy": (3.0, 300.0)}


def hour_by_hour(memory, renewal, events, hours):
    """The wear and exposure of a mechanism that arms at 5 counts, from the defining equations."""
    now, up, count, exposure = "light", True, 0.0, 0.0
    hazard, ages = 0.0, dict.fromkeys(SHAPES, 0.0)
    for hour in range(hours):
        for own in (e for e in events if e["time"] == at(hour)):
            keep = {"repair": 1 - renewal, "replacement": 0}.get(own["kind"], 1)
            forgets = own.get("mode", now) != now or own["kind"] == "failure"
            hazard, count = hazard * keep**2, count * keep + own.get("count", 0)
            ages = {m: 0 if memory == "enabling" and forgets else a * keep for m, a in ages.items()}
            now, up = own.get("mode", now), {"failure": False, "repair": True}.get(own["kind"], up)
        if up and count >= 5 and now in SHAPES:
            shape, scale = SHAPES[now]
            age = scale * hazard ** (1 / shape) if memory == "influence" else ages[now]
            hazard, ages[now] = ((age + 1) / scale) ** shape, ages[now] + 1
            exposure += hazard - (age / scale) ** shape
    clocks = sum((ages[m] / scale) ** shape for m, (shape, scale) in SHAPES.items())
    return hazard if memory == "influence" else clocks, exposure


@pytest.mark.parametrize("memory", ["influence", "age", "enabling"])
@pytest.mark.parametrize("seed", range(4))
def test_random_records_agree_with_going_hour_by_hour(memory, seed):
    draw, events, up, renewal = random.Random(seed), [], True, [0, 0.4, 0.9, 1][seed]
    for hour in sorted(draw.sample(range(600), 80)):
        chance = draw.random()
        if chance < 0.1 or (not up and chance < 0.6):
            up = not up
            events.append(event(hour, "repair" if up else "failure"))
        elif chance < 0.12:
            events.append(event(hour, "replacement"))
        elif chance < 0.5:
            events.append(event(hour, "cycle", signal="c", count=draw.randint(1, 4)))
        else:
            events.append(mode(hour, draw.choice(["off", *SHAPES])))
    mechanism = {
        "in": {name: weibull(*law) for name, law in SHAPES.items()},
        "memory": memory,
        "armed_by": {"counter": "c", "at": 5, "rate": "1/h"},
    }
    component = worn({"m": mechanism}, 10, duty=REPORTED, renewal=renewal)
    found = wear_of(component, draw.sample(events, len(events)), 600)["mechanisms"]["m"]
    wear, exposure = hour_by_hour(memory, renewal, events, 600)
    assert exposure > 0
    assert (found["wear"], found["exposure"]) == (close(wear), close(exposure))


def test_one_that_has_long_outlived_its_first_life_unseen_starts_at_a_usual_age():
    component = worn({"m": {"life": LAW}}, 10, in_service=at(-10_000))
    result = assessed({"components": {"A": component}}, [], 1)
    # At a random instant the mean age is E[L²] / 2·E[L].
    usual_h = 1000 / (2 * math.gamma(1.5))
    assert result["components"]["A"]["wear"]["age_h"] == close(usual_h, 0.07)
    assert any("usual age is assumed" in told for told in result["warnings"])
    assert level(component, [event(-200, "replacement")], 0) == close(0.2**2)
    assert level(component | {"repair_time": "never"}, [], 0) == close(100)
