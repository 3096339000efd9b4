"""Sums over cut sets over time: from new, from the present state, and until the first failure."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.dependence import Leaves
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.behaviour.transitions import Occasion
from relwatch.models.systems.chains.batch import ratio
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.chains.coarse import OverTime, for_a_band
from relwatch.models.systems.chains.curves import hazard_of
from relwatch.models.systems.chains.lifetime import mean_life
from relwatch.models.systems.chains.present import Present, from_now
from relwatch.models.systems.chains.shelf import in_chunks
from relwatch.models.systems.chains.timeline import Timeline, thinned, timeline
from relwatch.models.systems.details import Details, of_independent
from relwatch.models.systems.markov_cuts.caveats import caveats
from relwatch.models.systems.markov_cuts.cuts import Course, intensity_of
from relwatch.models.systems.markov_cuts.long_run import EachCut, LongRun
from relwatch.models.systems.markov_cuts.model import CutModel
from relwatch.models.systems.model import averaged, late_start_notes
from relwatch.models.systems.question import Figure, Sample, band

_SLOW_REPAIR = 0.02
"""1 / Σ(1 / MTTF) is too low by about the unavailability of the redundant cuts."""


class _Curves:
    """The course of the chosen cuts together with those that got no chain."""

    def __init__(self, model: CutModel, cuts: tuple[Leaves, ...], variant: Variant) -> None:
        self._model = model
        self.singles = model.cuts(model.singles, variant)
        # Independent events that are never restored need no cut sets: the diagram is exact.
        plain = model.independent and model.structure.coherent and not model.system.has_conditions
        self.by_diagram = plain and not any(view.restores for view in self.singles.groups.views)
        self.cuts = self.singles if self.by_diagram else model.cuts(cuts, variant)

    def floats_per_draw(self, line: Timeline) -> int:
        model = self._model
        nodes = 2 * model.rest.size if model.rest else 0
        if self.by_diagram:
            nodes = 4 * model.structure.size
        return line.points * (self.cuts.width + nodes)

    def course(self, values: Values, draws: int, line: Timeline, present: Present | None) -> Course:
        def solver(values: Values, draws: int) -> Array:
            return np.array([own.T for own in self._course(values, draws, line, present)])

        return Course(*in_chunks(solver, values, draws, self.floats_per_draw(line)).swapaxes(1, 2))

    def _course(
        self, values: Values, draws: int, line: Timeline, present: Present | None
    ) -> Course:
        if self.by_diagram:
            structure, both = (
                self._model.structure,
                self.singles.over_time(values, draws, line, present),
            )
            q, frequencies = both.reshape(2, len(both[0]), -1)
            down = structure.probability(q).reshape(draws, -1)
            frequency = (structure.birnbaum(q) * frequencies).sum(axis=0).reshape(draws, -1)
            return Course(
                down, hazard_of(down), intensity_of(down, frequency), line.leaps(down, 1 - down)[1]
            )
        course = self.cuts.course(values, draws, line, present)
        if self._model.rest is None:
            return course
        down, frequency = self._model.rest.sum_of_products(
            *self.singles.over_time(values, draws, line, present)
        )
        leaps = line.leaps(down, 1 - down)[0]
        falls = down[:, :1] + line.running_integral(frequency) + leaps.cumsum(axis=1)
        return Course(*np.add(course, [down, falls, frequency, leaps]))


class Horizon(OverTime):
    """A stretch of time that starts with everything new, or in the `present` state."""

    def __init__(
        self,
        model: CutModel,
        variant: Variant,
        means: Values,
        length_h: float,
        present: Present | None,
    ) -> None:
        self._model, self._cut_model = model.system, model
        self._means, self.present = means, present
        self._at_means: Course | None = None
        wanted = from_now(model.schedule(model.system.leaves, variant), present)
        kept = thinned(wanted, model.most_jumps(len(model.kept)), length_h)
        self._variant = replace(variant, averaged=averaged(wanted, kept))
        self._curves = _Curves(model, model.kept, self._variant)
        cuts, ages_h = self._curves.cuts, present.ages_h if present else None
        self._line = timeline(
            kept, length_h, cuts.fastest(means), laws=model.system.laws, ages_h=ages_h
        )
        self.work = cuts.work(self._line) + self._curves.floats_per_draw(self._line)
        self.notes = (
            []
            if self._curves.by_diagram
            else list(caveats(model, [cuts], self._variant.averaged, 0))
        )
        self.notes += late_start_notes(wanted, self._variant.averaged)

    @property
    def per_cut(self) -> Array:
        cuts = self._cut_model.cuts(self._cut_model.kept, self._variant)
        return self._line.mean(cuts.over_time(self._means, 1, self._line, self.present)[0, :, 0])

    def _coarsened(self) -> "Horizon | None":
        if (line := for_a_band(self._line)) is None:
            return None
        other = copy(self)
        other._line, other._at_means = line, None
        return other

    def _course(self, values: Values, draws: int) -> Course:
        if values is not self._means:
            return self._curves.course(values, draws, self._line, self.present)
        self._at_means = self._at_means or self._curves.course(values, 1, self._line, self.present)
        return self._at_means

    def _down(self, course: Course) -> Array:
        # The sum over cuts can exceed the probability of having failed at all. Q(t) cannot.
        return np.minimum(course.down, -np.expm1(-course.hazard))

    def sample(self, values: Values, draws: int) -> Sample:
        line = self._line
        course = self._course(values, draws)
        down = self._down(course)
        return {
            Figure.MEAN_DOWN: np.minimum(line.mean(down), 1),
            Figure.PEAK_DOWN: down.max(axis=1),
            Figure.DOWN_AT_END: down[:, -1],
            Figure.INTENSITY: line.mean(course.intensity)
            + course.leaps.sum(axis=1) / line.length_h,
            Figure.UNRELIABILITY: -np.expm1(-course.hazard[:, -1]),
            Figure.TIME_UP: line.integral(np.exp(-course.hazard)),
        } | ({Figure.BAND: band(line.times_h, down)} if self.present else {})

    def details(self) -> Details:
        model, line, singles = self._cut_model, self._line, self._curves.singles
        q = singles.over_time(self._means, 1, line, self.present)[0, :, 0]
        return Details(
            line,
            self._down(self._course(self._means, 1))[0],
            line.mean(q),
            q[:, -1],
            singles.hidden_at_end(self._means, line, self.present),
            lambda: of_independent(model.system, model.structure, np.clip(line.mean(q), 0, 1)),
        )


class Lifetime:
    """MTTF is 1 / Σ(1 / MTTF of a cut) where repair is quick, and ∫ Π R(t) dt where it is not.

    Cuts with scheduled jumps are renewed by them, and always enter at a constant rate.
    """

    notes = ()

    def __init__(self, model: CutModel, means: Values, long_run: Callable[[], LongRun]) -> None:
        self._model, system = model, model.system
        self._long_run = None if system.laws else long_run()
        self.per_cut = np.full(len(model.kept), np.nan)
        self._curves, self.work = None, 0
        if self._long_run is not None:
            self.per_cut = self._long_run.kept.mttf_h(means, 1)[:, 0]
            self.work = self._long_run.work
            redundant = self._long_run.per_cut[[len(cut) > 1 for cut in model.kept]].sum()
            one_chain = model.family.count == 1 and not self._long_run.kept.compiled[0].approximate
            if one_chain or (system.renews and redundant <= _SLOW_REPAIR):
                return
        cues = model.schedule(system.leaves, Variant())
        if system.laws and any(cue.occasion is Occasion.BEAT for cue in cues):
            raise TooLargeError
        jumps = [bool(model.schedule(cut, Variant())) and not system.laws for cut in model.kept]
        steady, changing = (
            tuple(c for c, j in zip(model.kept, jumps, strict=True) if j is wanted)
            for wanted in (True, False)
        )
        self._curves = _Curves(model, changing, Variant(averaged=averaged(cues, {})))
        self._steady = EachCut(model, () if self._curves.by_diagram else steady, Variant(), means)
        self._fastest = self._curves.cuts.fastest(means)
        self.work = self._steady.work + 3 * self._curves.cuts.work(self._line(1e10, 0))

    def _line(self, length_h: float, rate: float) -> Timeline:
        return timeline({}, length_h, self._fastest + rate, laws=self._model.system.laws)

    def sample(self, values: Values, draws: int) -> Sample:
        curves, long_run = self._curves, self._long_run
        if curves is None:
            assert long_run is not None
            rates = ratio(np.ones(1), long_run.kept.mttf_h(values, draws)).sum(axis=0)
            return {Figure.TIME_UP: ratio(np.ones(1), rates + long_run.rest(values, draws)[1])}
        steady = ratio(np.ones(1), self._steady.mttf_h(values, draws)).sum(axis=0)
        life = mean_life(
            lambda length_h: self._line(length_h, steady.max()),
            lambda line: (
                curves.course(values, draws, line, None).hazard + np.outer(steady, line.times_h)
            ),
        )
        return {Figure.TIME_UP: life}
