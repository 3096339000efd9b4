"""The commands that work out figures: check, solve and assess."""

from pathlib import Path

from relwatch.adapters import units
from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.open_psa.reader import read_fault_trees
from relwatch.adapters.timestamps import instant
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.cli.journals import checked_journal
from relwatch.daemon.cycle import assess_at
from relwatch.daemon.journal import ledger_file
from relwatch.daemon.loading import is_fault_tree, load_plant
from relwatch.daemon.resources import Resources
from relwatch.daemon.text.plain import plain_console
from relwatch.daemon.text.summary import summary
from relwatch.daemon.text.warning import warn
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.assessment.results import Assessment, Solution
from relwatch.models.errors import InputError, counted
from relwatch.models.systems.fault_tree import solver as fault_tree
from relwatch.models.systems.fault_tree.results import TreeSolution
from relwatch.models.systems.question import Method


def options(
    horizon: str | None, horizon_flag: str, draws: int | None, seed: int, method: str
) -> Options:
    return Options(argument(horizon_flag, horizon, units.hours), draws, seed, method)


def check(path: Path) -> None:
    if is_fault_tree(path):
        trees = read_fault_trees(path)
        warn(trees.warnings)
        print(
            f"{path} is sound: {counted(len(trees.events), 'basic event')}, "
            f"{counted(len(trees.tops), 'top gate')}."
        )
        return
    plant = load_plant(path)
    systems = Assessor(plant).systems
    warn(plant.warnings)
    print(
        f"{path} is sound: {counted(len(plant.components), 'component')}, "
        f"{counted(len(systems), 'system')}."
    )
    for name, compiled in systems.items():
        cuts = [
            f"{counted(c.family.count, 'cut set')} of order up to {c.family.largest_order}"
            for c in compiled.cuts
        ]
        events = counted(len(compiled.model.leaves), "basic event")
        print(f"  {name}: {events}, {cuts[0] if cuts else 'too large to find its cut sets'}")


def solve(path: Path, asked: Options, resources: Resources, *, as_json: bool) -> None:
    if not is_fault_tree(path):
        with resources.given_to(asked) as equipped:
            solution = Assessor(load_plant(path)).solve(equipped)
        _show(solution, as_json=as_json)
    elif asked.method in (Method.AUTO, Method.EXACT):
        _show(
            fault_tree.solve(read_fault_trees(path), asked.horizon_h, asked.draws, asked.seed),
            as_json=as_json,
        )
    else:
        raise InputError(
            f"{path}: a fault tree has no behaviour for {asked.method}. Leave out --method."
        )


def assess(
    path: Path,
    data: Path,
    asked: Options,
    at: str | None,
    position: int | None,
    resources: Resources,
    *,
    as_json: bool,
) -> None:
    _show(assessed(path, data, asked, at, position, resources), as_json=as_json)


def assessed(
    path: Path,
    data: Path,
    asked: Options,
    at: str | None,
    position: int | None,
    resources: Resources | None = None,
) -> Assessment:
    plant = load_plant(path)
    moment = argument("--at", at, lambda text: instant(text, plant.timezone))
    with checked_journal(data) as journal:
        moment = clock.now() if moment is None else moment
        ledger = ledger_file.load(journal)
        with (resources or Resources()).given_to(asked) as equipped:
            assessment, _ = assess_at(Assessor(plant), journal, ledger, equipped, moment, position)
    return assessment


def _show(result: Solution | TreeSolution | Assessment, *, as_json: bool) -> None:
    if as_json:
        print(to_json(document(result), indent=2))
    else:
        plain_console().print(summary(document(result)))
    warn(result.warnings)
