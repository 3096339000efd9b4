"""The distribution over a chain's states now, given what the record says of its members.

A member that is reported up may have failed unseen since it was last known to be sound. So the
chain is run from then on, given that nothing was revealed. Through time in which nobody was
watching it runs freely. Last, the members known to be down are put down, longest first, which
also restores the crew's line.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.laws import Law
from relwatch.models.systems.behaviour.group import Schedule
from relwatch.models.systems.behaviour.transitions import Cue, Occasion, Signal, Visibility
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.chain import TooLargeError


@dataclass(frozen=True)
class Present:
    """Times are hours before now. Machines appear nowhere: they start anew."""

    sound_h: Mapping[str, float]
    """When each component was last known to be free of any hidden failure."""
    checked_h: Mapping[Cue, float]
    """When each test was last on record, for those that are."""
    record_h: Mapping[str, float]
    """When each component's record starts."""
    ages_h: Mapping[str, float]
    """When each was new."""
    failed: Mapping[str, tuple[float, int]]
    """When each that is down for repair failed, and the number of its mode."""
    out: frozenset[str]
    """Down for planned work, or not in service."""
    down: frozenset[str]
    """The basic events that these two make true."""
    blind_h: float
    """Since when nothing is known."""


def from_now(schedule: Schedule, present: Present | None) -> Schedule:
    """Tests go on at their interval from the last one on record, else as first planned."""
    if present is None:
        return schedule
    moved = {}
    for cue, beat in schedule.items():
        ends = cue._replace(occasion=Occasion.TEST)
        first_h = beat.first_h - present.record_h.get(cue.member, 0)
        if ends in present.checked_h and cue.occasion is not Occasion.BEAT:
            first_h = beat.first_h - schedule[ends].first_h - present.checked_h[ends]
        moved[cue] = replace(beat, first_h=first_h)
    return moved


def distribution(batch: Batch, present: Present | None) -> Array:
    """With no `present`, everything is new."""
    rows = batch.new()
    if present is None:
        return rows
    if batch.chain.hides:
        rows = _unnoticed(batch, rows, present)
    if present.blind_h > 0:
        rows = _unwatched(batch, rows, present)
    queues = [
        sorted(
            (-present.failed[n][0], m, present.failed[n][1])
            for m, n in enumerate(group)
            if n in present.failed
        )
        for group in batch.groups
    ]
    for turn in range(max(map(len, queues))):
        waiting = ((group, queue[turn]) for group, queue in enumerate(queues) if turn < len(queue))
        rows = _each(
            batch, rows, ((g, Signal(Occasion.SEEN_FAILED, m, mode)) for g, (_, m, mode) in waiting)
        )
    rows = batch.cued(rows, (Cue(name, Occasion.SEEN_OUT) for name in present.out))
    if (rows.sum(axis=1) < 1 - 1e-9).any():
        raise TooLargeError
    return rows


def _each(batch: Batch, rows: Array, signals: Iterable[tuple[int, Signal]]) -> Array:
    """After one signal for each of some groups."""
    groups = defaultdict(list)
    for group, signal in signals:
        groups[signal].append(group)
    for signal, reached in groups.items():
        rows = batch.signalled(rows, signal, reached)
    return rows


def _unnoticed(batch: Batch, rows: Array, present: Present) -> Array:
    seen = batch.chain.edges.visibility
    sound_h = np.array([[present.sound_h.get(n, 0.0) for n in group] for group in batch.groups])
    order = np.argsort(-sound_h, axis=1, kind="stable")
    marks_h = np.maximum(np.take_along_axis(sound_h, order, axis=1), present.blind_h)
    waits_h = -np.diff(marks_h, axis=1, append=present.blind_h)
    for members, wait_h in zip(order.T.tolist(), waits_h.T, strict=True):
        rows = _each(batch, rows, enumerate(Signal(Occasion.SEEN_SOUND, m) for m in members))
        if wait_h.any():
            hours = np.repeat(wait_h, batch.draws)
            weights = batch.unnoticed(
                rows, hours, seen == Visibility.QUIET, seen == Visibility.REVEALED
            )
            # The floor keeps a row whose every outcome is too unlikely for a float.
            weights += rows * 1e-300
            rows = weights / weights.sum(axis=1, keepdims=True)
    return rows


def _unwatched(batch: Batch, rows: Array, present: Present) -> Array:
    def worn(law: Law, member: str) -> Array:
        age_h = present.ages_h.get(member, 0.0)
        spent = np.minimum(law.cumulative(np.array([age_h - present.blind_h, age_h])), 1e300)
        return np.asarray(min(spent[1] - spent[0], 700.0))

    exposures = batch.weights * present.blind_h + (batch.by_age(worn) if batch.chain.varies else 0)
    return batch.after(rows, exposures, batch.chain.edges.visibility != Visibility.UNTRACKED)
