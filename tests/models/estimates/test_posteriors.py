import numpy as np
import pytest
from scipy import stats

from tests.support.plants import assessed, at, close, event, one_system, part, solved

OUTAGES = [
    *(event(100, "failure"), event(104, "repair")),
    *(event(500, "failure"), event(520, "repair")),
    event(990, "failure"),
]


def assert_is(estimate, law):
    p05, p50, p95 = law.ppf([0.05, 0.5, 0.95])
    mean = law.mean()
    assert estimate == close({"point": mean, "mean": mean, "p05": p05, "p50": p50, "p95": p95})


def component(**fields):
    return assessed({"components": {"A": fields}}, OUTAGES, 1000)["components"]["A"]


def test_a_bare_rate_has_shape_one_half_and_a_bare_time_shape_three():
    learned = component(failure_rate="1e-3/h", repair_time="10 h")
    assert_is(learned["failure_rate"], stats.gamma(3.5, scale=1 / (500 + 966)))
    # The open outage adds its 10 h, but no finished repair.
    assert_is(learned["repair_time_h"], stats.invgamma(5, scale=20 + 34))


def test_a_gamma_prior_counts_as_so_many_failures_in_so_much_time():
    prior = {"gamma": {"shape": 1.5, "exposure": "2 y"}}
    learned = component(failure_rate=prior, repair_time="1 h")
    assert_is(learned["failure_rate"], stats.gamma(4.5, scale=1 / (17520 + 966)))


def test_an_error_factor_is_matched_by_the_lognormals_moments():
    lognormal = stats.lognorm(np.log(3) / stats.norm.ppf(0.95))
    shape = lognormal.mean() ** 2 / lognormal.var()
    learned = component(
        failure_rate={"mean": "2000 FIT", "error_factor": 3},
        repair_time={"mean": "6 h", "error_factor": 3},
    )
    assert_is(learned["failure_rate"], stats.gamma(shape + 3, scale=1 / (shape / 2e-6 + 966)))
    assert_is(learned["repair_time_h"], stats.invgamma(shape + 4, scale=6 * (shape + 1) + 34))


def test_fixed_values_are_never_learned():
    learned = component(**part(1e-6, 3))
    assert set(learned["failure_rate"].values()) == {1e-6}
    assert set(learned["repair_time_h"].values()) == {3}


def test_full_pooling_agrees_with_bayes_rule_on_a_grid():
    content = {
        "types": {"t": {"failure_rate": "1e-3/h", "repair_time": "10 h", "pooling": "full"}},
        "components": {"A": {"type": "t"}, "B": {"type": "t", "failure_rate": "4e-3/h"}},
    }
    learned = assessed(content, OUTAGES, 1000)["components"]
    factor = np.linspace(1e-9, 20, 200_001)
    weight = stats.gamma(0.5, scale=2).pdf(factor)
    weight *= stats.poisson(factor * 1e-3 * 966).pmf(3) * stats.poisson(factor * 4).pmf(0)
    mean = np.average(factor, weights=weight)
    assert learned["A"]["failure_rate"]["mean"] == close(1e-3 * mean, 1e-7)
    assert learned["B"]["failure_rate"]["mean"] == close(4e-3 * mean, 1e-7)
    assert learned["B"]["repair_time_h"] == learned["A"]["repair_time_h"]


@pytest.mark.parametrize(("pooling", "mean_square"), [("none", 1), ("full", 1 + 1 / 4)])
def test_components_that_share_a_parameter_share_its_draw(pooling, mean_square):
    unit = part(0, 1, pooling=pooling, failure_rate={"gamma": {"shape": 4, "exposure": "4e6 h"}})
    components = {"A": {"type": "t"}, "B": {"type": "t"}}
    content = one_system(components, {"all": ["A", "B"]}, types={"t": unit})
    down = solved(content, draws=40_000)["unavailability"]
    assert down["point"] == close(1e-12, 1e-5)
    assert down["mean"] == close(1e-12 * mean_square, 0.03)  # five standard errors


def test_system_percentiles_are_those_of_the_posterior():
    unit = part(0, 10, failure_rate={"gamma": {"shape": 3, "exposure": "3000 h"}})
    content = one_system({"A": unit}, "A")
    content["systems"]["s"]["target"] = {"availability": 0.99}
    system, rate = solved(content, 100, draws=40_000), stats.gamma(3, scale=1 / 3000)
    for key, level in (("p05", 0.05), ("p50", 0.5), ("p95", 0.95)):
        own = rate.ppf(level)
        assert system["unavailability"][key] == close(10 * own / (1 + 10 * own), 0.04)
        assert system["mission"]["unreliability"][key] == close(-np.expm1(-100 * own), 0.04)
        assert system["mttf_h"][key] == close(1 / rate.ppf(1 - level), 0.04)
    assert system["mttf_h"]["mean"] is None
    assert system["target"]["probability_met"] == close(rate.cdf(0.001 / 0.99), 0.02)


def test_draws_depend_on_the_seed_and_not_on_other_components():
    unit = {"failure_rate": "1e-3/h", "repair_time": "never"}
    logic = {"any": ["A", "B"]}
    alone = solved(one_system({"A": unit, "B": unit}, logic), draws=300)
    assert alone == solved(one_system({"X": unit, "A": unit, "B": unit}, logic), draws=300)
    assert (
        alone["mttf_h"]
        != solved(one_system({"A": unit, "B": unit}, logic), None, 300, seed=1)["mttf_h"]
    )


def test_an_instant_of_record_gives_the_prior():
    unit = {"failure_rate": "1e-3/h", "repair_time": "10 h"}
    result = assessed({"components": {"A": unit}, "observed_until": at(0)}, [], 0)
    assert_is(result["components"]["A"]["failure_rate"], stats.gamma(0.5, scale=2e-3))
