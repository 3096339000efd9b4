"""Hierarchical rates, against a published fit and against plain sums over a grid."""

import numpy as np
import pytest
from scipy import stats

from relwatch.models.estimates.pooling import Hyperprior, factors, hierarchical
from relwatch.models.estimates.posterior import Parameter, Posterior, Role, draws
from tests.support.needs import reference_json
from tests.support.plants import assessed, close, event


def test_ten_pumps_under_their_stated_hyperprior():
    """α ~ Exp(1) and β ~ Gamma(0.1, 1). With β = α/μ, that makes 1/μ ~ Gamma(0.1, α)."""
    pumps = reference_json("data/expected.json")["bugs_pumps"]
    step = 0.1
    alpha = np.exp(np.arange(-6, 3, step))
    rows = Hyperprior(alpha, np.log(alpha * step) - alpha, np.full(len(alpha), 0.1), alpha, -1)
    counts, hours = (np.array(pumps["data"][key], float) for key in ("failures", "thousand_hours"))
    found = hierarchical(counts, hours, rows)
    assert found.mean == close(pumps["ours_quadrature"]["theta"], 1e-4)
    assert found.mean / found.shape**0.5 == close(pumps["ours_quadrature"]["theta_sd"], 1e-4)


@pytest.mark.parametrize(
    ("counts", "exposures", "shape"),
    [([0, 1, 9], [1, 2, 1], 0.5), ([30, 28, 35, 90], [3, 3, 3, 3], 0.5), ([0, 0], [5, 0.1], 4)],
)
def test_the_default_hyperprior_against_a_fine_grid(counts, exposures, shape):
    counts, exposures = np.array(counts, float), np.array(exposures, float)
    between = ((np.arange(300) + 0.5) / 300)[:, None, None] ** 2
    alpha, level_shape = (1 / ((1 + 1 / shape) ** own - 1) for own in (between, 1 - between))
    # In quantiles of the level's prior, which is very narrow where the members differ most.
    scores = np.linspace(-9, 9, 1201)[None, :, None]
    total = means = squares = 0
    for share, k in ((0.999, level_shape), (0.001, shape)):
        level = np.where(
            scores < 0,
            stats.gamma.ppf(stats.norm.cdf(scores), k),
            stats.gamma.isf(stats.norm.sf(scores), k),
        )
        rate = alpha / (level / k) + exposures
        chance = stats.nbinom.pmf(counts, alpha, 1 - exposures / rate).prod(axis=2, keepdims=True)
        weight = share * stats.norm.pdf(scores) * chance
        total += weight.sum()
        means += (weight * (alpha + counts) / rate).sum(axis=(0, 1))
        squares += (weight * (alpha + counts) * (alpha + counts + 1) / rate**2).sum(axis=(0, 1))
    found = factors(counts, exposures, shape, "partial")
    assert found.mean == close(means / total, 3e-3)
    assert found.mean**2 / found.shape == close(squares / total - (means / total) ** 2, 1e-2)


@pytest.mark.parametrize("shape", [0.05, 0.5, 3, 200])
def test_next_to_no_evidence_leaves_the_stated_prior(shape):
    nothing, little = (factors(np.zeros(4), np.full(4, e), shape, "partial") for e in (0, 1e-9))
    assert (nothing.mean, nothing.shape) == (close(np.ones(4)), close(np.full(4, shape)))
    assert (little.mean, little.shape) == (close(nothing.mean, 2e-3), close(nothing.shape, 1e-2))
    assert little.loading == close(nothing.loading, 1e-2)


def test_draws_follow_their_own_law_and_move_with_their_pool():
    laws = {
        Parameter(Role.FAILURE_RATE, name): Posterior(2.0, 30, pool=pool, loading=0.7)
        for name, pool in (("A", "p"), ("B", "p"), ("C", "q"))
    }
    a, b, c = map(draws(laws, 20_000, 1), laws)
    assert stats.kstest(a, stats.gamma(30, scale=2 / 30).cdf).pvalue > 0.01
    assert np.corrcoef([a, b, c])[0, 1:] == pytest.approx([0.49, 0], abs=0.02)


def fleet(failures, rate="1e-4/h", hours=10_000, **settings):
    plant = {
        "types": {"t": {"failure_rate": rate, "repair_time": "0 h", "drift": "none", **settings}},
        "components": {name: {"type": "t"} for name in failures},
    }
    events = [
        event((n + 0.1 + place / 20) * hours / number, kind, name)
        for place, (name, number) in enumerate(failures.items())
        for n in range(number)
        for kind in ("failure", "repair")
    ]
    return plant, events, hours


def rates(*case):
    return {name: own["failure_rate"] for name, own in assessed(*case)["components"].items()}


def test_partial_pooling_is_the_default_and_lies_between_none_and_full():
    failures = {"A": 0, "B": 5, "C": 6, "D": 14}
    alone, together, partly = (
        rates(*fleet(failures, **way)) for way in ({"pooling": "none"}, {"pooling": "full"}, {})
    )
    assert alone["A"]["point"] < partly["A"]["point"] < together["A"]["point"]
    assert together["D"]["point"] < partly["D"]["point"] < 14 / 10_000


def test_a_prior_far_from_the_data_does_not_hide_a_difference():
    result = assessed(*fleet({"A": 100, "B": 100, "C": 100, "D": 400}, rate="1e-4/h"))
    a, d = (result["components"][name] for name in "AD")
    assert a["failure_rate"]["p05"] < 0.01 < a["failure_rate"]["p95"]
    assert d["failure_rate"]["p05"] < 0.04 < d["failure_rate"]["p95"]
    assert a["against_design"]["conflict"] == "above"
    assert "clearly above the design rate" in a["notes"][0]
    assert result["types"]["t"]["bad_actors"] == ["D"]
    assert d["bad_actor"]["times_peers"] == close(4, 0.01)


def test_other_sites_are_the_prior_and_only_their_latest_totals_count():
    plant, _, hours = fleet({"A": 0}, hours=100)

    def site(time, name, failures):
        totals = {"site": name, "type": "t", "failures": failures, "exposure_h": 1e5}
        return event(time, "site_evidence", None, **totals)

    others = [site(50, name, 50) for name in "xyzw"]
    assert rates(plant, [], hours)["A"]["point"] < 1e-4
    informed = rates(plant, others, hours)["A"]
    assert informed["point"] == close(5e-4, 0.15)
    assert rates(plant, [site(10, "x", 900), *others], hours)["A"] == informed


@pytest.mark.parametrize("hours", [0, 1e-6, 1e5])
@pytest.mark.parametrize("failures", [{"A": 0}, {"A": 0, "B": 0}, {"A": 1, "B": 1, "C": 1}])
def test_a_thin_record_gives_a_wide_and_finite_posterior(failures, hours):
    plant, _, _ = fleet(failures, drift="auto")
    result = assessed(plant, [event(0, "failure", n) for n, k in failures.items() if k], hours)
    for own in result["components"].values():
        rate = own["failure_rate"]
        assert 0 < rate["p05"] < rate["point"] < rate["p95"] < 1e-2
        assert rate["p95"] > 5 * rate["p05"]
        assert "rests on its prior" in own["notes"][0]
