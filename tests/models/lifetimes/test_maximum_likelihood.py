import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from relwatch.models.errors import InputError
from relwatch.models.lifetimes.comparison import compare_laws
from relwatch.models.lifetimes.likelihood import LAWS, maximum_likelihood
from relwatch.models.lifetimes.lives import Lives
from tests.support.lives import pdm_rows, published, simulated
from tests.support.needs import reference_json


def agrees(lives, expected):
    fits = compare_laws(lives).fits
    assert (lives.count.sum(), lives.failures) == (expected["n"], expected["failures"])
    assert fits["exponential"].rate.value == approx(expected["exp_rate"], rel=1e-7)
    assert fits["weibull"].shape.value == approx(expected["weibull_shape"], rel=1e-6)
    assert fits["weibull"].scale.value == approx(expected["weibull_scale"], rel=1e-6)
    assert fits["weibull"].log_likelihood == approx(expected["weibull_loglik"], abs=1e-4)


def test_circuit_breakers_with_and_without_their_truncation():
    expected, lives = reference_json("data/expected.json"), published("circuit_breaker")
    agrees(lives, expected["circuit_breaker"])
    ignored = expected["circuit_breaker"]["wrong_if_truncation_ignored"]
    agrees(Lives.of(lives.time, lives.event), ignored)


@pytest.mark.parametrize("part", ["comp1", "comp2", "comp3", "comp4"])
def test_pdm_parts(part):
    expected = reference_json("data/expected.json")["azure_pdm"][part]
    agrees(Lives.of(*np.transpose(pdm_rows(part))), expected)


@pytest.mark.parametrize("law", LAWS)
def test_device_a(law):
    expected = reference_json("data/expected.json")["device_a"][law]
    comparison = compare_laws(published("device_a"))
    fit = comparison.fits[law]
    assert (comparison.best, comparison.reference_c) == ("lognormal", 10)
    assert fit.activation_energy_ev.value == approx(expected["Ea_eV"], rel=1e-6)
    assert fit.sigma.value == approx(expected["sigma"], rel=1e-6)
    assert fit.log_likelihood == approx(expected["loglik"], abs=1e-5)
    at_10_c = expected["b0"] + expected["Ea_eV"] * 11604.518 / 283.15
    assert fit.location.value == approx(at_10_c, rel=1e-6)
    if "Ea_se" in expected:
        assert fit.activation_energy_ev.standard_error == approx(expected["Ea_se"], rel=1e-3)


@pytest.mark.parametrize(
    ("law", "peer", "form"),
    [("weibull", stats.weibull_min, "shape"), ("lognormal", stats.lognorm, "sigma")],
)
def test_truncated_fits_and_their_errors_against_scipys_densities(law, peer, form):
    lives = simulated(np.random.default_rng(1), 200, 1.7, 50, watched=40, latest_entry=30)

    def cost(at):
        stated = peer(at[0], scale=at[1])
        ends = np.where(lives.event, stated.logpdf(lives.time), stated.logsf(lives.time))
        return -(ends - stated.logsf(lives.entry)).sum()

    best = optimize.minimize(cost, [1, 40], method="Nelder-Mead", options={"xatol": 1e-7}).x
    steps = np.diag(best * 1e-4)
    information = [
        [
            (cost(best + a + b) - cost(best + a - b) - cost(best - a + b) + cost(best - a - b))
            / (4 * a.sum() * b.sum())
            for a in steps
        ]
        for b in steps
    ]
    fit = maximum_likelihood(lives, law)
    values, errors = zip(getattr(fit, form), fit.scale, strict=True)
    assert values == approx(best, rel=1e-5)
    assert errors == approx(np.sqrt(np.diag(np.linalg.inv(information))), rel=1e-4)


@pytest.mark.parametrize("shape", [0.15, 1, 40])
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_extreme_shapes_in_any_unit(shape, unit):
    lives = simulated(np.random.default_rng(2), 2000, shape, unit, watched=unit)
    fit = maximum_likelihood(lives, "weibull")
    assert fit.shape.value == approx(shape, abs=3 * fit.shape.standard_error)
    assert fit.scale.value == approx(unit, abs=3 * fit.scale.standard_error)


@pytest.mark.parametrize(
    ("lives", "laws", "note"),
    [
        (Lives.of([], []), [], "no lives"),
        (Lives.of([5, 9], 0), [], "no failures"),
        (Lives.of([5], 1), ["exponential"], "no maximum for weibull and lognormal"),
        (Lives.of([3, 5], [0, 1], count=[4, 30]), ["exponential"], "at one age"),
        (Lives.of([0, 0], 1), [], "2 failures at age 0"),
        (Lives.of([9, 4, 6], [0, 1, 1], temperature_c=[20, 80, 80]), [], "two temperatures"),
    ],
)
def test_a_likelihood_without_a_maximum_gives_no_figure(lives, laws, note):
    comparison = compare_laws(lives)
    assert list(comparison.fits) == laws
    assert note in " ".join(comparison.notes)


@pytest.mark.parametrize(
    "row", [(-1, 1), (np.nan, 1), (5, 1, 6), (5, 1, 0, -1), (5, 1, 0, 1, -300)]
)
def test_impossible_lives_are_refused(row):
    with pytest.raises(InputError):
        Lives.of(*row)
