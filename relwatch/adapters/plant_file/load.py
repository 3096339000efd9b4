"""From a plant file to a checked plant."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

from relwatch.adapters.plant_file.forms import ComponentForm, PlantForm
from relwatch.adapters.plant_file.logic import system_logic
from relwatch.adapters.timestamps import instant
from relwatch.adapters.validation import KeyPath
from relwatch.adapters.yaml_document import Document, read_yaml
from relwatch.models.errors import InputError, suggestion
from relwatch.models.instants import DAWN, NEVER, Instant
from relwatch.models.plant.plant import (
    CommonCause,
    Component,
    Crew,
    Detection,
    LoadSharing,
    Plant,
    ProofTest,
    System,
    Target,
)
from relwatch.models.plant.priors import Prior

_EXAMPLES = {"failure_rate": "5e-5/h", "repair_time": "8 h"}
_MOST_MIXED_MEMBERS = 8


def load_plant(path: Path) -> Plant:
    if path.suffix.lower() == ".xml":
        raise InputError(f"{path}: this release reads plant files in YAML, not Open-PSA XML.")
    document = read_yaml(path)
    return _Loader(document, document.checked(PlantForm.model_validate)).plant()


class _Loader:
    def __init__(self, document: Document, form: PlantForm) -> None:
        self._document, self._form = document, form
        self._zone = form.timezone or ZoneInfo("UTC")
        self._stated = {name: self._with_type(name) for name in form.components}
        self._components = {name: self._component(name) for name in form.components}

    def plant(self) -> Plant:
        form = self._form
        since = self._time(form.observed_since, ("observed_since",))
        until = self._time(form.observed_until, ("observed_until",))
        if since is not None and until is not None and until < since:
            told = "observed_until is before observed_since. Correct one of them."
            raise self._document.error(("observed_until",), told)
        systems = {}
        for name, logic in system_logic(self._document, form).items():
            stated = form.systems[name].target
            target = Target(stated.availability, stated.with_planned_work) if stated else None
            systems[name] = System(name, logic, target)
        plant = Plant(
            name=form.name,
            fingerprint=hashlib.sha256(json.dumps(self._document.content).encode()).hexdigest(),
            timezone=self._zone,
            observed_since=since,
            observed_until=until,
            components=self._components,
            common_causes=tuple(map(self._common_cause, form.common_causes)),
            load_sharing=tuple(map(self._load_sharing, form.load_sharing)),
            crews=tuple(map(self._crew, form.crews)),
            systems=systems,
            warnings=tuple(self._warnings()),
        )
        for name in plant.components:
            self._check_ties(plant, name)
        return plant

    def _time(self, text: str | None, place: KeyPath) -> Instant | None:
        try:
            return None if text is None else instant(text, self._zone)
        except ValueError as error:
            raise self._document.error(place, f"{place[-1]}: {error}") from None

    def _with_type(self, name: str) -> ComponentForm:
        own = self._form.components[name]
        if own.type is None:
            return own
        if own.type not in self._form.types:
            hint = suggestion(own.type, self._form.types) or ' Add it under "types".'
            told = f'component "{name}" has the type "{own.type}", which is not defined.{hint}'
            raise self._document.error(("components", name, "type"), told)
        shared = vars(self._form.types[own.type])
        return own.model_copy(update={k: v for k, v in shared.items() if getattr(own, k) is None})

    def _place(self, name: str, key: str) -> KeyPath:
        """Where a component's field is stated: on it, or on its type."""
        own = self._form.components[name]
        if getattr(own, key) is None and own.type is not None:
            return ("types", own.type, key)
        return ("components", name, key)

    def _component(self, name: str) -> Component:
        own = self._stated[name]
        if own.failure_rate is None or own.repair_time is None:
            key = "failure_rate" if own.failure_rate is None else "repair_time"
            told = f'component "{name}" has no {key}. Give it or its type one: "{key}: '
            raise self._document.error(("components", name), f'{told}{_EXAMPLES[key]}".')
        start = self._time(own.in_service, self._place(name, "in_service"))
        end = self._time(own.retired, self._place(name, "retired"))
        if start is not None and end is not None and end <= start:
            told = f'component "{name}" is retired before it is in service. Correct one of them.'
            raise self._document.error(self._place(name, "retired"), told)
        test = None
        if own.test is not None:
            first = own.test.interval if own.test.first is None else own.test.first
            test = ProofTest(own.test.interval, first)
        hidden = own.hidden_repair_time
        return Component(
            name=name,
            type=own.type,
            failure_rate=own.failure_rate.prior(),
            repair_time=own.repair_time.prior(),
            coverage=1.0 if own.coverage is None else own.coverage,
            hidden_repair_time=hidden.prior() if hidden else Prior(math.inf),
            test=test,
            pooling="full" if own.pooling == "full" else "none",
            in_service=DAWN if start is None else start,
            retired=NEVER if end is None else end,
        )

    def _members(self, names: Sequence[str], *place: str) -> tuple[str, ...]:
        seen: set[str] = set()
        for i, name in enumerate(names):
            if name not in self._components:
                hint = suggestion(name, self._components) or ' Add it under "components".'
                told = f'"{place[1]}" names "{name}", which is no component.{hint}'
                raise self._document.error((*place, i), told)
            if name in seen:
                told = f'"{place[1]}" lists "{name}" twice. Correct or remove one.'
                raise self._document.error((*place, i), told)
            seen.add(name)
        return tuple(names)

    def _common_cause(self, name: str) -> CommonCause:
        form = self._form.common_causes[name]
        members = self._members(form.members, "common_causes", name, "members")
        coverage = min(self._components[member].coverage for member in members)
        detection = Detection(**vars(form.detection)) if form.detection else None
        if detection and detection.mixed and len(members) > _MOST_MIXED_MEMBERS:
            told = f'a "mixed" share takes at most {_MOST_MIXED_MEMBERS} members. Leave it out.'
            raise self._document.error(("common_causes", name, "detection"), told)
        return CommonCause(
            name,
            members,
            rate=form.rate.prior() if form.rate else None,
            beta=form.beta or 0.0,
            detection=detection or Detection(coverage, 1 - coverage),
            only_when_all_up=form.only_when_all_up,
            joint_repair_time=form.joint_repair_time.prior() if form.joint_repair_time else None,
        )

    def _load_sharing(self, name: str) -> LoadSharing:
        form = self._form.load_sharing[name]
        members = self._members(form.members, "load_sharing", name, "members")
        extra = form.extra_rate
        if not isinstance(extra, dict):
            extra = dict.fromkeys(members, extra or 0.0)
        if set(extra) != set(members):
            told = f"extra_rate needs one rate for each member: {', '.join(members)}."
            raise self._document.error(("load_sharing", name, "extra_rate"), told)
        return LoadSharing(name, members, tuple(extra[m] for m in members), form.factor or 1.0)

    def _crew(self, name: str) -> Crew:
        form = self._form.crews[name]
        members = self._members(form.serves, "crews", name, "serves")
        for i, member in enumerate(members):
            if math.isinf(self._components[member].repair_time.mean):
                told = f'crew "{name}" serves "{member}", which is never repaired. Take it out.'
                raise self._document.error(("crews", name, "serves", i), told)
        return Crew(name, members, form.size)

    def _check_ties(self, plant: Plant, name: str) -> None:
        own, crews, causes = self._stated[name], plant.crews_of[name], plant.causes_of[name]
        if len(crews) > 1:
            told = f'"{name}" is served by "{crews[0].name}" and "{crews[1].name}". Keep one crew.'
            raise self._document.error(("crews", crews[1].name, "serves"), told)
        if math.fsum(cause.beta for cause in causes) > 1:
            told = f'the betas of the common causes of "{name}" add up to more than 1. Lower them.'
            raise self._document.error(("common_causes", causes[-1].name, "beta"), told)
        if plant.can_hide(name) and own.test is None and own.hidden_repair_time is None:
            why = "its coverage" if plant.components[name].coverage < 1 else "a common cause"
            told = (
                f'{why} lets a failure of "{name}" stay hidden. Give it a "test" or a '
                '"hidden_repair_time", which may be "never".'
            )
            raise self._document.error(("components", name), told)

    def _warnings(self) -> Iterator[str]:
        if page := self._document.guessed_encoding:
            yield f"The plant file is not UTF-8, and was read as {page}. Check its accented names."
        stated = self._stated.values()
        if any(own.pooling == "partial" for own in stated):
            yield '"pooling: partial" is not in this release: each component learns by itself.'
        if any(own.drift not in (None, "none") for own in stated):
            yield '"drift" is not in this release: old evidence counts as much as new.'
