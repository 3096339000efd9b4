"""When a simulation stops, and what it says of what it has not seen."""

import os

import numpy as np
import pytest

import relwatch
from tests.support.needs import EXAMPLES
from tests.support.plants import command, command_json, one_system, part, solved
from tests.support.simulated import MISSION, agrees, simulated


@pytest.mark.parametrize("precision", [None, 0.005])
def test_it_stops_at_the_precision_asked_for(precision):
    content = one_system({"A": part(0.01, 50)}, "A")
    asked = {"precision": precision} if precision else {}
    system = solved(content, 30, method="simulation", **asked)
    errors = [own["standard_error"] / own["point"] for own in map(system["mission"].get, MISSION)]
    assert 0.8 * (precision or 0.01) < max(errors) <= (precision or 0.01)
    assert system["simulation"]["precision_met"]


def test_a_cap_that_is_reached_is_told():
    system = simulated(one_system({"A": part(1e-3, 5)}, "A"), 100, histories=1000)
    assert not system["simulation"]["precision_met"]
    assert system["simulation"]["histories"]["mission"] == 1000
    assert any("mission stopped at its cap of 1,000" in note for note in system["notes"])


def test_what_is_too_rare_is_a_bound_and_never_zero():
    content = one_system({"A": part(1e-5, 1, count=3)}, {"all": ["A"]})
    content["systems"]["s"]["target"] = {"pfd": 1e-6}
    system, truth = solved(content, 100, method="simulation", precision=0.1), solved(content, 100)
    pairs = [(system[key], truth[key]) for key in ("unavailability", "failure_frequency")]
    pairs += [(system["mission"][k], truth["mission"][k]) for k in (*MISSION, "expected_failures")]
    for found, exact in pairs:
        assert found["bound"] == "upper"
        assert found["point"] > exact["point"] > 0
    assert system["mttf_h"]["bound"] == "lower"
    assert 0 < system["mttf_h"]["point"] < truth["mttf_h"]["point"]
    assert system["target"]["met"] is None
    assert system["cut_sets"][0]["unavailability"] is None
    assert any("95 % bound" in note for note in system["notes"])


def test_a_seed_gives_its_numbers_again():
    content = one_system({"A": part(0.01, 50)}, "A")
    first, again, other = (simulated(content, 30, histories=200, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first["mttf_h"] != other["mttf_h"]


@pytest.mark.parametrize(
    "options", [{"precision": 0}, {"precision": 1}, {"precision": float("nan")}, {"histories": 3}]
)
def test_an_effort_out_of_range_is_refused(options):
    with pytest.raises(relwatch.InputError, match=next(iter(options))):
        solved(one_system({"A": part(0.01, 50)}, "A"), **options)


def test_the_command_shows_errors_and_on_a_terminal_progress():
    arguments = "solve", EXAMPLES / "warm-standby.yaml", "--histories", 5000
    shown = command(*arguments, env={**os.environ, "FORCE_COLOR": "1", "TERM": "xterm"})
    assert "supply: life" in shown.stderr
    assert "±" in shown.stdout
    assert command_json(*arguments)["systems"]["supply"]["method"] == "simulation"


def test_a_life_that_may_never_end_gets_no_mean():
    components = {"A": {"probability": 0.3}, "B": part(0.01, 10)}
    system = simulated(one_system(components, {"all": ["A", "B"]}), precision=0.1, histories=100)
    assert system["mttf_h"]["bound"] == "lower"


def test_histories_that_are_cut_short_still_give_the_mean_of_a_steady_life():
    content = one_system({"A": part(1e-4, 0.4, count=2)}, {"all": ["A"]})
    system = simulated(content, precision=0.1, histories=100)
    assert any("ran out of events" in note for note in system["notes"])
    assert agrees(system["mttf_h"], solved(content)["mttf_h"]["point"], 0.3)


def test_waits_are_exponential_far_into_the_tail():
    histories, content = 1_000_000, one_system({"A": part(1.0, None)}, "A")
    curve = simulated(content, 10, 1e-5, histories)["mission"]["survival"]
    truth = np.exp(-np.array(curve["time_h"]))
    assert (abs(curve["reliability"] - truth) <= 4 * np.sqrt(truth * (1 - truth) / histories)).all()


def _beside_a_frequent_outage(rare):
    content = one_system({"A": part(1e-2, 0.01), **rare}, {"any": ["A", {"all": list(rare)}]})
    content["systems"]["s"]["target"] = {"pfd": 2e-4}
    return content


def test_a_run_goes_on_until_it_has_seen_a_rare_long_outage():
    content = _beside_a_frequent_outage({"B": part(5e-6, 100)})
    system = simulated(content, 1000, precision=0.2, histories=100_000)
    truth = solved(content, 1000)["mission"]["mean_unavailability"]["point"]
    assert agrees(system["mission"]["mean_unavailability"], truth, 0.3)
    assert system["target"]["met"] is False


@pytest.mark.parametrize("shock", [False, True])
def test_a_rare_long_outage_that_was_not_seen_leaves_the_target_open(shock):
    content = _beside_a_frequent_outage({"B": part(5e-7, 50_000)})
    if shock:
        content = _beside_a_frequent_outage({"B": part(0, 50_000), "C": part(0, 50_000)})
        content["common_causes"] = {"fire": {"members": ["B", "C"], "rate": {"fixed": "5e-7/h"}}}
    assert solved(content, 1000)["target"]["met"] is False
    system = simulated(content, 1000, precision=0.2, histories=100)
    assert system["mission"]["mean_unavailability"]["point"] < 2e-4
    assert system["target"]["met"] is None
    assert not system["simulation"]["precision_met"]
    assert any(f"outages of B{' with C' * shock} were too rare" in n for n in system["notes"])


def test_a_curve_or_a_member_that_was_never_down_is_a_bound():
    content = one_system({"A": part(1e-9, 1)}, "A")
    system, most = simulated(content, 100, precision=0.2, histories=100), 1 - 0.05**0.01
    assert system["mission"]["curve"]["unavailability"] == pytest.approx([most] * 100)
    assert list(system["mission"]["components"]["A"].values()) == pytest.approx([most, most, 0])
    assert any("figures of A, and 100 of the curve's" in note for note in system["notes"])


def test_a_part_that_is_never_repaired_leaves_no_long_run_and_a_note_says_so():
    content = one_system({"A": part(1e-3, None), "B": part(1e-3, 10)}, {"all": ["A", "B"]})
    system = simulated(content, precision=0.2, histories=100)
    assert system["unavailability"]["point"] is None
    (note,) = (own for own in system["notes"] if "for good" in own)
    assert "no long-run figures" in note
    assert "--mission" in note
