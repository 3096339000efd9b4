"""Long-run figures as sums over cut sets (Konnov, 2007), averaged over the cycle of their tests."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.dependence import Leaves
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.behaviour.transitions import Cue
from relwatch.models.systems.chains.shelf import in_chunks
from relwatch.models.systems.chains.timeline import Rhythm, rhythm, thinned
from relwatch.models.systems.details import Details, of_independent
from relwatch.models.systems.markov_cuts.caveats import caveats
from relwatch.models.systems.markov_cuts.cuts import Cuts
from relwatch.models.systems.markov_cuts.model import CutModel
from relwatch.models.systems.model import averaged
from relwatch.models.systems.question import Figure, Sample


class _Cohort(NamedTuple):
    """Cuts with the same test intervals. Apart, their cycles stay far shorter than together."""

    places: list[int]
    cuts: Cuts
    rhythm: Rhythm

    def _in_chunks(
        self, solver: Callable[[Values, int], Array], values: Values, draws: int
    ) -> Array:
        return in_chunks(solver, values, draws, (1 + self.rhythm.points) * self.cuts.width)

    def figures(self, values: Values, draws: int) -> Array:
        return self._in_chunks(partial(self.cuts.long_run, rhythm=self.rhythm), values, draws)

    def mttf_h(self, values: Values, draws: int) -> Array:
        solver = partial(self.cuts.mean_time_to_down, rhythm=self.rhythm)
        return self._in_chunks(solver, values, draws)


class EachCut:
    def __init__(
        self, model: CutModel, cuts: tuple[Leaves, ...], variant: Variant, means: Values
    ) -> None:
        self._count, self._means = len(cuts), means
        by_intervals: dict[frozenset[float], list[int]] = defaultdict(list)
        for place, cut in enumerate(cuts):
            beats = model.schedule(cut, variant).values()
            by_intervals[frozenset(beat.interval_h for beat in beats)].append(place)
        self._cohorts: list[_Cohort] = []
        self.averaged: frozenset[Cue] = frozenset()
        for places in by_intervals.values():
            own = tuple(cuts[place] for place in places)
            wanted = model.schedule((leaf for cut in own for leaf in cut), variant)
            kept = thinned(wanted, model.most_jumps(len(own)))
            self.averaged |= averaged(wanted, kept)
            compiled = model.cuts(own, replace(variant, averaged=averaged(wanted, kept)))
            beat = rhythm(kept, compiled.fastest(means)) if kept else Rhythm()
            self._cohorts.append(_Cohort(places, compiled, beat))
        self.compiled = [cohort.cuts for cohort in self._cohorts]
        self.work = sum(cohort.cuts.work(cohort.rhythm.period) for cohort in self._cohorts)
        self._at_means: dict[Callable[..., Array], Array] = {}

    def _each(
        self,
        solver: Callable[[_Cohort, Values, int], Array],
        values: Values,
        draws: int,
        *rows: int,
    ) -> Array:
        if values is self._means and solver in self._at_means:
            return self._at_means[solver]
        figures = np.empty((*rows, self._count, draws))
        for cohort in self._cohorts:
            figures[..., cohort.places, :] = solver(cohort, values, draws)
        if values is self._means:
            self._at_means[solver] = figures
        return figures

    def solve(self, values: Values, draws: int) -> Array:
        """The means of Q, w and w / (1 − Q), with the axes (figure, cut, draw)."""
        return self._each(_Cohort.figures, values, draws, 3)

    def mttf_h(self, values: Values, draws: int) -> Array:
        """With the axes (cut, draw)."""
        return self._each(_Cohort.mttf_h, values, draws)


class LongRun:
    def __init__(self, model: CutModel, variant: Variant, means: Values) -> None:
        self._model, self._means = model, means
        self.kept = EachCut(model, model.kept, variant, means)
        self._singles = EachCut(model, model.singles, variant, means)
        self.work = self.kept.work
        self.per_cut = self.kept.solve(means, 1)[0, :, 0]
        self.notes = list(
            caveats(model, self.kept.compiled, self.kept.averaged, self.per_cut.sum())
        )

    def rest(self, values: Values, draws: int) -> Array:
        """The sums of Q and w over the cuts that have no chain."""
        if self._model.rest is None:
            return np.zeros((2, draws))
        return np.array(self._model.rest.sum_of_products(*self._singles.solve(values, draws)[:2]))

    def sample(self, values: Values, draws: int) -> Sample:
        down, frequency, intensity = (
            self.kept.solve(values, draws).sum(axis=1) + self.rest(values, draws)[[0, 1, 1]]
        )
        return {
            Figure.MEAN_DOWN: np.minimum(down, 1),
            Figure.FREQUENCY: frequency,
            Figure.INTENSITY: intensity,
        }

    def details(self) -> Details:
        q, model = self._singles.solve(self._means, 1)[0, :, 0], self._model
        return Details(
            None, q[:0], q, q, 0 * q, lambda: of_independent(model.system, model.structure, q)
        )
