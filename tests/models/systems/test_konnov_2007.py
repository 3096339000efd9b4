"""The pair and single-component tables of Konnov (2007), against their recomputed values."""

import pytest
from scipy.optimize import brentq

from tests.support.needs import reference_json
from tests.support.plants import close, duration, one_system, part
from tests.support.plants import solved as solved_by

METHODS = pytest.mark.parametrize("method", ["markov-cuts", "exact"])


def cases(key):
    return [case for case in reference_json("cases/markov-cuts.json") if key in case["recomputed"]]


def pair(inputs):
    rates = zip("AB", inputs["failure_rates"], strict=True)
    content = one_system(
        {name: part(rate, 1 / inputs["repair_rate"]) for name, rate in rates}, {"all": ["A", "B"]}
    )
    if extra := inputs.get("extra_rate_while_the_other_is_down"):
        each = {"A": f"{extra[0]}/h", "B": f"{extra[1]}/h"}
        content["load_sharing"] = {"load": {"members": ["A", "B"], "extra_rate": each}}
    if "shock_rate" in inputs:
        shock = {"members": ["A", "B"], "rate": {"fixed": f"{inputs['shock_rate']}/h"}}
        content["common_causes"] = {"c": shock | {"only_when_all_up": inputs["only_when_all_up"]}}
    return content


def diagnosed(inputs, names, method):
    unit = part(
        inputs["failure_rate"],
        1 / inputs["detected_repair_rate"],
        coverage=inputs["coverage"],
        hidden_repair_time=duration(1 / inputs["hidden_repair_rate"]),
    )
    content = one_system(dict.fromkeys(names, unit), {"all": list(names)})
    return solved_by(content, inputs["time_h"], method=method)["mission"]


@METHODS
def test_tables_55_to_66_pairs_with_load_sharing_and_shocks(method):
    assert len(cases("mttf_h")) == 8
    for case in cases("mttf_h"):
        content, wanted = pair(case["inputs"]), case["recomputed"]
        system = solved_by(content, method=method)
        assert system["mttf_h"]["point"] == close(wanted["mttf_h"], 1e-6), case["id"]
        assert system["unavailability"]["point"] == close(wanted["unavailability"], 1e-6)

        def short_of_063(hours, content=content):
            return (
                solved_by(content, hours, method=method)["mission"]["unreliability"]["point"] - 0.63
            )

        assert brentq(short_of_063, 10, 1e5) == close(wanted["time_to_063_h"], 1e-6), case["id"]


@METHODS
def test_tables_70_to_74_one_component_with_coverage(method):
    assert len(cases("detected")) == 3
    for case in cases("detected"):
        mission, wanted = diagnosed(case["inputs"], "A", method), case["recomputed"]
        at_end = mission["unavailability_at_end"]["point"]
        assert at_end == close(wanted["unavailability_at_time"], 1e-6)
        assert mission["components"]["A"]["detected_at_end"] == close(wanted["detected"], 1e-6)
        assert mission["components"]["A"]["hidden_at_end"] == close(wanted["hidden"], 1e-6)


@METHODS
def test_tables_75_to_79_pair_with_coverage_and_independent_repair(method):
    assert len(cases("independent_repair")) == 3
    for case in cases("independent_repair"):
        at_end = diagnosed(case["inputs"], "AB", method)["unavailability_at_end"]["point"]
        assert at_end == close(case["recomputed"]["independent_repair"], 1e-6)


@METHODS
def test_the_13_state_pair_that_repairs_only_the_last_to_fail(method):
    """A state lists the failures in their order: a or b if detected, A or B if hidden."""
    assert len(cases("last_failed_repaired_only")) == 3
    for case in cases("last_failed_repaired_only"):
        given, moves = case["inputs"], []
        rates = {True: given["coverage"], False: 1 - given["coverage"]}
        repairs = {True: given["detected_repair_rate"], False: given["hidden_repair_rate"]}
        for before, failing in [
            ("", "aAbB"),
            *((x, "bB") for x in "aA"),
            *((x, "aA") for x in "bB"),
        ]:
            for failure in failing:
                one, two = f"s{before}", f"s{before}{failure}"
                moves.append(
                    {
                        "from": one,
                        "to": two,
                        "rate": f"{rates[failure.islower()] * given['failure_rate']}/h",
                    }
                )
                moves.append({"from": two, "to": one, "rate": f"{repairs[failure.islower()]}/h"})
        states = list(dict.fromkeys(move["from"] for move in moves))
        assert len(states) == 13
        machine = {
            "states": states,
            "failed": [s for s in states if len(s) == 3],
            "transitions": moves,
        }
        mission = solved_by(
            one_system({}, "M", machines={"M": machine}), given["time_h"], method=method
        )["mission"]
        wanted = case["recomputed"]["last_failed_repaired_only"]
        assert mission["unavailability_at_end"]["point"] == close(wanted, 1e-6)
