"""The commands that plan: what-if and schedule. Neither writes to the journal."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.timestamps import instant
from relwatch.daemon import clock
from relwatch.daemon.arguments import argument
from relwatch.daemon.cli.journals import checked_journal
from relwatch.daemon.journal import ledger_file
from relwatch.daemon.loading import load_plant, plant_document, plant_from
from relwatch.daemon.planning.asking import Asked, answer
from relwatch.daemon.planning.summary import schedule_summary, what_if_summary
from relwatch.daemon.text.plain import plain_console
from relwatch.daemon.text.warning import warn
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.errors import InputError
from relwatch.models.history.record import Record
from relwatch.models.plant.plant import Plant


def record_at(plant: Plant, data: Path, at: str | None) -> Record:
    moment = argument("--at", at, lambda text: instant(text, plant.timezone))
    moment = clock.now() if moment is None else moment
    with checked_journal(data, read_only=True, until=moment) as journal:
        return (
            ledger_file.load(journal).advanced(plant, journal, moment, None).record(plant, moment)
        )


def what_if(
    path: Path, data: Path, asked: Asked, options: Options, at: str | None, *, as_json: bool
) -> None:
    plant_file = plant_document(path)
    plant = plant_from(plant_file)
    result = answer(asked, Assessor(plant), plant_file, record_at(plant, data, at), options)
    if as_json:
        print(to_json(document(result), indent=2))
    else:
        plain_console().print(what_if_summary(result, plant.timezone))
    warn(result.warnings)


@contextmanager
def _output_dropped() -> Iterator[None]:
    """On a hard problem HiGHS prints debugging lines, past Python and whatever its options say."""
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def schedule(path: Path, data: Path, options: Options, at: str | None, forms: list[str]) -> None:
    from relwatch.adapters.schedule_files.ical import to_ical
    from relwatch.adapters.schedule_files.table import to_csv
    from relwatch.models.planning.schedule import schedule

    if len(forms) > 1:
        raise InputError("choose one of --json, --ical and --csv.")
    plant = load_plant(path)
    assessment = Assessor(plant).assess(record_at(plant, data, at), options)
    with _output_dropped():
        result = schedule(assessment.situation, assessment.advice.recommendations)
    if not forms:
        plain_console().print(schedule_summary(result, plant.timezone))
    elif forms == ["json"]:
        print(to_json(document(result), indent=2))
    else:
        sys.stdout.buffer.write(
            to_ical(result) if "ical" in forms else to_csv(result, plant.timezone)
        )
        warn(f"Not placed: {own.action} {own.component}. {own.why}" for own in result.unplaced)
    warn(assessment.warnings)
