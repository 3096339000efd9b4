"""What field failures teach, and the life that is left, against closed forms and plain sampling."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import relwatch
from relwatch.models.plant.priors import rate_from_error_factor
from tests.support import ageing
from tests.support.ageing import assessed, spells, weibull, worn
from tests.support.plants import at, close, event, one_system, plant_of

ALPHA = rate_from_error_factor(1, 3).shape
LEARNED = {"life": weibull(2, 1000), "error_factor": 3}
UNEQUAL = {"in": {"light": weibull(1.5, 4000), "heavy": weibull(3, 1000)}}


def failures(*hours, component="A", **more):
    pairs = [(event(h, "failure", component, **more), event(h, "repair", component)) for h in hours]
    return [own for pair in pairs for own in pair]


def wear_of(component, events, hours, plant=(), **options):
    result = assessed({"components": {"A": component}, **dict(plant)}, events, hours, **options)
    return result["components"]["A"]["wear"]


def test_failures_update_the_factor_and_the_life_that_is_left():
    found = wear_of(worn({"m": LEARNED}, 1), failures(400, 900, 1200), 1700, horizon_h=200)
    shape, rate = ALPHA + 3, ALPHA + 0.4**2 + 0.5**2 + 0.3**2 + 0.5**2
    factor = found["mechanisms"]["m"]["factor"]
    assert factor["mean"] == close(shape / rate)
    assert factor["p95"] == close(stats.gamma.ppf(0.95, shape) / rate)
    assert 1 - found["failure_probability"] == close((rate / (rate + 0.7**2 - 0.5**2)) ** shape)
    for key, failed in (("p05", 0.05), ("p50", 0.5), ("p95", 0.95)):
        spent = rate * ((1 - failed) ** (-1 / shape) - 1)
        assert found["remaining_life_h"][key] == close(1000 * (0.25 + spent) ** 0.5 - 500, 1e-5)
    mean_h, _ = integrate.quad(
        lambda t: math.exp(shape / rate * (0.25 - (t / 1000) ** 2)), 500, 9e3
    )
    assert found["remaining_life_h"]["point"] == close(mean_h, 1e-7)


def test_a_cause_names_the_mechanism_and_a_failure_without_one_is_shared_out_by_bayes():
    component = worn({"m": LEARNED}, 1, failure_rate={"gamma": {"shape": 2, "exposure": "2000 h"}})
    named = wear_of(component, failures(800, cause="M"), 800)["mechanisms"]
    assert (named["m"]["failures"], named["random"]["failures"]) == (1, 0)
    found = wear_of(component, failures(800), 800)["mechanisms"]
    # The posterior of both factors on a grid: the priors, survival, and the sum of the hazards.
    a, b = np.meshgrid(*[np.linspace(1e-4, 25, 1500)] * 2)
    density = stats.gamma.pdf(a, ALPHA, scale=1 / ALPHA) * stats.gamma.pdf(b, 2, scale=1 / 2)
    density *= np.exp(-a * 0.64 - b * 0.8) * (a * 2 * 0.8 / 1000 + b / 1000)
    assert found["m"]["factor"]["mean"] == close(np.average(a, weights=density), 1e-3)
    assert found["random"]["factor"]["mean"] == close(np.average(b, weights=density), 1e-3)


def test_like_components_share_what_they_learn_as_their_pooling_says():
    def factors(pooling):
        plant = {
            "types": {"pump": worn({"m": LEARNED}, 1, pooling=pooling)},
            "components": {"P": {"type": "pump", "count": 3}},
        }
        result = assessed(plant, failures(*range(100, 1000, 100), component="P1"), 1000)
        return [
            own["wear"]["mechanisms"]["m"]["factor"]["mean"]
            for own in result["components"].values()
        ]

    alone, full, partial = factors("none"), factors("full"), factors("partial")
    assert alone[:2] == [close((ALPHA + 9) / (ALPHA + 0.1)), close(ALPHA / (ALPHA + 1))]
    assert full == [close((ALPHA + 9) / (ALPHA + 2.1))] * 3
    assert alone[1] < partial[1] < full[1] < partial[0]


def test_the_interval_of_remaining_life_holds_nine_in_ten_simulated_lives():
    draw, events, lives_h, size = np.random.default_rng(1), [], [], 400
    for number in range(1, size + 1):
        scale_h, now = 1000 / draw.gamma(ALPHA, 1 / ALPHA) ** 0.5, 0.0
        while (now := now + scale_h * draw.weibull(2)) < 3000:
            events += failures(now, component=f"P{number}")
        lives_h.append(now - 3000)
    plant = {"components": {"P": worn({"m": LEARNED}, 0, count=size)}}
    result = assessed(plant, events, 3000)["components"].values()
    for key, share in (("p05", 0.05), ("p50", 0.5), ("p95", 0.95)):
        below = np.mean(
            lives_h < np.array([own["wear"]["remaining_life_h"][key] for own in result])
        )
        assert abs(below - share) < 3 * math.sqrt(share * (1 - share) / size)


def b10_h(duty, mechanism=UNEQUAL, **plant):
    return wear_of(worn({"m": mechanism}, duty=duty), [], 0, plant)["b10_h"]


def test_shares_a_fast_schedule_and_a_load_profile_give_the_life_of_the_wear_equation():
    def pace(hazard):
        laws = ((0.75, 1.5, 4000), (0.25, 3, 1000))
        return 1 / sum(f * b / scale * hazard ** (1 - 1 / b) for f, b, scale in laws)

    expected, _ = integrate.quad(pace, 0, -math.log(0.9))
    assert b10_h({"default": "light", "shares": {"light": 0.75, "heavy": "25 %"}}) == close(
        expected, 1e-5
    )
    schedule = spells([("light", 0.003), ("heavy", 0.001)])
    assert b10_h({"default": "light", "schedule": schedule}) == close(expected, 1e-4)
    rules = [{"use": "heavy", "when": {"reading": "load", "above": 80}}]
    profiles = {"load": {"every": "1 s", "values": [10, 20, 90, 30]}}
    assert b10_h({"default": "light", "rules": rules}, profiles=profiles) == close(expected, 1e-4)


def test_derating_still_happens_long_after_a_profile_has_been_folded_into_shares():
    rules = [
        {"use": "light", "when": {"wear": "m", "above": 0.04}},
        {"use": "heavy", "when": {"reading": "load", "above": 80}},
    ]
    mechanism = {"in": {"light": weibull(2, 4000), "heavy": weibull(2, 1000)}}
    profiles = {"load": {"every": "1 s", "values": [10, 90]}}
    expected = 0.2 / (0.5 / 4000 + 0.5 / 1000) + 4000 * (math.sqrt(-math.log(0.9)) - 0.2)
    found = b10_h({"default": "light", "rules": rules}, mechanism, profiles=profiles)
    assert found == close(expected, 1e-5)


def test_a_dwell_that_is_long_beside_the_profile_still_sets_the_shares():
    rules = [{"use": "on", "when": {"reading": "load", "above": 1}, "min_dwell": "99.5 min"}]
    profiles = {"load": {"steps": [{"value": 2, "for": "1 s"}, {"value": 0, "for": "59 s"}]}}
    mechanism = {"in": {"off": weibull(1, 1000)}}
    found = b10_h({"default": "off", "rules": rules}, mechanism, profiles=profiles)
    assert found == close(-math.log(0.9) * 1000 * 200, 0.01)


def test_without_memory_spells_that_repeat_are_a_constant_rate():
    mechanism = {"in": {"on": weibull(2, 100)}, "memory": "enabling"}
    duty = {"default": "off", "schedule": spells([("on", 0.05), ("off", 0.2), ("on", 0.05)])}
    assert b10_h(duty, mechanism) == close(-math.log(0.9) / 1e-6 * 0.3, 1e-3)


def test_a_dated_schedule_goes_on_from_where_it_stands():
    steps = spells([("off", 300), ("on", 700)])
    duty = {"default": "off", "schedule": steps, "since": at(-2100)}
    component = worn({"m": {"in": {"on": weibull(1, 1000)}}}, duty=duty)
    found = wear_of(component, [], 0, horizon_h=950)
    assert -math.log1p(-found["failure_probability"]) == close(0.7)
    assert wear_of(component, [], 0, horizon_h=199)["failure_probability"] == 0


def test_with_no_plan_the_forecast_goes_on_in_the_shares_of_the_last_30_days():
    events = [
        event(h, kind)
        for day in range(1000, 2000, 24)
        for h, kind in ((day, "stop"), (day + 18, "start"))
    ]
    found = wear_of(worn({"m": {"life": weibull(1, 1000)}}), events, 1960, horizon_h=400)
    assert found["recent_shares"] == {"running": close(0.25), "stopped": close(0.75)}
    assert -math.log1p(-found["failure_probability"]) == close(0.1)


def test_recent_readings_are_played_again_where_a_rule_waits_for_an_age():
    rules = [
        {"use": "off", "when": {"older_than": "300 h"}},
        {"use": "on", "when": {"reading": "load", "above": 1}},
    ]
    component = worn(
        {"m": {"in": {"on": weibull(1, 1000)}}}, duty={"rules": rules, "default": "off"}
    )
    events = [event(h, "reading", signal="load", value=h % 4) for h in range(100)]
    found = wear_of(component, events, 100, horizon_h=5000)
    assert -math.log1p(-found["failure_probability"]) == close(0.1)


def rate_of(plant):
    return relwatch.solve(plant_of(plant), draws=0, method="exact")["components"]["A"][
        "failure_rate"
    ]


@pytest.mark.parametrize(("renewal", "within"), [(1, 1e-7), (0.75, 0.01), (0.3, 0.03)])
def test_the_equivalent_rate_is_that_of_a_long_sampled_sequence_of_repairs(renewal, within):
    ages, total_h, draw = np.zeros(20_000), 0.0, np.random.default_rng(2)
    for number in range(60):
        failed_at = 1000 * np.sqrt((ages / 1000) ** 2 + draw.exponential(size=len(ages)))
        total_h += (failed_at - ages).mean() * (number >= 30)
        ages = (1 - renewal) * failed_at
    expected = 1 / (1000 * math.gamma(1.5)) if renewal == 1 else 30 / total_h
    plant = ageing.degree_of_renewal({"b": 2, "T_h": 1000}, renewal, repair_h=1)
    assert rate_of(plant)["mean"] == close(expected, within)


def test_a_constant_rate_keeps_its_prior_beside_a_mechanism_that_never_acts():
    never = {"m": {"life": weibull(2, 1000, delay="1e8 h")}}
    plain = {"failure_rate": {"mean": "1e-3/h", "error_factor": 4}, "repair_time": "1 h"}
    found, expected = (
        rate_of(one_system({"A": o}, "A")) for o in (plain | {"mechanisms": never}, plain)
    )
    assert found == {key: close(value, 1e-6) for key, value in expected.items()}
