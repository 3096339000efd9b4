"""What makes a large plant fast must not change its figures, or only as far as it says."""

from dataclasses import asdict, replace

import numpy as np
import pytest

from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.events.event import Event, Kind
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import HOUR
from relwatch.models.systems.chains import coarse, stacks
from relwatch.models.systems.exact.trace import Trace
from relwatch.models.systems.methods import Plan
from relwatch.models.systems.solver import Study
from tests.support import large_plant
from tests.support.plants import plant_of

NOW = 1_800_000_000 * 10**6
PLAIN = {"failure_rate": "1e-4/h"}
TESTED = {
    "failure_rate": "1e-4/h",
    "coverage": 0.6,
    "test": {"interval": "20 d", "duration": "2 h"},
}
AGEING = {"life": {"weibull": {"shape": 2, "scale": "20000 h"}}, "repair_time": "never"}


def studied(content, failed="S0-8", **options):
    """The first system, with one component under repair."""
    plant = plant_of(content)
    assessor = Assessor(plant)
    record = record_of_events(plant, [Event(NOW - HOUR, Kind.FAILURE, failed)], NOW)
    return Study(assessor.systems["S0"], assessor.known(record, Options(**options))[2])


def with_fans(systems, fans):
    content = large_plant.plant(systems, NOW)
    content["types"]["fan"] = {"repair_time": "6 h", **fans}
    del content["crews"]
    return content


def numbers(tree):
    if isinstance(tree, dict | list | tuple):
        own = tree.values() if isinstance(tree, dict) else tree
        return [number for branch in own for number in numbers(branch)]
    return [tree] if isinstance(tree, float) else []


@pytest.mark.parametrize("method", ["exact", "markov-cuts"])
@pytest.mark.parametrize("fans", [TESTED, AGEING], ids=["tested", "ageing"])
def test_the_order_in_memory_changes_no_figure(monkeypatch, method, fans):
    found = []
    for many in (1, 10**9):
        monkeypatch.setattr(stacks, "_MANY", many)
        figures = studied(with_fans(1, fans), method=method, draws=7).figures()
        found.append(numbers(asdict(replace(figures, cut_sets=()))))
    np.testing.assert_allclose(*found, rtol=1e-9)


@pytest.mark.parametrize(
    ("rate", "method", "solved"),
    [("2e-4/h", "markov-cuts", False), ("4e-5/h", "markov-cuts", True), ("1e-6/h", "exact", True)],
)
def test_a_crew_is_solved_only_if_its_truncation_might_do(monkeypatch, rate, method, solved):
    content = large_plant.plant(50, NOW)
    content["systems"] = {"S0": content["systems"]["S0"]}
    content["types"]["pump"]["failure_rate"] = rate
    assessor, seen, truncation = Assessor(plant_of(content)), [], Trace.truncation
    monkeypatch.setattr(Trace, "truncation", lambda own: seen.append(own) or truncation(own))
    quickly = assessor.unavailability("S0", Options())
    assert (quickly[1], bool(seen)) == (method, solved)
    monkeypatch.setattr(Plan, "_too_coarse", lambda *_: False)
    assert assessor.unavailability("S0", Options()) == quickly
    assert 0 < seen[0].least_truncation() < truncation(seen[0])[0]


@pytest.mark.parametrize("method", ["exact", "markov-cuts"])
@pytest.mark.parametrize("fans", [PLAIN, TESTED], ids=["plain", "tested"])
def test_fewer_points_keep_the_point_values_and_nearly_the_intervals(monkeypatch, method, fans):
    content = with_fans(coarse.MANY_SYSTEMS, fans)
    content["systems"]["S0"] = {"fails_when": {"any": [{"all": ["S0-4", "S0-5"]}, "S0-19"]}}
    few = studied(content, "S1-8", method=method, draws=1000).figures()
    monkeypatch.setattr(coarse, "MANY_SYSTEMS", 1000)
    every = studied(content, "S1-8", method=method, draws=1000).figures()
    assert set(few.notes) ^ set(every.notes) == {coarse.NOTE}
    assert few.forecast.unreliability.point == every.forecast.unreliability.point
    assert few.forecast.mean_unavailability != every.forecast.mean_unavailability
    bands, figures = [], []
    for own in (few, every):
        bands.append(numbers(asdict(own.forecast.curve)))
        figures.append(numbers(asdict(replace(own, forecast=replace(own.forecast, curve=None)))))
    np.testing.assert_allclose(*figures, rtol=1e-3)
    np.testing.assert_allclose(*bands, rtol=0.1)


@pytest.mark.parametrize(
    ("fans", "failed", "hours"), [(AGEING, "S1-8", 720), (PLAIN, "S0-8", 720), (PLAIN, "S1-8", 1)]
)
def test_ageing_an_outage_or_a_short_horizon_keeps_every_point(fans, failed, hours):
    content = with_fans(coarse.MANY_SYSTEMS, fans)
    figures = studied(content, failed, draws=5, horizon_h=hours).figures()
    assert figures.forecast.unreliability.spread and coarse.NOTE not in figures.notes
