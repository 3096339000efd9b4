"""What is compiled once per system: its diagram, its cut sets and their chains."""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from itertools import islice

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.errors import InputError
from relwatch.models.estimates.posterior import Parameter, Values
from relwatch.models.plant.plant import Plant, System
from relwatch.models.systems.behaviour.dependence import binds, ties
from relwatch.models.systems.behaviour.life_cycle import Variant
from relwatch.models.systems.chains.timeline import Schedule
from relwatch.models.systems.diagrams.bdd import StructureDiagram
from relwatch.models.systems.diagrams.nodes import STEP_BUDGET, DiagramTooLargeError
from relwatch.models.systems.diagrams.zbdd import minimal_cut_sets
from relwatch.models.systems.markov_cuts.cuts import Cuts
from relwatch.models.systems.markov_cuts.selection import MOST_CUTS, bounding_weights
from relwatch.models.systems.markov_cuts.shelf import Group

_FLOATS_AT_ONCE = 4_000_000
_MOST_TESTS = 2000
_MOST_TESTS_TIMES_CUTS = 200_000


class CutModel:
    def __init__(self, plant: Plant, system: System, priors: Values) -> None:
        self.plant, self.system = plant, system
        try:
            self.structure = StructureDiagram(system.fails_when)
            self.members = self.structure.members
            self.family = minimal_cut_sets(self.structure)
            weights = bounding_weights(plant, self.members, self.family.largest_order, priors)
            # Capped, so that where nothing is repaired the shorter cuts still come first.
            ranked = self.family.heaviest_first([min(weight, 0.5) for weight in weights])
            chosen = list(islice(ranked, MOST_CUTS))
            self.rest = self.family.without(chosen) if self.family.count > len(chosen) else None
        except DiagramTooLargeError:
            raise InputError(
                f'system "{system.name}" is too entangled: its decision diagram takes more than '
                f"{STEP_BUDGET:,} steps. Name components that fail together side by side, or "
                "split the system."
            ) from None
        self.kept = tuple(tuple(self.members[variable] for variable in cut) for cut in chosen)
        self.singles = tuple((name,) for name in self.members)
        self.independent = not any(binds(*tie) for tie in ties(plant, self.members))
        self._compiled = lru_cache(maxsize=64)(partial(Cuts, plant))

    def cuts(self, cuts: tuple[Group, ...], variant: Variant) -> Cuts:
        return self._compiled(cuts, variant)

    def schedule(self, names: Iterable[str]) -> Schedule:
        """The tests of those of these components in which a test can find something."""
        tests = ((name, self.plant.components[name].test) for name in names)
        return {name: test for name, test in tests if test and self.plant.can_hide(name)}

    def most_tests(self, cuts: int) -> int:
        """How many test instants a timeline may have when this many cuts are followed on it."""
        return min(_MOST_TESTS, _MOST_TESTS_TIMES_CUTS // max(cuts, 1))


def in_chunks(
    solver: Callable[[Values, int], Array], values: Values, draws: int, floats_per_draw: int
) -> Array:
    """`solver` on as many draws at a time as fit in memory. Its last axis runs over them."""
    size = max(_FLOATS_AT_ONCE // max(floats_per_draw, 1), 1)

    def some(first: int, parameter: Parameter) -> Array:
        every = values(parameter)
        return every if len(every) == 1 else every[first : first + size]

    chunks = [solver(partial(some, at), min(size, draws - at)) for at in range(0, draws, size)]
    return np.concatenate(chunks, axis=-1)
