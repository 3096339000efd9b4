"""The structure's diagram with one layer per group, evaluated over the groups' joint patterns.

A node here is a pair (a, b) of BDD nodes, and its value is the probability that the groups from
this layer on make a false and b true. So (0, root) is the system being down and (root, 1) its being
up. A pair of two exits is the probability that a change in the group above takes the system down.
Every figure is then a sum of products, with no subtraction.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array, Indices, Mask
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.chains.incidence import Incidence, by_class, incidence
from relwatch.models.systems.diagrams.bdd import StructureDiagram

_MOST_ENTRIES = 20_000_000
_SHIFT = 32


class _Step(NamedTuple):
    """result[source] = Σ weights[row] · below[target], over (source, row, target) triples."""

    by_link: Incidence
    target: Indices
    by_source: Incidence

    def apply(self, weights: Array, below: Array) -> Array:
        return np.asarray(self.by_source @ ((self.by_link @ weights) * below[self.target]))


def _step(keys: Indices, known: Indices) -> _Step:
    """`keys` has a target's key per source and row: 0 for none. `known` lists the targets."""
    source, row = np.nonzero(keys)
    links, link = np.unique(
        source * len(known) + np.searchsorted(known, keys[source, row]), return_inverse=True
    )
    sources, targets = np.divmod(links, max(len(known), 1))
    return _Step(
        incidence(link, row, (len(links), keys.shape[1])),
        targets,
        by_class(sources, len(keys)),
    )


def _key(false: Indices | int, true: Indices | int) -> Indices:
    """0 for a pair that can never hold."""
    impossible = np.equal(false, true) | np.equal(false, 1) | np.equal(true, 0)
    return np.where(impossible, 0, np.left_shift(false, _SHIFT) + true)


class _Layer(NamedTuple):
    pairs: _Step
    onward: _Step
    """From the nodes that the root reaches here to those that it reaches in the next layer."""
    arrivals: Incidence
    extras: list[_Step]


def walk(structure: StructureDiagram, nodes: Indices, first: int, patterns: Mask) -> Indices:
    """Where each node leads under each pattern of the variables from `first` on."""
    variable, low, high = structure.arrays
    at = np.repeat(nodes.astype(np.intp)[:, None], len(patterns), axis=1)
    for offset, true in enumerate(patterns.T):
        at = np.where(variable[at] == first + offset, np.where(true, high[at], low[at]), at)
    return at


class Layers:
    """With `changes` it gives the failure frequency, and with `flips` the importances."""

    def __init__(
        self,
        structure: StructureDiagram,
        patterns: Sequence[Mask],
        changes: Sequence[Indices] | None = None,
        *,
        flips: bool = False,
    ) -> None:
        reached = np.array([structure.root], dtype=np.intp)
        self._tops = np.concatenate([_key(0, reached), _key(reached, 1)])
        pairs, first, entries = self._tops, 0, 0
        self._layers: list[_Layer] = []
        self.size = 2
        for group, own in enumerate(patterns):
            entries += len(own) * (len(pairs) + len(reached) * (1 + 6 * own.shape[1] * flips))
            entries += 0 if changes is None else len(reached) * len(changes[group])
            if entries > _MOST_ENTRIES:
                raise TooLargeError
            false, true = (
                walk(structure, half, first, own) for half in np.divmod(pairs, 1 << _SHIFT)
            )
            exits = walk(structure, reached, first, own)
            keys = [_key(false, true)]
            if changes is not None:
                keys.append(_key(exits[:, changes[group][:, 0]], exits[:, changes[group][:, 1]]))
            for event in range(own.shape[1] if flips else 0):
                forced = np.arange(own.shape[1]) == event
                off, on = (
                    walk(structure, reached, first, p) for p in (own & ~forced, own | forced)
                )
                rises, falls = _key(off, on), _key(on, off)
                now = own[:, event]
                keys += [rises, falls, rises * now, falls * now, _key(0, on), _key(0, off)]
            pairs = np.setdiff1d(np.concatenate([key.ravel() for key in keys]), [0])
            reached = np.unique(exits)
            steps = [_step(key, pairs) for key in keys]
            onward = _step(exits + 1, reached + 1)
            self._layers.append(
                _Layer(steps[0], onward, by_class(onward.target, len(reached)), steps[1:])
            )
            first += own.shape[1]
            self.size += len(steps[0].target) + len(own)
        self._last = len(pairs)

    def _values(self, shares: Sequence[Array]) -> list[Array]:
        values = [np.ones((self._last, shares[0].shape[1]))]
        for layer, own in zip(self._layers[::-1], shares[::-1], strict=True):
            values.append(layer.pairs.apply(own, values[-1]))
        return values[::-1]

    def _extras(
        self, shares: Sequence[Array], weights: Sequence[Array], values: list[Array]
    ) -> list[Array]:
        reach = np.ones((1, shares[0].shape[1]))
        found: list[Array] = []
        for layer, own, weight, below in zip(
            self._layers, shares, weights, values[1:], strict=True
        ):
            found += ((reach * step.apply(weight, below)).sum(axis=0) for step in layer.extras)
            reach = layer.arrivals @ (
                (layer.onward.by_link @ own) * (layer.onward.by_source.T @ reach)
            )
        return found

    def down(self, shares: Sequence[Array]) -> Array:
        """`shares` holds per group its patterns' probabilities, with one column per case."""
        return np.asarray(self._values(shares)[0][0])

    def figures(self, shares: Sequence[Array], flows: Sequence[Array]) -> Array:
        """The probabilities of being down and up, and the frequency of going down."""
        values = self._values(shares)
        return np.array([*values[0], np.sum(self._extras(shares, flows, values), axis=0)])

    def sensitivities(self, shares: Sequence[Array]) -> Array:
        """Per event: Q₁ − Q₀, Q − Q₀, Q₁ and Q₀, where the event is forced true or false."""
        found = np.array(self._extras(shares, shares, self._values(shares)))
        rises, falls, raised, lowered, on, off = found.reshape(-1, 6, found.shape[1]).swapaxes(0, 1)
        return np.stack([rises - falls, raised - lowered, on, off], axis=1)
