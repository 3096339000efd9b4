import csv

import pytest
from pytest import approx
from scipy import stats

from relwatch.adapters.plant_file.generic_priors import (
    PER_DEMAND,
    PER_HOUR,
    demand_prior,
    rate_prior,
)
from tests.support.needs import ROOT, reference
from tests.support.plants import plant_of


def law_of(code):
    if code in PER_HOUR:
        prior = rate_prior(code)
        return stats.gamma(prior.shape, scale=prior.mean / prior.shape)
    mean, weight = demand_prior(code)
    return stats.beta(mean * weight, (1 - mean) * weight)


def test_every_prior_has_the_published_mean_and_at_least_the_published_spread():
    rows = list(csv.DictReader(reference("data/priors/nrc_2020.csv").read_text().splitlines()))
    for unit, table in (("hour", PER_HOUR), ("demand", PER_DEMAND)):
        assert set(table) == {row["code"] for row in rows if row["unit"] == unit}
    for row in rows:
        law, published = law_of(row["code"]), (float(row["p05"]), float(row["p95"]))
        assert law.mean() == approx(float(row["mean"]), rel=1e-9, abs=0)
        low, high = law.ppf([0.05, 0.95])
        if row["method"] == "Jeffreys":
            assert low < published[0] / 10 and high > 2 * published[1]
        else:
            assert (low, high) == approx(published, rel=0.02, abs=0), row["code"]


def test_the_manual_lists_what_is_built_in():
    page = (ROOT / "docs/generic-priors.md").read_text()
    for code, row in (PER_HOUR | PER_DEMAND).items():
        assert f"| `{code}` | {row.failure} | {row.mean:.2e} | {row.shape:g}" in page


def test_the_manuals_example_is_a_plant_with_that_prior():
    example = (ROOT / "docs/generic-priors.md").read_text().split("```")[1].removeprefix("yaml")
    plant = plant_of(example + "components: {P: {type: pump}}")
    assert plant.components["P"].modes[0].failure_rate == rate_prior("MDP-FTR-NR")


@pytest.mark.parametrize(
    ("look_up", "code", "remedy"),
    [
        (rate_prior, "mdp-ftr-nx", 'Did you mean "MDP-FTR-NR"'),
        (rate_prior, "MOV-FTOC", "failure_on_demand"),
        (demand_prior, "bat-ftop", "failure_rate"),
        (demand_prior, "pump", "There are MDP-FTS-NS"),
    ],
)
def test_a_wrong_code_is_told_the_right_one(look_up, code, remedy):
    with pytest.raises(ValueError, match=remedy):
        look_up(code)
