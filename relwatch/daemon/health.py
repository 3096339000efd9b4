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
    told = {
        "plant file": parts.source.problem,
        "intake": parts.intake.problem,
        "assessment": parts.cycle.problem,
        **{f"feed {name}": problem for name, problem in parts.feeds().items()},
        **{f"output {name}": output.problem for name, output in parts.outputs.items()},
    }
    return {part: problem and parts.redact(problem) for part, problem in told.items()}


def status_of(parts: Parts) -> Document:
    """What the status route and the console show."""
    tags, told = parts.tags(), problems(parts)
    return {
        "journal_position": parts.journal.position(),
        "quarantined": parts.journal.quarantine.count(),
        "plant_file": {
            "sha256": parts.cycle.assessor.plant.fingerprint,
            "problem": told["plant file"],
        },
        "intake": {"problem": told["intake"]},
        "assessment": {"problem": told["assessment"]},
        "feeds": {
            name: {"problem": told[f"feed {name}"], **tags.get(name, {})} for name in parts.feeds()
        },
        "outputs": {name: {"problem": told[f"output {name}"]} for name in parts.outputs},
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
