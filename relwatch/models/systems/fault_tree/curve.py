"""A top event's probability over time."""

from collections.abc import Iterator, Mapping

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.plant.structure import Logic, Not, bottom_up
from relwatch.models.systems.diagrams.tree import TreeDiagram
from relwatch.models.systems.fault_tree.evaluation import Evaluation, probability_of
from relwatch.models.systems.fault_tree.model import BasicEvent

_CELLS = 4_000_000
"""Numbers held at once."""
_STEPS_PER_EXPRESSION = 30
_NODES_OF_BOUNDS = 5_000_000


class Curve:
    """Past the diagram's budget, every value is the upper bound."""

    def __init__(self, top: Logic, events: Mapping[str, BasicEvent]) -> None:
        parts = bottom_up(top)
        # Sorted, so that the draws do not depend on the order that the diagram happens to choose.
        self._roots = [
            probability_of(events[n]) for n in sorted(p for p in parts if isinstance(p, str))
        ]
        self.at_means = Evaluation(self._roots)
        self.coherent = not any(isinstance(part, Not) for part in parts)
        self.diagram = TreeDiagram(top)
        self.events = [events[name] for name in self.diagram.members]
        nodes = self.diagram.size if self.diagram.exact else _NODES_OF_BOUNDS
        self.cost = nodes + _STEPS_PER_EXPRESSION * (len(self.at_means.parts) + 1)
        """Roughly the arithmetic steps for one case."""

    def drawn(self, draws: int, seed: int) -> Evaluation:
        return Evaluation(self._roots, draws, seed)

    def event_probabilities(self, evaluation: Evaluation, times_h: Array) -> Iterator[Array]:
        """In pieces of shape (events, draws or 1, some of the times)."""
        per_time = (len(evaluation.parts) + len(self.events) + 50) * max(evaluation.draws, 1)
        step = max(_CELLS // per_time, 1)
        for start in range(0, len(times_h), step):
            yield evaluation.probabilities(self.events, times_h[start : start + step])

    def pieces(self, evaluation: Evaluation, times_h: Array) -> Iterator[Array]:
        """Of shape (draws or 1, some of the times)."""
        for q in self.event_probabilities(evaluation, times_h):
            cases = q.reshape(len(q), q.shape[1] * q.shape[2])
            top = self.diagram.probability(cases)
            yield np.broadcast_to(top, cases.shape[1:]).reshape(q.shape[1:])

    def at(self, times_h: Array) -> Array:
        """With deviates at their means."""
        pieces = list(self.pieces(self.at_means, times_h.ravel()))
        return np.concatenate(pieces, axis=1).reshape(times_h.shape)
