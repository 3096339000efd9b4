"""Firing transitions on many states at once, and the immediate ones that follow."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array, Indices, Mask
from relwatch.models.systems.behaviour.transitions import (
    Fixed,
    Immediate,
    Machine,
    States,
    Transition,
    fire,
    holds,
)

_MOST_ROUNDS, _MOST_OUTCOMES = 1000, 2_000_000


class EndlessError(Exception):
    """Immediate transitions keep enabling each other."""


class Outcomes(NamedTuple):
    """One row per way that things can go."""

    states: States
    source: Indices
    transition: Indices
    chance: Array
    visibility: Indices
    passed: States
    """The state before the first repair that took no time. All -1 if there was none."""

    def where(self, chosen: Mask) -> "Outcomes":
        return Outcomes(*(column[chosen] for column in self))  # type: ignore[arg-type]


def unmoved(states: States, source: Indices) -> Outcomes:
    zeros = np.zeros(len(states), dtype=np.intp)
    return Outcomes(states, source, zeros, np.ones(len(states)), zeros, np.full_like(states, -1))


def joined(parts: Iterable[Outcomes]) -> Outcomes:
    return Outcomes(*map(np.concatenate, zip(*parts, strict=True)))


def fired(transition: Transition, before: Outcomes) -> Iterator[Outcomes]:
    for branch in transition.branches:
        yield before._replace(
            states=fire(branch.effects, before.states),
            chance=before.chance * branch.chance,
            visibility=np.maximum(before.visibility, branch.visibility),
        )


def _by_weight(rivals: Sequence[Transition], rows: Outcomes, idle: Mask) -> Iterator[Outcomes]:
    """Rows in which one of them is enabled are no longer `idle`."""
    weights = [(idle & holds(t.guard, rows.states)) * t.contest.weight for t in rivals if t.contest]
    total = np.sum(weights, axis=0)
    idle &= total == 0
    for transition, weight in zip(rivals, weights, strict=True):
        if (enabled := weight > 0).any():
            before, share = rows.where(enabled), weight[enabled] / total[enabled]
            yield from fired(transition, before._replace(chance=before.chance * share))


def first_enabled(
    transitions: Sequence[Transition], rows: Outcomes
) -> tuple[Outcomes, list[Outcomes]]:
    """The rows in which none is enabled, and what becomes of the others."""
    idle = np.ones(len(rows.states), dtype=bool)
    moved: list[Outcomes] = []
    for _, rivals in groupby(transitions, lambda t: t.contest.number if t.contest else object()):
        transition, *others = rivals
        if others:
            moved += _by_weight([transition, *others], rows, idle)
        elif (enabled := idle & holds(transition.guard, rows.states)).any():
            idle &= ~enabled
            before = rows.where(enabled)
            if transition.delay == Immediate(restores=True):
                before = before._replace(
                    passed=np.where(before.passed < 0, before.states, before.passed)
                )
            moved += fired(transition, before)
    return rows.where(idle), moved


def settled(machine: Machine, rows: Outcomes) -> Outcomes:
    """Where the immediate transitions lead."""
    immediate = [t for t in machine.transitions if t.delay == Immediate()]
    immediate += [t for t in machine.transitions if t.delay == Immediate(restores=True)]
    timers = [(t.delay.clock, t.guard) for t in machine.transitions if isinstance(t.delay, Fixed)]
    done = []
    for _ in range(_MOST_ROUNDS):
        for clock, guard in timers:
            rows.states[~holds(guard, rows.states), clock] = 0
        idle, moved = first_enabled(immediate, rows)
        done.append(idle)
        if not moved:
            return joined(done)
        rows = joined(moved)
        if len(rows.states) > _MOST_OUTCOMES:
            break
    raise EndlessError
