"""From a machine to its Markov chain, breadth first.

A fixed delay becomes a row of stages, whose rate the chain chooses. With a `limit`, failures that
would put more components down at once are left out, and kept apart for the bound on that error.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.sparse import csr_array

from relwatch.models.arrays import Indices, Mask
from relwatch.models.plant.machines import MOST_PER_ARC
from relwatch.models.systems.behaviour.transitions import (
    ANY,
    Ageing,
    Exponential,
    Fixed,
    Immediate,
    Machine,
    Occasion,
    Signal,
    States,
    Timed,
    Transition,
    Visibility,
    holds,
    table,
)
from relwatch.models.systems.chains.chain import STAGES, Chain, Edges, TooLargeError
from relwatch.models.systems.chains.firing import (
    Outcomes,
    fired,
    first_enabled,
    joined,
    settled,
    unmoved,
)

_VALUES_AT_ONCE = 20_000_000
_SMALL = 8
"""In a group of up to this many, any report of the record is followed to the states it leads to."""


@lru_cache(maxsize=2048)
def chain_of(machine: Machine, most_states: int, limit: int | None = None) -> Chain | None:
    """None if it has more states than that."""
    try:
        return _Explorer(machine, most_states, limit).chain()
    except TooLargeError:
        return None


class _Explorer:
    def __init__(self, machine: Machine, most_states: int, limit: int | None) -> None:
        self._machine, self._most, self._limit = machine, most_states, limit
        self._numbers: dict[bytes, int] = {}
        self._signals: dict[Signal, list[Transition]] = {}
        self._timed = []
        for transition in machine.transitions:
            if isinstance(transition.delay, Signal):
                self._signals.setdefault(transition.delay, []).append(transition)
            elif isinstance(transition.delay, Timed):
                raise TooLargeError
            elif not isinstance(transition.delay, Immediate):
                self._timed.append(transition)

    def _rows(self, keys: list[bytes]) -> States:
        return np.frombuffer(b"".join(keys), np.int16).reshape(-1, self._machine.variables).copy()

    def _number(self, states: States) -> Indices:
        numbers = self._numbers
        found = [numbers.setdefault(key, len(numbers)) for key in _keys(states)]
        # A count that grows without end must not get as far as overflowing.
        if len(numbers) > self._most or states.max(initial=0) > ANY - MOST_PER_ARC * 2:
            raise TooLargeError
        return np.array(found, dtype=np.intp)

    def _down(self, states: States) -> Indices:
        return np.asarray(
            table(tuple((guard,) for guard in self._machine.down), states).sum(axis=1)
        )

    def _beyond(self, states: States) -> Mask:
        if self._limit is None:
            return np.zeros(len(states), dtype=bool)
        return self._down(states) > self._limit

    def chain(self) -> Chain:
        machine = self._machine
        new = unmoved(np.zeros((1, machine.variables), np.int16), np.zeros(1, np.intp))
        start = settled(machine, new)
        starts = self._number(start.states)
        followed = [s for s in self._signals if len(machine.down) <= _SMALL or _is_needed(s)]
        at_once = max(_VALUES_AT_ONCE // (len(machine.transitions) + 1) // machine.variables, 1)
        kept, blocked, done = [], [], 0
        while done < len(self._numbers):
            states = self._rows(list(self._numbers)[done : done + at_once])
            rows = unmoved(states, np.arange(done, done + len(states)))
            done += len(states)
            steps = self._steps(rows)
            beyond = self._beyond(steps.states)
            blocked.append(self._blocked(steps.where(beyond)))
            kept.append(settled(machine, steps.where(~beyond)))
            self._number(kept[-1].states)
            for signal in followed:
                reached = self._signalled(signal, rows).states
                self._number(reached[~self._beyond(reached)])
        states = self._rows(list(self._numbers))
        edges, passed = self._kept(joined(kept), len(states))
        down, hidden = (table(tuple((g,) for g in of), states) for of in machine[2:])
        lost = Edges(*map(np.concatenate, zip(*blocked, strict=True)))
        return Chain(
            states=np.concatenate([states, passed]),
            initial=np.bincount(starts, start.chance, len(states)).astype(float),
            edges=edges,
            delays=tuple(transition.delay for transition in self._timed),
            scheduled=frozenset(s for s in self._signals if s.occasion <= Occasion.BEAT),
            jump=cache(lambda signal: self._jump(signal, states)),
            hides=bool(hidden.any()),
            quiet=np.asarray((down == hidden).all(axis=1)),
            blocked=lost if len(lost.source) else None,
            limit=self._limit,
        )

    def _steps(self, rows: Outcomes) -> Outcomes:
        parts = [rows.where(np.zeros(len(rows.source), dtype=bool))]
        for number, transition in enumerate(self._timed):
            before = rows.where(holds(transition.guard, rows.states))
            if len(before.source):
                before = before._replace(transition=np.full(len(before.source), number))
                if isinstance(transition.delay, Fixed):
                    clock = before.states[:, transition.delay.clock]
                    clock[:] = (clock + 1) % STAGES
                    ticking = before.where(clock > 0)
                    ticking.visibility[:] = Visibility.UNTRACKED
                    parts.append(ticking)
                    before = before.where(clock == 0)
                parts += fired(transition, before)
        return joined(parts)

    def _signalled(self, signal: Signal, rows: Outcomes) -> Outcomes:
        idle, moved = first_enabled(self._signals[signal], rows)
        return settled(self._machine, joined([idle, *moved]))

    def _jump(self, signal: Signal, states: States) -> csr_array | None:
        if signal not in self._signals:
            return None
        after = self._signalled(signal, unmoved(states, np.arange(len(states))))
        chance = after.chance
        if signal.occasion > Occasion.BEAT:
            # The record reports nothing else, so whatever it would have reported did not happen.
            chance = chance * np.where(after.visibility == Visibility.REVEALED, 1e-100, 1)
            chance /= np.bincount(after.source, chance)[after.source]
        # A state that the chain lacks loses its probability, which the caller can see.
        targets = np.array([self._numbers.get(key, -1) for key in _keys(after.states)])
        there = targets >= 0
        places = (after.source[there], targets[there])
        return csr_array((chance[there], places), shape=(len(states),) * 2)

    def _blocked(self, steps: Outcomes) -> Edges:
        """Each counts as often as it overshoots the limit, which is how far it has to come back."""
        overshoot = self._down(steps.states) - (self._limit or 0)
        return self._edges(
            steps._replace(chance=steps.chance * overshoot), steps.source, steps.source
        )

    def _kept(self, steps: Outcomes, size: int) -> tuple[Edges, States]:
        """Also the states that are only passed through."""
        target, passes = self._number(steps.states), steps.passed[:, 0] >= 0
        via = target.copy()
        passed, places = np.unique(steps.passed[passes], axis=0, return_inverse=True)
        via[passes] = size + places.ravel()
        return self._edges(steps, target, via).where(steps.source != via), passed

    def _edges(self, steps: Outcomes, target: Indices, via: Indices) -> Edges:
        slots = [t.delay.rate if isinstance(t.delay, Exponential) else -1 for t in self._timed]
        ages = [isinstance(t.delay, Ageing) for t in self._timed]
        return Edges(
            steps.source,
            target,
            via,
            steps.transition,
            np.array(slots, dtype=np.intp)[steps.transition],
            steps.chance,
            np.array(ages, dtype=bool)[steps.transition],
            steps.visibility,
            np.array([t.initiates for t in self._timed], dtype=bool)[steps.transition],
            ~table(
                tuple((t.guard,) for t in self._timed if isinstance(t.delay, Fixed)), steps.states
            ),
        )


def _is_needed(signal: Signal) -> bool:
    """Whether it leads to states that the chain would not reach otherwise, as a rule."""
    return signal.occasion <= Occasion.BEAT or signal.occasion is Occasion.SEEN_OUT


def _keys(states: States) -> list[bytes]:
    keys: list[bytes] = (
        np.ascontiguousarray(states).view(f"V{2 * states.shape[1]}").ravel().tolist()
    )
    return keys
