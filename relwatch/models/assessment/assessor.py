"""A plant compiled once, then solved as designed or assessed on its record."""

import math
from dataclasses import dataclass, replace
from functools import partial

from relwatch.models.advice.advise import advise
from relwatch.models.advice.situation import Situation
from relwatch.models.assessment.component_results import (
    component_design,
    component_result,
    type_results,
)
from relwatch.models.assessment.present_state import present_of
from relwatch.models.assessment.results import (
    Assessment,
    Solution,
)
from relwatch.models.assessment.system_results import (
    Solver,
    at_once,
    system_result,
    vulnerability_of,
)
from relwatch.models.assessment.worn_figures import figures_of, posteriors_of
from relwatch.models.errors import InputError, listing
from relwatch.models.estimates.explanation import findings
from relwatch.models.estimates.learning import Learned
from relwatch.models.estimates.posterior import means
from relwatch.models.estimates.predictive import Forecaster
from relwatch.models.estimates.stated import priors
from relwatch.models.history.doubts import doubts
from relwatch.models.history.record import Record
from relwatch.models.instants import USUAL_HORIZON_H, to_datetime
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.effort import Effort
from relwatch.models.systems.figures import ModelIdentity, SystemFigures
from relwatch.models.systems.methods import Compiled
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.question import Method, Question
from relwatch.models.systems.solver import Study
from relwatch.models.wear.ledger import Wear, wear_of

MOST_DRAWS = 100_000
LONGEST_HORIZON_H = 1e9
_CHANCES_AT_THEIR_MEANS = (
    "Probabilities that were learned from demands enter at their means, so the intervals leave "
    "their uncertainty out."
)


@dataclass(frozen=True)
class Options:
    horizon_h: float | None = None
    draws: int | None = None
    seed: int = 0
    method: str = Method.AUTO
    simulation: Effort | None = None
    """None never waits: `auto` then keeps to the Markov methods."""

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
        self._priors = priors(plant)
        self.systems = {
            name: Compiled(SystemModel(plant, system), means(self._priors))
            for name, system in plant.systems.items()
        }
        self._recompiled: dict[str, Compiled] = {}
        self._designed: dict[tuple[str, str], float] = {}

    def as_designed(self, options: Options) -> Question:
        return Question(
            self._priors,
            Method(options.method),
            options.draws,
            options.seed,
            options.horizon_h,
            effort=options.simulation,
        )

    def solve(self, options: Options) -> Solution:
        question = self.as_designed(options)
        return Solution(
            self._identity,
            options.seed,
            {name: component_design(c, self._priors) for name, c in self.plant.components.items()},
            {name: Study(own, question).figures() for name, own in self.systems.items()},
            self.plant.warnings,
        )

    def unavailability(self, system: str, options: Options) -> tuple[float, str]:
        """As designed, at the means: over the mission or else the long run. And the method."""
        return Study(self.systems[system], self.as_designed(options)).unavailability()

    def forecaster(self, record: Record, hours: float) -> Forecaster:
        learned = Learned(self.plant, record, self._priors)
        wear = wear_of(self.plant, record, hours)
        return Forecaster(learned, {**learned.posteriors, **wear.posteriors, **wear.forecast})

    def compiled(self, name: str, plant: Plant) -> Compiled:
        """A learned chance is part of a model's shape, so its systems are compiled anew."""

        def shape(of: Plant) -> list[object]:
            names = [own.name for own in self.systems[name].model.components]
            return [(of.components[own], of.ties_of[own]) for own in names]

        if plant is self.plant or shape(plant) == shape(self.plant):
            return self.systems[name]
        known = self._recompiled.get(name)
        if known is None or shape(known.model.plant) != shape(plant):
            known = Compiled(SystemModel(plant, plant.systems[name]), means(self._priors))
            self._recompiled[name] = known
        return known

    def _design_figure(self, name: str, method: str) -> float:
        """The long-run unavailability as designed, if it has one that needs no simulation."""
        method = Method.AUTO if method == "simulation" else method
        if (name, method) not in self._designed:
            try:
                figure = self.unavailability(name, Options(draws=0, method=method))[0]
            except InputError:
                figure = math.nan
            self._designed[name, method] = figure
        return self._designed[name, method]

    def known(self, record: Record, options: Options) -> tuple[Learned, Wear, Question]:
        """What the record teaches, and what the solvers are asked on it. Nothing is solved."""
        plant, horizon_h = self.plant, options.horizon_h or USUAL_HORIZON_H
        learned = Learned(plant, record, self._priors)
        wear = wear_of(plant, record, horizon_h)
        planned = frozenset(
            name
            for name, own in record.components.items()
            if own.in_service and own.tally.downtime > own.tally.failed_time
        )
        present = present_of(plant, record)
        question = Question(
            posteriors_of(learned, wear, present),
            Method(options.method),
            options.draws,
            options.seed,
            horizon_h,
            present,
            planned,
            wear.start,
            options.simulation,
        )
        return learned, wear, question

    def _figures(
        self, name: str, compiled: Compiled, question: Question, wear: Wear
    ) -> SystemFigures:
        self._design_figure(name, question.method)
        figures = figures_of(compiled, question, wear)
        if compiled is self.systems[name]:
            return figures
        return replace(figures, notes=(*figures.notes, _CHANCES_AT_THEIR_MEANS))

    def assess(
        self,
        record: Record,
        options: Options,
        position: int | None = None,
        solver: Solver = at_once,
    ) -> Assessment:
        plant, (learned, wear, question) = self.plant, self.known(record, options)
        laws, present, horizon_h = question.posteriors, question.present, question.horizon_h
        assert present is not None and horizon_h is not None
        found, systems, solvers, troubles = findings(learned, laws, horizon_h), {}, {}, []
        for name in self.systems:
            compiled = self.compiled(name, learned.solvable)
            figures, trouble = solver(
                name, record.at, partial(self._figures, name, compiled, question, wear)
            )
            troubles += [trouble] if trouble else []
            if figures is not None:
                design = self._design_figure(name, question.method)
                result = system_result(compiled.model, figures, record, present, design)
                systems[name], solvers[name] = (
                    replace(result, stale=True) if trouble else result,
                    compiled,
                )
        situation = Situation(
            learned.plant,
            record,
            learned,
            found,
            wear,
            present,
            horizon_h,
            question,
            solvers,
            {name: own.figures for name, own in systems.items()},
            {
                name: vulnerability_of(solvers[name].model, own.figures)
                for name, own in systems.items()
            },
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
                name: component_result(
                    component, record.components[name], laws, wear, found.components[name]
                )
                for name, component in plant.components.items()
            },
            types=type_results(plant, record.components, found.types),
            systems=systems,
            findings=found.plant,
            advice=advise(situation),
            situation=situation,
            warnings=(
                *troubles,
                *plant.warnings,
                *doubts(plant, record),
                *found.warnings,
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
