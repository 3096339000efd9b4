"""The explain command."""

from pathlib import Path

from relwatch.adapters.messages.results import document
from relwatch.adapters.timestamps import instant
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.cli.journals import checked_journal
from relwatch.daemon.cycle import assess_at
from relwatch.daemon.journal import ledger_file
from relwatch.daemon.loading import load_plant
from relwatch.daemon.text.findings import component_remarks, rate_steps
from relwatch.daemon.text.plain import plain_console, plain_table
from relwatch.daemon.text.warning import warn
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.errors import InputError, suggestion


def explain(path: Path, name: str, data: Path, at: str | None) -> None:
    plant = load_plant(path)
    if name not in plant.components:
        raise InputError(f'{path}: has no component "{name}".{suggestion(name, plant.components)}')
    moment = argument("--at", at, lambda text: instant(text, plant.timezone))
    with checked_journal(data) as journal:
        moment, ledger = clock.now() if moment is None else moment, ledger_file.load(journal)
        result, _ = assess_at(Assessor(plant), journal, ledger, Options(draws=0), moment)
    own = document(result.components[name])
    table = plain_table([name, "", ""], left=3)
    for row in rate_steps(own):
        table.add_row(*row)
    kind = document(result.types[own["type"]]) if own["type"] else {}
    remarks = component_remarks(own, kind, result.situation.horizon_h)
    plain_console().print(table, "", *remarks, sep="\n")
    warn(result.warnings)
