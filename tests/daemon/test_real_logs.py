"""Public outage logs, through the command line."""

import json
import re

import pytest

from tests.support import mta
from tests.support.needs import EXAMPLES, reference, reference_json
from tests.support.plants import close, command, command_json

OLDER, NEWER = "elevators_outage.csv", "elevators_outage-05-21.csv"


@pytest.mark.parametrize("exports", [[NEWER], [OLDER, NEWER], [NEWER, OLDER, NEWER]], ids=str)
def test_mta_lifts(tmp_path, exports):
    plant = tmp_path / "plant.yaml"
    plant.write_text(json.dumps(mta.plant()))
    for name in exports:
        log = reference(f"data/logs/{name}")
        command("import", plant, log, "--data", tmp_path, "--map", EXAMPLES / "maps/mta-lifts.yaml")
    result = command_json("assess", plant, "--data", tmp_path)
    mta.assert_reference_figures(result)
    assert result["events"] == len(list(mta.events()))


def test_lanl_system_20_from_a_drafted_plant_file(tmp_path):
    wanted = reference_json("data/expected.json")["lanl_hpc"]["system_20"]
    log = [reference("data/logs/lanl.csv"), "--map", EXAMPLES / "maps/lanl-system-20.yaml"]
    drafted = command("init", *log).stdout
    named = set(re.findall(r'"20-(\d+)": ', drafted))
    assert len(named) == wanted["assets_with_failures"]
    silent = "".join(f"  20-{n}: {{type: asset}}\n" for n in range(512) if str(n) not in named)
    plant = tmp_path / "plant.yaml"
    plant.write_text(drafted.replace("\ncomponents:\n", f"\ncomponents:\n{silent}"))
    command("import", plant, *log, "--data", tmp_path)
    result = command_json("assess", plant, "--data", tmp_path)
    nodes = result["types"]["asset"]
    assert nodes["failures"] == wanted["failures"] == 2461
    assert nodes["observed_availability"] == close(wanted["availability"])
    assert round(nodes["observed_availability"], 6) == 0.999491
    assert nodes["downtime_h"] == close(wanted["all_downtime_h"], 1e-8)
    assert result["components"]["20-0"]["failures"] == wanted["worst_assets"]["0"]
