"""What a shelf's groups do over time, as far as their basic events show it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.chain import Chain
from relwatch.models.systems.chains.incidence import Incidence
from relwatch.models.systems.chains.present import Present, distribution
from relwatch.models.systems.chains.shelf import Shelf
from relwatch.models.systems.chains.timeline import Rhythm, Timeline
from relwatch.models.systems.chains.view import View


class Curves(NamedTuple):
    """Of one group, with the axes (row, draw, point). A constant has a single point."""

    shares: Array
    """Per pattern, its probability."""
    flows: Array
    """Per change of pattern, its frequency."""


def _summed(matrix: Incidence, rows: Array) -> Array:
    columns = int(np.prod(rows.shape[1:]))
    return np.asarray(matrix @ rows.reshape(len(rows), columns)).reshape(-1, *rows.shape[1:])


def _observed(batch: Batch, view: View, course: Array, line: Timeline | None) -> Array:
    by_state = np.ascontiguousarray(course.transpose(2, 0, 1))
    rates = batch.weights[view.changing, :, None]
    if batch.chain.varies and line is not None:
        rates = rates + batch.by_age(
            lambda law, member: law.hazard(line.ages(member)), view.changing
        )
    flows = by_state[batch.chain.edges.source[view.changing]] * rates
    both = [_summed(view.by_pattern, by_state), _summed(view.by_change, flows)]
    return np.concatenate(both).swapaxes(0, 1)


def _split(shelf: Shelf, results: list[Array]) -> list[Curves]:
    pairs = zip(shelf.views, results, strict=True)
    return [Curves(*np.split(own.swapaxes(0, 1), [len(view.patterns)])) for view, own in pairs]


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

    points = sum(line.points for line in rhythm if line)
    return _split(shelf, shelf.solve(values, draws, solver, max(points, 1), stand_ins=stand_ins))


def hidden_at_end(
    shelf: Shelf, values: Values, line: Timeline, present: Present | None
) -> list[Array]:
    """Per group and event, the probability that it is true and unrevealed at the last point."""

    def solver(batch: Batch, view: View) -> Array:
        if not view.unseen.any():
            return np.zeros((len(batch.groups), view.unseen.shape[1]))
        return np.asarray(batch.follow(distribution(batch, present), line)[0][:, -1] @ view.unseen)

    return [own[0] for own in shelf.solve(values, 1, solver, line.points)]


def until_stopped(
    batch: Batch, stop: tuple[Chain, csr_array], line: Timeline, present: Present | None
) -> Array:
    """−ln of the probability that the chain has not stopped, at each point."""
    chain, lumping = stop
    start = (lumping.T @ distribution(batch, present).T).T
    course = batch.on(chain).follow(start, line)[0]
    return hazard_of(course[:, :, -1], course[:, :, :-1].sum(axis=2))


def hazard_of(failed: Array, survived: Array | None = None) -> Array:
    """−ln(1 − failed), from whichever of the two is the smaller and so the more accurate."""
    survived = 1 - failed if survived is None else survived
    small = -np.log1p(-np.minimum(failed, 0.5))
    return np.where(failed < 0.5, small, -np.log(np.maximum(survived, 1e-300)))
