"""The distribution over a chain's states now, given what the record says of its members.

A member that is reported up may have failed unseen since it was last known to be sound. So the
chain is run from then on, given that nothing was revealed. Through time in which nobody was
watching it runs freely. Last, the members known to be down are put down, longest first, which
also restores the crew's line.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.laws import Law
from relwatch.models.plant.machines import Beat
from relwatch.models.systems.behaviour.group import Schedule
from relwatch.models.systems.behaviour.transitions import Cue, Occasion, Signal, Visibility
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.chain import TooLargeError

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Present:
    """Times are hours before now. Machines appear nowhere: they start anew."""

    checks: Mapping[str, Sequence[tuple[float, Cue]]]
    """When each component was last known to be sound, and the lesser tests that it had since."""
    back_h: Mapping[str, float]
    """When each that has had an outage came back from its last one."""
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
    held_h: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Planned work to come: in how many hours, above 0, each goes out and comes back."""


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
    for name, instants_h in present.held_h.items():
        for number, hours in enumerate(instants_h):
            moved[Cue(name, Occasion.BEAT, number)] = Beat(math.inf, hours)
    return moved


def distribution(batch: Batch, present: Present | None) -> Array:
    """With no `present`, everything is new."""
    rows = batch.new()
    if present is None:
        return rows
    if batch.past is not None:
        batch = replace(batch, quantities=batch.past, past=None)
    rows = _in_turn(
        batch, rows, {n: (h, Cue(n, Occasion.SEEN_BACK)) for n, h in _own(batch, present.back_h)}
    )
    if batch.chain.hides:
        rows = _unnoticed(batch, rows, present)
    if present.blind_h > 0:
        rows = _unwatched(batch, rows, present)
    failed = {
        n: (h, Cue(n, Occasion.SEEN_FAILED, mode)) for n, (h, mode) in _own(batch, present.failed)
    }
    rows = _in_turn(batch, rows, failed)
    rows = batch.cued(rows, (Cue(name, Occasion.SEEN_OUT) for name in present.out))
    if (rows.sum(axis=1) < 1 - 1e-9).any():
        raise TooLargeError
    return rows


def _own(batch: Batch, by_name: Mapping[str, _Value]) -> Iterator[tuple[str, _Value]]:
    return ((name, by_name[name]) for group in batch.groups for name in group if name in by_name)


def _each(batch: Batch, rows: Array, cues: Iterable[Cue | None]) -> Array:
    """After at most one cue for each group."""
    reached = defaultdict(list)
    for group, cue in enumerate(cues):
        if cue is not None:
            reached[Signal(cue.occasion, batch.groups[group].index(cue.member), cue.number)].append(
                group
            )
    for signal, groups in reached.items():
        rows = batch.signalled(rows, signal, groups)
    return rows


def _oldest_first(cues: Iterable[tuple[float, Cue]]) -> list[tuple[float, Cue]]:
    return sorted(cues, key=lambda own: -own[0])


def _in_turn(batch: Batch, rows: Array, cues: Mapping[str, tuple[float, Cue]]) -> Array:
    queues = (_oldest_first(cues[name] for name in group if name in cues) for group in batch.groups)
    for turn in zip_longest(*queues):
        rows = _each(batch, rows, (own and own[1] for own in turn))
    return rows


def _unnoticed(batch: Batch, rows: Array, present: Present) -> Array:
    seen = batch.chain.edges.visibility
    queues = (
        _oldest_first(c for n in group for c in present.checks.get(n, ())) for group in batch.groups
    )
    turns = list(zip_longest(*queues, fillvalue=(0.0, None)))
    marks_h = np.maximum([[hours for hours, _ in turn] for turn in turns], present.blind_h)
    for turn, wait_h in zip(turns, -np.diff(marks_h, axis=0, append=present.blind_h), strict=True):
        rows = _each(batch, rows, (cue for _, cue in turn))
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
