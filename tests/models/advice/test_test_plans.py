"""Test advice against the record: wear, the real turns, dismissals and the alerts on them."""

from datetime import timedelta

from relwatch.adapters.messages.results import document
from relwatch.models.alerts.signs import of_assessment
from relwatch.models.assessment.assessor import Options
from relwatch.models.planning.schedule import schedule
from tests.support.advice import due_h, only
from tests.support.ageing import weibull
from tests.support.plans import known
from tests.support.plants import START, assessed, at, close, event, one_system, part, solved

YEAR = {"interval": "8760 h"}


def valve(rate=1e-6, **test):
    return part(rate, 8, coverage=0, test=YEAR | test)


def aiming(content, limit):
    content["systems"]["s"]["target"] = {"pfd": limit}
    return content


def assessment(content, events, hours):
    _, assessor, record = known(content, events, hours)
    return assessor.assess(record, Options(draws=0))


def dismissal(hours, advice):
    return event(hours, "decision", "", recommendation=advice["id"], decision="dismiss")


def test_a_new_part_that_wears_is_judged_on_its_long_run():
    def plant(hours):
        unit = {"mechanisms": {"w": {"life": weibull(3, 80_000)}}, "repair_time": "8 h"}
        unit |= {"coverage": 0, "test": {"interval": f"{hours} h"}, "in_service": at(0)}
        return aiming(one_system({"A": unit}, "A"), 0.01)

    def result(hours):
        return document(assessment(plant(hours), [], 100))

    hours = only(result(8760), "test_interval")["figures"]["longest_interval_h"]
    verdicts = [result(own)["systems"]["s"]["target"]["met"] for own in (hours, 1.02 * hours)]
    assert verdicts == [True, False]


def test_the_interval_holds_for_tests_that_are_staggered_on_paper_only():
    pair = {"A": valve(5e-6), "B": valve(5e-6, first="4380 h")}
    content = aiming(one_system(pair, {"all": ["A", "B"]}), 1e-3)
    advice = only(assessed(content, [event(8760, "test", n) for n in "AB"], 9000), "test_interval")
    together = valve(5e-6, interval=f"{advice['figures']['longest_interval_h']} h")
    figure = solved(one_system(dict.fromkeys("AB", together), {"all": ["A", "B"]}))
    assert 0.97e-3 < figure["unavailability"]["point"] <= 1e-3
    assert "on record" in advice["evidence"][-1]


def test_tests_hours_apart_stay_so_in_the_staggering_and_at_a_shorter_interval():
    def plant(hours):
        test = {"interval": f"{hours} h", "duration": "4 h"}
        pair = {"A": valve(**test), "B": valve(**test, first=f"{hours + 8} h")}
        return aiming(one_system(pair, {"all": ["A", "B"]}), 6e-6)

    result = assessed(plant(8760), [event(8760, "test"), event(8768, "test", "B")], 9000)
    before = only(result, "stagger_tests")["figures"]["before"]
    assert before == close(result["systems"]["s"]["unavailability"]["point"], 1e-6)
    hours = only(result, "test_interval")["figures"]["longest_interval_h"]
    assert [solved(plant(own))["target"]["met"] for own in (hours, 1.02 * hours)] == [True, False]


def test_each_test_that_a_staggering_adds_is_scheduled():
    content = one_system({n: valve(duration="4 h") for n in "ABC"}, {"all": list("ABC")})
    assert only(assessed(content, [], 100), "stagger_tests")["job"] is None
    found = assessment(content | {"upkeep": {"lookahead": "6000 h"}}, [], 100)
    jobs = schedule(found.situation, found.advice.recommendations).jobs
    ends = [(own.action, own.component, (own.end - START) / timedelta(hours=1)) for own in jobs]
    assert ends == [("stagger_tests", "C", 2920), ("stagger_tests", "B", 5840)]
    assert len({own.id for own in jobs}) == 2


def test_a_dismissed_test_is_open_again_at_its_next_turn():
    content = one_system({"A": valve()}, "A")
    advice = only(assessed(content, [], 8500), "test")
    for decided_h, turn_h in ((8500, 17_520), (18_000, 26_280)):
        events = [dismissal(decided_h, advice)]
        found = [only(assessed(content, events, turn_h + d), "test") for d in (-1, 0)]
        assert [(own["status"], due_h(own)) for own in found] == [
            ("dismissed", 8760),
            ("open", 8760),
        ]


def test_a_dismissed_stress_is_open_again_in_a_new_episode_but_not_after_a_gap():
    heat = {"signal": "air", "reference": "40 °C", "activation_energy": {"fixed": "0.7 eV"}}
    content = {"components": {"C": part(1e-4, 8, stress={"temperature": heat})}}

    def advice(meanwhile, *more):
        values = {h: meanwhile if 50 <= h < 100 else 60 for h in range(150)}
        air = [
            event(h, "reading", "", signal="air", value=v, unit="°C")
            for h, v in values.items()
            if v
        ]
        return only(assessed(content, [*air, *more], 149), "remove_stress")

    early, late = (dismissal(hours, advice(60)) for hours in (40, 140))
    assert [advice(v, early)["status"] for v in (60, None, 40)] == [
        "dismissed",
        "dismissed",
        "open",
    ]
    assert advice(40, late)["status"] == "dismissed"


def test_an_overdue_test_puts_the_target_at_risk_and_the_end_of_a_cycle_does_not():
    def raised(hours):
        found = assessment(aiming(one_system({"A": valve()}, "A"), 6e-3), [], hours)
        signs = of_assessment(found, timedelta(days=7))
        return [own.summary for own in signs if own.kind == "target_at_risk"]

    assert raised(8000) == raised(8800) == []
    assert "Tests are overdue: A." in raised(12_000)[0]


def test_a_worn_part_puts_the_target_at_risk():
    unit = {"mechanisms": {"w": {"life": weibull(4, 10_000)}}, "repair_time": "20 h"}
    content = aiming(one_system({"A": unit | {"in_service": at(0)}}, "A"), 5e-3)
    signs = of_assessment(assessment(content, [], 12_000), timedelta(days=7))
    assert "forecast to miss" in next(own.summary for own in signs if own.kind == "target_at_risk")


def test_the_costs_of_a_fan_do_not_put_an_overdue_trip_test_last():
    fan = {"life": weibull(3, 10_000), "repair_time": "1 h", "costs": {"failure": 50}}
    ranked = assessed(one_system({"V": valve(), "F": fan}, "V"), [], 12_000)["recommendations"]
    assert [own["action"] for own in ranked[:2]] == ["test", "replace"]
