"""Long-run figures of cut sets, averaged over the cycle of their proof tests."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.life_cycle import Variant
from relwatch.models.systems.chains.timeline import Timeline, cycle, thinned, timeline
from relwatch.models.systems.markov_cuts.cuts import Cuts
from relwatch.models.systems.markov_cuts.model import CutModel, in_chunks
from relwatch.models.systems.markov_cuts.shelf import Group


@dataclass(frozen=True)
class _Part:
    """Cuts with the same test intervals. Apart, their cycles stay far shorter than together."""

    places: list[int]
    cuts: Cuts
    lead_in: Timeline | None
    cycle: Timeline | None

    @property
    def points(self) -> int:
        return 1 + sum(len(line.steps_h) for line in (self.lead_in, self.cycle) if line)

    def solve(self, values: Values, draws: int, *, mttf: bool) -> Array:
        def solver(values: Values, draws: int) -> Array:
            figures = self.cuts.long_run(values, draws, self.cycle)
            if not mttf:
                return figures
            times = self.cuts.mean_time_to_down(values, figures, self.lead_in, self.cycle)
            return np.concatenate([figures, times[None]])

        return in_chunks(solver, values, draws, self.points * self.cuts.curves)


class LongRun:
    def __init__(
        self, model: CutModel, cuts: tuple[Group, ...], planned: frozenset[str], means: Values
    ) -> None:
        self._count = len(cuts)
        by_intervals: dict[frozenset[float], list[int]] = defaultdict(list)
        for place, cut in enumerate(cuts):
            by_intervals[frozenset(t.interval_h for t in model.schedule(cut).values())].append(
                place
            )
        self.parts: list[_Part] = []
        self.averaged: set[str] = set()
        for places in by_intervals.values():
            own = tuple(cuts[place] for place in places)
            wanted = model.schedule(name for cut in own for name in cut)
            schedule = thinned(wanted, model.most_tests(len(own)))
            averaged = frozenset(wanted.keys() - schedule.keys())
            self.averaged |= averaged
            compiled = model.cuts(own, Variant(planned=planned, averaged=averaged))
            lead_in = period = None
            if schedule:
                lead_in_h, period_h = cycle(schedule)
                fastest = compiled.fastest(means)
                lead_in = timeline(schedule, lead_in_h, fastest) if lead_in_h else None
                period = timeline(schedule, period_h, fastest, start_h=lead_in_h)
            self.parts.append(_Part(places, compiled, lead_in, period))

    @property
    def work(self) -> int:
        return sum(part.cuts.work_on(part.cycle) for part in self.parts)

    def solve(self, values: Values, draws: int, *, mttf: bool = False) -> Array:
        """Unavailability, failure frequency and, if asked for, MTTF: (figure, cut, draw)."""
        figures = np.empty((2 + mttf, self._count, draws))
        for part in self.parts:
            figures[:, part.places] = part.solve(values, draws, mttf=mttf)
        return figures
