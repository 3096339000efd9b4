"""The renewal mathematics, against published ages and plain quadrature."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import norm

from relwatch.models.advice.age_replacement import AgeReplacement, Life
from relwatch.models.advice.life_draws import stated_life, updated_life
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.plant.laws import Uniform, Weibull
from tests.support.needs import reference_json
from tests.support.plants import close


def plain_rate(shape, scale, age, planned, failed, discount=0.0):
    def alive(t):
        return math.exp(-((t / scale) ** shape) - discount * t)

    fails = quad(lambda t: shape / scale * (t / scale) ** (shape - 1) * alive(t), 0, age)[0]
    return (planned * alive(age) + failed * fails) / quad(alive, 0, age)[0]


@pytest.mark.parametrize(("place", "failed"), list(enumerate([900, 500, 100])))
def test_discounted_ages_of_the_circuit_breakers_match_relife(place, failed):
    expected = reference_json("data/expected.json")
    factor, growth = expected["circuit_breaker"]["published"]["gompertz"]
    wanted = expected["published_examples"]["relife_age_replacement"]
    policy = AgeReplacement(Life(lambda years: factor * np.expm1(growth * years)), 0.04)
    age = policy.best_age(10, failed)
    assert age == close(wanted["published_ages"][place], 1e-5)
    rate = policy.cycle(np.array([age])).rate(10, failed).item()
    assert rate == close(wanted["ours"][place]["cost_rate"], 1e-5)


def test_an_uncertain_law_gets_the_age_with_the_least_mean_cost():
    laws = [(1.5, 800), (2.5, 1000), (6, 3000)]
    shapes, scales = np.array(laws).T[..., None]
    wanted = minimize_scalar(
        lambda age: sum(plain_rate(*law, age, 1, 8, 1e-4) for law in laws), bounds=(50, 2000)
    )
    policy = AgeReplacement(Life(lambda ages: (ages / scales) ** shapes), 1e-4)
    assert policy.best_age(1, 8) == close(wanted.x, 1e-5)


@pytest.mark.parametrize(("shape", "failed"), [(0.5, 100), (1, 100), (3, 1), (3, 0.5)])
def test_without_wear_out_or_a_dearer_failure_there_is_no_best_age(shape, failed):
    assert AgeReplacement(stated_life([Weibull(shape, 1000)])).best_age(1, failed) == math.inf


def test_a_life_of_fixed_length_is_replaced_just_before_its_end():
    assert 4970 < AgeReplacement(stated_life([Uniform(5000, 5000)])).best_age(1, 5) <= 5000


def test_a_stretch_of_life_matches_quadrature():
    def alive(t):
        return math.exp(0.7**2.5 - ((700 + t) / 1000) ** 2.5 - 2e-4 * t)

    policy = AgeReplacement(stated_life([Weibull(2.5, 1000)]), 2e-4)
    found = policy.stretch(np.array([700.0]), np.array([720.0]))
    fails = quad(lambda t: 2.5e-3 * ((700 + t) / 1000) ** 1.5 * alive(t), 0, 720)[0]
    wanted = [alive(720), fails, quad(alive, 0, 720)[0]]
    assert [own.item() for own in found] == close(wanted, 1e-7)


def test_a_stated_law_is_updated_as_on_a_plain_grid():
    ends = 400 * np.random.default_rng(1).weibull(2, 30)
    lives = Lives.of(np.minimum(ends, 450), ends < 450, entry=np.minimum(ends / 2, 50))
    log_bend, log_factor = np.meshgrid(np.linspace(-1.5, 1.5, 301), np.linspace(-3, 6, 601))
    shape, factor = 2.5 * np.exp(log_bend), np.exp(log_factor)
    density = norm.logpdf(log_bend, 0, 0.3) + norm.logpdf(log_factor, 0, 2.5)
    for entry, end, failed in zip(lives.entry / 1000, lives.time / 1000, lives.event, strict=True):
        density += failed * np.log(factor * shape * end ** (shape - 1))
        density -= factor * (end**shape - entry**shape)
    weights = np.exp(density - density.max())
    life = updated_life(stated_life([Weibull(2.5, 1000)]), lives)
    for age in (100, 300, 600):  # 144 points resolve a mean to about 1 %
        wanted = np.average(-np.expm1(-factor * (age / 1000) ** shape), weights=weights)
        assert -np.expm1(-life.cumulative(np.array([age]))).mean() == close(wanted, 0.01)
