"""The Aralia fault trees: relwatch beside SCRAM and relibmss. docs/benchmarks.md has the method.

Needs the Debian package scram, the Python package relibmss, and Linux for its CPU clocks.
"""

import argparse
import csv
import math
import multiprocessing
import os
import re
import resource
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from relwatch.adapters.open_psa.reader import read_structure
from relwatch.models.plant.structure import Gate, Logic, Not, bottom_up
from relwatch.models.systems.diagrams import machine_code
from relwatch.models.systems.diagrams.tree import TreeDiagram

ROOT = Path(__file__).parents[1]
ARALIA = Path(os.environ.get("RELWATCH_TEST_DATA", ROOT.parent / "shared")) / "data" / "aralia"
CLOCK_TICK_S = 0.004
RIVAL_BYTES = 8 << 30
STAGE = re.compile(r"(?:Construction|Finished Preprocessing|algorithm finished|reporting) in (\S+)")

Result = TypeVar("Result")


@dataclass(frozen=True)
class Ours:
    solve_s: float
    again_s: float | None
    nodes: int
    lower: float
    upper: float
    cut_sets: int | None
    megabytes: int
    order: tuple[str, ...]


@dataclass(frozen=True)
class Scram:
    solve_s: float
    cut_sets: int


@dataclass(frozen=True)
class Relibmss:
    again_s: float
    nodes: int
    probability: float


def repeated(evaluate: Callable[[], object]) -> float:
    """The median CPU time of a call, over at least three calls and a fifth of a second."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.2:
        start = time.thread_time()
        evaluate()
        times.append(time.thread_time() - start)
    return statistics.median(times)


def load_kernels() -> None:
    """Start-up, which is left out on both sides."""
    machine_code.WORTH_COMPILING = 0
    votes = Gate(2, tuple(f"e{i}" for i in range(30)))
    q = np.full((30, 1), 0.1)
    tree = TreeDiagram(votes)
    tree.probability(q), tree.importance(q), tree.cut_set_count


def ours(path: Path) -> Ours:
    load_kernels()
    structure = read_structure(path)
    start = time.thread_time()
    tree = TreeDiagram(structure.logic)
    q = np.array([[structure.probabilities[name]] for name in tree.members])
    (lower,), (upper,) = tree.bounds(q)
    cut_sets = tree.cut_set_count
    solve_s = time.thread_time() - start
    again_s = repeated(lambda: (tree.probability(q), tree.importance(q))) if tree.exact else None
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return Ours(solve_s, again_s, tree.size, lower, upper, cut_sets, megabytes, tree.order)


def limit(seconds: int) -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    resource.setrlimit(resource.RLIMIT_AS, (RIVAL_BYTES, RIVAL_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def scram(path: Path, seconds: int) -> Scram | None:
    """CPU time between the log lines that open and close the analysis. No report is written."""
    options = ["--bdd", "--probability", "true", "--limit-order", "1000", "--verbosity", "4"]
    command = ["scram", *options, "--output-path", os.devnull, str(path)]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: limit(seconds)
    ) as process:
        assert process.stderr is not None
        clock = Path(f"/proc/{process.pid}/schedstat")
        start, logged_s, cut_sets = 0, 0.0, 0
        for line in process.stderr:
            if "Running analysis" in line and not start:
                start = int(clock.read_text().split()[0])
            elif found := STAGE.search(line):
                logged_s += float(found[1])
            elif found := re.search(r"# of products: (\d+)", line):
                cut_sets = int(found[1])
            elif "Finished analysis" in line:
                cpu_s = (int(clock.read_text().split()[0]) - start) / 1e9
                process.kill()
                # The clock is coarse and may be read late, when the report has begun. SCRAM's own
                # figures are wall time, and too long on a busy machine.
                return Scram(min(cpu_s + CLOCK_TICK_S, logged_s), cut_sets)
    return None


def relibmss(path: Path, seconds: int, order: tuple[str, ...]) -> Relibmss:
    """It has no ordering of its own, so it is given ours."""
    library: Any = __import__("relibmss")
    structure = read_structure(path)
    limit(seconds)
    bdd = library.BDD(list(reversed(order)))  # It tests the last variable first.
    nodes: dict[Logic, Any] = {name: bdd.defvar(name) for name in order}
    for part in bottom_up(structure.logic):
        if isinstance(part, str):
            continue
        inputs = [nodes[child] for child in part.inputs]
        if isinstance(part, Not):
            nodes[part] = bdd.Not(inputs[0])
        elif isinstance(part, Gate) and part.threshold in (1, len(inputs)):
            nodes[part] = (bdd.Or if part.threshold == 1 else bdd.And)(inputs)
        elif isinstance(part, Gate):
            nodes[part] = bdd.kofn(part.threshold, inputs)
    top, q = nodes[structure.logic], structure.probabilities
    return Relibmss(repeated(lambda: (top.prob(q), top.bmeas(q))), top.size()[0], top.prob(q))


def apart(job: Callable[..., Result], *arguments: object) -> Result | None:
    """In a process of its own, so that limits and peak memory are its own. None if it is killed."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(job, *arguments).result()
        except BrokenProcessPool:
            return None


def row(*cells: object) -> None:
    texts = ("–" if c is None else f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells)
    print("|", " | ".join(texts), "|", flush=True)


def summarise(title: str, pairs: list[tuple[float, float]]) -> None:
    if pairs:
        own, other = map(sum, zip(*pairs, strict=True))
        ratios = [theirs / mine for mine, theirs in pairs]
        print(
            f"{title}, {len(pairs)} trees: {own:.3g} s against {other:.3g} s, "
            f"{other / own:.1f} times faster. Per tree: median {statistics.median(ratios):.1f}, "
            f"least {min(ratios):.2f}, most {max(ratios):.0f}."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", nargs="*", help="names of trees; all by default")
    parser.add_argument("--limit", type=int, default=30, help="CPU seconds per tree for the others")
    options = parser.parse_args()
    if not (ARALIA / "expected.csv").exists():
        sys.exit(f"{ARALIA} has no expected.csv: set RELWATCH_TEST_DATA to the reference folder")
    if not shutil.which("scram"):
        sys.exit("scram is missing: install the Debian package scram")
    listed = csv.DictReader((ARALIA / "expected.csv").read_text().splitlines())
    expected = {entry["tree"]: entry for entry in listed}
    if unknown := set(options.trees) - set(expected):
        sys.exit(f"no such tree: {', '.join(sorted(unknown))}. There are: {', '.join(expected)}")

    solving, again, notes = [], [], []
    row(
        *("Tree", "Correct", "Solve, s", "SCRAM, s", "Again, ms", "relibmss, ms"),
        *("Nodes", "relibmss nodes", "Peak MB"),
    )
    row(*["---"] * 9)
    for name in options.trees or expected:
        path, known = ARALIA / f"{name}.xml", expected[name]
        own = apart(ours, path)
        if own is None:
            sys.exit(f"relwatch was killed on {name}")
        first = scram(path, options.limit)
        second = apart(relibmss, path, options.limit, own.order) if own.again_s else None
        correct = None
        if known["probability"]:
            close = math.isclose(own.upper, float(known["probability"]), rel_tol=1e-9)
            correct = "yes" if close and own.cut_sets == int(known["cut_sets"]) else "NO"
        if own.again_s is None:
            notes.append(f"{name}: between {own.lower:.4g} and {own.upper:.4g}.")
        if first:
            solving.append((own.solve_s, first.solve_s))
            if first.cut_sets != own.cut_sets:
                notes.append(f"{name}: SCRAM counts {first.cut_sets} cut sets.")
        if second and own.again_s:
            again.append((own.again_s, second.again_s))
            if not math.isclose(second.probability, own.upper, rel_tol=1e-9):
                notes.append(f"{name}: relibmss gives {second.probability}.")
        row(
            *(name, correct, own.solve_s, first and first.solve_s),
            *(own.again_s and 1e3 * own.again_s, second and 1e3 * second.again_s),
            *(own.nodes, second and second.nodes, own.megabytes),
        )
    print("", *notes, sep="\n")
    summarise("Probability and cut-set count against SCRAM", solving)
    summarise("Probability and importances again, against relibmss", again)


if __name__ == "__main__":
    main()
