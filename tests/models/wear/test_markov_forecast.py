"""The constant rates that stand in for present wear in a system's forecast."""

import math

from tests.support import ageing
from tests.support.ageing import assessed, weibull, worn
from tests.support.plants import close, event, one_system


def test_a_components_chance_of_failing_is_that_of_the_reference_case():
    case = ageing.case("derived-derating-and-counter")
    result = assessed(ageing.derating_and_counter(case["inputs"]), [], 1000, horizon_h=500)
    survives = case["recomputed"]["closed_form"]["R_1500_given_alive_at_1000"]
    assert 1 - result["systems"]["s"]["forecast"]["unreliability"]["point"] == close(survives, 1e-6)
    assert result["components"]["A"]["failure_rate"]["point"] == close(
        -math.log(survives) / 500, 1e-6
    )


def test_the_forecast_of_a_pair_takes_a_reserve_at_its_harshest():
    plant = ageing.warm_standby(ageing.case("derived-warm-standby-mttf")["inputs"], "influence")
    result = assessed(plant, [], 1000, horizon_h=200)
    spent = [((age + 200) ** 2 - age**2) / 1128.4**2 for age in (1000, 500)]
    expected = math.prod(-math.expm1(-own) for own in spent)
    assert result["systems"]["s"]["forecast"]["unreliability"]["point"] == close(expected, 1e-6)
    assert any("harshest mode" in told for told in result["systems"]["s"]["notes"])


def test_a_long_horizon_does_not_keep_a_repaired_component_at_its_oldest():
    plant = one_system({"A": worn({"m": {"life": weibull(3, 1000)}}, 10)}, "A")
    system = assessed(plant, [], 900, horizon_h=100_000)["systems"]["s"]
    long_run = 10 / (10 + 1000 * math.gamma(4 / 3))
    assert system["unavailability"]["point"] == close(long_run, 1e-6)
    assert system["forecast"]["mean_unavailability"]["point"] == close(long_run, 0.03)


def test_one_whose_default_mode_causes_no_wear_can_fail_once_it_is_seen_to_run():
    duty = {"operating_modes": ["off", "on"], "default": "off"}
    plant = one_system({"A": worn({"m": {"in": {"on": weibull(1, 1000)}}}, 10, duty=duty)}, "A")
    system = assessed(plant, [event(0, "operating_mode", mode="on")], 100)["systems"]["s"]
    assert system["unavailability"]["point"] == close(10 / 1010, 1e-6)
    idle = assessed(plant, [event(0, "operating_mode", mode="off")], 100)
    assert idle["systems"]["s"]["forecast"]["unreliability"]["point"] == 0
    assert any("as not failing" in told for told in idle["warnings"])
