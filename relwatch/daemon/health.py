"""How the daemon itself is doing, for the status route, the console and monitoring."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from shutil import disk_usage

from relwatch.adapters.messages.results import Document
from relwatch.daemon.alerting.output import Alerting
from relwatch.daemon.journal.journal import FILE_NAME
from relwatch.daemon.parts import Parts
from relwatch.models.alerts.alert import Alert


@dataclass(frozen=True)
class Storage:
    journal_position: int
    quarantined: int
    journal_bytes: int
    disk_free_bytes: int
    waiting_results: int
    """Those that InfluxDB has not confirmed yet."""


def problems(parts: Parts) -> Mapping[str, str | None]:
    """By part: `plant file`, `intake`, `assessment`, `feed NAME` and `output NAME`."""
    return {
        "plant file": parts.source.problem,
        "intake": parts.intake.problem,
        "assessment": parts.cycle.problem,
        **{f"feed {name}": problem for name, problem in parts.feeds().items()},
        **{f"output {name}": output.problem for name, output in parts.outputs.items()},
    }


def status_of(parts: Parts) -> Document:
    """What the status route and the console show."""
    tags = parts.tags()
    return {
        "journal_position": parts.journal.position(),
        "quarantined": parts.journal.quarantine.count(),
        "plant_file": {
            "sha256": parts.cycle.assessor.plant.fingerprint,
            "problem": parts.source.problem,
        },
        "intake": {"problem": parts.intake.problem},
        "assessment": {"problem": parts.cycle.problem},
        "feeds": {
            name: {"problem": told, **tags.get(name, {})} for name, told in parts.feeds().items()
        },
        "outputs": {name: {"problem": own.problem} for name, own in parts.outputs.items()},
    }


def alerts(parts: Parts) -> list[Alert]:
    """Those that are firing."""
    raising = (output for output in parts.outputs.values() if isinstance(output, Alerting))
    return [alert for output in raising for alert in output.active]


def storage(parts: Parts) -> Storage:
    """Reads the disk, so keep it off the event loop."""
    journal, size = parts.journal, 0
    for path in journal.directory.glob(f"{FILE_NAME}*"):
        with suppress(FileNotFoundError):
            size += path.stat().st_size
    return Storage(
        journal.position(),
        journal.quarantine.count(),
        size,
        disk_usage(journal.directory).free,
        journal.database.query("SELECT count(*) FROM outbox")[0][0],
    )
