"""Forgetting and predictive counts, on simulated records and on real ones."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from relwatch.models.estimates.counts import CountLaw
from tests.support import field_logs
from tests.support.known_truth import held, outages
from tests.support.plants import assessed, at, close, command, command_json, event

YEAR = 8760


def fleet(rates, hours, seed=0, **settings):
    random = np.random.default_rng(seed)
    events = [
        event(time, kind, f"C{number}")
        for number, rate in enumerate(rates)
        for times in outages(random, rate, 0.1, hours)
        for time, kind in zip(times, ("failure", "repair"), strict=True)
    ]
    unit = {"failure_rate": "1e-3/h", "repair_time": "0.1 h", **settings}
    components = {f"C{number}": {"type": "t"} for number in range(len(rates))}
    return {"types": {"t": unit}, "components": components}, events, hours


def test_a_stated_half_life_against_its_closed_form():
    plant, _, _ = fleet([1e-9], 1, drift="1000 h")
    events = [event(h, kind, "C0") for h in (1000, 2000) for kind in ("failure", "repair")]
    own = assessed(plant, events, 3000)["components"]["C0"]
    exposure_h = 1000 / math.log(2) * (1 - 2**-3)
    assert own["failure_rate"]["point"] == close((0.5 + 0.25 + 0.5) / (500 + exposure_h))


@pytest.mark.parametrize("members", [1, 20])
def test_a_rate_that_fell_is_followed(members):
    high = 0.02 / members
    case = fleet([lambda time: high if time < 2 * YEAR else high / 5] * members, 3 * YEAR)
    result = assessed(*case)
    assert result["types"]["t"]["drift"]["level_half_life_h"] < YEAR / 2
    rate = result["components"]["C0"]["failure_rate"]
    assert rate["p05"] < high / 5 < rate["p95"]
    assert rate["point"] < high / 2
    case[0]["types"]["t"]["drift"] = "none"
    assert assessed(*case)["components"]["C0"]["failure_rate"]["p05"] > high / 2


def test_members_that_change_places_are_followed():
    rising, falling = (
        (lambda time, early=early: 5e-3 if (time < YEAR) == early else 5e-4)
        for early in (False, True)
    )
    result = assessed(*fleet([rising, falling] * 8, 2 * YEAR))
    rates = np.array([own["failure_rate"]["point"] for own in result["components"].values()])
    assert (rates[::2].mean(), rates[1::2].mean()) == (
        close(5e-3, 0.25),
        pytest.approx(5e-4, abs=6e-4),
    )


def test_one_members_burst_leaves_its_peers_alone():
    plant, events, hours = fleet([1e-3] * 10, 3 * YEAR)
    burst = [
        event(hours - 300 + n, kind, "C0") for n in range(40) for kind in ("failure", "repair")
    ]
    before, after = (assessed(plant, own, hours)["components"] for own in (events, events + burst))
    peers = [
        np.mean([own[f"C{n}"]["failure_rate"]["point"] for n in range(1, 10)])
        for own in (before, after)
    ]
    assert peers[1] == close(peers[0], 0.15)


def test_constant_rates_are_seldom_taken_for_drifting_ones():
    drifts = [
        assessed(*fleet([2e-3] * 4, 2 * YEAR, seed))["types"]["t"]["drift"] for seed in range(20)
    ]
    assert sum(bool(own["half_life_h"] or own["level_half_life_h"]) for own in drifts) <= 2


def test_clusters_widen_the_rate_and_the_count():
    plant, events, hours = fleet([2e-3] * 10, 2 * YEAR)
    single = assessed(plant, events, hours)["types"]["t"]
    tripled = assessed(plant, [own | {"count": 3} for own in events], hours)["types"]["t"]
    assert single["drift"]["dispersion"] == 1
    assert tripled["drift"]["dispersion"] > 2
    widths = [
        own["predicted_failures"]["p95"] - own["predicted_failures"]["p05"]
        for own in (single, tripled)
    ]
    assert widths[1] / widths[0] == close(3, 0.25)


@pytest.mark.parametrize(("mean", "excess"), [(0.02, 0.5), (7, 2), (900, 30)])
def test_the_count_law_is_the_negative_binomial(mean, excess):
    law, peer = CountLaw(mean, excess), stats.nbinom(mean / excess, 1 / (1 + excess))
    assert [law.quantile(p) for p in (0.05, 0.5, 0.999)] == peer.ppf([0.05, 0.5, 0.999]).tolist()
    assert law.log_probability(9) == close(peer.logpmf(9))
    assert CountLaw(mean, 0).at_most(round(mean)) == close(
        stats.poisson.cdf(round(mean), mean), 1e-5
    )


def test_intervals_hold_a_known_truth_nine_times_in_ten():
    """Of 900 rates. benchmarks/calibration.py runs enough plants to judge the systems as finely."""
    rates, systems = held(range(100), years=1)
    assert 0.87 <= rates <= 0.93
    assert stats.binomtest(round(100 * systems), 100, 0.9).pvalue > 0.01


def imported(folder, plant, events):
    (folder / "plant.yaml").write_text(json.dumps({"observed_since": at(0), **plant}))
    (folder / "log.json").write_text(json.dumps(events))
    command("import", folder / "plant.yaml", folder / "log.json", "--data", folder)
    return "backtest", folder / "plant.yaml", "--data", folder


def test_a_backtest_by_hand(tmp_path):
    """The failure at 100 h falls in the first period, and the partial third is dropped."""
    plant = {"components": {"A": {"failure_rate": "1e-2/h", "repair_time": "0 h"}}}
    events = [event(h, kind) for h in (50, 100, 150, 320) for kind in ("failure", "repair")]
    backtest = *imported(tmp_path, plant, events), "--period", "100h", "--from", at(100)
    result = command_json(*backtest, "--to", at(399))
    first, second = stats.nbinom(1.5, 150 / 250), stats.nbinom(3.5, 250 / 350)
    assert (result["actual_failures"], result["predicted_failures"]) == (2, close(2.4))
    assert result["log_score"] == close((first.logpmf(2) + second.logpmf(0)) / 2)
    assert result["coverage_90"] == close((1 + (second.cdf(0) - 0.05) / second.cdf(0)) / 2)
    assert "2.4 predicted, 2 actual" in command(*backtest, "--to", at(399)).stdout
    assert "no whole period" in command(*backtest, "--to", at(150), status=2).stderr


@pytest.mark.parametrize("log", field_logs.SECOND_HALVES)
def test_forecasts_on_real_logs_with_default_settings(tmp_path, log):
    plant, (path, column_map) = tmp_path / "plant.yaml", field_logs.files(log)
    content, (start, period, periods) = field_logs.plant(log), field_logs.SECOND_HALVES[log]
    plant.write_text(json.dumps(content))
    command("import", plant, path, "--map", column_map, "--data", tmp_path)
    span = "--from", start, "--to", content["observed_until"], "--period", period
    result = command_json("backtest", plant, "--data", tmp_path, *span)
    assert result["forecasts"] == periods * len(content["components"])
    assert result["log_score"] >= field_logs.BEST_PUBLISHED[log] - 0.01
    assert 0.87 <= result["coverage_90"] <= 0.93
    assert result["fleet_coverage_90"] >= 0.8


def test_a_backtest_leaves_out_what_happened_in_unknown_time(tmp_path):
    plant = {"components": {"A": {"failure_rate": {"fixed": "1e-2/h"}, "repair_time": "0 h"}}}
    events = [event(h, kind) for h in range(150, 190, 5) for kind in ("failure", "repair")]
    events += [event(110, "contact_lost"), event(200, "contact_restored"), event(200, "test")]
    span = "--period", "100h", "--from", at(100), "--to", at(200)
    result = command_json(*imported(tmp_path, plant, events), *span)
    assert (result["actual_failures"], result["log_score"]) == (0, close(-0.1, 1e-6))


def test_a_rate_is_explained_step_by_step(tmp_path):
    heat = {"value": "60 °C", "reference": "40 °C", "activation_energy": {"fixed": "0.5 eV"}}
    unit = {"failure_rate": "1e-3/h", "repair_time": "0 h", "stress": {"temperature": heat}}
    events = [event(50, kind) for kind in ("failure", "repair")]
    _, plant, *data = imported(tmp_path, {"components": {"A": unit}}, events)
    shown = " ".join(command("explain", plant, "A", *data, "--at", at(100)).stdout.split())
    assert "Prior 1.000e-03/h Temperature × 3.04 60 °C against 40 °C (stated)" in shown
    assert "Field evidence × 1.87 1 of its own where 0.304 were expected" in shown
    assert (
        'no component "a". Did you mean "A"'
        in command("explain", plant, "a", *data, status=2).stderr
    )


def test_nothing_is_forgotten_after_the_record_ends():
    plant, events, hours = fleet([lambda time: 0.02 if time < YEAR else 0.004, 0.001], 2 * YEAR)
    plant["observed_until"] = at(hours)
    soon, late = (
        assessed(plant, events, hours + gap)["components"]["C0"] for gap in (200, 9 * YEAR)
    )
    assert late["failure_rate"] == soon["failure_rate"]
    assert late["failure_rate"]["point"] < 0.01
