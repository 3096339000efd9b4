"""Long-run figures as sums over cut sets (Konnov, 2007), averaged over the cycle of their tests."""

from collections import defaultdict
from dataclasses import replace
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

    def solve(self, values: Values, draws: int, *, mttf: bool) -> Array:
        def solver(values: Values, draws: int) -> Array:
            figures = self.cuts.long_run(values, draws, self.rhythm)
            if not mttf:
                return figures
            return np.concatenate(
                [figures, self.cuts.mean_time_to_down(values, figures[2], self.rhythm)[None]]
            )

        points = 1 + sum(line.points for line in self.rhythm if line)
        return in_chunks(solver, values, draws, points * self.cuts.width)


class EachCut:
    def __init__(
        self, model: CutModel, cuts: tuple[Leaves, ...], variant: Variant, means: Values
    ) -> None:
        self._count = len(cuts)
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

    def solve(self, values: Values, draws: int, *, mttf: bool = False) -> Array:
        """The means of Q, w and w / (1 − Q) and, if asked for, MTTF: (figure, cut, draw)."""
        figures = np.empty((3 + mttf, self._count, draws))
        for cohort in self._cohorts:
            figures[:, cohort.places] = cohort.solve(values, draws, mttf=mttf)
        return figures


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
