"""The results of components and types."""

import math
from collections import defaultdict
from collections.abc import Mapping

from relwatch.models.assessment.results import (
    ComponentDesign,
    ComponentResult,
    ModeResult,
    TypeResult,
)
from relwatch.models.estimates.findings import ComponentFindings, TypeFindings
from relwatch.models.estimates.posterior import Parameter, Posteriors, Role, added
from relwatch.models.history.record import ComponentRecord
from relwatch.models.instants import HOUR, to_datetime
from relwatch.models.plant.plant import Component, Plant
from relwatch.models.wear.ledger import Wear


def component_design(component: Component, laws: Posteriors) -> ComponentDesign:
    rates = [laws[Parameter(Role.FAILURE_RATE, mode.name)] for mode in component.modes]
    times = [laws[Parameter(Role.REPAIR_TIME, mode.name)].estimate() for mode in component.modes]
    modes = {
        mode.name.removeprefix(f"{component.name}."): ModeResult(rate.estimate(), time)
        for mode, rate, time in zip(component.modes, rates, times, strict=True)
        if mode.name != component.name
    }
    return ComponentDesign(
        component.type, component.pooling, added(rates).estimate(), times[0], modes or None
    )


def component_result(
    component: Component,
    own: ComponentRecord,
    laws: Posteriors,
    wear: Wear,
    found: ComponentFindings,
) -> ComponentResult:
    return ComponentResult(
        **vars(component_design(component, laws)),
        state=own.state,
        down_since=None if own.down_since is None else to_datetime(own.down_since),
        in_service=own.in_service,
        failures=own.tally.failures,
        uptime_h=own.uptime_h,
        downtime_h=own.downtime_h,
        planned_downtime_h=(own.tally.downtime - own.tally.failed_time) / HOUR,
        unknown_h=own.unknown_h,
        wear=wear.components.get(component.name),
        findings=found,
    )


def type_results(
    plant: Plant, records: Mapping[str, ComponentRecord], found: Mapping[str, TypeFindings]
) -> dict[str, TypeResult]:
    by_type: dict[str, list[ComponentRecord]] = defaultdict(list)
    for name, component in plant.components.items():
        if component.type is not None:
            by_type[component.type].append(records[name])
    types = {}
    for name, members in by_type.items():
        up = math.fsum(own.uptime_h for own in members)
        down = math.fsum(own.downtime_h for own in members)
        failures = sum(own.tally.failures for own in members)
        availability = up / (up + down) if up + down else math.nan
        types[name] = TypeResult(len(members), failures, up, down, availability, found[name])
    return types
