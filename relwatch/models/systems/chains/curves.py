"""What a shelf's groups do over time, as far as their basic events show it."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from relwatch.models.arrays import Array, Indices
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.chain import Chain
from relwatch.models.systems.chains.incidence import Incidence, carried
from relwatch.models.systems.chains.present import Present, distribution
from relwatch.models.systems.chains.shelf import Shelf
from relwatch.models.systems.chains.stacks import order
from relwatch.models.systems.chains.timeline import Rhythm, Timeline
from relwatch.models.systems.chains.view import View

_HIGHEST_HAZARD = 1e200
"""A steep law's overflows where nothing is left to fail, and 0 times infinity is no number."""


class Curves(NamedTuple):
    """Of one group, with the axes (row, draw, point). A constant has a single point."""

    shares: Array
    """Per pattern, its probability."""
    flows: Array
    """Per change of pattern, its frequency."""


def _summed(matrix: Incidence, rows: Array) -> Array:
    columns = math.prod(rows.shape[1:])
    return np.asarray(matrix @ rows.reshape(len(rows), columns)).reshape(-1, *rows.shape[1:])


def _rates(batch: Batch, edges: Indices, line: Timeline | None) -> Array:
    """With the axes (edge, batch, point)."""
    rates = batch.weights[edges, :, None]
    if not batch.chain.varies or line is None:
        return rates
    with np.errstate(over="ignore"):
        return rates + batch.by_age(
            lambda law, member: np.minimum(law.hazard(line.ages(member)), _HIGHEST_HAZARD), edges
        )


def _observed(batch: Batch, view: View, course: Array, line: Timeline | None) -> Array:
    """With the axes (batch, row, point): the patterns' shares, and then the changes' flows."""
    # The sums run over rows that lie in memory as the course does.
    axes = (0, 2, 1) if order(len(course), batch.chain.size) == "F" else (0, 1, 2)
    by_state = np.ascontiguousarray(course.transpose(2, 0, 1).transpose(axes))
    flows = by_state[batch.chain.edges.source[view.changing]]
    flows *= _rates(batch, view.changing, line).transpose(axes)
    both = [_summed(view.by_pattern, by_state), _summed(view.by_change, flows)]
    return np.concatenate(both).transpose(axes).swapaxes(0, 1)


def _all_true(batch: Batch, view: View, course: Array, line: Timeline | None) -> Array:
    """The same for two rows: that all the events are true, and how often that comes about."""
    states, edges = view.all_true
    rates = _rates(batch, edges, line)
    both = np.empty_like(course, shape=(*course.shape[:2], 2))
    both[..., 0] = course[..., states].sum(axis=2)
    sources = course[..., batch.chain.edges.source[edges]]
    both[..., 1] = (sources * rates.transpose(1, 2, 0)).sum(axis=2)
    return both.swapaxes(1, 2)


def _split(shelf: Shelf, results: list[Array]) -> list[Curves]:
    pairs = zip((len(view.patterns) for view in shelf.views), results, strict=True)
    return [Curves(own[:, :n].swapaxes(0, 1), own[:, n:].swapaxes(0, 1)) for n, own in pairs]


def all_true_over_time(
    shelf: Shelf, values: Values, draws: int, line: Timeline, present: Present | None
) -> list[Array]:
    """Per group, with the axes (draw, 2, point): the probability and the frequency."""

    def solver(batch: Batch, view: View) -> Array:
        return _all_true(batch, view, batch.follow(distribution(batch, present), line)[0], line)

    return shelf.solve(values, draws, solver, line.points)


def all_true_in_the_long_run(
    shelf: Shelf, values: Values, draws: int, rhythm: Rhythm
) -> list[Array]:
    def solver(batch: Batch, view: View) -> Array:
        return _all_true(batch, view, batch.settled(rhythm), None)

    return shelf.solve(values, draws, solver, rhythm.points)


def over_time(
    shelf: Shelf, values: Values, draws: int, line: Timeline, present: Present | None
) -> list[Curves]:
    def solver(batch: Batch, view: View) -> Array:
        return _observed(batch, view, batch.follow(distribution(batch, present), line)[0], line)

    return _split(shelf, shelf.solve(values, draws, solver, line.points))


def in_the_long_run(
    shelf: Shelf, values: Values, draws: int, rhythm: Rhythm, *, stand_ins: bool = True
) -> list[Curves]:
    def solver(batch: Batch, view: View) -> Array:
        return _observed(batch, view, batch.settled(rhythm), None)

    return _split(shelf, shelf.solve(values, draws, solver, rhythm.points, stand_ins=stand_ins))


def hidden_at_end(
    shelf: Shelf, values: Values, line: Timeline, present: Present | None
) -> list[Array]:
    """Per group and event, the probability that it is true and unrevealed at the last point."""

    def solver(batch: Batch, view: View) -> Array:
        if not view.unseen.any():
            return np.zeros((len(batch.groups), view.unseen.shape[1]))
        return np.asarray(batch.follow(distribution(batch, present), line)[0][:, -1] @ view.unseen)

    if not any(view.chain.hides for view in shelf.views):
        return [np.zeros(view.unseen.shape[1]) for view in shelf.views]
    return [own[0] for own in shelf.solve(values, 1, solver, line.points)]


def until_stopped(
    batch: Batch, stop: tuple[Chain, csr_array], line: Timeline, present: Present | None
) -> Array:
    """−ln of the probability that the chain has not stopped, at each point."""
    chain, lumping = stop
    course = batch.on(chain).follow(carried(distribution(batch, present), lumping), line)[0]
    failed = course[:, :, -1]
    return hazard_of(failed, None if failed.max() < 0.5 else course[:, :, :-1].sum(axis=2))


def hazard_of(failed: Array, survived: Array | None = None) -> Array:
    """−ln(1 − failed), from whichever of the two is the smaller and so the more accurate."""
    if failed.max(initial=0) < 0.5:
        return -np.log1p(-failed)
    survived = 1 - failed if survived is None else survived
    small = -np.log1p(-np.minimum(failed, 0.5))
    return np.where(failed < 0.5, small, -np.log(np.maximum(survived, 1e-300)))
