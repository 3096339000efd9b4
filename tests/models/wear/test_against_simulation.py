"""The simulation and the quadrature go on from one ledger, and share nothing else."""

from tests.support.ageing import assessed, weibull, worn
from tests.support.plants import event, one_system

RULES = [
    {"use": "light", "when": {"wear": "bearing", "above": 0.3}},
    {"use": "heavy", "when": {"reading": "load", "above": 80, "release": 60}, "max_dwell": "30 h"},
]
LOADS = [event(25 * n, "reading", signal="load", value=[50, 90, 70, 40][n % 4]) for n in range(24)]
COUNTS = [event(50 * n, "cycle", signal="starts", count=10) for n in range(12)]


def test_a_simulated_forecast_starts_from_the_present_wear():
    laws = {"light": weibull(2, 2500), "heavy": weibull(3, 500)}
    armed_by = {"counter": "starts", "at": 150, "rate": "1/h"}
    mechanisms = {
        "bearing": {"in": laws},
        "fatigue": {"life": weibull(2, 900), "armed_by": armed_by},
        "rust": {"calendar": weibull(2, 3000)},
    }
    pump = worn(mechanisms, 10, duty={"rules": RULES, "default": "light"}, renewal=0.5)
    events = [*LOADS, *COUNTS, event(200, "failure"), event(210, "repair")]
    result = assessed(one_system({"A": pump}, "A"), events, 600, "simulation", horizon_h=700)
    simulated = result["systems"]["s"]["forecast"]["unreliability"]
    expected = result["components"]["A"]["wear"]["failure_probability"]
    assert 0.2 < expected < 0.8
    assert abs(simulated["point"] - expected) < 4 * simulated["standard_error"] < 0.04
