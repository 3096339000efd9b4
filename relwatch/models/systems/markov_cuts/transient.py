"""A system's figures over time: from new, from the present state, and until it first fails."""

from dataclasses import replace

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.life_cycle import Variant
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.chains.timeline import Schedule, Segment, Timeline, thinned, timeline
from relwatch.models.systems.figures import MemberOutlook
from relwatch.models.systems.markov_cuts.cuts import Course, falls, hazard_of
from relwatch.models.systems.markov_cuts.model import CutModel, in_chunks
from relwatch.models.systems.markov_cuts.shelf import Group

_FAILED_FOR_SURE = 30
"""A hazard that leaves a reliability of 1e-13."""
_FOR_EVER_H = 1e40


class _Curves:
    """Q(t) and the hazard of the chosen cuts together with those that got no chain."""

    def __init__(self, model: CutModel, cuts: tuple[Group, ...], variant: Variant) -> None:
        self._model = model
        self.singles = model.cuts(model.singles, variant)
        # Independent members that are never restored need no cut sets: the diagram is exact.
        self.by_diagram = model.independent and not self.singles.restored
        self.cuts = self.singles if self.by_diagram else model.cuts(cuts, variant)

    def floats_per_draw(self, line: Timeline) -> int:
        model = self._model
        nodes = (
            model.structure.size if self.by_diagram else 2 * model.rest.size if model.rest else 0
        )
        return len(line.steps_h) * (self.cuts.curves + nodes)

    def course(self, values: Values, draws: int, line: Timeline, present: Present | None) -> Course:
        if self.by_diagram:
            members = self.singles.curves_of_groups(values, draws, line, present)
            down = self._model.structure.probability(members[:, :, 0])
            return Course(down, hazard_of(down))
        course = self.cuts.course(values, draws, line, present)
        if self._model.rest is None:
            return course
        members = self.singles.curves_of_groups(values, draws, line, present)
        down, recovering = self._model.rest.sum_of_products(members[:, :, 0], members[:, :, 1])
        return Course(course.down + down, course.hazard + falls(down, recovering, line))


class Horizon:
    """A stretch of time that starts with everything new, or in the `present` state."""

    def __init__(
        self, model: CutModel, length_h: float, present: Present | None, means: Values
    ) -> None:
        self._model, self._present, self.length_h = model, present, length_h
        wanted = _from_now(model.schedule(model.members), present)
        schedule = thinned(wanted, model.most_tests(len(model.kept)), length_h)
        self.averaged = frozenset(wanted.keys() - schedule.keys())
        out = present.out.intersection(model.members) if present else frozenset()
        self._curves = _Curves(model, model.kept, Variant(out=out, averaged=self.averaged))
        self.cuts = self._curves.cuts
        self._line = timeline(schedule, length_h, self.cuts.fastest(means))
        self._down_now = present is not None and model.structure.fails_with(present.down)

    @property
    def work(self) -> int:
        return self.cuts.work_on(self._line) + self._curves.floats_per_draw(self._line)

    def solve(self, values: Values, draws: int) -> Array:
        """Unavailability at the end, mean unavailability and unreliability: (figure, draw)."""

        def solver(values: Values, draws: int) -> Array:
            course = self._curves.course(values, draws, self._line, self._present)
            failed = np.ones_like(course.down) if self._down_now else -np.expm1(-course.hazard)
            # The sum over cuts can exceed the probability of having failed at all. Q(t) cannot.
            down = np.minimum(course.down, failed)
            return np.array([down[:, -1], np.minimum(self._line.mean(down), 1), failed[:, -1]])

        return in_chunks(solver, values, draws, self._curves.floats_per_draw(self._line))

    def members(self, means: Values) -> dict[str, MemberOutlook]:
        singles = self._curves.singles
        down = singles.curves_of_groups(means, 1, self._line, self._present)[:, 0, 0]
        hidden = singles.hidden_at_end(means, self._line, self._present)
        mean, known = np.minimum(self._line.mean(down), 1), np.maximum(down[:, -1] - hidden, 0)
        rows = np.array([mean, known, hidden]).T.tolist()
        return {n: MemberOutlook(*row) for n, row in zip(self._model.members, rows, strict=True)}


def _from_now(schedule: Schedule, present: Present | None) -> Schedule:
    """Tests go on at their interval from the last one on record, else as first planned."""
    if present is None:
        return schedule
    return {
        name: replace(
            test, first_h=-present.untested_h.get(name, present.age_h[name] - test.first_h)
        )
        for name, test in schedule.items()
    }


class Lifetime:
    """MTTF = ∫R(t)dt, for systems whose cuts do not fall at anything like a constant rate.

    Cuts with proof tests are renewed by them, and enter as exp(−t / their own MTTF).
    """

    def __init__(self, model: CutModel, means: Values) -> None:
        self._tested = np.array([bool(model.schedule(cut)) for cut in model.kept])
        untested = tuple(
            c for c, tested in zip(model.kept, self._tested, strict=True) if not tested
        )
        averaged = frozenset(model.schedule(model.members))
        self._curves = _Curves(model, untested, Variant(averaged=averaged))
        if self._curves.by_diagram:
            self._tested[:] = False
        self._fastest = self._curves.cuts.fastest(means)

    def solve(self, values: Values, cut_times_h: Array) -> Array:
        """`cut_times_h` is each kept cut's own MTTF, per draw."""
        steady = (1 / cut_times_h[self._tested]).sum(axis=0)
        shortest = cut_times_h.min(axis=0)
        length_h = 2 * _FAILED_FOR_SURE * shortest[np.isfinite(shortest)].max(initial=1e4)
        while True:
            line = Timeline((Segment(length_h, frozenset()),), max(self._fastest, steady.max()))
            hazard = self._hazard(values, len(steady), line)
            hazard += steady[:, None] * np.cumsum(line.steps_h)
            over = hazard >= _FAILED_FOR_SURE
            if over[:, -1].all() or length_h > _FOR_EVER_H:
                times_h = line.integral(np.where(over, 0, np.exp(-hazard)))
                return np.where(over[:, -1], times_h, np.inf)
            length_h *= 1e8

    def _hazard(self, values: Values, draws: int, line: Timeline) -> Array:
        def solver(values: Values, draws: int) -> Array:
            return self._curves.course(values, draws, line, None).hazard.T

        return in_chunks(solver, values, draws, self._curves.floats_per_draw(line)).T
