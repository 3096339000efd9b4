"""The commands that work out figures: check, solve and assess."""

from pathlib import Path

from relwatch.adapters import units
from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.plant_file.load import load_plant
from relwatch.adapters.timestamps import instant
from relwatch.daemon import clock
from relwatch.daemon.cli.terminal import existing_journal, flag, warn
from relwatch.daemon.cycle import assess_at
from relwatch.daemon.journal import ledger_file
from relwatch.daemon.journal.feeds import PRESUMED_DEAD, Feeds
from relwatch.daemon.summary import plain_console, summary
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.assessment.results import Assessment, Solution
from relwatch.models.errors import counted


def options(horizon: str | None, horizon_flag: str, draws: int | None, seed: int) -> Options:
    return Options(flag(horizon_flag, horizon, units.hours), draws, seed)


def check(path: Path) -> None:
    plant = load_plant(path)
    models = Assessor(plant).models
    warn(plant.warnings)
    sizes = f"{counted(len(plant.components), 'component')}, {counted(len(models), 'system')}"
    print(f"{path} is sound: {sizes}.")
    for name, model in models.items():
        print(
            f"  {name}: {counted(len(model.members), 'component')}, "
            f"{counted(model.family.count, 'cut set')} of order up to {model.family.largest_order}"
        )


def solve(path: Path, asked: Options, *, as_json: bool) -> None:
    _show(Assessor(load_plant(path)).solve(asked), as_json=as_json)


def assess(
    path: Path, data: Path, asked: Options, at: str | None, position: int | None, *, as_json: bool
) -> None:
    plant = load_plant(path)
    moment = flag("--at", at, lambda text: instant(text, plant.timezone))
    with existing_journal(data) as journal:
        Feeds(journal).close_unheard(clock.now() - PRESUMED_DEAD)
        moment = clock.now() if moment is None else moment
        ledger = ledger_file.load(journal)
        assessment, _ = assess_at(Assessor(plant), journal, ledger, asked, moment, position)
        if not journal.position():
            warn([f"The journal in {data} is empty."])
        if quarantined := journal.quarantine.count():
            warn([f'{quarantined:,} in the quarantine. See "relwatch quarantine --data {data}".'])
    _show(assessment, as_json=as_json)


def _show(result: Solution | Assessment, *, as_json: bool) -> None:
    if as_json:
        print(to_json(document(result), indent=2))
    else:
        plain_console().print(summary(document(result)))
    warn(result.warnings)
