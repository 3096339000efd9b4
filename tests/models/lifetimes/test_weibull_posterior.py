import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

from relwatch.models.lifetimes.comparison import compare_laws
from relwatch.models.lifetimes.likelihood import maximum_likelihood
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.lifetimes.quadrature import WeibullPrior, weibull_posterior
from tests.support.lives import published, simulated

TAILS = (0.05, 0.5, 0.95)


def quantiles(axis, weights):
    return np.interp(TAILS, np.cumsum(weights) - weights / 2, axis)


@pytest.mark.parametrize("prior", [WeibullPrior(), WeibullPrior(2, 0.3, 150, 3)])
def test_against_a_plain_grid_over_shape_and_scale(prior):
    lives = Lives.of([30, 55, 80, 90, 120, 140], [1, 1, 0, 1, 1, 0], [0, 10, 0, 60, 0, 20], 2)
    log_shapes, log_scales = np.linspace(-3, 2.5, 500), np.linspace(0, 12, 1500)
    k, scale = np.exp(log_shapes)[:, None], np.exp(log_scales)
    law = stats.weibull_min(k, scale=scale)
    log_density = stats.norm(math.log(prior.shape), prior.shape_spread).logpdf(np.log(k))
    if prior.mean_life:
        ratio = (prior.mean_life / special.gamma(1 + 1 / k) / scale) ** k
        of_ratio = stats.gamma(prior.weight, scale=1 / prior.weight).logpdf(ratio)
        log_density = log_density + of_ratio + np.log(k * ratio)
    for time, event, entry in zip(lives.time, lives.event, lives.entry, strict=True):
        end = law.logpdf(time) if event else law.logsf(time)
        log_density = log_density + 2 * (end - law.logsf(entry))
    weights = special.softmax(log_density)

    posterior = weibull_posterior(lives, prior)
    shapes = np.exp(quantiles(log_shapes, weights.sum(axis=1)))
    scales = np.exp(quantiles(log_scales, weights.sum(axis=0)))
    assert [posterior.shape_quantile(p) for p in TAILS] == approx(shapes, rel=1e-3)
    assert [posterior.scale_quantile(p) for p in TAILS] == approx(scales, rel=1e-3)
    below_one = np.interp(0, log_shapes, np.cumsum(weights.sum(1)) - weights.sum(1) / 2)
    assert posterior.wear_out_probability == approx(1 - below_one, abs=5e-4)


def test_a_fixed_shape_of_one_is_the_gamma_update():
    posterior = weibull_posterior(Lives.of([100, 300], [1, 0]), WeibullPrior(1, 0, 1000, 2))
    rate = stats.gamma(3, scale=1 / 2400)
    assert [posterior.scale_quantile(p) for p in TAILS] == approx(1 / rate.isf(TAILS))
    assert (posterior.shape_quantile(0.05), posterior.wear_out_probability) == (1, 0)


def test_20_000_lives_give_the_normal_limit():
    lives = simulated(np.random.default_rng(3), 20_000, 2.5, 1e4, watched=3e3, latest_entry=5e3)
    fit, posterior = maximum_likelihood(lives, "weibull"), weibull_posterior(lives)
    for fitted, quantile in (
        (fit.shape, posterior.shape_quantile),
        (fit.scale, posterior.scale_quantile),
    ):
        scores = [(quantile(p) - fitted.value) / fitted.standard_error for p in TAILS]
        assert scores == approx(stats.norm.ppf(TAILS), abs=0.1)


def test_intervals_hold_a_truth_drawn_from_the_prior():
    random, prior, held = np.random.default_rng(4), WeibullPrior(1.5, 0.5, 100, 2), []
    for _ in range(1000):
        shape = prior.shape * math.exp(prior.shape_spread * random.normal())
        scale = 100 / math.gamma(1 + 1 / shape) * random.gamma(2, 1 / 2) ** (-1 / shape)
        lives = simulated(random, 8, shape, scale, watched=60, latest_entry=50)
        posterior = weibull_posterior(lives, prior)
        held.append(
            [
                posterior.shape_quantile(0.05) < shape < posterior.shape_quantile(0.95),
                posterior.scale_quantile(0.05) < scale < posterior.scale_quantile(0.95),
            ]
        )
    assert np.mean(held, axis=0) == approx(0.9, abs=0.03)


def test_device_a_against_a_plain_grid_with_the_activation_energy():
    lives = published("device_a")
    axes = np.linspace(-0.5, 1.1, 70), np.linspace(0.1, 1.5, 120), np.linspace(9, 19, 200)
    log_k, energy, log_scale = np.meshgrid(*axes, indexing="ij", sparse=True)
    k, log_density = np.exp(log_k), -(log_k**2) / 2 - (energy - 0.7) ** 2 / 2
    rows = zip(lives.time, lives.event, lives.count, lives.temperature_c, strict=True)
    for time, event, count, celsius in rows:
        own_scale = log_scale + energy * 11604.518 * (1 / (celsius + 273.15) - 1 / 283.15)
        z = k * (math.log(time) - own_scale)
        log_density = log_density + count * (event * (log_k + z) - np.exp(z))
    weights = special.softmax(log_density)
    posterior = weibull_posterior(lives, reference_c=10)
    found = (
        [math.log(posterior.shape_quantile(p)) for p in TAILS],
        [posterior.energy_quantile(p) for p in TAILS],
        [math.log(posterior.scale_quantile(p)) for p in TAILS],
    )
    for axis, others, own in zip(axes, [(1, 2), (0, 2), (0, 1)], found, strict=True):
        assert own == approx(quantiles(axis, weights.sum(axis=others)), abs=(axis[1] - axis[0]) / 8)


@pytest.mark.parametrize(
    ("lives", "note"),
    [
        (Lives.of([], []), "no lives"),
        (Lives.of([500, 900], 0), "no failures"),
        (Lives.of([500], 1), "Only 1 failure"),
        (Lives.of([500], 1, count=40), "at one age"),
    ],
)
def test_thin_evidence_leaves_the_shape_open(lives, note):
    posterior = weibull_posterior(lives)
    assert note in " ".join(posterior.notes)
    assert 0.1 < posterior.wear_out_probability < 0.9
    assert posterior.shape_quantile(0.95) > 10 * posterior.shape_quantile(0.05)


@pytest.mark.parametrize(("mean_life", "far"), [(1e-3, True), (100, False), (1e7, True)])
def test_a_prior_far_from_the_lives_is_named(mean_life, far):
    lives = simulated(np.random.default_rng(5), 30, 2, 100)
    posterior = weibull_posterior(lives, WeibullPrior(2, 0.3, mean_life, 2))
    assert any("far from" in note for note in posterior.notes) == far


AGES = st.sampled_from([0, 1e-9, 1, 1 + 1e-7, 2, 700, 1e12])
ROWS = st.tuples(
    AGES, st.booleans(), AGES, st.sampled_from([0, 1, 3, 1e6]), st.sampled_from([-40, 20, 21, 900])
)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.lists(ROWS, max_size=5), st.booleans(), st.sampled_from([None, 1e-3, 1e9]))
def test_any_sample_gives_finite_figures(rows, heated, mean_life):
    time, event, entry, count, celsius = np.reshape(rows, (-1, 5)).T
    lives = Lives.of(time, event, np.minimum(entry, time), count, celsius if heated else None)
    comparison = compare_laws(lives)
    for fit in comparison.fits.values():
        assert np.isfinite([*fit.shape, *fit.scale, fit.aic]).all()
    for posterior in (
        comparison.posterior,
        weibull_posterior(lives, WeibullPrior(mean_life=mean_life)),
    ):
        assert np.isfinite(posterior.means).all()
        assert posterior.scale_quantile(0.05) <= posterior.scale_quantile(0.95) < math.inf
        assert 0 <= posterior.wear_out_probability <= 1
