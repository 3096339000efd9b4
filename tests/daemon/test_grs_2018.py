"""The eight control architectures of Müller, Peschke and Piljugin (2018), from the examples."""

import re
from functools import cache

import pytest
import yaml

import relwatch
from tests.support.needs import EXAMPLES, reference_json
from tests.support.plants import close, command, command_json, plant_of, solved


def path_of(architecture):
    return EXAMPLES / "control" / (re.sub("[()]", "-", architecture) + ".yaml")


@cache
def cases():
    return {case["id"]: case for case in reference_json("cases/redundant-control.json")}


def as_in(case_id, scaled=None):
    """The example with the case's parameters, which the tables round to three digits."""
    inputs = cases()[case_id]["inputs"]
    content = yaml.safe_load(path_of(inputs["architecture"]).read_text())
    for name in content["parameters"]:
        value = inputs["parameters"].get("TI 1" if name == "TI" else name.removesuffix(" B"), 672)
        content["parameters"][name] = (
            f"{value * (scaled or {}).get(name, 1)}{'/' if name.startswith('FR') else ' '}h"
        )
    return content


def by_mean_values(content):
    return relwatch.solve(plant_of(content), method="mean-values", draws=0)["systems"]["actuation"]


def test_top_events_and_cut_set_counts():
    tops = [case for name, case in cases().items() if name.startswith("top-")]
    assert len({case["inputs"]["architecture"] for case in tops}) == 8
    for case in tops:
        system = by_mean_values(as_in(case["id"]))
        assert system["unavailability"]["point"] == close(case["recomputed"], 1e-6), case["id"]
        assert system["cut_set_count"] == case.get("n_cut_sets", 17 if "mod" in case["id"] else 16)
        assert (system["method"], "mean-value convention" in system["notes"][0]) == (
            "mean-values",
            True,
        )


@pytest.mark.parametrize("top", ["top-A222", "top-A222-mod"])
def test_tables_5_5_and_5_6_cut_sets(top):
    found = {
        frozenset(cut["components"]): cut["unavailability"]
        for cut in by_mean_values(as_in(top))["cut_sets"]
    }
    wanted = {
        frozenset(
            name.replace(".CCF", "-CCF").replace("AL.NSF", "AL")
            for name in case["inputs"]["cut_set"]
        ): case["recomputed"]
        for case in cases().values()
        if case["id"].startswith("cut-") and case["inputs"]["same_as"] == top
    }
    assert found == close(wanted, 1e-6)


def test_with_all_rates_zero_but_one():
    others = {
        name: 0
        for name in as_in("top-A222")["parameters"]
        if name.startswith("FR") and name != "FR AU NSF"
    }
    down = by_mean_values(as_in("top-A222", others))["unavailability"]["point"]
    assert down == close(cases()["A222-only-AU-NSF"]["recomputed"], 1e-6)


def test_tables_5_7_and_5_8_sensitivities(tmp_path):
    varied = [case for case in cases().values() if "factor" in case["inputs"]]
    assert len(varied) == 129
    tops = list(dict.fromkeys(case["inputs"]["same_as"] for case in varied))
    for top in tops:
        (tmp_path / top).write_text(yaml.safe_dump(as_in(top)))
    result = command_json(
        "sensitivity", *(tmp_path / top for top in tops), "--method", "mean-values"
    )
    found = dict(zip(tops, result["systems"], strict=True))
    for case in varied:
        system = found[case["inputs"]["same_as"]]
        figure = {"high": "high", "low": "low"}.get(case["id"].rpartition("-")[2], "sensitivity")
        # The first train is tested at 0 h, which no factor changes.
        unmoved = {
            "sensitivity": 1,
            "high": system["unavailability"],
            "low": system["unavailability"],
        }
        name = case["inputs"]["vary"]
        response = unmoved if name in ("TF 1", "TF AL") else system["parameters"][name]
        assert response[figure] == close(case["recomputed"], 1e-6), case["id"]


def test_the_peak_of_a222_and_its_place_on_the_curve():
    plant = relwatch.load_plant(path_of("A222"))
    mission = relwatch.solve(plant, mission_h=9000, draws=0)["systems"]["actuation"]["mission"]
    peak = mission["peak_unavailability"]["point"]
    assert peak == close(cases()["markov-A222-peak"]["recomputed"], 1e-6)
    assert max(mission["curve"]["unavailability"]) == peak


def test_the_teaching_models_and_their_standby_variants():
    def unit(rate):
        return {"failure_rate": f"{rate}/h", "repair_time": "never"}

    components = {"APU": unit(0.04) | {"count": 2}, "VU": unit(0.02)}

    def at_end(logic, hours, **more):
        content = {"components": components, "systems": {"s": {"fails_when": logic}}, **more}
        return solved(content, hours)["mission"]["unavailability_at_end"]["point"]

    assert at_end({"all": [{"not": "APU1"}, "VU"]}, 1) == close(
        cases()["A110-t1-s3"]["recomputed"], 1e-6
    )
    assert at_end({"all": ["APU1", "VU"]}, 1) == close(cases()["A110-t1-s4"]["recomputed"], 1e-6)
    for name, idle, success in (
        ("hot", "hot", 1),
        ("cold", "cold", 1),
        ("cold-switch90", "cold", 0.9),
    ):
        standby = {"pair": {"members": ["APU"], "idle": idle, "switch_success": success}}
        down = at_end({"any": [{"all": ["APU"]}, "VU"]}, 50, standby=standby)
        assert down == close(cases()[f"A120-{name}"]["recomputed"], 1e-6)


def test_a_sweep_shows_where_diversity_loses_first_place():
    hours = cases()["repair-crossover"]["recomputed"]
    varied = [part for pattern in ("TR ?U *", "TR ALL *") for part in ("--vary", pattern)]
    arguments = [*sorted((EXAMPLES / "control").glob("*.yaml")), "--method", "mean-values", *varied]
    arguments += ["--sweep", f"{hours - 0.01}h,{hours + 0.01}h"]
    systems = command_json("sensitivity", *arguments)["systems"]
    best = [
        min(systems, key=lambda own, n=n: own["sweep"][n]["unavailability"])["plant"]
        for n in (0, 1)
    ]
    assert best[0] == "A133B133" != best[1]
    assert "mean-value convention" in command("sensitivity", *arguments).stdout
