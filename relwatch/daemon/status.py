"""The daemon's own health."""

from relwatch.adapters.messages.results import Document
from relwatch.daemon.parts import Parts


def status_of(parts: Parts) -> Document:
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
