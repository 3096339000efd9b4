"""The MTA lift log, under the conventions of its reference figures."""

import csv

from tests.support.needs import reference, reference_json
from tests.support.plants import close


def _rows(name):
    with reference(f"data/logs/{name}").open(newline="") as file:
        return list(csv.DictReader(file))


def plant():
    lifts = {row["elevator"] for row in _rows("elevators_outage-05-21.csv")}
    lifts |= {row["mta_id"] for row in _rows("elevators_elevator.csv")}
    return {
        "name": "MTA lifts",
        "observed_since": "2018-02-22T00:00Z",
        "observed_until": "2018-05-22T00:00Z",
        "types": {"lift": {"failure_rate": "3e-3/h", "repair_time": "6 h", "pooling": "none"}},
        "components": {name: {"type": "lift"} for name in sorted(lifts)},
        "systems": {"two-lifts": {"fails_when": {"all": ["EL107", "EL277"]}}},
    }


def events():
    for number, row in enumerate(_rows("elevators_outage-05-21.csv")):
        failed = row["reason"] == "Under Investigation" or row["reason"].startswith("Repair")
        kinds = ("failure", "repair") if failed else ("maintenance_start", "maintenance_end")
        for kind, time in zip(kinds, (row["out_of_service"], row["first_missed"]), strict=True):
            if time:
                yield {"outage": number, "time": time, "component": row["elevator"], "kind": kind}


def expected():
    return reference_json("data/expected.json")["mta_elevators"]["unplanned"]


def assert_reference_figures(assessment):
    lifts, wanted = assessment["types"]["lift"], expected()
    assert lifts["components"] == wanted["assets"]
    assert lifts["failures"] == wanted["failures"] == 2767
    assert lifts["observed_availability"] == close(wanted["availability"], 1e-9)
    assert round(lifts["observed_availability"], 6) == 0.956198
    assert lifts["uptime_h"] == close(wanted["uptime_h"], 1e-8)
    assert lifts["downtime_h"] == close(wanted["all_downtime_h"], 1e-7)
    for name, failures in wanted["worst_assets"].items():
        assert assessment["components"][name]["failures"] == failures
