"""Which parts answer which question, for each method. `auto` takes the best that fits."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import TypeVar

from relwatch.models.errors import InputError
from relwatch.models.estimates.posterior import Values
from relwatch.models.plant.plant import Plant, System
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.diagrams.tree import TreeDiagram
from relwatch.models.systems.exact.groups import Groups
from relwatch.models.systems.exact.passage import FromIntensity, Joint
from relwatch.models.systems.exact.trace import Trace
from relwatch.models.systems.figures import Bounds
from relwatch.models.systems.independent_bounds import IndependentBounds
from relwatch.models.systems.ladder import Attempt, Climber, Ladder
from relwatch.models.systems.markov_cuts.long_run import LongRun
from relwatch.models.systems.markov_cuts.model import CutModel
from relwatch.models.systems.markov_cuts.transient import Horizon, Lifetime
from relwatch.models.systems.mean_values import MeanValues
from relwatch.models.systems.model import SystemModel
from relwatch.models.systems.question import Figure, Method, Part, Question

BOUNDS = "bounds"
_TOLERATED_TRUNCATION = 0.01
"""Of the unavailability. Beyond it `auto` prefers the cut sets."""
_AGES_H = 1e10

_Made = TypeVar("_Made")


class Compiled:
    """Everything about one system that does not depend on the numbers, made when first needed."""

    def __init__(self, model: SystemModel, priors: Values) -> None:
        self.model, self._priors = model, priors
        self.cuts = Attempt(lambda: CutModel(model, priors))
        self.tree = cache(lambda: self._tree(priors))
        self._groups = lru_cache(maxsize=16)(
            lambda variant: Attempt(lambda: self._compile(variant))
        )

    def __reduce__(self) -> tuple[Callable[..., "Compiled"], tuple[object, ...]]:
        """Another machine compiles it for itself."""
        return _compiled, (self.model.plant, self.model.system, self._priors)

    def _tree(self, priors: Values) -> TreeDiagram:
        tree = TreeDiagram(self.model.system.fails_when)
        # Its bounds are shaped by their first use, which must not depend on the record.
        IndependentBounds(self.model, tree, Variant(), priors)
        return tree

    def _compile(self, variant: Variant) -> Groups:
        if self.model.diagram is None:
            raise TooLargeError
        return Groups(self.model, self.model.diagram, variant)

    def groups(self, variant: Variant) -> Groups:
        return self._groups(variant)()


def _compiled(plant: Plant, system: System, priors: Values) -> Compiled:
    return Compiled(SystemModel(plant, system), priors)


def _per_variant(make: Callable[[Variant], _Made]) -> Callable[[Variant], Attempt[_Made]]:
    return cache(lambda variant: Attempt(lambda: make(variant)))


class Plan:
    """Being tested makes a component unavailable, but is no failure. A stopped chain cannot tell
    the two apart, so the first failure comes from the variant without test outages."""

    def __init__(
        self, compiled: Compiled, question: Question, climber: Climber, *, chosen: str | None = None
    ) -> None:
        """`chosen` is the method of an earlier plan for the same system and parameters."""
        model, means, present = compiled.model, climber.means, question.present
        self._model, self._climber, hours = model, climber, question.horizon_h or 0.0
        self.plain = Variant(test_outages=model.has_test_outages)
        self.planned = replace(self.plain, planned=question.planned.intersection(model.members))
        self.now = replace(
            self.plain, out=present.out.intersection(model.members) if present else frozenset()
        )
        if present and present.held_h:
            self.now = replace(self.now, held=frozenset(present.held_h).intersection(model.members))
        self._cuts, self._insists = compiled.cuts, question.method is Method.EXACT
        self._truncation = cache(Trace.truncation)
        long_run = _per_variant(lambda v: Trace(model, compiled.groups, v, means, None))
        horizon = _per_variant(lambda v: Trace(model, compiled.groups, v, means, hours, present))
        ages = Attempt(lambda: self._whole_life(compiled))
        self._has_horizon = question.horizon_h is not None
        self._deciding = horizon(self.now) if self._has_horizon else ages
        if model.has_long_run:
            self._deciding = long_run(self.plain)
        self._exact_long_run = _per_variant(
            lambda v: self._vetted(
                long_run(v), "with planned work" if v.planned else "without test outages"
            )
        )
        self._exact_horizon = _per_variant(lambda v: self._vetted(horizon(v), "over the horizon"))
        self._exact_ages = Attempt(lambda: self._vetted(ages, "over a whole life"))
        self.cut_long_run = _per_variant(lambda v: LongRun(compiled.cuts(), v, means))
        self.cut_horizon = _per_variant(
            lambda v: Horizon(compiled.cuts(), v, means, hours, present)
        )
        self.cut_lifetime = Attempt(
            lambda: Lifetime(compiled.cuts(), means, self.cut_long_run(Variant()))
        )
        self.mean_values = Attempt(lambda: MeanValues(compiled.cuts(), means))
        self._last_resort = _per_variant(
            lambda v: IndependentBounds(model, compiled.tree(), v, means)
        )
        self.bounds: Bounds | None = None
        self.method = chosen or self._choose(compiled, question.method)
        self.passage = self._passage()
        self.lifetime = self._lifetime()

    def _whole_life(self, compiled: Compiled) -> Trace:
        try:
            return Trace(self._model, compiled.groups, Variant(), self._climber.means, _AGES_H)
        except InputError:
            # A machine's jumps are too many for a whole life, which must not cost a mission.
            if self._has_horizon:
                raise TooLargeError from None
            raise

    def _vetted(self, attempt: Attempt[Trace], which: str) -> Trace:
        """A truncation that will do for the figure that chose the method may not for another."""
        trace = attempt()
        if attempt is self._deciding or not trace.groups.truncated:
            return trace
        bound = self._truncation(trace)[0]
        if bound <= _TOLERATED_TRUNCATION * self._climber.point([attempt], Figure.MEAN_DOWN):
            return trace
        if not self._insists and list(self._cuts):
            raise TooLargeError
        trace.notes.append(
            f"Because chains are cut, the unavailability {which} may be off by {bound:.2g}."
        )
        return trace

    def _choose(self, compiled: Compiled, asked: Method) -> str:
        """Whoever needs a chain beside a simulation, as advice does, gets the best that fits."""
        long_run, first = self._model.has_long_run, self._deciding
        if asked in (Method.AUTO, Method.EXACT, Method.SIMULATION):
            hopeless = asked is not Method.EXACT and long_run and self._too_coarse(compiled, first)
            for trace, point in self._climber.working([] if hopeless else [first]):
                assert isinstance(trace, Trace)
                (bound, told), down = self._truncation(trace), float(point[Figure.MEAN_DOWN][0])
                if (
                    asked is Method.EXACT
                    or bound <= _TOLERATED_TRUNCATION * down
                    or not list(compiled.cuts)
                ):
                    self.bounds = (
                        Bounds(max(down - bound, 0), min(down + bound, 1)) if told else None
                    )
                    self._climber.note(*told)
                    return Method.EXACT
            self._climber.note(
                "The exact method is past its budget for this system, so the next one was used."
            )
        if list(compiled.cuts):
            return asked if asked is Method.MEAN_VALUES else Method.MARKOV_CUTS
        if long_run:
            self.bounds = next((own.bounds for own in self._last_resort(self.plain)), None)
        return BOUNDS

    def _too_coarse(self, compiled: Compiled, long_run: Attempt[Trace]) -> bool:
        """Whether it is plain, with a factor of two to spare, that the truncation will not do."""
        least = sum(trace.least_truncation() for trace in long_run)
        return least > 0 and any(
            least > 2 * _TOLERATED_TRUNCATION * min(cuts.most_down(self._climber.means), 1)
            for cuts in compiled.cuts
        )

    def ladders(self) -> list[Ladder]:
        """The long run, that with planned work, the horizon, the long run without test outages,
        the first failure within the horizon, and the lifetime."""
        long_runs = map(self.long_run, (self.plain, self.planned))
        untested = self.long_run(Variant())
        return [*long_runs, self.horizon(self.now), untested, self.passage, self.lifetime]

    def _ladder(self, exact: Ladder, cuts: Attempt[Part]) -> Ladder:
        if self.method == Method.EXACT:
            return [*exact, cuts]
        return [cuts] if self.method == Method.MARKOV_CUTS else []

    def long_run(self, variant: Variant) -> Ladder:
        if self.method == Method.MEAN_VALUES:
            return [] if variant.planned else [self.mean_values]
        if not self._model.has_long_run:
            return []
        if self.method == BOUNDS:
            return [self._last_resort(variant)]
        return self._ladder([self._exact_long_run(variant)], self.cut_long_run(variant))

    def horizon(self, variant: Variant) -> Ladder:
        return (
            self._ladder([self._exact_horizon(variant)], self.cut_horizon(variant))
            if self._has_horizon
            else []
        )

    def _first_failure(
        self, joint: Attempt[Trace], rough: Attempt[Trace], *, whole_life: bool
    ) -> Ladder:
        def by_joint_chain() -> Part:
            if joint().groups.only_worsens and not (whole_life and rough().slow):
                raise TooLargeError  # not needed: the next rung is exact too, and far cheaper
            return Joint(self._model, joint(), whole_life=whole_life)

        return [
            Attempt(by_joint_chain),
            Attempt(lambda: FromIntensity(self._model, rough(), whole_life=whole_life)),
        ]

    def _passage(self) -> Ladder:
        variant = replace(self.now, test_outages=False)
        trace = self._exact_horizon(variant)
        exact = self._first_failure(trace, trace, whole_life=False)
        return self._ladder(exact, self.cut_horizon(variant)) if self._has_horizon else []

    def _lifetime(self) -> Ladder:
        periodic = self._exact_ages if self._model.laws else self._exact_long_run(Variant())
        rough = periodic if self._model.renews else self._exact_ages
        return self._ladder(
            self._first_failure(periodic, rough, whole_life=True), self.cut_lifetime
        )
