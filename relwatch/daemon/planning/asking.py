"""A what-if in the words of the command line and the HTTP query, checked and answered."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from relwatch.adapters import units, validation
from relwatch.adapters.timestamps import instant
from relwatch.adapters.yaml_document import Document
from relwatch.daemon.arguments import argument
from relwatch.daemon.planning.changes import changed, sides_of
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.history.record import Record
from relwatch.models.instants import HOUR, USUAL_HORIZON_H, iso
from relwatch.models.planning.budget import Budget
from relwatch.models.planning.what_if import Scenario, WhatIf, what_if
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.question import Method

_LONGEST_H = 87_600.0
_JUST_NOW_H = 0.25
"""A start that is no further back than this was meant to be now."""


@dataclass(frozen=True)
class Asked:
    out: Sequence[str]
    start: str | None
    duration: str | None
    changes: Sequence[str]
    budget: str | None
    system: str | None


def answer(
    asked: Asked, assessor: Assessor, plant_file: Document | None, record: Record, options: Options
) -> WhatIf:
    plant = assessor.plant
    if not plant.systems:
        raise InputError('the plant has no "systems", so there is no risk to compare.')
    if options.method not in (Method.AUTO, Method.EXACT, Method.MARKOV_CUTS):
        raise InputError("method: a what-if is solved by auto, exact or markov-cuts.")
    if not asked.out and not asked.changes:
        raise InputError('say what to take "out" and "for" how long, or which parameter to "set".')
    if asked.out and asked.duration is None:
        raise InputError('"out" needs "for", such as 8h.')
    if asked.start is not None and not asked.out:
        raise InputError('"from" is when components go "out". A changed parameter holds from now.')
    if (options.horizon_h or 0) > _LONGEST_H:
        raise InputError("horizon: a what-if looks 10 y ahead at most.")
    if asked.changes and plant_file is None:
        raise InputError("set: this daemon was not started from a plant file.")
    horizon_h = options.horizon_h or USUAL_HORIZON_H
    scenario = Scenario(
        _components(asked.out, plant, record),
        argument("from", asked.start, lambda text: _start_h(text, plant, record)) or 0.0,
        argument("for", asked.duration, _duration_h) or horizon_h,
        budget=argument("budget", asked.budget, _budget),
    )
    only = asked.system and _known("system", asked.system, plant.systems, "system")
    options = replace(options, horizon_h=max(horizon_h, scenario.start_h + scenario.duration_h))
    if asked.changes and plant_file:
        sides, described = changed(asked.changes, plant_file, assessor, record, options)
        scenario = replace(scenario, changed=sides, changes=described)
    sides = sides_of(assessor, record, options)
    return what_if(plant, {only: sides[only]} if only else sides, record.at, scenario)


def _known(key: str, text: str, known: Iterable[str], noun: str) -> str:
    name, known = argument(key, text, validation.name) or "", list(known)
    if name not in known:
        hint = suggestion(name, known) or f" There are {listing(known, 12)}."
        raise InputError(f'{key}: "{name}" is no {noun}.{hint}')
    return name


def _components(texts: Sequence[str], plant: Plant, record: Record) -> tuple[str, ...]:
    parts = (p for text in texts for p in ([text] if text in plant.components else text.split(",")))
    names = tuple(dict.fromkeys(_known("out", own, plant.components, "component") for own in parts))
    if absent := [name for name in names if not record.components[name].in_service]:
        raise InputError(f"out: {listing(absent)} is not in service, and counts as down anyway.")
    return names


def _start_h(text: str, plant: Plant, record: Record) -> float:
    """A time, or how long from now."""
    try:
        hours = 0.0 if text.strip().lower() == "now" else units.hours(text.removeprefix("+"))
    except ValueError:
        hours = (instant(text, plant.timezone) - record.at) / HOUR
    if hours < -_JUST_NOW_H:
        raise ValueError(f'"{text}" is before {iso(record.at)}, from which the forecast starts.')
    if hours > _LONGEST_H:
        raise ValueError(f'"{text}" is more than 10 y ahead.')
    return max(hours, 0.0)


def _duration_h(text: str) -> float:
    if not 0.999 / 3600 <= (hours := units.hours(text)) <= _LONGEST_H:
        raise ValueError(f'"{text}" is not between 1 s and 10 y.')
    return hours


def _budget(text: str) -> Budget:
    number = text.strip().removesuffix("%")
    try:
        probability = float(number) / (100 if number != text.strip() else 1)
    except ValueError:
        probability = math.nan
    if 0 < probability < 1:
        return Budget("failure_probability", probability)
    try:
        return Budget("downtime_h", units.hours(text))
    except ValueError:
        raise ValueError(
            f'"{text}" is neither an added downtime, such as 30min, nor an added probability of '
            "failure above 0 and below 1, such as 1e-3 or 0.1%."
        ) from None
