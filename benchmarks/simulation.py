"""Histories per CPU second of the simulation, beside RePyability's compiled engine.

    pip install "repyability[fast]"
    python -m benchmarks.simulation [HISTORIES]

The system is 25 pairs in series over 8,760 h. Each part has a Weibull life of scale 1,000 h and
shape 1.5, and an exponential repair of 10 h that renews it. Both programs are warmed up, and then
take turns on one core. relwatch is timed from the loaded plant to the mission's figures, so laying
the system out for the kernel is included. The exit status is 1 if it is less than 1.5 times as
fast, or if the two disagree by more than four standard errors.
"""

import json
import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.metadata import version
from itertools import pairwise, product
from pathlib import Path

import surpyval
from repyability import RepairableRBD

import relwatch
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.systems.effort import Effort
from relwatch.models.systems.simulation import reports
from relwatch.models.systems.simulation.runs import Runs

PAIRS = [[f"a{number}", f"b{number}"] for number in range(25)]
HOURS, TURNS, GOAL = 8760, 5, 1.5

Simulate = Callable[[int, int], tuple[float, float]]
"""From histories and seed to the mean unavailability and its standard error."""


def ours() -> Simulate:
    part = {"life": {"weibull": {"shape": 1.5, "scale": "1000 h"}}, "repair_time": "10 h"}
    content = {
        "components": {name: part for pair in PAIRS for name in pair},
        "systems": {"s": {"fails_when": {"any": [{"all": pair} for pair in PAIRS]}}},
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "plant.yaml").write_text(json.dumps(content))
        assessor = Assessor(relwatch.load_plant(path))
    compiled = assessor.systems["s"]

    def simulate(histories: int, seed: int) -> tuple[float, float]:
        options = Options(HOURS, 0, seed, "simulation", Effort(1e-5, histories))
        runs = Runs(compiled.model, assessor.as_designed(options), compiled.cuts().kept)
        run = runs.horizon(runs.plain, "mission")
        assert run.tallies[0].histories == histories
        down = reports.outlook(run, run).mean_unavailability
        return down.point, down.standard_error

    return simulate


def theirs() -> Simulate:
    part = {
        "reliability": surpyval.Weibull.from_params([1000, 1.5]),
        "repairability": surpyval.Exponential.from_params([0.1]),
    }
    edges = [edge for both in pairwise([["s"], *PAIRS, ["t"]]) for edge in product(*both)]
    diagram = RepairableRBD(edges, {name: dict(part) for pair in PAIRS for name in pair})

    def simulate(histories: int, seed: int) -> tuple[float, float]:
        result = diagram.availability(
            HOURS,
            mc_samples=histories,
            seed=seed,
            engine="numba",
            control_variate=False,
            conditional=False,
        )
        down = 1 - result.uptimes / HOURS
        return float(down.mean()), float(down.std(ddof=1)) / math.sqrt(histories)

    return simulate


def main() -> int:
    histories = int(sys.argv[1]) if sys.argv[1:] else 20_000
    programs = {"relwatch": ours(), f"RePyability {version('repyability')}": theirs()}
    for simulate in programs.values():
        simulate(1000, 0)
    turns = {name: [] for name in programs}
    for seed, (name, simulate) in product(range(1, TURNS + 1), programs.items()):
        started = time.process_time()
        down, error = simulate(histories, seed)
        turns[name].append((histories / (time.process_time() - started), down, error))
    print(f"{TURNS} turns of {histories:,} histories each\n")
    print("| Program | Histories per CPU second, median (range) | Mean unavailability |")
    print("|---|---|---|")
    results = []
    for name, own in turns.items():
        speeds, downs, errors = zip(*own, strict=True)
        speed, down = statistics.median(speeds), statistics.mean(downs)
        results.append((speed, down, error := math.hypot(*errors) / TURNS))
        spread = f"{min(speeds):,.0f} to {max(speeds):,.0f}"
        print(f"| {name} | {speed:,.0f} ({spread}) | {down:.4e} ± {error:.1e} |")
    (speed, down, error), (its_speed, its_down, its_error) = results
    apart = abs(down - its_down) / math.hypot(error, its_error)
    print(f"\n{speed / its_speed:.2f} times as fast; {apart:.1f} standard errors apart")
    return int(speed / its_speed < GOAL or apart > 4)


if __name__ == "__main__":
    sys.exit(main())
