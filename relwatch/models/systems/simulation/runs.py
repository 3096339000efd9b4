"""The runs that one question about one system takes, each made when first needed."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relwatch.models.errors import InputError
from relwatch.models.estimates import posterior
from relwatch.models.estimates.estimate import Estimate, from_draws
from relwatch.models.systems.behaviour.dependence import Leaves
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.effort import Effort
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.question import Question
from relwatch.models.systems.simulation import long_run
from relwatch.models.systems.simulation.blocks import DOWN_AT_END, FAILED, MEAN_DOWN, Tally
from relwatch.models.systems.simulation.folding import folded
from relwatch.models.systems.simulation.kernel import Window
from relwatch.models.systems.simulation.rarities import Doubt, Rarities
from relwatch.models.systems.simulation.sampling import (
    EVENTS_PER_HISTORY,
    Errors,
    Sampler,
    TooLongError,
)
from relwatch.models.systems.simulation.scenario import Scenario
from relwatch.models.systems.simulation.statistics import Lives, relative_error
from relwatch.models.wear.renewed import designed_lives
from relwatch.models.wear.start import Start

_USUAL_DRAWS, _SHARE_PER_DRAW, _FEWEST_PER_DRAW = 100, 1 / 50, 20
_MOST_NOISE = 0.3


@dataclass(frozen=True)
class Run:
    task: str
    window: Window
    scenarios: Sequence[Scenario]
    tallies: Sequence[Tally]
    """As stated, and then under each strategy."""
    drawn: Sequence[Tally]
    """As stated, per draw of the parameters."""
    error: float
    """The largest relative standard error of its main figures."""
    doubt: Doubt | None = None
    """If outages that were seen too seldom keep it from its precision."""

    def estimate(self, of: Callable[[Tally], Estimate], *, bounded: bool = True) -> Estimate:
        """A percentile of the draws that were too rare to show anything is not known."""
        point = of(self.tallies[0])
        if not self.drawn or point.bound or math.isnan(point.point):
            return point
        each = [of(own) for own in self.drawn]
        beyond = {"upper": 0.0, "lower": math.inf}
        values = np.array([beyond[own.bound] if own.bound else own.point for own in each])
        spread = from_draws(point.point, values, bounded=bounded).spread
        assert spread is not None
        if any(own.bound == "upper" for own in each):
            spread = type(spread)(*(own or math.nan for own in vars(spread).values()))
        return replace(point, spread=spread)


class Runs:
    def __init__(
        self,
        model: SystemModel,
        question: Question,
        cuts: Sequence[Leaves] = (),
        *,
        only_point: bool = False,
    ) -> None:
        self._model, self._question, self._cuts, self._only_point = (
            model,
            question,
            cuts,
            only_point,
        )
        self.effort = question.effort or Effort()
        self._sampler = Sampler(self.effort, question.seed, model.system.name)
        self._posteriors = {
            **designed_lives(model.plant, question.posteriors),
            **question.posteriors,
        }
        self._means = posterior.means(self._posteriors)
        self._wear = question.wear or Start(model.plant.operation)
        self.strategies = {} if only_point else self._wear.operation.strategies
        self.notes: dict[str, None] = {}
        self.made: dict[str, Run] = {}
        self.noise: dict[str, float] = {}
        """Per run with draws, about the relative standard error of one draw."""
        self.draws = _USUAL_DRAWS if question.draws is None else question.draws
        self.plain = Variant(test_outages=model.has_test_outages)

    def _scenarios(self, variant: Variant, *, now: bool, length_h: float) -> list[Scenario]:
        present, scenarios = self._question.present if now else None, []
        if present:
            variant = replace(variant, out=present.out)
        for operation in (self._wear.operation, *self.strategies.values()):
            start = replace(self._wear, operation=operation) if now else Start(operation)
            start, notes = folded(self._model, start, length_h)
            self.notes |= dict.fromkeys(notes)
            watched = () if self._only_point else self._cuts
            scenarios.append(Scenario(self._model, variant, start, self._means, present, watched))
        return scenarios

    def _run(self, task: str, scenarios: list[Scenario], window: Window, errors: Errors) -> Run:
        # The first failure is a matter of frequency, in which rare outages count for little.
        cuts = () if window.until_failure else self._cuts
        present = None if window.start_h else self._question.present
        rarities = Rarities(self._model.plant, cuts, self._means, window, present)

        def with_rarities(tally: Tally) -> tuple[float, float]:
            main, lesser = errors(tally)
            return max(main, rarities.doubt(tally).error) if cuts else main, lesser

        tallies = self._sampler.run(task, scenarios, window, with_rarities)
        run = Run(task, window, scenarios, tallies, (), max(errors(own)[0] for own in tallies))
        if cuts and (doubt := rarities.doubt(tallies[0])).error > self.effort.precision:
            run = replace(run, doubt=doubt)
        self.made[task] = run
        return run

    def _with_draws(self, task: str) -> Run:
        run, question = self.made[task], self._question
        scenario, tally = run.scenarios[0], run.tallies[0]
        if self._only_point or not self.draws or math.isinf(run.error):
            return run
        values = posterior.draws(self._posteriors, self.draws, question.seed)
        if not scenario.varies(values):
            return replace(run, drawn=[tally] * self.draws)
        # A draw gets seven times the standard error that was asked for, or less if that is cheap.
        needed = tally.histories * min(run.error / self.effort.precision, 1) ** 2
        cost = self.draws * tally.work / tally.histories
        cheap = min(self._sampler.budget / 4 / cost, needed)
        each = math.ceil(max(needed * _SHARE_PER_DRAW, cheap, _FEWEST_PER_DRAW))
        noise = run.error * math.sqrt(tally.histories / each)
        if question.draws is None and (
            noise > _MOST_NOISE or each * cost > 3 * self._sampler.budget
        ):
            self.notes[f"The {task} has no intervals: each draw would take too long."] = None
            return run
        programs = scenario.programs(values, self.draws)
        try:
            drawn = list(
                self._sampler.draws(task, scenario, programs, self.draws, run.window, each, tally)
            )
        except TooLongError:
            self.notes[f"The {task} has no intervals: some draws have too many events."] = None
            return run
        self.noise[task] = noise
        return replace(run, drawn=drawn)

    def weighed(self, run: Run) -> Tally:
        return self._sampler.weighed(run.task, run.scenarios[0], run.window, run.tallies[0])

    def long_run(self, variant: Variant, task: str) -> Run | None:
        if not self._model.renews or self.ages_for_ever:
            return None
        scenarios = self._scenarios(variant, now=False, length_h=math.inf)
        with suppress(TooLongError):
            for longer in (1, 5, 25):
                window = long_run.window_for(scenarios, self._sampler, longer)
                run = self._run(
                    task, scenarios, window, lambda own: (relative_error(own, MEAN_DOWN), 0)
                )
                if all(long_run.has_settled(own, window) for own in run.tallies):
                    return self._with_draws(task)
        self.made.pop(task, None)
        told = (
            "There are no long-run figures, because the system does not settle within the "
            f"{EVENTS_PER_HISTORY:,} events that a history may have. A mission has figures."
        )
        self.notes[told] = None
        return None

    @cached_property
    def ages_for_ever(self) -> list[str]:
        """The mechanisms that no repair renews."""
        return [
            f"{name}.{own.name}"
            for name, wearing in self._wear.operation.components.items()
            for own in wearing.mechanisms.values()
            if name in self._model.members and not own.renewal and not own.ageless
        ]

    def horizon(self, variant: Variant, task: str) -> Run | None:
        if (hours := self._question.horizon_h) is None:
            return None

        def errors(tally: Tally) -> tuple[float, float]:
            if self._only_point:
                return relative_error(tally, MEAN_DOWN), 0
            main = max(relative_error(tally, MEAN_DOWN), relative_error(tally, FAILED))
            return main, relative_error(tally, DOWN_AT_END)

        if (scenarios := self._from_now(variant, hours)) is None:
            return None
        try:
            self._run(task, scenarios, Window(0.0, hours, False, EVENTS_PER_HISTORY), errors)
        except TooLongError as busiest:
            raise InputError(
                f'system "{self._model.system.name}": one history of {hours:,.10g} h has more than '
                f"{EVENTS_PER_HISTORY:,} events, most of them from {busiest}. Ask about a shorter "
                "time, or describe what is so frequent by shares."
            ) from None
        return self._with_draws(task)

    def _from_now(self, variant: Variant, length_h: float) -> list[Scenario] | None:
        try:
            return self._scenarios(variant, now=True, length_h=length_h)
        except TooLargeError:
            told = (
                "Nothing is simulated from the present state, because too many members of one "
                "group may have failed unseen. The Markov methods have a forecast."
            )
            self.notes[told] = None
            return None

    def life(self, task: str, *, now: bool) -> Run | None:
        """Being tested is no failure, so test outages are left out."""

        def errors(tally: Tally) -> tuple[float, float]:
            lives = Lives(tally)
            main = [lives.mean_h(renews=self._model.renews), lives.life_h(0.5)]
            lesser = [lives.life_h(0.1), lives.life_h(0.01)]
            return _life_error(main[:1]), _life_error(main + lesser)

        new = None if now else self._scenarios(Variant(), now=False, length_h=math.inf)
        if (scenarios := new or self._from_now(Variant(), math.inf)) is None:
            return None
        self._run(
            task, scenarios, Window(0.0, math.inf, True, self._sampler.events_per_life), errors
        )
        return self._with_draws(task)


def _life_error(estimates: Sequence[Estimate]) -> float:
    """A life of 0, or an endless one, is as precise as it gets."""
    return max(
        math.inf
        if own.bound or math.isnan(own.point)
        else (own.standard_error or 0) / (own.point or 1)
        for own in estimates
    )
