"""What is worked out at the posterior means only: the curve, each member's share, importance."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from relwatch.models.arrays import FLOATS_AT_ONCE, Array
from relwatch.models.systems.chains.timeline import Timeline
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.figures import Curve, MemberOutlook
from relwatch.models.systems.importance import Importance, importance
from relwatch.models.systems.model import SystemModel

_CURVE_STRETCHES = 100


@dataclass(frozen=True)
class Sensitivity:
    """Means over time."""

    down: float
    of_events: Array
    """Per event: Q₁ − Q₀, Q − Q₀, Q₁ and Q₀."""
    of_types: Mapping[str, Sequence[float]]
    """Q₁ and Q₀ with all of a type's events forced at once."""

    def importances(
        self, model: SystemModel
    ) -> tuple[dict[str, Importance], dict[str, Importance]]:
        """A type's Birnbaum importance is the derivative by the probability that its events share.

        That is the sum of theirs, and not Q₁ − Q₀. Its criticality may so exceed 1.
        """
        rows = zip(model.leaves, self.of_events.tolist(), strict=True)
        of_types = {}
        for name, (on, off) in self.of_types.items():
            birnbaum, reduction = self.of_events[model.alike[name], :2].sum(axis=0).tolist()
            critical = importance(self.down, birnbaum, reduction, on, off).criticality
            of_types[name] = replace(
                importance(self.down, birnbaum, self.down - off, on, off), criticality=critical
            )
        return {leaf: importance(self.down, *row) for leaf, row in rows}, of_types


def of_independent(model: SystemModel, structure: StructureDiagram, q: Array) -> Sensitivity:
    """With the events taken as independent, at their means `q`."""
    sets = [[place] for place in range(len(q))] + list(model.alike.values())
    at_once, forced = max(FLOATS_AT_ONCE // (structure.size + len(q)), 1), []
    for value in (1, 0):
        for first in range(0, len(sets), at_once):
            cases = np.repeat(q[:, None], len(sets[first : first + at_once]), axis=1)
            for case, places in enumerate(sets[first : first + at_once]):
                cases[places, case] = value
            forced.append(structure.probability(cases))
    both, birnbaum = np.concatenate(forced).reshape(2, -1).T, structure.birnbaum(q[:, None])[:, 0]
    return Sensitivity(
        float(structure.probability(q[:, None])[0]),
        np.column_stack([birnbaum, birnbaum * q, both[: len(q)]]),
        dict(zip(model.alike, both[len(q) :].tolist(), strict=True)),
    )


@dataclass(frozen=True)
class Details:
    line: Timeline | None
    down: Array
    """Per point."""
    means: Array
    at_end: Array
    hidden_at_end: Array
    """These three per event."""
    sensitivity: Callable[[], Sensitivity]

    def members(self, model: SystemModel) -> dict[str, MemberOutlook]:
        known = np.maximum(self.at_end - self.hidden_at_end, 0)
        rows = np.column_stack([np.clip(self.means, 0, 1), known, self.hidden_at_end]).tolist()
        return {leaf: MemberOutlook(*row) for leaf, row in zip(model.leaves, rows, strict=True)}

    def curve(self, band: Array | None = None) -> Curve:
        """Q(t), thinned to the lowest and highest point of each of a hundred stretches."""
        if self.line is None:
            return Curve((), ())
        times_h = self.line.times_h
        edges = np.searchsorted(times_h, np.linspace(0, times_h[-1], _CURVE_STRETCHES + 1)[1:-1])
        stretches = pairwise(sorted({0, *edges.tolist(), len(times_h)}))
        picks = {0, len(times_h) - 1}
        for first, end in stretches:
            own = self.down[first:end]
            picks |= {first + int(own.argmin()), first + int(own.argmax())}
        kept = sorted(picks)
        rows = [times_h, self.down, *(() if band is None else band)]
        return Curve(*(tuple(row[kept].tolist()) for row in rows))
