"""A system's independent groups under one variant, with the diagrams that join them."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from relwatch.models.arrays import Mask
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.chains.chain import MOST_STATES, Chain, TooLargeError
from relwatch.models.systems.chains.shelf import Shelf
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.exact.layers import Layers, walk
from relwatch.models.systems.model import SystemModel


class Groups:
    def __init__(self, model: SystemModel, structure: StructureDiagram, variant: Variant) -> None:
        self._model, self._structure, self.variant = model, structure, variant
        self.shelf = Shelf(model.plant, variant, whole=True)
        if any(self.shelf.add(group, MOST_STATES) is None for group in model.groups):
            raise TooLargeError
        self._patterns = [view.patterns for view in self.shelf.views]
        self.layers = Layers(structure, self._patterns, [v.changes for v in self.shelf.views])
        self.truncated = [n for n, view in enumerate(self.shelf.views) if view.chain.blocked]

    @cached_property
    def only_worsens(self) -> bool:
        """Once down, the system stays down. Then its reliability is its availability."""
        restores = any(view.restores for view in self.shelf.views)
        return self._structure.coherent and not restores and not self._model.has_conditions

    @cached_property
    def flips(self) -> Layers:
        return Layers(self._structure, self._patterns, flips=True)

    @cached_property
    def forced(self) -> dict[str, tuple[Layers, Layers]]:
        """Per type, the diagrams with all its events forced true, and forced false."""
        ends = np.cumsum([own.shape[1] for own in self._patterns])[:-1]
        forced = {}
        for name, places in self._model.alike.items():
            chosen: list[Mask] = np.split(np.isin(np.arange(len(self._model.leaves)), places), ends)
            pairs = list(zip(self._patterns, chosen, strict=True))
            forced[name] = (
                Layers(self._structure, [own | mask for own, mask in pairs]),
                Layers(self._structure, [own & ~mask for own, mask in pairs]),
            )
        return forced

    @cached_property
    def joint(self) -> tuple[Shelf, tuple[Chain, csr_array]] | None:
        """The chain of the whole system, and the same stopped when it is down; if it fits."""
        sizes = np.array([view.chain.size for view in self.shelf.views], dtype=float)
        if self.truncated or np.log(sizes).sum() > np.log(MOST_STATES):
            return None
        shelf = Shelf(self._model.plant, self.variant, whole=True)
        if shelf.add(self._model.leaves, MOST_STATES) is None or shelf.views[0].chain.blocked:
            return None
        view = shelf.views[0]
        down = walk(self._structure, np.array([self._structure.root]), 0, view.patterns)[0] == 1
        return shelf, view.chain.stopped(down[view.pattern_of])
