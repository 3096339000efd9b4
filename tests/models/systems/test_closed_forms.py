from functools import partial
from math import comb, exp, expm1, factorial

import pytest
from scipy.integrate import quad

from tests.support.plants import close, duration, one_system, part
from tests.support.plants import solved as solved_by

by_cuts = partial(solved_by, method="markov-cuts")


@pytest.fixture(params=["markov-cuts", "exact"])
def solved(request):
    return partial(solved_by, method=request.param)


def names(number):
    return [f"U{i}" for i in range(number)]


def alike(number, unit):
    return dict.fromkeys(names(number), unit)


def proof_tested(rate, interval, **test):
    return part(rate, 0, coverage=0, test={"interval": f"{interval} h", **test})


def test_one_repairable_component(solved):
    rate, repair_h, hours = 2e-3, 25, 60
    system = solved(one_system({"A": part(rate, repair_h)}, "A"), hours)
    limit, speed = rate * repair_h / (1 + rate * repair_h), rate + 1 / repair_h
    assert system["unavailability"] == {"point": close(limit)}
    assert system["mttf_h"]["point"] == close(1 / rate)
    assert system["failure_frequency"]["point"] == close(rate * (1 - limit))
    assert system["mean_down_time_h"]["point"] == close(repair_h)
    mission, risen = system["mission"], -expm1(-speed * hours)
    assert mission["unavailability_at_end"]["point"] == close(limit * risen)
    assert mission["mean_unavailability"]["point"] == close(limit * (1 - risen / (speed * hours)))
    assert mission["unreliability"]["point"] == close(-expm1(-rate * hours))


def test_a_stiff_pair_keeps_its_digits(solved):
    rate, mu = 1e-9, 10.0
    system = solved(one_system(alike(2, part(rate, 1 / mu)), {"all": names(2)}), 1e5)
    assert system["unavailability"]["point"] == close((rate / (rate + mu)) ** 2, 1e-12)
    assert system["mttf_h"]["point"] == close((3 * rate + mu) / (2 * rate**2), 1e-12)
    unreliability = 2 * rate**2 / (mu + 3 * rate) * (1e5 - 1 / mu)
    assert system["mission"]["unreliability"]["point"] == close(unreliability, 1e-9)


def test_25_pairs_without_repair_integrate_reliability(solved):
    rate = 1e-4
    pairs = [{"all": names(50)[i : i + 2]} for i in range(0, 50, 2)]
    system = solved(one_system(alike(50, part(rate, None)), {"any": pairs}), 3000)

    def reliability(hours):
        return (1 - expm1(-rate * hours) ** 2) ** 25

    assert system["mttf_h"]["point"] == close(quad(reliability, 0, 1e5, limit=200)[0], 1e-6)
    assert system["mission"]["unreliability"]["point"] == close(1 - reliability(3000))
    assert system["mission"]["unavailability_at_end"]["point"] == close(1 - reliability(3000))
    assert system["unavailability"]["point"] == 1


def test_two_of_three_without_repair(solved):
    system = solved(one_system(alike(3, part(1e-3, None)), {"at_least": 2, "of": names(3)}))
    assert system["mttf_h"]["point"] == close(5 / 6e-3, 1e-6)


def test_unrepaired_pairs_with_shocks_in_series(solved):
    rate, beta = 1e-3, 0.2
    pairs = [names(4)[:2], names(4)[2:]]
    causes = {f"c{i}": {"members": pair, "beta": beta} for i, pair in enumerate(pairs)}
    logic = {"any": [{"all": pair} for pair in pairs]}
    system = solved(one_system(alike(4, part(rate, None)), logic, common_causes=causes))
    wanted = quad(lambda t: (2 * exp(-rate * t) - exp(-(2 - beta) * rate * t)) ** 2, 0, 4e4)[0]
    assert system["mttf_h"]["point"] == close(wanted, 1e-6)


def test_quickly_repaired_cuts_add_their_rates():
    logic = {"any": [{"all": ["U0", "U1"]}, "U2"]}
    system = by_cuts(one_system(alike(3, part(1e-3, 10)), logic))
    assert system["mttf_h"]["point"] == close(1 / (1e-3 + 2e-6 / (3e-3 + 0.1)))


def test_what_cannot_fail_has_no_mttf(solved):
    system = solved(one_system({"A": part(0, 5), "B": part(1e-3, None)}, {"all": ["A", "B"]}), 10)
    assert (system["unavailability"]["point"], system["mttf_h"]["point"]) == (0, None)


def test_an_instant_repair_is_still_a_failure(solved):
    system = solved(one_system({"A": part(1e-3, 0)}, "A"), 100)
    assert system["unavailability"]["point"] == 0
    assert system["mttf_h"]["point"] == close(1000)
    assert system["mission"]["unreliability"]["point"] == close(-expm1(-0.1))


def test_a_proof_tested_component(solved):
    system = solved(one_system({"A": proof_tested(1e-4, 8760)}, "A"), 8760)
    assert system["unavailability"]["point"] == close(1 + expm1(-0.876) / 0.876, 1e-8)
    assert system["mttf_h"]["point"] == close(1e4, 1e-8)
    assert system["mission"]["unavailability_at_end"]["point"] == close(-expm1(-0.876))


@pytest.mark.parametrize(("first", "factor"), [("1000 h", 1 / 3), ("500 h", 5 / 24)])
def test_a_proof_tested_pair_is_multiplied_before_it_is_averaged(solved, first, factor):
    pair = {"A": proof_tested(1e-11, 1000), "B": proof_tested(1e-11, 1000, first=first)}
    system = solved(one_system(pair, {"all": ["A", "B"]}))
    assert system["unavailability"]["point"] == close(factor * 1e-16, 1e-7)


def test_intervals_with_no_short_common_cycle_are_averaged_and_said_to_be():
    pair = {"A": proof_tested(1e-11, 1000.01), "B": proof_tested(1e-11, 8760)}
    system = by_cuts(one_system(pair, {"all": ["A", "B"]}))
    assert system["unavailability"]["point"] == close(1e-22 * 1000.01 * 8760 / 4, 1e-6)
    assert "tests of A" in system["notes"][0]
    exact = solved_by(one_system(pair, {"all": ["A", "B"]}))
    assert exact["unavailability"]["point"] == close(1e-22 * 1000.01 * 8760 / 4, 1e-6)


def test_one_crew_gives_the_machine_repair_queue(solved):
    load = 0.02 * 10
    crews = {"crew": {"size": 1, "serves": names(4)}}
    system = solved(one_system(alike(4, part(0.02, 10)), {"all": names(4)}, crews=crews))
    weights = [factorial(4) / factorial(4 - down) * load**down for down in range(5)]
    assert system["unavailability"]["point"] == close(weights[-1] / sum(weights))


def test_a_joint_repair_restores_the_pair_together(solved):
    shock = {"members": names(2), "rate": {"fixed": "1e-3/h"}, "joint_repair_time": duration(50)}
    content = one_system(alike(2, part(0, 1)), {"all": names(2)}, common_causes={"c": shock})
    assert solved(content)["unavailability"]["point"] == close(0.05 / 1.05)


def test_three_shares_of_detection(solved):
    """Shocks are so rare that each is over before the next, and their downtimes add."""
    shares = {"detected": 0.5, "hidden": 0.2, "mixed": 0.3}
    shock = {"members": names(3), "rate": {"fixed": "1e-12/h"}, "detection": shares}
    units = alike(3, part(0, 10, hidden_repair_time=duration(100)))
    content = one_system(units, {"all": ["U0", "U1"]}, common_causes={"c": shock})
    both_down_h = (0.5 + 0.3 / 6) * 5 + (0.2 + 0.3 / 6) * 50 + (0.3 * 4 / 6) / 0.11
    assert solved(content)["unavailability"]["point"] == close(1e-12 * both_down_h, 1e-8)


def test_a_load_factor_is_an_extra_rate(solved):
    def with_load(**how):
        load = {"l": {"members": names(2), **how}}
        return solved(one_system(alike(2, part(2e-3, 10)), {"all": names(2)}, load_sharing=load))

    wanted = with_load(extra_rate="4e-3/h")["mttf_h"]["point"]
    assert with_load(factor=3)["mttf_h"]["point"] == close(wanted)
    assert wanted == close((4e-3 + 6e-3 + 0.1) / (4e-3 * 6e-3))


def test_a_cut_of_order_twelve():
    system = by_cuts(one_system(alike(12, part(1e-3, 10)), {"all": names(12)}), 1000)
    q = 0.01 / 1.01
    assert system["unavailability"]["point"] == close(q**12)
    # Each fall ends with the first of twelve repairs, and about one in 1,100 is a relapse.
    assert system["mttf_h"]["point"] == close(10 / 12 / q**12, 2e-3)
    assert "approximate" in system["notes"][0]


def test_cut_sets_beyond_the_budget_are_summed_and_bounded():
    logic = {"at_least": 3, "of": names(30)}
    system = by_cuts(one_system(alike(30, part(1e-4, 10)), logic), 1000)
    q, dropped = 1e-3 / 1.001, system["dropped_cut_sets"]
    assert system["cut_set_count"] == comb(30, 3) == dropped["count"] + 1000
    assert system["unavailability"]["point"] == close(comb(30, 3) * q**3)
    assert system["mission"]["unavailability_at_end"]["point"] == close(comb(30, 3) * q**3)
    assert dropped["unavailability"] == close(dropped["count"] * q**3)
    assert dropped["unavailability"] <= dropped["bound"] < 1.01 * dropped["unavailability"]


def test_the_bound_on_dropped_cut_sets_holds_under_a_common_cause():
    cause = {"c": {"members": names(50), "beta": 0.5}}
    logic = {"at_least": 2, "of": names(50)}
    system = by_cuts(one_system(alike(50, part(1e-6, 10)), logic, common_causes=cause))
    dropped = system["dropped_cut_sets"]
    truth = dropped["count"] * system["cut_sets"][0]["unavailability"]
    assert dropped["unavailability"] < truth <= dropped["bound"]
    assert any("counted in each" in note for note in system["notes"])


def test_birnbaum_importance_survives_beside_a_large_term(solved):
    units = {**alike(3, part(1e-11, 1)), "big": part(0.25, 1)}
    system = solved(one_system(units, {"any": [{"all": names(3)}, "big"]}))
    assert system["importance"]["U0"]["birnbaum"] == close(1e-22 * 0.8)
    assert system["importance"]["big"]["birnbaum"] == close(1)


def test_by_mean_values_a_repair_after_a_test_is_known_downtime():
    unit = {"A": part(1e-6, 100, coverage=0, test={"interval": "1000 h"})}
    for leaf, wanted in (("A.detected", 1e-4), ("A.hidden", 5e-4), ("A", 6e-4)):
        system = solved_by(one_system(unit, leaf), method="mean-values")
        assert system["unavailability"]["point"] == close(wanted, 1e-3)
