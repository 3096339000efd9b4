"""What ten times the history costs, in CPU time.

    python -m benchmarks.history [EVENTS]

A simulated plant of 100 components in 5 systems. Each has a temperature that bends its rate and
is read every 5 minutes, and outages at its stated rate. One journal has EVENTS and another a tenth
of them. Their updates take turns, so that a change in the machine's speed falls on both.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import numpy as np

from relwatch.adapters.event_fields import Intake
from relwatch.daemon import memory
from relwatch.daemon.cycle import assess_at
from relwatch.daemon.journal import ledger_file
from relwatch.daemon.journal.journal import FILE_NAME, Journal
from relwatch.daemon.journal.ledger import Ledger
from relwatch.daemon.loading import load_plant
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.events.event import Event, Kind, made, values_of
from relwatch.models.instants import DAY, HOUR, SECOND, iso
from tests.support import large_plant

START, STEP, TURNS = 19_723 * DAY, 300 * SECOND, 15
HEAT = {"temperature": {"signal": "t", "reference": "50 °C", "activation_energy": "0.5 eV"}}
BLANK = values_of(Event(0, Kind.READING, signal="t"))


def cpu_s(work):
    started = time.process_time()
    work()
    return time.process_time() - started


class History:
    def __init__(self, folder, journal):
        content = large_plant.plant(5, START + 365 * DAY)
        self.outages = large_plant.events(content, START + 365 * DAY)
        for own in content["types"].values():
            own["stress"] = HEAT
        self.path, self.journal = folder / "plant.yaml", journal
        self.path.write_text(json.dumps(content))
        self.plant, self.random = load_plant(self.path), np.random.default_rng(0)
        self.assessor, self.ledger, self.now = Assessor(self.plant), Ledger(), START
        self.reading_s = 0.0

    def readings(self, times):
        values = iter(self.random.normal(55, 5, 100 * len(times)).round(2).tolist())
        return [
            made((time, Kind.READING, name, *BLANK[3:8], next(values), *BLANK[9:]))
            for time in times
            for name in self.plant.components
        ]

    def go_on(self, steps):
        start, self.now = self.now, self.now + steps * STEP
        outages = [own for own in self.outages if start <= own.time < self.now]
        self.journal.append(Intake(self.readings(range(start, self.now, STEP)) + outages), "feed")

    def catch_up(self):
        self.ledger = self.ledger.advanced(self.plant, self.journal, self.now)

    def grow_to(self, events):
        while (left := events - self.journal.position()) > 0:
            self.go_on(min(1000, left // 100 + 1))
            self.reading_s += cpu_s(self.catch_up)

    def assess(self):
        options = Options(draws=0)
        _, self.ledger = assess_at(self.assessor, self.journal, self.ledger, options, self.now)

    def update_s(self):
        memory.release()  # as the daemon does between assessments
        return self.after_news(self.assess)

    def record(self):
        self.catch_up()
        self.ledger.record(self.plant, self.now)

    def after_news(self, work):
        self.go_on(1)
        return cpu_s(work)

    def after_a_late_reading(self, number):
        self.journal.append(Intake(self.readings([self.now - HOUR - number - 1])[:1]), "feed")
        return cpu_s(self.catch_up)

    def restart_s(self):
        command = ["assess", self.path, "--data", self.journal.directory, "--at", iso(self.now)]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(
            [sys.executable, "-m", "relwatch", *command], check=True, capture_output=True
        )
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])

    def figures(self, updates_s):
        turns, directory = range(TURNS), self.journal.directory
        return {
            "Events": self.journal.position(),
            "Of them not readings": sum(own.time < self.now for own in self.outages),
            "Days": (self.now - START) / DAY,
            "Update without draws, ms": 1e3 * median(updates_s),
            "Of it journal to record, ms": 1e3
            * median(self.after_news(self.record) for _ in turns),
            "Fitting in a late reading, ms": 1e3 * median(map(self.after_a_late_reading, turns)),
            "Saving checkpoints, ms": 1e3
            * cpu_s(lambda: ledger_file.save(self.ledger, self.journal)),
            "New process to first result, s": self.restart_s(),
            "Reading every event, s": self.reading_s,
            "Checkpoints, MB": (directory / ledger_file.FILE_NAME).stat().st_size / 1e6,
            "Journal, MB": (directory / FILE_NAME).stat().st_size / 1e6,
        }


def main(events):
    with ExitStack() as stack:
        histories = []
        for size in (events // 10, events):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            histories.append(History(folder, stack.enter_context(Journal(folder / "data"))))
            histories[-1].grow_to(size)
            histories[-1].assess()
        turns = [[own.update_s() for own in histories] for _ in range(TURNS)]
        print("Ratios by turn:", *(f"{large / small:.2f}" for small, large in turns))
        found = list(map(History.figures, histories, zip(*turns, strict=True)))
    print("| | A tenth | Whole | Ratio |\n|---|---|---|---|")
    for name, small, large in ((name, found[0][name], found[1][name]) for name in found[0]):
        print(f"| {name} | {small:,.1f} | {large:,.1f} | {large / max(small, 1e-9):.2f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000_000)
