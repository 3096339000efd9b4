"""Public outage logs as they were published, against figures that were computed apart."""

import json
import re
from collections import Counter
from datetime import UTC
from statistics import fmean

import pytest

from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.log import read_log
from relwatch.adapters.timestamps import instant
from relwatch.models.history.record import record_of_events
from relwatch.models.instants import DAY, iso
from tests.support import mta
from tests.support.needs import EXAMPLES, reference, reference_json
from tests.support.plants import close, command, command_json, part, plant_of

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


def expected(source):
    return reference_json("data/expected.json")[source]


def read(log, column_map):
    path = reference(f"data/logs/{log}")
    return read_log(path, load_map(EXAMPLES / f"maps/{column_map}.yaml"), UTC)


def recorded(events, services):
    """`services` has each component's first and last instant."""
    spans = {name: {"in_service": iso(a), "retired": iso(b)} for name, (a, b) in services.items()}
    first, last = min(a for a, _ in services.values()), max(b for _, b in services.values())
    components = {name: part(1e-3, 1, **span) for name, span in spans.items()}
    plant = plant_of({"observed_since": iso(first), "components": components})
    return record_of_events(plant, events, last)


def test_every_map_is_short():
    assert max(len(own.read_text().splitlines()) for own in (EXAMPLES / "maps").iterdir()) <= 20


def test_lanl_as_a_whole():
    log, wanted = read("lanl.csv", "lanl"), expected("lanl_hpc")["whole_file"]
    assert (log.rows, log.refused, log.skipped) == (wanted["rows"], 0, 0)
    assert log.merged == wanted["rows_absorbed_by_merge"]
    causes = Counter(event.cause for event in log.events if event.kind == "failure")
    by_cause = {name.split()[0].lower(): rows for name, rows in wanted["rows_by_cause"].items()}
    assert causes == {None: wanted["no_cause"], **by_cause}


@pytest.mark.parametrize("system", [2, 16, 18, 19])
def test_lanl_systems(system):
    log, wanted = (
        read("lanl.csv", f"lanl-system-{system}"),
        expected("lanl_hpc")[f"system_{system}"],
    )
    assert log.rows - log.skipped == wanted["input"]["rows"]
    assert log.merged == wanted["input"]["rows_absorbed_by_merge"]
    window = min(e.time for e in log.events), max(e.time for e in log.events)
    nodes = [f"{system}-{node + (system == 2)}" for node in range(wanted["assets"])]
    records = recorded(log.events, dict.fromkeys(nodes, window)).components
    assert sum(own.tally.failures for own in records.values()) == wanted["failures"]
    assert sum(own.uptime_h for own in records.values()) == close(wanted["uptime_h"], 1e-8)
    assert sum(own.downtime_h for own in records.values()) == close(wanted["all_downtime_h"], 1e-8)
    for node, failures in wanted["worst_assets"].items():
        assert records[f"{system}-{node}"].tally.failures == failures


def test_excavators():
    log, wanted = read("excavators.csv", "excavators"), expected("uwa_excavators")
    assert log.rows == wanted["rows"]
    assert [own.where for own in log.rejected] == ["excavators.csv:3454"]  # shifted by a comma
    for name, own in wanted["per_asset"].items():
        failures = [e for e in log.events if e.component == name and e.kind == "failure"]
        first = min(event.time for event in failures)
        record = recorded(log.events, {name: (first, first + 20 * 365 * DAY)}).components[name]
        assert (len(failures), record.tally.failures) == (own["pm01"], own["pm01_days"])
        assert (record.state != "failed", record.downtime_h) == (True, 0)


def test_pdm_parts():
    failures, work = (
        read("PdM_failures.csv", "pdm-failures"),
        read("PdM_maint.csv", "pdm-maintenance"),
    )
    wanted = expected("azure_pdm")
    assert (failures.rows, work.rows) == (wanted["rows"]["failures"], wanted["rows"]["maint"])
    replaced = {event for event in failures.events if event.kind == "replacement"}
    assert len(replaced - set(work.events)) == wanted["failures_without_maint_row"]
    year = instant("2015-01-01 06:00", UTC), instant("2016-01-01 06:00", UTC)
    records = recorded(failures.events + work.events, dict.fromkeys(work.types, year)).components
    for kind, count in wanted["failures_by_comp"].items():
        own = [record for name, record in records.items() if work.types[name] == kind]
        assert sum(record.tally.failures for record in own) == count
        assert sum(record.uptime_h for record in own) == close(24 * wanted[kind]["exposure"])


@pytest.mark.parametrize(
    ("log", "assets", "column_map", "components", "types"),
    [
        (NEWER, "elevators_elevator.csv", "mta-lifts", 281, 1),
        ("PdM_failures.csv", "PdM_machines.csv", "pdm-machines", 100, 4),
    ],
)
def test_a_list_of_assets_adds_those_that_never_failed(log, assets, column_map, components, types):
    lists = (reference(f"data/logs/{log}"), "--assets", reference(f"data/logs/{assets}"))
    plant = plant_of(command("init", *lists, "--map", EXAMPLES / f"maps/{column_map}.yaml").stdout)
    assert len(plant.components) == components
    assert len({own.type for own in plant.components.values()}) == types


def test_machine_temperature():
    log = read("machine_temperature_system_failure.csv", "machine-temperature")
    wanted, values = expected("nab_machine_temperature"), [event.value for event in log.events]
    assert len(set(log.events)) == wanted["rows"]
    assert len({event.time for event in log.events}) == wanted["rows"] - 12
    figures = [fmean(values), min(values), max(values)]
    assert figures == close([wanted["mean"], wanted["min"], wanted["max"]], 1e-8)
    assert [log.events[n].time for n in (0, -1)] == [
        instant(wanted[k], UTC) for k in ("first", "last")
    ]
    assert "csv:10151 and 11 more rows: an earlier row" in log.notes[0]
