"""Seeded random plants with crews, shocks, coverage, shared loads, standby and any logic."""

from math import comb, factorial
from random import Random

import pytest

from relwatch.models.systems.exact import groups
from tests.support.plain_chain import PlainChain, PlainPlant, Unit, random_plant
from tests.support.plants import assessed, close, event, one_system, part, solved


def random_logic(random, names):
    """Over most of the components, so that some only keep a crew busy. Also as a function."""
    names = random.sample(names, max(len(names) - random.randint(0, 1), 2))
    first, others = random.sample(names, 2), random.sample(names, random.randint(2, len(names)))
    needed, negated = random.randint(2, len(others)), random.random() < 0.25
    logic = {
        "any": [
            {"all": [first[0], {"not": first[1]} if negated else first[1]]},
            {"at_least": needed, "of": others},
        ]
    }

    def is_down(down):
        return (first[0] in down and (first[1] in down) != negated) or len(
            down & set(others)
        ) >= needed

    return logic, is_down


@pytest.mark.parametrize("seed", range(60))
def test_every_figure(seed):
    random = Random(seed)
    plant = random_plant(random, random.randint(3, 4))
    if seed % 2:
        plant.standby = (
            random.sample(list(plant.units), random.randint(2, 3)),
            random.choice([0, 0.3, 1]),
            random.choice([1, 0.9]),
        )
    logic, is_down = random_logic(random, list(plant.units))
    chain, system = (
        PlainChain(plant, plant.units, is_down),
        solved(plant.file(logic), 500, method="exact"),
    )
    assert (system["method"], system["notes"]) == ("exact", [])
    assert system["unavailability"]["point"] == close(chain.long_run(), 1e-8)
    assert system["failure_frequency"]["point"] == close(chain.frequency(), 1e-8)
    assert system["mttf_h"]["point"] == close(chain.mttf(), 1e-8)
    (at_end, hours_down), mission = chain.run(500), system["mission"]
    assert mission["unavailability_at_end"]["point"] == close(at_end, 1e-8)
    assert mission["mean_unavailability"]["point"] == close(hours_down / 500, 1e-8)
    assert mission["unreliability"]["point"] == close(chain.run(500, absorbing=True)[0], 1e-8)
    downs, shares = [hidden | known for hidden, known, *_ in chain.states], chain.limit()
    for name, found in system["importance"].items():
        on, off = (
            sum(p for down, p in zip(downs, shares, strict=True) if is_down(forced(down, {name})))
            for forced in (frozenset.union, frozenset.difference)
        )
        assert found["birnbaum"] == pytest.approx(on - off, rel=1e-8, abs=1e-15)
        assert found["risk_achievement_worth"] == close(on / chain.long_run(), 1e-8)
        assert found["risk_reduction_worth"] == (
            close(chain.long_run() / off, 1e-8) if off else None
        )
        assert found["fussell_vesely"] == pytest.approx(1 - off / chain.long_run(), abs=1e-9)


@pytest.mark.parametrize("seed", range(16))
def test_staggered_proof_tests(seed):
    random = Random(300 + seed)
    plant = random_plant(random, 3, tests=True)
    logic, is_down = random_logic(random, list(plant.units))
    chain, system = PlainChain(plant, plant.units, is_down), solved(plant.file(logic), 770)
    assert system["mission"]["mean_unavailability"]["point"] == close(chain.run(770)[1] / 770, 1e-8)
    assert system["mission"]["unreliability"]["point"] == close(
        chain.run(770, absorbing=True)[0], 1e-8
    )
    settled = (chain.run(12_200)[1] - chain.run(12_000)[1]) / 200
    assert system["unavailability"]["point"] == close(settled, 1e-8)


@pytest.mark.parametrize("test", [None, (100, 50)])
def test_a_chain_too_large_for_dense_matrices(test):
    units = {
        f"U{i}": Unit(2e-3 * (1 + i), 4 + 3 * i, *((0.8, 150, test) if i < 3 else (1, 90)))
        for i in range(5)
    }
    plant = PlainPlant(units, [(["U0", "U4"], "beta", 0.1)], crews=[(list(units), 1)])
    chain = PlainChain(plant, units, lambda down: len(down) >= 3)
    assert len(chain.states) > 400
    system = solved(plant.file({"at_least": 3, "of": list(units)}), 300)
    assert system["mission"]["mean_unavailability"]["point"] == close(chain.run(300)[1] / 300, 1e-8)
    assert system["mission"]["unreliability"]["point"] == close(
        chain.run(300, absorbing=True)[0], 1e-8
    )
    settled = (chain.run(6100)[1] - chain.run(6000)[1]) / 100
    assert system["unavailability"]["point"] == close(settled, 1e-8)
    failed, hours_failed = chain.run(60_000, absorbing=True)
    assert failed == close(1, 1e-10)
    assert system["mttf_h"]["point"] == close(60_000 - hours_failed, 1e-8)


def one_crew(members, rate):
    """A pair among like components with one repairer, and its machine-repair closed form."""
    names = [f"U{i}" for i in range(members)]
    crews = {"crew": {"size": 1, "serves": names}}
    weights = [
        factorial(members) / factorial(members - k) * (rate * 10) ** k for k in range(members + 1)
    ]
    truth = sum(w * comb(k, 2) / comb(members, 2) for k, w in enumerate(weights)) / sum(weights)
    return one_system(dict.fromkeys(names, part(rate, 10)), {"all": names[:2]}, crews=crews), truth


@pytest.mark.parametrize(("members", "rate"), [(10, 1e-4), (10, 2e-3), (20, 1e-4)])
def test_a_plant_wide_crew_is_truncated_within_its_bounds(members, rate):
    content, truth = one_crew(members, rate)
    system = solved(content, method="exact")
    assert "simultaneous failures" in system["notes"][0]
    assert system["bounds"]["lower"] <= truth <= system["bounds"]["upper"] < 5 * truth
    assert abs(system["unavailability"]["point"] - truth) < abs(
        system["minimal_cuts"]["unavailability"] - truth
    )


def test_auto_takes_the_next_method_when_the_truncation_is_too_coarse():
    assert solved(one_crew(10, 1e-5)[0])["method"] == "exact"
    for members in (20, 100):
        system = solved(one_crew(members, 4e-3)[0])
        assert system["method"] == "markov-cuts"
        assert "past its budget" in system["notes"][0]


def test_a_truncated_chain_is_not_asked_about_more_failures_than_it_holds():
    events = [event(1, "failure", f"U{i}") for i in (0, 2, 3, 4, 5)]
    system = assessed(one_crew(10, 1e-5)[0], events, 2)["systems"]["s"]
    assert any("not the exact method, gave the forecast" in note for note in system["notes"])
    assert system["forecast"]["unreliability"]["point"] > 0.9e-4


TWELVE = [f"U{i}" for i in range(12)]
THEIR_CREW = {"crew": {"size": 1, "serves": TWELVE}}


def test_planned_work_that_crowds_a_truncated_chain_is_not_lost():
    """Without planned work the chain holds four outages, and with it three."""
    units = dict.fromkeys(TWELVE, part(1e-5, 10))
    content = one_system(units, {"at_least": 4, "of": TWELVE}, crews=THEIR_CREW)
    content["systems"]["s"]["target"] = {"availability": 1 - 1e-7, "with_planned_work": True}
    jobs = ((0, "maintenance_start"), (10, "maintenance_end"))
    events = [event(20 * n + h, kind, name) for n, name in enumerate(TWELVE) for h, kind in jobs]
    system = assessed(content, events, 1000)["systems"]["s"]
    assert system["method"] == "exact"
    assert system["unavailability_with_planned_work"]["point"] == close(
        comb(12, 4) * 0.0101**4, 0.01
    )
    assert system["target"]["met"] is False
    assert any("gave the figure with planned work" in note for note in system["notes"])
    insisted = assessed(content, events, 1000, method="exact")["systems"]["s"]
    assert any("planned work may be off" in note for note in insisted["notes"])


def test_the_bound_with_planned_work_knows_how_long_the_jobs_take(monkeypatch):
    content, _ = one_crew(4, 1e-6)
    jobs = ((0, "maintenance_start"), (4000, "maintenance_end"))
    events = [event(5000 * n + h, kind, f"U{n}") for n in range(4) for h, kind in jobs]
    content["systems"]["s"]["fails_when"] = {"all": ["U0", "U1", "U2", "U3"]}
    truth = assessed(content, events, 1e5)["systems"]["s"]["unavailability_with_planned_work"]
    monkeypatch.setattr(groups, "MOST_STATES", 120)
    notes = assessed(content, events, 1e5, method="exact")["systems"]["s"]["notes"]
    told = next(note for note in notes if "planned work may be off" in note)
    assert truth["point"] <= float(told.split()[-1].rstrip(".")) < 2 * truth["point"]


def test_a_truncation_that_is_nothing_in_the_long_run_may_be_all_of_a_mission():
    units = {**dict.fromkeys(TWELVE, part(1e-4, 10)), "X": part(1e-17, None)}
    content = one_system(units, {"any": ["X", {"all": TWELVE[:5]}]}, crews=THEIR_CREW)
    weights = [factorial(12) / factorial(12 - down) * 1e-3**down for down in range(13)]
    system = solved(content, 1000)
    at_end = system["mission"]["unavailability_at_end"]["point"]
    five = sum(w * comb(k, 5) / comb(12, 5) for k, w in enumerate(weights)) / sum(weights)
    assert at_end == close(1e-14 + five, 0.05)
    assert any("gave the mission's unavailability" in note for note in system["notes"])


def test_intervals_of_a_costly_model_come_from_a_cheaper_one_and_say_so():
    content, _ = one_crew(6, 1e-3)
    unit = {"failure_rate": "1e-3/h", "repair_time": "10 h"}
    content["components"] = dict.fromkeys(content["components"], unit)
    system = solved(content, draws=200)
    down = system["unavailability"]
    assert down["p05"] < down["point"] < down["p95"]
    assert any("cheaper method" in note for note in system["notes"])
