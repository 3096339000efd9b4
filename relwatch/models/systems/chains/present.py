"""The distribution over a chain's states now, given what the record says of its members.

A member that is reported up may have failed unseen since it was last known to be sound. So the
chain is run from then on, given that nothing was revealed. Through time in which nobody was
watching it runs freely. Last, the members known to be down are put down, longest first, which
also restores the crew's line.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.systems.behaviour.transitions import Occasion
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.exponential import transition_matrix, unnoticed_matrix


@dataclass(frozen=True)
class Present:
    """Times are hours before now."""

    sound_h: Mapping[str, float]
    """When each component was last known to be sound."""
    untested_h: Mapping[str, float]
    """When each was last tested, for those with a test on record."""
    age_h: Mapping[str, float]
    """When each one's record starts."""
    failed_h: Mapping[str, float]
    """When each that is down for repair failed."""
    out: frozenset[str]
    """Down for planned work, or not in service."""
    blind_h: float
    """Since when nothing is known."""

    @cached_property
    def down(self) -> frozenset[str]:
        return self.out.union(self.failed_h)


def distribution(batch: Batch, present: Present | None) -> Array:
    """With no `present`, everything is new."""
    if present is None:
        return batch.new()
    rows = (_unnoticed(batch, present) if batch.chain.hidden.any() else batch.new())[:, None, :]
    if present.blind_h > 0:
        rows = rows @ transition_matrix(batch.rates, present.blind_h)
    failed_h = np.array([[present.failed_h.get(n, -1.0) for n in group] for group in batch.groups])
    for members in np.argsort(-failed_h, axis=1, kind="stable").T:
        failed = failed_h[np.arange(len(members)), members] >= 0
        if failed.any():
            rows = batch.signalled(rows, Occasion.SEEN_FAILED, np.where(failed, members, -1))
    for member in range(failed_h.shape[1] if present.out else 0):
        rows = batch.signalled(rows, Occasion.SEEN_OUT, np.full(len(batch.groups), member))
    return rows[:, 0]


def _unnoticed(batch: Batch, present: Present) -> Array:
    chain, edges = batch.chain, batch.chain.edges
    quiet = np.flatnonzero(chain.quiet)
    rates = chain.rates(batch.quantities, edges.where(~edges.revealed))[:, quiet[:, None], quiet]
    loss = chain.outflow(batch.quantities, edges.revealed)[:, quiet]
    sound_h = np.array([[present.sound_h[name] for name in group] for group in batch.groups])
    order = np.argsort(-sound_h, axis=1, kind="stable")
    marks_h = np.maximum(np.take_along_axis(sound_h, order, axis=1), present.blind_h)
    waits_h = -np.diff(marks_h, axis=1, append=present.blind_h)
    rows = batch.new()[:, None, :]
    for members, wait_h in zip(order.T, waits_h.T, strict=True):
        rows = batch.signalled(rows, Occasion.SEEN_SOUND, members)
        if wait_h.any():
            matrix = unnoticed_matrix(rates, loss, np.repeat(wait_h, batch.draws))
            # The floor keeps a row whose every outcome is too unlikely for a float.
            weights = rows[:, :, quiet] @ matrix + rows[:, :, quiet] * 1e-300
            rows[:, :, quiet] = weights / weights.sum(axis=2, keepdims=True)
    return rows[:, 0]
