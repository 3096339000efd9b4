"""The three-part rate, against its formulas worked by hand."""

import math

import numpy as np
import pytest

import relwatch
from tests.support.known_truth import outages
from tests.support.plants import assessed, close, event, one_system, plant_of, solved

HEAT = {"signal": "t", "reference": "40 °C", "activation_energy": {"fixed": "0.7 eV"}}
UNIT = {"failure_rate": "1e-4/h", "repair_time": "0 h", "drift": "none"}


def arrhenius(celsius, energy=0.7):
    return np.exp(energy * 11604.518 * (1 / 313.15 - 1 / (celsius + 273.15)))


def reading(hours, value, component="A", signal="t", **more):
    return event(hours, "reading", component, signal=signal, value=value, **more)


def one(events, hours, stress=None, plant=None, **keys):
    unit = UNIT | {"stress": stress or {"temperature": HEAT}} | keys
    result = assessed({"components": {"A": unit}, **(plant or {})}, events, hours)
    return result["components"]["A"] | {"warnings": result["warnings"]}


def test_the_factor_is_integrated_and_not_taken_at_the_mean_temperature():
    own = one([reading(n / 4, 100 if n % 4 == 0 else 20) for n in range(400)], 100)
    factor = (arrhenius(100) + 3 * arrhenius(20)) / 4
    assert factor > 10 * arrhenius(40)
    parts = own["rate_parts"]
    assert parts["expected_failures"] == close(1e-2 * factor)
    assert (parts["stress"]["temperature"]["factor"], parts["stress"]["temperature"]["value"]) == (
        close(factor),
        close(40),
    )
    assert own["failure_rate"]["point"] == close(1e-4 * factor * 0.5 / (0.5 + 1e-2 * factor))


def test_hourly_summaries_of_a_restless_signal_lose_next_to_nothing():
    values = 60 + np.random.default_rng(0).normal(0, 5, 1200)
    own = one([reading(n / 60, value) for n, value in enumerate(values.tolist())], 20)
    assert own["rate_parts"]["expected_failures"] == close(20e-4 * arrhenius(values).mean(), 1e-3)


@pytest.mark.parametrize(("value", "unit"), [(60, None), (140, "°F"), (333.15, "K"), (60, "degC")])
def test_readings_are_converted(value, unit):
    own = one([reading(0, value, unit=unit)], 1)
    assert own["rate_parts"]["stress"]["temperature"]["factor"] == close(arrhenius(60))


def test_a_signal_can_state_the_unit_of_bare_readings():
    own = one(
        [reading(0, 140), reading(1, 60, unit="°C")], 2, plant={"signals": {"t": {"unit": "F"}}}
    )
    assert own["rate_parts"]["expected_failures"] == close(2e-4 * arrhenius(60))


@pytest.mark.parametrize(
    ("later", "source", "hot_h"),
    [
        ([], "stale", 2),
        ([reading(1, 850), reading(9, 850)], "implausible", 1),
        ([reading(9, 60, unit="bar")], "implausible", 2),
    ],
)
def test_an_untrusted_reading_falls_back_to_the_reference_and_says_so(later, source, hot_h):
    own = one([reading(0, 60), *later], 10)
    now = own["rate_parts"]["stress"]["temperature"]
    assert (now["source"], now["factor"], now["value"]) == (source, 1, close(40))
    assert own["rate_parts"]["expected_failures"] == close(
        1e-4 * (hot_h * (arrhenius(60) - 1) + 10)
    )
    assert source in own["warnings"][0]


def test_one_sensor_serves_many_and_a_components_own_comes_first():
    unit = UNIT | {"stress": {"temperature": HEAT}}
    named = UNIT | {"stress": {"temperature": HEAT | {"of": "cabinet"}}}
    readings = [reading(0, 50, None), reading(0, 70), reading(0, 30, "cabinet")]
    result = assessed({"components": {"A": unit, "B": unit, "C": named}}, readings, 1)
    found = [own["rate_parts"]["stress"]["temperature"] for own in result["components"].values()]
    assert [own["value"] for own in found] == close([70, 50, 30])
    assert result["warnings"] == []


def test_all_the_parts_as_designed():
    stress = {
        "temperature": {
            "value": "70 °C",
            "reference": "55 °C",
            "activation_energy": {"fixed": "0.3 eV"},
            "share": 0.9,
            "second_energy": "0.7 eV",
        },
        "voltage": {
            "value": "27 V",
            "reference": "15 V",
            "rated": "30 V",
            "exponent": 3,
            "coefficient": 1.4,
        },
        "current": {
            "value": "800 mA",
            "reference": "0.5 A",
            "rated": "1 A",
            "exponent": 8,
            "coefficient": 1.4,
        },
        "duty": {"share": 0.25, "idle": 0.1, "standstill": "20 °C"},
    }
    damp = {"value": 80, "min": 10, "nominal": 50, "max": 90, "weight": "medium"}
    keys = {"preconditioning": {"transport": "high", "storage": 0.05}, "influences": {"damp": damp}}
    unit = {"failure_rate": {"fixed": "1e-6/h"}, "repair_time": {"fixed": "10 h"}, "stress": stress}

    def heat(celsius):
        mixed = [0.9 * arrhenius(own, 0.3) + 0.1 * arrhenius(own) for own in (celsius, 55)]
        return mixed[0] / mixed[1]

    electrical = math.exp(1.4 * (0.9**3 - 0.5**3)) * math.exp(1.4 * (0.8**8 - 0.5**8))
    duty = 0.25 + 0.1 * heat(20) / heat(70) * 0.75
    rate = 1e-6 * 1.35 * heat(70) * electrical * duty + 1e-7 * 0.5 * 0.75
    plant = one_system({"A": unit | keys}, "A")
    assert solved(plant)["unavailability"]["point"] == close(10 * rate / (1 + 10 * rate))
    own = assessed(plant, [], 100)["components"]["A"]
    parts = own["rate_parts"]
    factors = math.prod(each["factor"] for each in parts["stress"].values()) * parts["duty"]
    modelled = (
        parts["prior"] * parts["preconditioning"] * factors + parts["stress"]["damp"]["added_rate"]
    )
    assert parts["field_factor"] * modelled == close(rate) == own["failure_rate"]["point"]


def runs(start, end, hours=10, every=40):
    return [
        event(h + gap, kind)
        for h in range(start, end, every)
        for gap, kind in ((0, "start"), (hours, "stop"))
    ]


def test_running_hours_are_the_exposure():
    events = [*runs(0, 1000), event(205, "failure"), event(205, "repair")]
    own = assessed({"components": {"A": UNIT}}, events, 1000)["components"]["A"]
    assert (own["uptime_h"], own["exposure_h"]) == (1000, close(250))
    assert own["failure_rate"]["point"] == close(1.5 / (5000 + 250))
    assert own["predicted_failures"]["point"] == close(1.5 / 5250 * 720 / 4, 0.25)
    assert "per running hour" in own["notes"][-1]
    duty = one(events, 1000, {"duty": {"share": 0.25, "idle": 0.2}})
    assert duty["failure_rate"]["point"] == close(0.4 * 1.5 / (5000 + 400))


def test_a_first_stop_does_not_erase_the_years_before_it():
    own = assessed({"components": {"A": UNIT}}, [event(20_000, "stop")], 20_002)["components"]["A"]
    assert own["exposure_h"] == close(20_000, 1e-3)


def test_an_idle_month_hardly_moves_the_duty():
    events = [event(0, "start"), event(40_000, "stop"), event(40_500, "failure")]
    own = one(events, 40_800, {"duty": {"share": 0.9}})
    assert own["rate_parts"]["duty"] == close(0.98, 0.01)
    assert "no start since" in own["notes"][-1]


def test_the_present_stress_is_that_of_the_running_hours():
    readings = [reading(h, 70 if h % 24 < 8 else 20) for h in range(240)]
    own = one([*runs(0, 240, 8, 24), *readings], 240)
    assert own["rate_parts"]["stress"]["temperature"]["factor"] == close(arrhenius(70))


def test_a_sensor_that_is_newer_than_the_record_does_not_count_its_heat_twice():
    late, always = (one([reading(h, 70) for h in range(start, 500)], 500) for start in (450, 0))
    assert late["failure_rate"] == {key: close(own) for key, own in always["failure_rate"].items()}
    assert late["warnings"] == []


def test_a_signal_that_is_sent_too_seldom_draws_a_warning():
    assert (
        'raise its "stale_after"'
        in one([reading(24 * n, 70) for n in range(9)], 193)["warnings"][0]
    )


def test_a_hot_cabinet_is_found_and_its_activation_energy_learned():
    random, hours, names = np.random.default_rng(1), 20_000, [f"C{n}" for n in range(12)]
    heat = {
        "signal": "t",
        "reference": "40 °C",
        "activation_energy": {"mean": "0.4 eV", "sd": "0.3 eV"},
    }
    plant = {
        "signals": {"t": {"stale_after": "1000 h"}},
        "types": {"card": {"failure_rate": "2e-4/h", "repair_time": "2 h"}},
        "components": {
            name: {"type": "card", "stress": {"temperature": heat | {"of": f"cabinet-{n % 3}"}}}
            for n, name in enumerate(names)
        },
    }
    celsius = [35, 40, 62]
    events = [
        reading(h, celsius[n], f"cabinet-{n}") for n in range(3) for h in range(0, hours, 500)
    ]
    for n, name in enumerate(names):
        for start, end in outages(random, 2e-4 * arrhenius(celsius[n % 3], 0.8), 2, hours):
            events += [event(start, "failure", name), event(end, "repair", name)]
    result = assessed(plant, events, hours)
    energy = result["types"]["card"]["activation_energy_ev"]
    assert 0.55 < energy["p05"] < 0.8 < energy["p95"] < 1.05
    hot = [
        n
        for n, c in result["components"].items()
        if c["rate_parts"]["stress"]["temperature"]["factor"] > 3
    ]
    assert hot == names[2::3]
    assert result["types"]["card"]["bad_actors"] == []


@pytest.mark.parametrize(
    ("keys", "more", "told"),
    [
        ({"stress": {"temperature": HEAT | {"reference": "40"}}}, {}, "a fitting unit"),
        ({"stress": {"temperature": HEAT | {"value": "50 °C"}}}, {}, 'one of "signal", "value"'),
        (
            {"stress": {"temperature": HEAT}},
            {"signals": {"t": {"unit": "V"}}},
            "is no unit for the",
        ),
        ({"stress": {"temperature": HEAT}}, {"signals": {"T": {}}}, 'Did you mean "t"'),
        ({"stress": {"duty": {"standstill": "20 °C"}}}, {}, 'needs a "temperature"'),
        ({"failure_rate": None, "probability": 0.1, "failure_on_demand": 0.2}, {}, "Keep one"),
        ({"preconditioning": {"storage": "severe"}}, {}, "not low, medium, high"),
        ({"failure_rate": {"generic": "MDP-FTR"}}, {}, "Did you mean"),
        ({}, {"tasks": {"calibrate": {"components": ["B"]}}}, "which is no component"),
    ],
)
def test_bad_input_names_its_cause(keys, more, told):
    with pytest.raises(relwatch.InputError, match=told):
        plant_of({"components": {"A": UNIT | keys}, **more})
