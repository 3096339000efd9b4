"""Fault trees and sensitivity, through the command line."""

import json
from math import expm1

import relwatch
from tests.support.needs import EXAMPLES, reference
from tests.support.plants import close, command, command_json, event, one_system, part

TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><gate name="both"/><basic-event name="flood"/></or></define-gate>
<define-gate name="both"><and><basic-event name="A"/><basic-event name="B"/></and></define-gate>
<define-basic-event name="flood"><float value="0.001"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def written(folder, content, name="plant.yaml"):
    (folder / name).write_text(json.dumps(content))
    return folder / name


def test_solve_takes_a_fault_tree():
    tree = EXAMPLES / "open-psa/cooling.xml"
    [(name, system)] = command_json("solve", tree, "--draws", 0)["systems"].items()
    shown = command("solve", tree, "--mission", "1y").stdout
    assert f"System {name} (exact)" in shown
    assert f"{system['unavailability']['point']:.6g}" in shown
    assert "is sound" in command("check", tree).stdout
    assert (
        "Leave out --method" in command("solve", tree, "--method", "markov-cuts", status=2).stderr
    )


def test_a_fault_tree_is_a_systems_structure(tmp_path):
    (tmp_path / "tree.xml").write_text(TREE)
    systems = {"s": {"fault_tree": {"file": "tree.xml"}}}
    path = written(
        tmp_path, {"components": dict.fromkeys("AB", part(0.01, 10)), "systems": systems}
    )
    down = command_json("solve", path)["systems"]["s"]["unavailability"]["point"]
    assert down == close(1 - 0.999 * (1 - 1 / 121))
    live = relwatch.assess(
        relwatch.load_plant(path), [event(1, "failure")], at="2024-01-02", draws=0
    )
    assert live["systems"]["s"]["single_points"] == ["B", "flood"]
    assert [own["component"] for own in live["recommendations"]] == ["A", "B"]
    path = written(tmp_path, {"components": {"A": part(0.01, 10)}, "systems": systems})
    assert 'names "B", which is no component' in command("check", path, status=2).stderr


def test_an_industrial_tree_as_a_systems_structure(tmp_path):
    tree = reference("data/aralia/baobab1.xml")
    path = written(tmp_path, {"systems": {"s": {"fault_tree": {"file": str(tree)}}}})
    system = command_json("solve", path, "--draws", 0)["systems"]["s"]
    [direct] = command_json("solve", tree, "--draws", 0)["systems"].values()
    assert system["unavailability"]["point"] == close(direct["unavailability"]["point"])
    assert system["cut_set_count"] == direct["cut_set_count"]


def test_an_exported_system_has_the_exact_solvers_figures(tmp_path):
    valve = part(2e-5, 0, coverage=0, test={"interval": "2000 h", "stagger": "500 h"}, count=3)
    logic = {"any": [{"at_least": 2, "of": ["V"]}, "pump 1"]}
    path = written(tmp_path, one_system({"V": valve, "pump 1": part(1e-4, 10)}, logic))
    (tmp_path / "out.xml").write_text(command("export-tree", path).stdout)
    ours = command_json("solve", path, "--mission", "7700h")["systems"]["s"]["mission"]
    [tree] = command_json("solve", tmp_path / "out.xml", "--mission", "7700h")["systems"].values()
    for figure in ("unavailability_at_end", "mean_unavailability"):
        assert tree["mission"][figure]["point"] == close(ours[figure]["point"], 1e-7)


def test_sensitivity_varies_what_a_type_shares(tmp_path):
    types = {
        "pump": {
            "failure_rate": {"gamma": {"shape": 2, "exposure": "2000 h"}},
            "repair_time": "10 h",
        }
    }
    path = written(
        tmp_path, one_system({"P": {"type": "pump", "count": 2}}, {"all": ["P"]}, types=types)
    )
    [system] = command_json("sensitivity", path)["systems"]
    assert list(system["parameters"]) == ["types.pump.failure_rate", "types.pump.repair_time"]
    for response in system["parameters"].values():
        assert response["sensitivity"] == close((0.1 / 1.1) ** 2 / (0.001 / 1.001) ** 2)
        assert response["criticality"] == close(2 / 1.01, 1e-6)
    rate = system["parameters"]["types.pump.failure_rate"]
    assert (rate["value"], rate["unit"], rate["derivative"]) == (
        close(1e-3),
        "/h",
        close(0.2 / 1.01**3, 1e-6),
    )
    [both] = command_json("sensitivity", path, "--together", "--factor", 2)["systems"]
    assert both["parameters"]["*"]["high"] == close((0.04 / 1.04) ** 2)
    assert "types.pump.repair_time" in command("sensitivity", path).stdout
    assert "no parameter matches" in command("sensitivity", path, "--vary", "rate", status=2).stderr


def test_sensitivity_of_what_is_never_repaired_needs_a_mission(tmp_path):
    path = written(tmp_path, one_system({"A": part(1e-3, None)}, "A"))
    assert "no steady state, because of A" in command("sensitivity", path, status=2).stderr
    sweep = ("--vary", "*rate", "--sweep", "1e-3/h,2e-3/h", "--mission", "1000h")
    [system] = command_json("sensitivity", path, *sweep)["systems"]
    assert [own["unavailability"] for own in system["sweep"]] == close(
        [1 + expm1(-x) / x for x in (1, 2)]
    )
