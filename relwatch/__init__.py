"""Live availability and maintenance advice from a plant's own failure record.

The names in `__all__` are the whole public Python interface. The subpackages are internal and
change between releases. Results are the documents that `--json` prints, as dicts and lists.
"""

# Imports are inside the functions so that the command line starts without numpy.
from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relwatch.models.errors import InputError

if TYPE_CHECKING:
    from relwatch.models.plant.plant import Plant

__all__ = ["InputError", "assess", "load_plant", "solve"]


def load_plant(path: str | PathLike[str]) -> Plant:
    """Read and check a plant file. The result is only for passing to `solve` and `assess`."""
    from relwatch.daemon import loading

    return loading.load_plant(Path(path))


def solve(
    plant: Plant,
    *,
    method: str = "auto",
    mission_h: float | None = None,
    draws: int | None = None,
    seed: int = 0,
    precision: float = 0.01,
    histories: int | None = None,
    settings: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """The plant as designed: no field data, everything new.

    A simulation stops at the standard error `precision`, or after `histories`. The file `settings`
    may name a cluster.
    """
    from relwatch.adapters.messages.results import document
    from relwatch.daemon.resources import Resources
    from relwatch.models.assessment.assessor import Assessor, Options

    resources = Resources(precision, histories, Path(settings) if settings else None)
    with resources.given_to(Options(mission_h, draws, seed, method)) as options:
        return dict(document(Assessor(plant).solve(options)))


def assess(
    plant: Plant,
    events: Iterable[Mapping[str, Any]],
    *,
    at: datetime | str | None = None,
    method: str = "auto",
    horizon_h: float | None = None,
    draws: int | None = None,
    seed: int = 0,
    precision: float = 0.01,
    histories: int | None = None,
    settings: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """The plant on the evidence of `events`, which have the fields of a message.

    `at` defaults to now and the horizon to 720 h. A bad event raises `InputError`.
    """
    from relwatch.adapters.event_fields import event_from
    from relwatch.adapters.messages.results import document
    from relwatch.adapters.timestamps import instant
    from relwatch.daemon.resources import Resources
    from relwatch.models.assessment.assessor import Assessor, Options
    from relwatch.models.history.record import record_of_events

    checked, place = [], "at"
    try:
        moment = instant(str(at or datetime.now(UTC)), plant.timezone)
        for number, fields in enumerate(events, start=1):
            place = f"event {number}"
            given = dict(fields) if isinstance(fields, Mapping) else fields
            checked.append(event_from(given, plant.timezone))
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    record = record_of_events(plant, checked, moment)
    resources = Resources(precision, histories, Path(settings) if settings else None)
    with resources.given_to(Options(horizon_h, draws, seed, method)) as options:
        return dict(document(Assessor(plant).assess(record, options)))
