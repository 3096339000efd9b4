"""A plant compiled once, then solved as designed or assessed on its record."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from relwatch.models.advice.recommendation import Exposure
from relwatch.models.advice.repair_order import repair_order
from relwatch.models.advice.single_points import protections
from relwatch.models.assessment.results import (
    Assessment,
    ComponentDesign,
    ComponentResult,
    PlantIdentity,
    Solution,
    SystemResult,
    TypeResult,
)
from relwatch.models.errors import InputError, listing
from relwatch.models.estimates.conjugate import posteriors
from relwatch.models.estimates.posterior import Parameter, Posteriors, Role, means
from relwatch.models.history.doubts import doubts
from relwatch.models.history.record import ComponentRecord, Record, State
from relwatch.models.instants import DAWN, HOUR, to_datetime
from relwatch.models.plant.plant import Component, Plant
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.markov_cuts import solver
from relwatch.models.systems.markov_cuts.model import CutModel
from relwatch.models.systems.question import Question

MOST_DRAWS = 100_000
LONGEST_HORIZON_H = 1e9


@dataclass(frozen=True)
class Options:
    horizon_h: float | None = None
    draws: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.horizon_h is not None and not 0 < self.horizon_h <= LONGEST_HORIZON_H:
            raise InputError(
                f"a mission or horizon has to be above 0 h and at most {LONGEST_HORIZON_H:g} h"
            )
        if self.draws is not None and not 0 <= self.draws <= MOST_DRAWS:
            raise InputError(f"the number of draws has to be between 0 and {MOST_DRAWS:,}")


class Assessor:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._identity = PlantIdentity(plant.name, plant.fingerprint)
        self._priors = posteriors(plant, {})
        self.models = {
            name: CutModel(plant, system, means(self._priors))
            for name, system in plant.systems.items()
        }

    def solve(self, options: Options) -> Solution:
        question = Question(self._priors, options.draws, options.seed, options.horizon_h)
        return Solution(
            self._identity,
            options.seed,
            {name: _design(c, self._priors) for name, c in self.plant.components.items()},
            {name: solver.solve(model, question) for name, model in self.models.items()},
            self.plant.warnings,
        )

    def assess(self, record: Record, options: Options, position: int | None = None) -> Assessment:
        plant, horizon_h = self.plant, options.horizon_h or 720.0
        learned, present = posteriors(plant, record.components), _present(record)
        planned = frozenset(
            name
            for name, own in record.components.items()
            if own.in_service and own.tally.downtime > own.tally.failed_time
        )
        question = Question(learned, options.draws, options.seed, horizon_h, present, planned)
        systems, exposures = {}, {}
        for name, model in self.models.items():
            figures, structure = solver.solve(model, question), model.structure
            state = _state(structure, present, stale=record.blind_since is not None)
            systems[name] = SystemResult(state, structure.single_points(present.down), figures)
            members = figures.forecast.components if figures.forecast else {}
            exposures[name] = Exposure(
                structure, {member: own.mean_unavailability for member, own in members.items()}
            )
        return Assessment(
            plant=self._identity,
            at=to_datetime(record.at),
            journal_position=position,
            seed=options.seed,
            events=record.total.events,
            observed_since=to_datetime(record.start),
            stale=record.blind_since is not None,
            components={
                name: _result(component, record.components[name], learned)
                for name, component in plant.components.items()
            },
            types=_types(plant, record.components),
            systems=systems,
            recommendations=(
                *repair_order(exposures, present.failed_h, present.out, horizon_h),
                *protections(exposures, present.down, horizon_h),
            ),
            warnings=(*plant.warnings, *doubts(plant, record), *self._absent(record)),
        )

    def _absent(self, record: Record) -> list[str]:
        members = {name for model in self.models.values() for name in model.members}
        absent = sorted(name for name in members if not record.components[name].in_service)
        told = (
            f"Not in service, but part of a system: {listing(absent)}. The state and the forecast "
            "count them as down; the long-run figures do not. Bring the system's logic up to date."
        )
        return [told] if absent else []


def _present(record: Record) -> Present:
    def ago(instant: int) -> float:
        return (record.at - instant) / HOUR

    own = record.components
    return Present(
        sound_h={
            name: ago(max(c.start, c.tally.last_test, c.tally.last_renewal))
            for name, c in own.items()
        },
        untested_h={n: ago(c.tally.last_test) for n, c in own.items() if c.tally.last_test > DAWN},
        age_h={name: ago(c.start) for name, c in own.items()},
        failed_h={
            name: ago(c.down_since)
            for name, c in own.items()
            if c.state == "failed" and c.down_since is not None
        },
        out=frozenset(n for n, c in own.items() if c.state == "maintenance" or not c.in_service),
        blind_h=0 if record.blind_since is None else ago(record.blind_since),
    )


def _state(structure: StructureDiagram, present: Present, *, stale: bool) -> State:
    if structure.fails_with(present.down):
        by_plan = structure.fails_with(present.out) and not structure.fails_with(present.failed_h)
        return "maintenance" if by_plan else "failed"
    return "unknown" if stale else "up"


def _design(component: Component, laws: Posteriors) -> ComponentDesign:
    return ComponentDesign(
        component.type,
        component.pooling,
        laws[Parameter(Role.FAILURE_RATE, component.name)].estimate(),
        laws[Parameter(Role.REPAIR_TIME, component.name)].estimate(),
    )


def _result(component: Component, own: ComponentRecord, laws: Posteriors) -> ComponentResult:
    return ComponentResult(
        **vars(_design(component, laws)),
        state=own.state,
        down_since=None if own.down_since is None else to_datetime(own.down_since),
        in_service=own.in_service,
        failures=own.tally.failures,
        uptime_h=own.uptime_h,
        downtime_h=own.downtime_h,
        planned_downtime_h=(own.tally.downtime - own.tally.failed_time) / HOUR,
        unknown_h=own.unknown_h,
    )


def _types(plant: Plant, records: Mapping[str, ComponentRecord]) -> dict[str, TypeResult]:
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
        types[name] = TypeResult(len(members), failures, up, down, availability)
    return types
