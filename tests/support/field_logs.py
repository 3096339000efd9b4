"""The public outage logs on which forecasts are scored, each with its second half."""

from datetime import UTC

from relwatch.adapters.tables.column_map import load_map
from relwatch.adapters.tables.log import read_log
from relwatch.models.instants import iso
from tests.support import mta
from tests.support.needs import EXAMPLES, reference, reference_json

BEST_PUBLISHED = {"lanl-system-2": -1.135, "lanl-system-20": -0.220, "mta-lifts": -1.083}
"""Of a hierarchical model with forgetting and overdispersion, tuned on each log's first half."""
SECOND_HALVES = {
    "lanl-system-2": ("2001-05-02T07:15Z", "30d", 52),
    "lanl-system-20": ("2003-10-11T08:00Z", "30d", 23),
    "mta-lifts": ("2018-04-05T00:00Z", "7d", 6),
}


def files(log):
    name = "elevators_outage-05-21.csv" if log == "mta-lifts" else "lanl.csv"
    return reference(f"data/logs/{name}"), EXAMPLES / f"maps/{log}.yaml"


def events(log):
    path, column_map = files(log)
    return read_log(path, load_map(column_map), UTC).events


def plant(log, failure_rate="1e-3/h", **settings):
    """Every log gets the same prior, and default settings."""
    if log == "mta-lifts":
        lifts = mta.plant()
        names, window = lifts["components"], (lifts["observed_since"], lifts["observed_until"])
    else:
        number = log.rpartition("-")[2]
        system = reference_json("data/expected.json")["lanl_hpc"][f"system_{number}"]
        first = 1 if number == "2" else 0
        names = [f"{number}-{first + node}" for node in range(system["assets"])]
        times = () if "window" in system else sorted(event.time for event in events(log))
        window = system.get("window") or (iso(times[0]), iso(times[-1]))
    return {
        "observed_since": window[0],
        "observed_until": window[1],
        "types": {"asset": {"failure_rate": failure_rate, "repair_time": "4 h", **settings}},
        "components": {name: {"type": "asset"} for name in names},
    }
