"""Common causes, shared loads, crews and standby from their forms, checked."""

import math
from collections.abc import Iterator, Sequence

from relwatch.adapters.plant_file.components import Components
from relwatch.adapters.plant_file.forms import PlantForm
from relwatch.adapters.yaml_document import Document
from relwatch.models.errors import InputError, suggestion
from relwatch.models.plant.plant import (
    CommonCause,
    Crew,
    Detection,
    LoadSharing,
    Mode,
    Plant,
    Standby,
    Tie,
)

_MOST_MIXED_MEMBERS = 8


class TieReader:
    def __init__(self, document: Document, form: PlantForm, components: Components) -> None:
        self._document, self._form, self._components = document, form, components
        self._modes = {
            m.name: (name, m) for name, own in components.built.items() for m in own.modes
        }

    def ties(self) -> Iterator[Tie]:
        yield from map(self._common_cause, self._form.common_causes)
        yield from map(self._load_sharing, self._form.load_sharing)
        yield from map(self._crew, self._form.crews)
        yield from map(self._standby, self._form.standby)

    def _error(self, message: str, *place: str | int) -> InputError:
        return self._document.error(place, message)

    def _named(
        self, names: Sequence[str], *place: str, modes: bool, fewest: int = 2
    ) -> dict[str, str]:
        """Per member, the name as given: its own, or with `modes` that of one of its modes."""
        known, members = self._modes if modes else self._components.built, {}
        for i, given in enumerate(names):
            for name in self._components.expanded(given):
                if name not in known and name in self._components.built:
                    first = self._components.built[name].modes[0].name
                    raise self._error(
                        f'"{name}" has modes. Name the one that is meant, such as "{first}".',
                        *place,
                        i,
                    )
                if name not in known:
                    hint = suggestion(name, known) or ' Add it under "components".'
                    raise self._error(
                        f'"{place[1]}" names "{name}", which is no component.{hint}', *place, i
                    )
                member = self._modes[name][0] if modes else name
                if member in members:
                    raise self._error(
                        f'"{place[1]}" lists "{member}" twice. Correct or remove one.', *place, i
                    )
                members[member] = name
        if len(members) < fewest:
            raise self._error(f'"{place[1]}" needs at least {fewest} members.', *place)
        return members

    def _need_rates(self, modes: Sequence[Mode], *place: str) -> None:
        for mode in modes:
            if mode.life or mode.probability:
                told = (
                    f'"{place[2]}" acts on constant rates, and "{mode.name}" has none. Leave it '
                    "out."
                )
                raise self._error(told, *place)

    def _common_cause(self, name: str) -> CommonCause:
        form = self._form.common_causes[name]
        members = self._named(form.members, "common_causes", name, "members", modes=True)
        modes = [self._modes[mode][1] for mode in members.values()]
        self._need_rates(modes if form.beta else [], "common_causes", name, "beta")
        coverage = min(mode.coverage for mode in modes)
        detection = Detection(**vars(form.detection)) if form.detection else None
        if detection and detection.mixed and len(members) > _MOST_MIXED_MEMBERS:
            told = f'a "mixed" share takes at most {_MOST_MIXED_MEMBERS} members. Leave it out.'
            raise self._error(told, "common_causes", name, "detection")
        return CommonCause(
            name,
            tuple(members),
            tuple(members.values()),
            rate=form.rate.prior() if form.rate else None,
            beta=form.beta or 0.0,
            detection=detection or Detection(coverage, 1 - coverage),
            only_when_all_up=form.only_when_all_up,
            joint_repair_time=form.joint_repair_time.prior() if form.joint_repair_time else None,
        )

    def _load_sharing(self, name: str) -> LoadSharing:
        form = self._form.load_sharing[name]
        members = self._named(form.members, "load_sharing", name, "members", modes=True)
        modes, extra = tuple(members.values()), form.extra_rate
        self._need_rates(
            [self._modes[m][1] for m in modes if form.factor], "load_sharing", name, "factor"
        )
        if not isinstance(extra, dict):
            extra = dict.fromkeys(modes, extra or 0.0)
        if set(extra) != set(modes):
            told = f"extra_rate needs one rate for each member: {', '.join(modes)}."
            raise self._error(told, "load_sharing", name, "extra_rate")
        return LoadSharing(
            name, tuple(members), modes, tuple(extra[m] for m in modes), form.factor or 1.0
        )

    def _crew(self, name: str) -> Crew:
        form = self._form.crews[name]
        members = self._named(form.serves, "crews", name, "serves", modes=False, fewest=1)
        for member in members:
            for mode in self._components.built[member].modes:
                if math.isinf(mode.repair_time.mean):
                    told = (
                        f'crew "{name}" serves "{mode.name}", which is never repaired. Take it out.'
                    )
                    raise self._error(told, "crews", name, "serves")
        return Crew(name, tuple(members), form.size)

    def _standby(self, name: str) -> Standby:
        form = self._form.standby[name]
        members = self._named(
            form.members, "standby", name, "members", modes=False, fewest=form.needed + 1
        )
        idle = form.idle if isinstance(form.idle, float) else float(form.idle == "hot")
        modes = [mode for member in members for mode in self._components.built[member].modes]
        self._need_rates([m for m in modes if m.life and idle < 1], "standby", name, "idle")
        return Standby(
            name, tuple(members), form.needed, idle, form.switch_success, form.switch_back
        )

    def check(self, plant: Plant) -> None:
        """What only shows once all ties are known."""
        for name, component in self._components.built.items():
            for kind, section, noun in (
                (Crew, "crews", "crew"),
                (Standby, "standby", "standby group"),
            ):
                if len(own := [tie for tie in plant.ties_of[name] if isinstance(tie, kind)]) > 1:
                    told = (
                        f'"{name}" belongs to "{own[0].name}" and "{own[1].name}". Keep one {noun}.'
                    )
                    raise self._error(told, section, own[1].name)
            for mode in component.modes:
                causes = plant.causes_of(mode.name)
                if math.fsum(cause.beta for cause in causes) > 1:
                    told = (
                        f'the betas of the common causes of "{mode.name}" add up to more than 1. '
                        "Lower them."
                    )
                    raise self._error(told, "common_causes", causes[-1].name, "beta")
                if plant.can_hide(mode.name) and not self._components.can_be_restored[mode.name]:
                    why = "its coverage" if mode.coverage < 1 else "a common cause"
                    told = (
                        f'{why} lets a failure of "{mode.name}" stay hidden. Give it a "test" that '
                        'finds them all, or a "hidden_repair_time", which may be "never".'
                    )
                    raise self._components.error(self._components.entries[name], told)
