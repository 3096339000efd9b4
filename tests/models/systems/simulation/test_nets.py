"""Petri nets with known answers, and those that cannot be."""

import math

import pytest

import relwatch
from relwatch.models.assessment.assessor import Assessor, Options
from tests.support.plants import assessed, close, part, plant_of, solved
from tests.support.simulated import agrees, simulated


def net(places, failed, components=None, **transitions):
    return {
        "components": components or {},
        "nets": {"N": {"places": places, "failed": failed, "transitions": transitions}},
        "systems": {"s": {"fails_when": "N"}},
    }


def queue(room, service):
    """Arrivals at 0.8/h, which an inhibitor arc turns away when there is no room."""
    arrives = {"gives": "jobs", "unless": {"jobs": room}, "rate": "0.8/h"}
    return net({"jobs": 0}, {"jobs": room}, arrives=arrives, served={"takes": "jobs", **service})


def test_the_queue_m_m_1_5_by_both_methods():
    content, full = queue(5, {"rate": "1/h"}), 0.2 * 0.8**5 / (1 - 0.8**6)
    assert agrees(simulated(content, precision=0.01)["unavailability"], full, 0.011)
    by_chain = solved(content)
    assert (by_chain["method"], by_chain["unavailability"]["point"]) == ("exact", close(full))


@pytest.mark.parametrize(
    "law",
    [
        "2.5 h",
        {"weibull": {"shape": 2, "scale": f"{2.5 / math.gamma(1.5)} h"}},
        {"normal": {"mean": "2.5 h", "deviation": "0.4 h"}},
        {"lognormal": {"median": f"{2.5 / math.exp(0.32)} h", "sigma": 0.8}},
        {"uniform": {"from": "1 h", "to": "4 h"}},
        {"erlang": {"stages": 4, "mean": "2.5 h"}},
    ],
    ids=["fixed", "weibull", "normal", "lognormal", "uniform", "erlang"],
)
def test_erlangs_loss_formula_holds_for_any_law_of_service(law):
    system = solved(queue(3, {"after": law, "servers": 3}), histories=100)
    assert system["method"] == "simulation"
    assert agrees(system["unavailability"], (8 / 6) / (1 + 2 + 2 + 8 / 6), 0.01)


def test_the_queue_m_d_1_2_is_not_that_with_exponential_service():
    system = simulated(queue(2, {"after": "1 h"}), histories=200)
    assert agrees(system["unavailability"], 1 - 1 / (math.exp(-0.8) + 0.8), 0.01)


@pytest.mark.parametrize("delay", [{"at_once": True}, {"after": "1 h"}], ids=["at once", "fixed"])
def test_conflicts_go_by_priority_and_then_by_weight(delay):
    def to(place, **more):
        return {"takes": "start", "gives": place, **delay, **more}

    content = net(
        {"start": 1, "good": 0, "bad": 0},
        "bad",
        outranked=to("bad", weight=100),
        wins=to("good", priority=1, weight=3),
        loses=to("bad", priority=1),
        disabled=to("bad", priority=1, weight=50, needs="good"),
    )
    assert agrees(
        simulated(content, 2, histories=8000)["mission"]["unavailability_at_end"], 0.25, 0.02
    )
    if "at_once" in delay:
        exact = solved(content, 2, method="exact")["mission"]["unavailability_at_end"]
        assert exact["point"] == close(0.25)


@pytest.mark.parametrize(
    ("memory", "truth"),
    [("age", 10 * (1 + 0.1 * 5)), ("enabling", math.expm1(0.1 * 10) * (1 / 0.1 + 5))],
)
def test_a_job_that_breakdowns_interrupt_resumes_or_starts_again(memory, truth):
    work = {"takes": "job", "gives": "done", "when": {"A": "up"}, "after": "10 h", "memory": memory}
    content = net({"job": 1, "done": 0}, "done", {"A": part(0.1, 5)}, work=work)
    assert agrees(simulated(content, precision=0.005)["mttf_h"], truth, 0.01)


def test_counts_go_beyond_what_a_chain_holds():
    content = net(
        {"x": 0, "go": 0, "empty": 0},
        "empty",
        adds={"gives": {"x": 1000}, "unless": "go", "after": "1 h"},
        starts={"gives": "go", "unless": "go", "after": "50.5 h"},
        drains={"takes": {"x": 1000}, "needs": "go", "after": "1 h"},
        ends={"gives": "empty", "needs": "go", "unless": ["x", "empty"], "at_once": True},
    )
    assert simulated(content, histories=100)["mttf_h"]["point"] == close(100.5)


def test_a_server_whose_token_is_taken_away_stops():
    content = net(
        {"jobs": 3, "thief": 1, "done": 0},
        {"done": 3},
        steals={"takes": {"jobs": 1, "thief": 1}, "gives": "done", "after": "1 h"},
        serves={"takes": "jobs", "gives": "done", "after": "5 h", "servers": 3},
    )
    assert simulated(content, histories=100)["mttf_h"]["point"] == 5
    content["nets"]["N"]["failed"] = {"done": 4}
    assert simulated(content, histories=100)["mttf_h"]["point"] is None


def test_the_daemons_path_does_not_wait_for_a_net():
    (system,) = Assessor(plant_of(queue(2, {"after": "1 h"}))).solve(Options()).systems.values()
    assert math.isnan(system.unavailability.point)
    assert any("can simulate" in note for note in system.notes)
    forecast = assessed(queue(2, {"after": "1 h"}), [], 1, horizon_h=5, histories=500)
    assert forecast["systems"]["s"]["method"] == "simulation"


@pytest.mark.parametrize("method", ["auto", "simulation"])
def test_immediate_transitions_that_loop_are_named(method):
    content = net(
        {"a": 0, "b": 0, "waiting": 1},
        "b",
        begins={"takes": "waiting", "gives": "a", "rate": "1/h"},
        there={"takes": "a", "gives": "b", "at_once": True},
        back={"takes": "b", "gives": "a", "at_once": True},
    )
    with pytest.raises(relwatch.InputError, match=r"N\.there.* and .*N\.back.*delay") as raised:
        solved(content, method=method)
    assert "begins" not in str(raised.value)


def test_a_loop_in_a_state_machine_is_named():
    moves = [{"from": a, "to": b, "at_once": True} for a, b in ("ab", "ba")]
    machine = {"states": ["a", "b"], "failed": ["b"], "transitions": moves}
    content = {"machines": {"M": machine}, "systems": {"s": {"fails_when": "M"}}}
    with pytest.raises(relwatch.InputError, match=r"M \(a → b\) and M \(b → a\)"):
        simulated(content)


@pytest.mark.parametrize(
    ("move", "told"),
    [
        ({"takes": "a", "after": "-2 h"}, r"slips.after.*negative"),
        ({"takes": "a", "after": {"uniform": {"from": "-1 h", "to": "1 h"}}}, r"slips.*negative"),
        ({"takes": "aa", "rate": "1/h"}, r'"aa", which is no place.*Did you mean "a"'),
        ({"takes": "a"}, "exactly one of"),
        ({"gives": "a", "at_once": True}, r"slips.*for ever"),
        ({"takes": {"a": 0}, "rate": "1/h"}, r"slips.takes.a"),
        ({"takes": "a", "rate": "1/h", "when": {"B": "up"}}, "no machine or component"),
    ],
)
def test_a_bad_transition_is_named(move, told):
    with pytest.raises(relwatch.InputError, match=told):
        plant_of(net({"a": 1}, "a", slips=move))
