"""A system's minimal cut sets: those that get a chain, and a bound on the others.

However k events depend on each other, all are true with at most the smallest of their
probabilities, and so at most the product of their k-th roots. That gives each event a weight whose
product bounds any cut set, and by which the cut sets are ranked.
"""

from collections.abc import Iterable
from functools import lru_cache, partial
from itertools import islice

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.dependence import Leaves, independent_groups, members_for
from relwatch.models.systems.behaviour.group import Schedule, schedule
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.ceilings import ceilings
from relwatch.models.systems.chains.chain import TooLargeError
from relwatch.models.systems.diagrams.nodes import DiagramTooLargeError
from relwatch.models.systems.diagrams.zbdd import minimal_cut_sets
from relwatch.models.systems.figures import DroppedCutSets
from relwatch.models.systems.markov_cuts.cuts import Cuts
from relwatch.models.systems.model import SystemModel

MOST_CUTS = 1000
_MOST_JUMPS, _MOST_JUMPS_TIMES_CUTS = 2000, 200_000


class CutModel:
    def __init__(self, model: SystemModel, priors: Values) -> None:
        if model.diagram is None:
            raise TooLargeError
        self.system, self.plant, self.structure = model, model.plant, model.diagram
        self._groups = independent_groups(self.plant, model.leaves, whole=False)
        try:
            self.family = minimal_cut_sets(self.structure, model.exclusive)
            # Capped, so that where nothing is repaired the shorter cuts still come first.
            ranked = self.family.heaviest_first([min(w, 0.5) for w in self._weights(priors)])
            chosen = list(islice(ranked, MOST_CUTS))
            self.rest = self.family.without(chosen) if self.family.count > len(chosen) else None
        except DiagramTooLargeError:
            raise TooLargeError from None
        self.kept = tuple(tuple(model.leaves[variable] for variable in cut) for cut in chosen)
        self.singles = tuple((leaf,) for leaf in model.leaves)
        self.independent = len(self._groups) == len(model.leaves)
        self._schedules: dict[tuple[Leaves, bool], Schedule] = {}
        self._compiled = lru_cache(maxsize=64)(partial(Cuts, self.plant))

    def cuts(self, cuts: tuple[Leaves, ...], variant: Variant) -> Cuts:
        return self._compiled(cuts, variant)

    def schedule(self, leaves: Iterable[str], variant: Variant) -> Schedule:
        key = tuple(leaves), variant.test_outages
        if key not in self._schedules:
            members = members_for(self.plant, key[0], whole=False)
            self._schedules[key] = schedule(self.plant, members, test_outages=key[1])
        return self._schedules[key]

    def most_jumps(self, cuts: int) -> int:
        """How many a timeline may have when this many cuts are followed on it."""
        return min(_MOST_JUMPS, _MOST_JUMPS_TIMES_CUTS // max(cuts, 1))

    def _weights(self, values: Values, *, whole: bool = False) -> list[float]:
        """With `whole`, a group's members also wait for those outside the system."""
        weights, order = {}, self.family.largest_order
        for group in self.system.groups if whole else self._groups:
            together = max(min(len(group), order), 1)
            others = len(members_for(self.plant, group, whole=True)) if whole else together
            owners = [self.plant.leaves[leaf].owner for leaf in group]
            limits = ceilings(self.plant, owners, others - 1, values)
            for leaf, own in zip(group, limits, strict=True):
                weights[leaf] = own.share ** (1 / together)
        return [weights[leaf] for leaf in self.system.leaves]

    def most_down(self, values: Values) -> float:
        """An upper limit on the long-run unavailability, which needs no chain."""
        weights = np.array(self._weights(values, whole=True))
        return float(self.family.sum_of_products(weights, np.zeros_like(weights))[0])

    def dropped(self, means: Array, values: Values) -> DroppedCutSets | None:
        """`means` are the events' own mean probabilities."""
        if self.rest is None:
            return None
        both = np.column_stack([means, self._weights(values)])
        independent, bound = self.rest.sum_of_products(both, np.zeros_like(both))[0].tolist()
        return DroppedCutSets(self.rest.count, independent, min(bound, 1))
