"""A plant compiled once, then solved as designed or assessed on its record."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from relwatch.models.advice.advise import advise
from relwatch.models.advice.recommendation import Exposure
from relwatch.models.advice.situation import Situation
from relwatch.models.assessment.present_state import present_of, system_state
from relwatch.models.assessment.results import (
    Assessment,
    ComponentDesign,
    ComponentResult,
    ModeResult,
    Solution,
    SystemResult,
    TypeResult,
)
from relwatch.models.errors import InputError, listing
from relwatch.models.estimates.conjugate import posteriors
from relwatch.models.estimates.learning import Learned
from relwatch.models.estimates.posterior import Parameter, Posteriors, Role, added, means
from relwatch.models.history.doubts import doubts
from relwatch.models.history.record import ComponentRecord, Record
from relwatch.models.instants import HOUR, to_datetime
from relwatch.models.plant.plant import Component, Plant
from relwatch.models.systems.figures import ModelIdentity
from relwatch.models.systems.methods import Compiled
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.question import Method, Question
from relwatch.models.systems.solver import Study
from relwatch.models.wear.ledger import Wear, wear_of

MOST_DRAWS = 100_000
LONGEST_HORIZON_H = 1e9


@dataclass(frozen=True)
class Options:
    horizon_h: float | None = None
    draws: int | None = None
    seed: int = 0
    method: str = Method.AUTO

    def __post_init__(self) -> None:
        if self.method not in list(Method):
            raise InputError(f'"{self.method}" is no method. There are {listing(list(Method))}.')
        if self.horizon_h is not None and not 0 < self.horizon_h <= LONGEST_HORIZON_H:
            raise InputError(
                f"a mission or horizon has to be above 0 h and at most {LONGEST_HORIZON_H:g} h"
            )
        if self.draws is not None and not 0 <= self.draws <= MOST_DRAWS:
            raise InputError(f"the number of draws has to be between 0 and {MOST_DRAWS:,}")


class Assessor:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._identity = ModelIdentity(plant.name, plant.fingerprint)
        self._priors = posteriors(plant)
        self.systems = {
            name: Compiled(SystemModel(plant, system), means(self._priors))
            for name, system in plant.systems.items()
        }

    def _as_designed(self, options: Options) -> Question:
        return Question(
            self._priors, Method(options.method), options.draws, options.seed, options.horizon_h
        )

    def solve(self, options: Options) -> Solution:
        question = self._as_designed(options)
        return Solution(
            self._identity,
            options.seed,
            {name: _design(c, self._priors) for name, c in self.plant.components.items()},
            {name: Study(own, question).figures() for name, own in self.systems.items()},
            self.plant.warnings,
        )

    def unavailability(self, system: str, options: Options) -> tuple[float, str]:
        """As designed, at the means: over the mission or else the long run. And the method."""
        return Study(self.systems[system], self._as_designed(options)).unavailability()

    def question(self, record: Record, options: Options) -> Question:
        """What the solvers are asked on this record."""
        return self._known(record, options)[2]

    def _known(self, record: Record, options: Options) -> tuple[Learned, Wear, Question]:
        plant, horizon_h = self.plant, options.horizon_h or 720.0
        learned = Learned(posteriors(plant, record))
        wear = wear_of(plant, record, learned, horizon_h)
        planned = frozenset(
            name
            for name, own in record.components.items()
            if own.in_service and own.tally.downtime > own.tally.failed_time
        )
        question = Question(
            {**learned.posteriors, **wear.posteriors},
            Method(options.method),
            options.draws,
            options.seed,
            horizon_h,
            present_of(plant, record),
            planned,
        )
        return learned, wear, question

    def assess(self, record: Record, options: Options, position: int | None = None) -> Assessment:
        plant, (learned, wear, question) = self.plant, self._known(record, options)
        laws, present, horizon_h = question.posteriors, question.present, question.horizon_h
        assert present is not None and horizon_h is not None
        systems, exposures = {}, {}
        for name, compiled in self.systems.items():
            figures, model = Study(compiled, question).figures(), compiled.model
            members = figures.forecast.components if figures.forecast else {}
            owners = {leaf: plant.leaves[leaf].owner for leaf in model.leaves}
            exposures[name] = exposure = Exposure(
                model.diagram,
                {leaf: own.mean_unavailability for leaf, own in members.items()},
                {leaf: owner for leaf, owner in owners.items() if owner in plant.components},
            )
            lost = any(record.components[own.name].out_of_contact for own in model.components)
            state = system_state(
                plant, model.system, present, stale=lost or record.blind_since is not None
            )
            systems[name] = SystemResult(state, exposure.single_points(present.down), figures)
        solved = {name: own.figures for name, own in systems.items()}
        situation = Situation(
            plant,
            record,
            learned,
            wear,
            present,
            horizon_h,
            question,
            self.systems,
            solved,
            exposures,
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
                name: _result(component, record.components[name], laws, wear)
                for name, component in plant.components.items()
            },
            types=_types(plant, record.components),
            systems=systems,
            advice=advise(situation),
            situation=situation,
            warnings=(
                *plant.warnings,
                *doubts(plant, record),
                *wear.warnings,
                *self._absent(record),
            ),
        )

    def _absent(self, record: Record) -> list[str]:
        members = {own.name for each in self.systems.values() for own in each.model.components}
        absent = sorted(name for name in members if not record.components[name].in_service)
        told = (
            f"Not in service, but part of a system: {listing(absent)}. The state and the forecast "
            "count them as down; the long-run figures do not. Bring the system's logic up to date."
        )
        return [told] if absent else []


def _design(component: Component, laws: Posteriors) -> ComponentDesign:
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


def _result(
    component: Component, own: ComponentRecord, laws: Posteriors, wear: Wear
) -> ComponentResult:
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
        wear=wear.components.get(component.name),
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
