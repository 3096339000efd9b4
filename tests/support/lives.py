"""The public samples of lives, and simulated ones."""

import csv
from collections import defaultdict
from datetime import datetime
from itertools import pairwise

import numpy as np

from relwatch.models.lifetimes.lives import Lives
from tests.support.needs import reference


def published(name):
    table = np.genfromtxt(reference(f"data/lifetimes/{name}.csv"), delimiter=",", names=True)
    columns = {column: table[column] for column in table.dtype.names}
    return Lives.of(temperature_c=columns.pop("temperature", None), **columns)


def pdm_rows(part):
    """(time, event, entry) in days, from one replacement to the next, as seen during 2015."""
    start = datetime.fromisoformat("2015-01-01 06:00")
    renewals = defaultdict(dict)
    for name, column in (("maint", "comp"), ("failures", "failure")):
        with reference(f"data/logs/PdM_{name}.csv").open() as file:
            for row in csv.DictReader(file):
                if row[column] == part:
                    day = (datetime.fromisoformat(row["datetime"]) - start).total_seconds() / 86400
                    renewals[row["machineID"]][day] = name == "failures"
    return [
        (end - born, int(failed.get(end, False)), max(-born, 0))
        for failed in renewals.values()
        for born, end in pairwise(sorted({*failed, 365}))
        if end > 0
    ]


def simulated(random, size, shape, scale, *, watched=np.inf, latest_entry=0.0):
    entry = random.uniform(0, latest_entry, size)
    life = scale * ((entry / scale) ** shape + random.exponential(size=size)) ** (1 / shape)
    return Lives.of(np.minimum(life, entry + watched), life <= entry + watched, entry)
