"""Seeded random plants with coverage, shocks, load sharing, crews and tests."""

from functools import partial
from itertools import combinations
from random import Random

import pytest

from tests.support.plain_chain import PlainChain, PlainPlant, Unit, random_plant
from tests.support.plants import assessed, close, event
from tests.support.plants import solved as solved_by

solved = partial(solved_by, method="markov-cuts")


def cut_chain(plant, members):
    return PlainChain(plant, members, lambda down: len(down) == len(members))


@pytest.mark.parametrize("seed", range(30))
def test_one_cut_of_any_order_and_mix(seed):
    random = Random(seed)
    plant = random_plant(random, random.randint(2, 4))
    chain = cut_chain(plant, list(plant.units))
    system = solved(plant.file({"all": list(plant.units)}), 500)
    assert system["unavailability"]["point"] == close(chain.long_run(), 1e-8)
    assert system["mttf_h"]["point"] == close(chain.mttf(), 1e-8)
    at_end, hours_down = chain.run(500)
    mission = system["mission"]
    assert mission["unavailability_at_end"]["point"] == close(at_end, 1e-8)
    assert mission["mean_unavailability"]["point"] == close(hours_down / 500, 1e-8)
    assert mission["unreliability"]["point"] == close(chain.run(500, absorbing=True)[0], 1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_each_cut_keeps_its_whole_groups_shock_and_the_system_is_their_sum(seed):
    plant = random_plant(Random(100 + seed), 4)
    system = solved(plant.file({"at_least": 3, "of": list(plant.units)}))
    wanted = {cut: cut_chain(plant, cut) for cut in combinations(plant.units, 3)}
    for cut in system["cut_sets"]:
        chain = wanted[tuple(cut["components"])]
        assert cut["unavailability"] == close(chain.long_run(), 1e-8)
        assert cut["mttf_h"] == close(chain.mttf(), 1e-8)
    total = sum(chain.long_run() for chain in wanted.values())
    assert system["unavailability"]["point"] == close(min(total, 1), 1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_staggered_proof_tests(seed):
    random = Random(200 + seed)
    plant = random_plant(random, random.randint(2, 3), tests=True)
    chain = cut_chain(plant, list(plant.units))
    system = solved(plant.file({"all": list(plant.units)}), 770)
    at_end, hours_down = chain.run(770)
    assert system["mission"]["unavailability_at_end"]["point"] == close(at_end, 1e-8)
    assert system["mission"]["mean_unavailability"]["point"] == close(hours_down / 770, 1e-8)
    settled = (chain.run(12_200)[1] - chain.run(12_000)[1]) / 200
    assert system["unavailability"]["point"] == close(settled, 1e-8)


def test_mttf_under_proof_tests_is_the_integral_of_reliability():
    units = {"A": Unit(0.01, 5, 0.3, test=(100, 330)), "B": Unit(0.02, 9, 0, test=(200, 50))}
    plant = PlainPlant(units, shocks=[(["A", "B"], "beta", 0.1)])
    failed, hours_failed = cut_chain(plant, "AB").run(10_000, absorbing=True)
    assert failed == close(1)
    mttf_h = solved(plant.file({"all": ["A", "B"]}))["mttf_h"]["point"]
    assert mttf_h == close(10_000 - hours_failed, 1e-8)


@pytest.mark.parametrize("order", ["AB", "BA"])
@pytest.mark.parametrize("method", ["markov-cuts", "exact"])
def test_forecast_starts_from_the_crews_real_queue(order, method):
    units = {"A": Unit(0.01, 50), "B": Unit(0.02, 4), "C": Unit(0.03, 12)}
    plant = PlainPlant(units, crews=[(["A", "B", "C"], 1)])
    chain = cut_chain(plant, "ABC")
    start = chain.states.index(chain.found(chain.found(chain.states[0], order[0]), order[1]))
    events = [event(1, "failure", order[0]), event(2, "failure", order[1])]
    result = assessed(plant.file({"all": ["A", "B", "C"]}), events, 3, horizon_h=60, method=method)
    forecast = result["systems"]["s"]["forecast"]
    assert forecast["mean_unavailability"]["point"] == close(chain.run(60, start)[1] / 60, 1e-8)
    assert forecast["unreliability"]["point"] == close(chain.run(60, start, True)[0], 1e-8)
