import re
import shlex
import shutil

import pytest

import relwatch
from tests.support.needs import EXAMPLES, ROOT
from tests.support.plants import command, command_json

PLANT, LOG = EXAMPLES / "boiler-feed.yaml", EXAMPLES / "outages.csv"


def test_the_readmes_way_from_a_log_to_a_result(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    lines = re.findall(r"^relwatch .*#.*", (ROOT / "README.md").read_text(), re.MULTILINE)
    steps = [shlex.split(line, comments=True) for line in lines]
    assert [step[1] for step in steps[:3]] == ["init", "import", "assess"]
    (tmp_path / steps[0][-1]).write_text(command(*steps[0][1:-2], cwd=tmp_path).stdout)
    command(*steps[1][1:], cwd=tmp_path)
    shown = command(*steps[2][1:], cwd=tmp_path).stdout
    assert "1. repair P-101A" in shown
    assert "Availability" in shown


def test_solve_prints_what_the_library_returns():
    printed = command_json("solve", PLANT, "--mission", "1y", "--draws", 200, "--seed", 3)
    assert printed == relwatch.solve(relwatch.load_plant(PLANT), mission_h=8760, draws=200, seed=3)
    feed = printed["systems"]["feed"]
    assert (feed["method"], feed["cut_set_count"]) == ("exact", 5)
    assert list(feed["unavailability"]) == ["point", "mean", "p05", "p50", "p95"]
    assert "Unreliability, first 8,760 h" in command("solve", PLANT, "--mission", "1y").stdout


def test_check_counts_the_cut_sets():
    assert "feed: 6 basic events, 5 cut sets" in command("check", PLANT).stdout


def test_importing_again_changes_nothing_and_a_bad_row_is_kept(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(LOG.read_text() + "C1,yesterday,,failure,\n")
    assess = ("assess", PLANT, "--data", tmp_path, "--at", "2025-07-01 12:00")
    first = command("import", PLANT, log, "--data", tmp_path)
    assert "15 new events" in first.stdout
    assert 'log.csv:10: "yesterday" is no time' in first.stderr
    before = command_json(*assess)
    assert (
        "0 new events, 15 already known" in command("import", PLANT, log, "--data", tmp_path).stdout
    )
    assert command_json(*assess) == before
    assert (before["at"], before["components"]["P-101A"]["failures"]) == ("2025-07-01T10:00:00Z", 4)
    held = command_json("quarantine", "--data", tmp_path)
    assert (held["count"], held["entries"][0]["payload"]) == (1, "C1,yesterday,,failure,")


def test_init_keeps_awkward_names_and_types(tmp_path):
    log, plant = tmp_path / "log.csv", tmp_path / "plant.yaml"
    names = ["NO", "007", "a: b #c", "[bold]Kühler", "null"]
    log.write_text(
        "component,type,start,end\n" + "".join(f"{n},t {n},2025-01-01,\n" for n in names)
    )
    plant.write_text(command("init", log, "--timezone", "Asia/Tokyo").stdout)
    loaded = relwatch.load_plant(plant)
    assert {n: own.type for n, own in loaded.components.items()} == {n: f"t {n}" for n in names}
    assert "[bold]Kühler" in command("solve", plant).stdout


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["check", "absent.yaml"], "absent.yaml: cannot be read"),
        (["solve", PLANT, "--mission", "8760"], '--mission: "8760" has no unit'),
        (["solve", PLANT, "--draws", "-1"], "number of draws"),
        (["solve", PLANT, "--method", "guess"], "markov-cuts"),
        (["assess", PLANT, "--data", "typo"], "no such data directory"),
        (["assess", PLANT, "--data", ".", "--at", "noon"], '--at: "noon" is no time'),
        (["assess", PLANT, "--data", ".", "--position", "9"], "positions up to 0"),
        (["import", PLANT, PLANT, "--data", "."], "no column for"),
        (["import", PLANT, LOG, "--data", LOG], "cannot be a data directory"),
        (["run", PLANT, "--data", ".", "--mqtt", "broker"], "--mqtt: write the broker as"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_and_names_the_cause(tmp_path, arguments, told):
    done = command(*arguments, status=2, cwd=tmp_path)
    assert told in done.stderr
    assert done.stdout == ""


def test_a_file_is_not_counted_twice_under_two_time_zones(tmp_path):
    command("import", PLANT, LOG, "--data", tmp_path)
    (tmp_path / "map.yaml").write_text("timezone: UTC")
    again = ("import", PLANT, LOG, "--data", tmp_path, "--map", tmp_path / "map.yaml")
    assert "imported before" in command(*again, status=2).stderr
    assert "15 new events" in command(*again, "--anyway").stdout
