"""A chain seen through some basic events: which patterns they form, and how these change."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

from relwatch.models.arrays import Indices, Mask
from relwatch.models.systems.behaviour.transitions import Predicate, table
from relwatch.models.systems.chains.chain import Chain
from relwatch.models.systems.chains.incidence import Incidence, by_class


@dataclass(frozen=True, eq=False)
class View:
    chain: Chain
    patterns: Mask
    """One row per combination of the events that occurs, one column per event."""
    pattern_of: Indices
    """Per state, also those that are only passed through."""
    changes: Indices
    """One row (from, to) per change of pattern that an initiating transition makes."""
    changing: Indices
    change_of: Indices
    """The edges that make one, and which."""
    unseen: Mask
    """Per state and event: it is true, and its owner's failure is hidden."""

    @cached_property
    def by_pattern(self) -> Incidence:
        return by_class(self.pattern_of[: self.chain.size], len(self.patterns))

    @cached_property
    def by_change(self) -> Incidence:
        return by_class(self.change_of, len(self.changes))

    @cached_property
    def _all_true(self) -> Mask:
        return np.asarray(self.patterns.all(axis=1))

    @cached_property
    def until_all_true(self) -> tuple[Chain, csr_array]:
        return self.chain.stopped(self._all_true[self.pattern_of])

    @cached_property
    def all_true(self) -> tuple[Indices, Indices]:
        """The states in which all the events are true, and the edges that bring that about."""
        rising = self._all_true[self.changes[self.change_of, 1]]
        states = np.flatnonzero(self._all_true[self.pattern_of[: self.chain.size]])
        return states, self.changing[rising]

    @cached_property
    def restores(self) -> bool:
        """Whether an event that is true can ever be false again."""
        chain, true = self.chain, self.patterns[self.pattern_of]
        moves = [(chain.edges.source, chain.edges.via), (chain.edges.via, chain.edges.target)]
        jumps = (chain.jump(signal) for signal in chain.scheduled)
        moves += [matrix.nonzero() for matrix in jumps if matrix is not None]  # type: ignore[misc]
        return any((true[before] & ~true[after]).any() for before, after in moves)


@lru_cache(maxsize=4096)
def view_of(chain: Chain, marks: tuple[Predicate, ...], unseen: tuple[Predicate, ...]) -> View:
    true = table(marks, chain.states)
    patterns, pattern_of = np.unique(true, axis=0, return_inverse=True)
    pattern_of, edges = pattern_of.ravel(), chain.edges
    steps = np.stack([pattern_of[edges.source], pattern_of[edges.via]], axis=1)
    changing = np.flatnonzero((steps[:, 0] != steps[:, 1]) & edges.initiates)
    changes, change_of = np.unique(steps[changing], axis=0, return_inverse=True)
    hidden = (true & table(unseen, chain.states))[: chain.size]
    return View(chain, patterns, pattern_of, changes, changing, change_of.ravel(), hidden)
