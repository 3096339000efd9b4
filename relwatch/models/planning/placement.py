"""The cheapest starts for all jobs together: a time-indexed integer programme.

A greedy pass gives a first schedule. Its cost rules out every start that could not be part of a
better one. Each start that is left is a binary variable, and each rule a row at every instant at
which something starts. Cut sets of two are rows from the outset; a larger one is added when a
solution takes it out. The budgets count variables, nodes and rounds, never time, so the same
question has the same answer on any machine.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, vstack

from relwatch.models.arrays import Array, Indices
from relwatch.models.instants import Instant
from relwatch.models.planning.choices import PER_SHUTDOWN, Choices
from relwatch.models.planning.rules import Rules, Starts, Work

MOST_VARIABLES, _MOST_ENTRIES, _MOST_NODES, _MOST_ROUNDS = 2500, 15_000, 20, 8
_TIE = 1e-9

_Rows = tuple[csr_array, Array]
"""Coefficients, and the limit of each row."""


def place(jobs: Sequence[Choices], rules: Rules, fixed: Starts, step: int) -> tuple[Starts, bool]:
    """The starts of those that get one, and whether no cheaper schedule exists.

    Each choice has to be possible beside the `fixed` work. The jobs come most important first.
    """
    first = _filled(jobs, rules, fixed, {})
    bound = _cost(jobs, first)
    slack = bound - sum(float(job.costs[0]) for job in jobs)
    if slack <= _TIE:
        return first, True
    useful = [job.where(job.costs <= job.costs[0] + slack + _TIE) for job in jobs]
    # A long job is in a row for every step that it lasts.
    steps = sum(-(-job.work.length // step) for job in jobs) / len(jobs)
    variables = min(MOST_VARIABLES, int(_MOST_ENTRIES / steps))
    if not (whole := sum(len(job.starts) for job in useful) <= variables):
        useful = [_shortlist(job, first, variables // len(jobs)) for job in useful]
    programme = _Programme(useful, rules, fixed)
    for _ in range(_MOST_ROUNDS):
        starts, proven = programme.solve()
        if not (cuts := rules.cut_sets_out(starts)):
            starts = _filled(jobs, rules, fixed, starts)
            return starts if _cost(jobs, starts) < bound - _TIE else first, proven and whole
        for system, components in cuts:
            programme.forbid(system, components)
    return first, False


def _filled(jobs: Sequence[Choices], rules: Rules, fixed: Starts, given: Starts) -> Starts:
    """Each job that has no start yet takes the cheapest that is free."""
    starts, used = dict(given), {-1, *_shutdowns(jobs, given)}
    for job in (own for own in jobs if own.work not in given):
        free = job.where(job.obstacles(rules.barred(job.work, {**fixed, **starts})) < 0)
        if len(free.starts):
            best = np.argmin(free.costs + PER_SHUTDOWN * ~np.isin(free.shutdowns, list(used)))
            starts[job.work] = int(free.starts[best])
            used.add(int(free.shutdowns[best]))
    return starts


def _chosen(jobs: Sequence[Choices], starts: Starts) -> Iterator[Choices]:
    return (job.where(job.starts == starts[job.work]) for job in jobs if job.work in starts)


def _shutdowns(jobs: Sequence[Choices], starts: Starts) -> set[int]:
    return {int(own.shutdowns[0]) for own in _chosen(jobs, starts)} - {-1}


def _cost(jobs: Sequence[Choices], starts: Starts) -> float:
    placed = sum(float(own.costs[0]) for own in _chosen(jobs, starts))
    left_out = sum(job.left_out for job in jobs if job.work not in starts)
    return placed + left_out + PER_SHUTDOWN * len(_shutdowns(jobs, starts))


def _shortlist(job: Choices, first: Starts, most: int) -> Choices:
    """Its start in the first schedule, its cheapest, and those that it could swap for."""
    taken = np.flatnonzero(np.isin(job.starts, list(first.values())))
    own = np.flatnonzero(job.starts == first.get(job.work, -1))
    cheapest = np.arange(min(max(most // 2, most - len(taken)), len(job.starts)))
    return job.where(np.unique(np.concatenate([own, cheapest, taken[: most // 2]])))


class _Programme:
    """Its variables are each job's starts, and then whether each shutdown has work."""

    def __init__(self, jobs: Sequence[Choices], rules: Rules, fixed: Starts) -> None:
        self._jobs, self._rules, self._fixed = jobs, rules, fixed
        self._job = np.repeat(np.arange(len(jobs)), [len(job.starts) for job in jobs])
        self._starts = np.concatenate([job.starts for job in jobs])
        self._ends = np.concatenate([job.starts + job.work.length for job in jobs])
        savings = [job.costs - job.left_out for job in jobs]
        self._costs = np.concatenate([*savings, np.full(len(rules.shutdowns), PER_SHUTDOWN)])
        self._rows = [self._matrix(self._job, np.arange(len(self._job)), np.ones(len(jobs)))]
        self._open_shutdowns()
        works = [job.work for job in jobs]
        for same in _grouped(works, lambda work: [work.component]).values():
            if len(same) > 1:
                self._at_most(same, lambda _time: 1)
        for served in _grouped(works, lambda work: [work.crew.name] if work.crew else []).values():
            self._within_crew(served)
        self._out = _grouped(works, lambda work: work.systems if work.takes_out else [])
        for system, out in self._out.items():
            for pair in map(frozenset, combinations(sorted({own.component for own in out}), 2)):
                # One that stops the system alone has no start outside its shutdowns.
                alone = any(rules.stops(system, frozenset([name])) for name in pair)
                if not alone and rules.stops(system, pair):
                    self.forbid(system, pair)

    def _matrix(self, rows: Indices, columns: Indices, limits: Array) -> _Rows:
        shape = len(limits), len(self._costs)
        return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape), limits

    def _open_shutdowns(self) -> None:
        """Per job and shutdown: its starts in there add up to no more than the shutdown's own."""
        places = np.concatenate([job.shutdowns for job in self._jobs])
        if len(inside := np.flatnonzero(places >= 0)):
            pairs = np.column_stack([self._job[inside], places[inside]])
            pairs, rows = np.unique(pairs, axis=0, return_inverse=True)
            limits = np.zeros(len(pairs))
            opened, _ = self._matrix(np.arange(len(pairs)), len(places) + pairs[:, 1], limits)
            self._rows.append((self._matrix(rows.ravel(), inside, limits)[0] - opened, limits))

    def _at_most(
        self, works: Sequence[Work], limit: Callable[[Instant], int], also: Sequence[Instant] = ()
    ) -> None:
        """Of these under way at a time. The limit changes only at the rules' edges, and `also`."""
        columns = np.flatnonzero(np.array([job.work in works for job in self._jobs])[self._job])
        starts, ends = self._starts[columns], self._ends[columns]
        times = np.unique(np.concatenate([starts, [*self._rules.edges, *also]]))
        first, last = np.searchsorted(times, starts), np.searchsorted(times, ends)
        rows = np.concatenate([np.arange(*span) for span in zip(first, last, strict=True)])
        limits = np.array([limit(time) for time in times.tolist()], dtype=float)
        matrix, _ = self._matrix(rows, np.repeat(columns, last - first), limits)
        binding = np.flatnonzero((np.diff(matrix.indptr) > limits) & (limits < len(works)))
        self._rows.append((matrix[binding], limits[binding]))

    def _within_crew(self, works: Sequence[Work]) -> None:
        crew = works[0].crew
        assert crew is not None
        busy = [(at, at + own.length) for own, at in self._fixed.items() if own.crew is crew]

        def free(time: Instant) -> int:
            return max(self._rules.size(crew, time) - sum(a <= time < b for a, b in busy), 0)

        self._at_most(works, free, [start for start, _ in busy])

    def forbid(self, system: str, components: frozenset[str]) -> None:
        """That all of these are out at once, while the system is not shut down."""
        works = [work for work in self._out[system] if work.component in components]
        self._at_most(
            works, lambda time: len(components) - (not self._rules.is_shut_down(system, time))
        )

    def solve(self) -> tuple[Starts, bool]:
        matrices, limits = zip(*self._rows, strict=True)
        result = milp(
            self._costs,
            integrality=np.ones(len(self._costs), dtype=np.intp),
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(vstack(matrices), ub=np.concatenate(limits)),
            options={"mip_rel_gap": 0, "node_limit": _MOST_NODES},
        )
        chosen = () if result.x is None else np.flatnonzero(result.x[: len(self._job)] > 0.5)
        starts = {self._jobs[self._job[n]].work: int(self._starts[n]) for n in chosen}
        return starts, result.status == 0


def _grouped(
    works: Sequence[Work], keys: Callable[[Work], Sequence[str]]
) -> Mapping[str, list[Work]]:
    groups = defaultdict(list)
    for work in works:
        for key in keys(work):
            groups[key].append(work)
    return groups
