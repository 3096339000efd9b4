import math
from random import Random

import pytest
from scipy.optimize import brentq

from relwatch.models.errors import InputError
from tests.support.plain_chain import PlainPlant, Unit, random_plant
from tests.support.plans import ChainWithOutage, what_if
from tests.support.plants import assessed, at, close, event, one_system, part

RATE, REPAIR_H = 2e-3, 20
PAIR = one_system({"A": part(1e-3, 10), "B": part(RATE, REPAIR_H)}, {"all": ["A", "B"]})
VOTE = {"at_least": 2, "of": ["U0", "U1", "U2"]}


def down_h(hours, rate=RATE, repair_h=REPAIR_H):
    """Of one repaired component that is up at the start."""
    speed = rate + 1 / repair_h
    return rate / speed * (hours + math.expm1(-speed * hours) / speed)


def of(content, events=(), hours=0, **words):
    return what_if(content, events, hours, **words)["systems"]["s"]


@pytest.mark.parametrize("method", ["exact", "markov-cuts"])
def test_with_one_of_a_pair_out_the_system_is_the_other(method):
    result = of(PAIR, out=["A"], duration="50 h", horizon_h=50, method=method)
    assert result["method"] == method
    assert result["scenario"]["downtime_h"]["point"] == close(down_h(50), 1e-8)
    assert result["scenario"]["unreliability"]["point"] == close(-math.expm1(-RATE * 50), 1e-8)
    assert (result["new_single_points"], result["goes_down"]) == (["B"], False)
    curve = result["scenario"]["curve"]
    speed = RATE + 1 / REPAIR_H
    expected = [-RATE / speed * math.expm1(-speed * time) for time in curve["time_h"]]
    assert curve["unavailability"] == pytest.approx(expected, abs=1e-10)


def plain_cases():
    for seed in range(6):
        yield random_plant(Random(seed), 3, tests=seed % 2), VOTE, lambda down: len(down) >= 2
    units = {name: Unit(4e-3, 15) for name in VOTE["of"]}
    spares = PlainPlant(units, crews=[(VOTE["of"], 1)], standby=(VOTE["of"], 0.2, 0.9))
    yield spares, {"all": VOTE["of"]}, lambda down: len(down) == 3


@pytest.mark.parametrize(("plant", "logic", "is_down"), list(plain_cases()))
def test_a_later_outage_agrees_with_a_plain_chain(plant, logic, is_down):
    """With crews, shocks, shared load, hidden failures, tests and cold spares."""
    result = of(plant.file(logic), out=["U0"], start=at(60), duration="70 h", horizon_h=250)
    held = ChainWithOutage(plant, is_down, ["U0"], 60, 130)
    usual = ChainWithOutage(plant, is_down, [], 0, 0)
    for side, chain in (("scenario", held), ("baseline", usual)):
        assert result[side]["downtime_h"]["point"] == close(chain.run(250), 1e-6)
        assert result[side]["unreliability"]["point"] == close(chain.run(250, True), 1e-6)
    assert result["added_downtime_h"]["point"] == close(held.run(130) - usual.run(130), 1e-6)
    added = 1 - (1 - held.run(130, True)) / (1 - usual.run(130, True))
    assert result["added_failure_probability"]["point"] == close(added, 1e-6)


def test_the_allowed_time_is_where_the_added_risk_meets_the_budget():
    perfect = one_system({"A": part(0.0, 10), "B": part(RATE, REPAIR_H)}, {"all": ["A", "B"]})
    budget = of(perfect, out=["A"], duration="8 h", budget="1 %")["budget"]
    assert budget["allowed_h"] == close(-math.log1p(-0.01) / RATE, 1e-4)
    assert (budget["figure"], budget["met"]) == ("failure_probability", False)
    budget = of(perfect, out=["A"], duration="8 h", budget="2 h")["budget"]
    assert budget["allowed_h"] == close(brentq(lambda h: down_h(h) - 2, 1, 1e3), 1e-4)
    assert (budget["met"], budget["beyond_search"]) == (True, False)
    budget = of(perfect, out=["A"], duration="8 h", budget="1 y")["budget"]
    assert (budget["allowed_h"], budget["beyond_search"]) == (8760, True)


def test_the_default_budget_is_what_the_target_leaves_in_a_year():
    long_run = 1e-2 / (1 + 1e-2) * 4e-2 / (1 + 4e-2)

    def budget(target):
        system = {"fails_when": {"all": ["A", "B"]}, "target": target}
        return of(PAIR | {"systems": {"s": system}}, out=["A"], duration="8 h")["budget"]

    assert budget({"availability": 0.999})["limit"] == close((1e-3 - long_run) * 8760)
    assert budget(None)["limit"] == close(long_run * 876)
    missed = budget({"availability": 0.9999})
    assert (missed["limit"], missed["met"], missed["allowed_h"]) == (0, False, 0)
    frequency = 1e-3 / 1.01 * 0.04 / 1.04 + 2e-3 / 1.04 * 0.01 / 1.01
    spare = (1e-4 - frequency / (1 - long_run)) * 8760
    assert budget({"pfh": "1e-4/h"})["limit"] == close(-math.expm1(-spare))


def test_it_counts_what_is_down_now_for_as_long_as_that_is_likely():
    failed = [event(90, "failure", "B")]
    now = of(PAIR, failed, 100, out=["A"], duration="8 h", budget="1e-3")
    assert (now["goes_down"], now["counted_down"]) == (True, ["B"])
    assert now["added_failure_probability"]["point"] == close(1)
    assert (now["budget"]["met"], now["budget"]["allowed_h"]) == (False, 0)
    speed = RATE + 1 / REPAIR_H
    expected = down_h(8) - math.expm1(-speed * 8) / speed
    within = of(PAIR, failed, 100, out=["A"], duration="8 h", horizon_h=8)
    assert within["scenario"]["downtime_h"]["point"] == close(expected, 1e-8)
    later = of(PAIR, failed, 100, out=["A"], start="20 d", duration="8 h")
    assert (later["goes_down"], later["counted_down"]) == (False, [])
    assert later["new_single_points"] == ["B"]


def test_a_system_that_is_down_has_no_added_probability_but_added_downtime():
    failed = [event(90, "failure", name) for name in "AB"]
    result = of(PAIR, failed, 100, out=["A"], duration="30 h", budget="1e-3")
    assert result["added_failure_probability"]["point"] is None
    assert result["budget"]["met"] is None
    assert result["added_downtime_h"]["point"] > 1
    assert any("down now" in told for told in result["notes"])


def test_a_partner_that_may_have_failed_unseen_counts_from_its_last_test():
    hidden = part(1e-4, 0, coverage=0, test={"interval": "8760 h"})
    content = one_system({"A": part(0.0, 10), "B": hidden}, {"all": ["A", "B"]})
    result = of(content, [event(1000, "test", "B")], 3000, out=["A"], duration="10 h")
    expected = 10 - (math.exp(-0.2) - math.exp(-0.201)) / 1e-4
    assert result["added_downtime_h"]["point"] == close(expected, 1e-8)


LEARNING = {
    "types": {"pump": {"failure_rate": "1e-3/h", "repair_time": {"fixed": "20 h"}}},
    "components": {"A": {"type": "pump"}, "B": {"type": "pump"}, "C": part(1e-3, 5)},
    "systems": {"s": {"fails_when": "A"}, "other": {"fails_when": "C"}},
}
FAILURES = [
    event(hours + offset, kind)
    for hours in range(100, 4000, 100)
    for offset, kind in ((0, "failure"), (20, "repair"))
]


def test_the_baseline_is_the_assessments_forecast():
    forecast = assessed(LEARNING, FAILURES, 4000, draws=50)["systems"]["s"]["forecast"]
    result = of(LEARNING, FAILURES, 4000, draws=50, out=["A"], duration="8 h")
    for figure in ("mean_unavailability", "unreliability"):
        assert result["baseline"][figure] == pytest.approx(forecast[figure], rel=1e-7)


@pytest.mark.parametrize(
    ("change", "rate_of"),
    [
        ("types.pump.failure_rate=x2", lambda learned: 2 * learned),
        ("components.A.failure_rate = x0.5", lambda learned: learned / 2),
        ("types.*.failure_rate=3e-3/h", lambda _: 3e-3),
        ("types.pump.failure_rate=1e-3/h", lambda _: 1e-3),
    ],
)
def test_a_changed_rate_is_in_force_however_much_data_there_is(change, rate_of):
    learned = assessed(LEARNING, FAILURES, 4000)["components"]["A"]["failure_rate"]["point"]
    assert learned > 5e-3
    systems = what_if(LEARNING, FAILURES, 4000, changes=[change])["systems"]
    assert list(systems) == ["s"]
    rate, scenario = rate_of(learned), systems["s"]["scenario"]
    assert scenario["downtime_h"]["point"] == close(down_h(720, rate), 1e-7)
    assert scenario["long_run_unavailability"]["point"] == close(20 * rate / (1 + 20 * rate))


def test_draws_are_paired_so_a_worse_rate_is_worse_in_every_one():
    result = of(LEARNING, draws=200, changes=["types.pump.failure_rate=x1.01"], budget="0 h")
    assert result["added_downtime_h"]["p05"] > 0
    assert result["budget"]["probability_met"] == 0


def test_a_changed_test_interval_and_coverage():
    valve = part(1e-5, 0, coverage=0.5, test={"interval": "$outage"})
    content = one_system({"V": valve}, "V", parameters={"outage": "1 y"})

    def long_run(*changes):
        return of(content, changes=changes)["scenario"]["long_run_unavailability"]["point"]

    def expected(exposure):
        return 1 + math.expm1(-exposure) / exposure

    assert long_run("outage=2 y") == close(expected(0.5e-5 * 17520), 1e-7)
    assert long_run("components.V.coverage=0.9") == close(expected(0.1e-5 * 8760), 1e-7)
    assert long_run("1 - components.V.coverage=x0.5", "outage=x3") == close(
        expected(0.25e-5 * 3 * 8760), 1e-7
    )


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ({}, "say what to take"),
        ({"out": ["A"]}, 'needs "for"'),
        ({"out": ["a"], "duration": "1 h"}, 'Did you mean "A"'),
        ({"out": ["A"], "duration": "8"}, "has no unit"),
        ({"out": ["A"], "duration": "0 h"}, "between 1 s and 10 y"),
        ({"out": ["A"], "duration": "1 h", "start": at(-5)}, "is before"),
        ({"out": ["A"], "duration": "1 h", "start": "soon"}, "is no time"),
        ({"out": ["A"], "duration": "1 h", "budget": "2"}, "is neither"),
        ({"out": ["A"], "duration": "1 h", "budget": "nan"}, "is neither"),
        ({"out": ["A"], "duration": "1 h", "system": "t"}, "is no system"),
        ({"changes": ["components.A.repair_time"]}, "is not NAME=VALUE"),
        ({"changes": ["components.A.repairtime=1 h"]}, 'mean "components.A.repair_time"'),
        ({"changes": ["components.A.repair_time=4"]}, "has no unit"),
        ({"changes": ["components.A.repair_time=x0"]}, "factor"),
        ({"changes": ["*.A.repair_time=x2", "*.repair_time=x3"]}, "set twice"),
        ({"changes": ["*.repair_time=x2"], "start": "1 d"}, "holds from now"),
    ],
)
def test_bad_words_are_told_apart(words, told):
    with pytest.raises(InputError, match=told):
        what_if(PAIR, **words)


def worn_partner(repair_time):
    life = {"life": {"weibull": {"shape": 3, "scale": "5000 h"}}, "error_factor": 1}
    worn = {"repair_time": repair_time, "mechanisms": {"wear": life}}
    return one_system({"A": part(0.0, 10), "B": worn}, {"all": ["A", "B"]})


@pytest.mark.parametrize(
    ("repair_time", "start_h", "exposed_from_h"),
    [("never", 0, 1000), ("never", 500, 1000), ({"fixed": "1 s"}, 500, 1500)],
)
def test_a_partner_that_wears_counts_at_its_age_then(repair_time, start_h, exposed_from_h):
    words = {"out": ["A"], "start": f"{start_h} h", "duration": "20 h", "budget": "5 %"}
    result, before = of(worn_partner(repair_time), hours=1000, **words), (exposed_from_h / 5e3) ** 3
    expected = -math.expm1(before - ((1020 + start_h) / 5e3) ** 3)
    assert result["added_failure_probability"]["point"] == close(expected, 1e-4)
    age_h = 5e3 * (before - math.log1p(-0.05)) ** (1 / 3)
    assert result["budget"]["allowed_h"] == close(age_h - 1000 - start_h, 1e-4)


def test_the_long_run_of_a_part_that_wears_is_that_of_its_mean_life():
    content = worn_partner({"fixed": "10 h"}) | {"systems": {"s": {"fails_when": "B"}}}
    result = of(content, hours=1000, changes=["components.B.repair_time=x2"])
    life_h = 5e3 * math.gamma(4 / 3)
    assert result["baseline"]["long_run_unavailability"]["point"] == close(10 / (10 + life_h), 1e-4)
    assert result["scenario"]["long_run_unavailability"]["point"] == close(20 / (20 + life_h), 1e-4)
    longer = of(content, hours=1000, changes=["*.scale=x2"])["scenario"]
    assert longer["long_run_unavailability"]["point"] == close(10 / (10 + 2 * life_h), 1e-4)
    spent = (1720 / 1e4) ** 3 - (1000 / 1e4) ** 3
    assert longer["unreliability"]["point"] == close(-math.expm1(-spent), 1e-4)
