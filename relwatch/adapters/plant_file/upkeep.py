"""What failures and work cost, and how spares are supplied."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from relwatch.adapters.plant_file.component_forms import ComponentForm, ModeForm
from relwatch.adapters.plant_file.source import Source
from relwatch.adapters.plant_file.upkeep_forms import (
    CostsForm,
    DurationsForm,
    SparesForm,
    UpkeepForm,
)
from relwatch.adapters.validation import Form
from relwatch.models.plant.laws import Law, Weibull
from relwatch.models.plant.plant import Plant
from relwatch.models.plant.upkeep import Care, Costs, Store, Upkeep

_SERVICE_LEVEL = 0.95
_Keys = TypeVar("_Keys", bound=Form)


def read(source: Source, plant: Plant) -> Plant:
    components, general = source.components, source.form.upkeep or UpkeepForm()
    care = {entry: _care(source, entry) for entry in components.stated}
    downtime_costs = {
        name: own.costs.downtime
        for name, own in source.form.systems.items()
        if own.costs and own.costs.downtime is not None
    }
    upkeep = Upkeep(
        {name: care[entry] for name, entry in components.entries.items()},
        downtime_costs,
        tuple(_stores(source)),
        general.currency,
        general.discount_rate,
        general.lookahead,
    )
    return replace(plant, upkeep=upkeep)


def _merged(source: Source, entry: str, key: str, form: type[_Keys]) -> _Keys:
    """A component takes from its type each single value that it does not state."""
    own = source.form.components[entry]
    stated = (getattr(each, key, None) for each in (source.form.types.get(own.type or ""), own))
    values = {k: v for keys in stated if keys for k, v in vars(keys).items() if v is not None}
    return form().model_copy(update=values)


def _care(source: Source, entry: str) -> Care:
    own = source.components.stated[entry]
    durations, modes = _merged(source, entry, "durations", DurationsForm), _modes(own)
    built = source.components.built[source.components.groups.get(entry, [entry])[0]]
    return Care(
        Costs(**vars(_merged(source, entry, "costs", CostsForm))),
        durations.replacement,
        durations.test,
        own.replace_for,
        bool(own.replace_in_shutdown),
        tuple(_hazards(modes)) if any(mode.life for mode in modes) else (),
        min((m.replace_at_h for m in built.modes if m.replace_at_h < math.inf), default=None),
    )


def _modes(own: ComponentForm) -> list[ModeForm]:
    return list(own.modes.values()) if own.modes else [own]


def _hazards(modes: list[ModeForm]) -> Iterator[Law]:
    for mode in modes:
        yield from (form.law() for form in mode.life or ())
        if mode.failure_rate and (rate := mode.failure_rate.prior().mean):
            yield Weibull(1, 1 / rate)


def _stores(source: Source) -> Iterator[Store]:
    """A component that states spares has its own. The others of its type share the type's."""
    members: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name, entry in source.components.entries.items():
        own = source.form.components[entry]
        if own.spares is not None:
            members["components", entry].append(name)
        elif own.type and source.form.types[own.type].spares is not None:
            members["types", own.type].append(name)
    for (section, owner), names in members.items():
        entry = source.components.entries[names[0]]
        spares = _merged(source, entry, "spares", SparesForm)
        if spares.lead_time is None:
            told = f'the spares of "{owner}" have no lead_time. Add one: "lead_time: 6 w".'
            raise source.document.error((section, owner, "spares"), told)
        stock = (source.components.stated[entry].spares or spares).stock
        level = spares.service_level or _SERVICE_LEVEL
        yield Store(owner, tuple(names), spares.lead_time, stock, level)
