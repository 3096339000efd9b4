"""Rates and hazards at which floats run out."""

from math import gamma

import pytest

from tests.support.plants import close, one_system, part, solved

RARE = {"probability": 1e-12}
"""A condition, with which the first failure has to come from the failure intensity."""
STEEP = {"life": {"weibull": {"shape": 40, "scale": "100 h"}}, "repair_time": "never"}


def yearly(rate):
    return part(rate, 8, coverage=0, test={"interval": "1 y"})


def test_a_part_that_fails_well_within_its_test_interval_keeps_its_rate():
    units = {"A": yearly(1e-3), "B": part(1e-12, None), "K": RARE}
    system = solved(one_system(units, {"any": ["A", "B", "K"]}))
    assert system["mttf_h"]["point"] == close(1000, 1e-6)


def test_a_tested_part_that_is_down_at_once_leaves_the_mttf_standing():
    units = {"A": yearly(1e3), "B": part(1e-6, None), "K": RARE}
    system = solved(one_system(units, {"any": [{"all": ["A", "B"]}, "K"]}))
    assert 1e5 < system["mttf_h"]["point"] <= 1e6
    assert any("several times too low" in note for note in system["notes"])


@pytest.mark.parametrize("method", ["markov-cuts", "exact"])
def test_a_hazard_that_overflows_leaves_the_mttf_standing(method):
    units = {"A": STEEP, "B": part(1e-6, 10), "K": RARE}
    system = solved(one_system(units, {"any": [{"all": ["A", "B"]}, "K"]}), method=method)
    assert system["mttf_h"]["point"] == close(1e6 + 90, 1e-5)


@pytest.mark.parametrize("method", ["markov-cuts", "exact"])
@pytest.mark.parametrize(
    ("unit", "mean_h"),
    [
        (STEEP, 100 * gamma(1 + 1 / 40)),
        (STEEP | {"life": {"uniform": {"from": "50 h", "to": "150 h"}}}, 100),
    ],
    ids=["weibull", "uniform"],
)
def test_a_mission_that_outlasts_a_life(method, unit, mean_h):
    system = solved(one_system({"A": unit, "K": RARE}, {"any": ["A", "K"]}), 200, method=method)
    assert system["mttf_h"]["point"] == close(mean_h, 1e-5)
    assert system["mission"]["effective_rate"]["point"] == close(1 / mean_h, 1e-5)
