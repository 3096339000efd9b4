"""Open-PSA files with results that were computed elsewhere."""

import csv
import math

import pytest

from relwatch.adapters.open_psa.reader import read_fault_trees
from relwatch.models.systems.fault_tree.solver import solve
from tests.support.needs import reference

SMALL = """abc atleast ab_or_not_ac unity null beta_factor_ccf alpha_factor_ccf single_exponential
importance_neg_test correct_tree_input_with_probs HIPPS SmallTree theatre two_train""".split()  # noqa: SIM905
ARALIA = """baobab1 baobab2 cea9601 chinese das9201 das9204 das9207 das9209 das9601 das9701 edf9202
edf9203 edf9204 edf9206 edfpa14b edfpa14r edfpa15b elf9601 ftr10 isp9602 isp9605 jbd9601""".split()  # noqa: SIM905


def expected(folder):
    with reference(f"data/{folder}/expected.csv").open() as file:
        return {next(iter(row.values())).removesuffix(".xml"): row for row in csv.DictReader(file)}


def solved(folder, name, mission_h=None, draws=0):
    model = read_fault_trees(reference(f"data/{folder}/{name}.xml"))
    (figures,) = solve(model, mission_h, draws, 1).systems.values()
    return figures


def test_every_reference_row_has_a_test():
    assert set(expected("open-psa")) == set(SMALL)
    assert set(expected("aralia")) == {*ARALIA, "nus9601"}


@pytest.mark.parametrize("name", SMALL)
def test_small_trees_match_to_the_six_digits_given(name):
    row = expected("open-psa")[name]
    _, _, mission = row["scram_flags"].partition("--mission-time ")
    figures = solved("open-psa", name, float(mission) if mission else None)
    assert float(f"{figures.unavailability.point:.6g}") == float(row["probability"])
    if row["scram_flags"] == "--prime-implicants":
        # That row counts prime implicants. Without their negated events, three remain minimal.
        cuts = {("ValveOne",), ("PumpOne", "PumpTwo"), ("PumpOne", "ValveTwo")}
        assert {cut.components for cut in figures.cut_sets} == cuts
    else:
        assert figures.cut_set_count == int(row["cut_sets"])
    assert len(figures.cut_sets) == min(figures.cut_set_count, 20)
    if row["also"].startswith("rare-event") and figures.cut_set_count <= 20:
        total = sum(cut.unavailability for cut in figures.cut_sets)
        assert float(f"{total:.6g}") == float(row["also"].split()[1])


def test_a_top_event_that_is_always_true_has_the_empty_cut_set():
    assert [cut.components for cut in solved("open-psa", "unity").cut_sets] == [()]


def test_importance_measures():
    names = ("PumpOne", "PumpTwo", "ValveOne", "ValveTwo")
    found = solved("open-psa", "correct_tree_input_with_probs").importance
    assert [found[n].birnbaum for n in names] == pytest.approx([0.51, 0.38, 0.34, 0.228])
    assert [round(found[n].risk_achievement_worth, 3) for n in names] == [1.316, 1.176] * 2
    assert [round(found[n].risk_reduction_worth, 3) for n in names] == [1.9, 1.7, 1.267, 1.214]
    found = solved("open-psa", "importance_neg_test").importance
    assert [round(found[n].birnbaum, 4) for n in names] == [0.0765, 0.057, 0.94, 0.0558]


def test_mean_of_one_exponential_event():
    mission = solved("open-psa", "single_exponential", 8760).mission
    assert mission.mean_unavailability.point == pytest.approx(0.04255, rel=1e-3)
    assert mission.mean_unavailability.point == pytest.approx(1 + math.expm1(-0.0876) / 0.0876)
    assert mission.unreliability.point == pytest.approx(-math.expm1(-0.0876))


def test_mean_over_draws():
    spread = solved("open-psa", "SmallTree", draws=10_000).unavailability.spread
    assert spread.mean == pytest.approx(0.0253, abs=1e-3)


@pytest.mark.parametrize("name", ARALIA)
def test_aralia_tree(name):
    row, figures = expected("aralia")[name], solved("aralia", name)
    assert figures.method == "exact"
    assert figures.unavailability.point == pytest.approx(float(row["probability"]), rel=1e-9, abs=0)
    assert figures.cut_set_count == int(row["cut_sets"])


def test_aralia_tree_past_the_budget_gets_labelled_bounds():
    figures = solved("aralia", "nus9601")
    assert figures.method == "bounds"
    assert 0 < figures.bounds.lower < figures.bounds.upper == figures.unavailability.point <= 1
    assert "upper bound" in figures.notes[0]
