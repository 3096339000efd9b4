"""From a plant file to a checked plant."""

import hashlib
import json
from dataclasses import replace
from zoneinfo import ZoneInfo

from relwatch.adapters.plant_file import learning, operation, upkeep, windows
from relwatch.adapters.plant_file.components import MOST_COMPONENTS, TOO_MANY, Components
from relwatch.adapters.plant_file.forms import PlantForm
from relwatch.adapters.plant_file.included_trees import TreeReader
from relwatch.adapters.plant_file.logic import LogicReader
from relwatch.adapters.plant_file.machines import MachineReader, machine_warnings
from relwatch.adapters.plant_file.nets import read_nets
from relwatch.adapters.plant_file.parameters import resolved
from relwatch.adapters.plant_file.source import Source
from relwatch.adapters.plant_file.system_forms import TargetForm
from relwatch.adapters.plant_file.ties import TieReader
from relwatch.adapters.timestamps import instant
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import listing
from relwatch.models.instants import Instant
from relwatch.models.plant.plant import Plant, System, Target
from relwatch.models.systems.safety import SIL_LIMITS


def plant_of(document: Document, read_tree: TreeReader) -> Plant:
    stated = document.content.get("components") if isinstance(document.content, dict) else None
    if isinstance(stated, dict) and len(stated) > MOST_COMPONENTS:
        raise document.error(("components",), TOO_MANY)
    document = resolved(document)
    form = document.checked(PlantForm.model_validate)
    zone = form.timezone or ZoneInfo("UTC")
    since, until = (
        _time(document, form, key, zone) for key in ("observed_since", "observed_until")
    )
    if since is not None and until is not None and until < since:
        told = "observed_until is before observed_since. Correct one of them."
        raise document.error(("observed_until",), told)
    components = Components(document, form, zone)
    reader = MachineReader(document, form.machines, components.built)
    machines = {name: reader.machine(name) for name in form.machines}
    machines |= read_nets(document, form.nets, machines, components.built)
    tie_reader = TieReader(document, form, components)
    ties = (*tie_reader.ties(), *machines.values())
    plant = Plant(form.name, "", zone, since, until, components.built, machines, ties)
    tie_reader.check(plant)
    logic = LogicReader(document, form, plant, components, read_tree)
    systems = {
        name: System(
            name, logic.built[name], _target(own.target), tuple(own.assumptions), own.independence
        )
        for name, own in form.systems.items()
    }
    if not (components.built or machines or logic.included.constants):
        raise document.error((), 'there is nothing in it. A plant file has "components".')
    warnings = [*components.warnings(), *machine_warnings(machines.values())]
    if page := document.guessed_encoding:
        warnings.append(
            f"The plant file is not UTF-8, and was read as {page}. Check its accented names."
        )
    idle = [
        name
        for name, own in components.built.items()
        if own.tests and not any(plant.can_hide(mode.name) for mode in own.modes)
    ]
    if idle:
        warnings.append(
            f'The tests of {listing(idle)} find nothing: no failure is hidden unless "coverage" is '
            "below 1."
        )
    warnings += logic.included.warnings
    content = json.dumps(document.content) + "".join(
        t.fingerprint for t in logic.included.trees.values()
    )
    plant = replace(
        plant,
        fingerprint=hashlib.sha256(content.encode()).hexdigest(),
        components=components.built | logic.included.constants,
        systems=systems,
        subsystems={name: logic.built[name] for name in form.subsystems},
        warnings=tuple(warnings),
    )
    for section in (operation, learning, upkeep, windows):
        plant = section.read(Source(document, form, components), plant)
    return plant


def _time(document: Document, form: PlantForm, key: str, zone: ZoneInfo) -> Instant | None:
    text = getattr(form, key)
    try:
        return None if text is None else instant(text, zone)
    except ValueError as error:
        raise document.error((key,), f"{key}: {error}") from None


def _target(form: TargetForm | None) -> Target | None:
    if form is None:
        return None
    if form.availability is not None:
        limit = float(f"{1 - form.availability:.9g}")
        return Target("unavailability", limit, form.with_planned_work, form.availability)
    if form.demand == "low" or form.pfd is not None:
        return Target(
            "pfd_avg", form.pfd or SIL_LIMITS["pfd_avg"][(form.sil or 1) - 1], sil=form.sil
        )
    return Target(
        "pfh", SIL_LIMITS["pfh"][form.sil - 1] if form.sil else form.pfh or 0.0, sil=form.sil
    )
