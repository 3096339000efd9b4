"""The last resort, for a logic whose diagram is past its budget: bounds from a cheaper one."""

from dataclasses import replace

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Values
from relwatch.models.systems.behaviour.group import schedule
from relwatch.models.systems.behaviour.sheet import Variant
from relwatch.models.systems.chains.timeline import rhythm, thinned
from relwatch.models.systems.diagrams.tree import TreeDiagram
from relwatch.models.systems.figures import Bounds
from relwatch.models.systems.markov_cuts.cuts import Cuts
from relwatch.models.systems.model import SystemModel, averaged
from relwatch.models.systems.question import Figure, Sample

_MOST_JUMPS = 100


class IndependentBounds:
    work = 10**12
    notes = (
        "The logic is too large for a whole decision diagram. The unavailability is the upper of "
        "its bounds, with the events taken as independent and at their long-run means.",
    )

    def __init__(
        self, model: SystemModel, tree: TreeDiagram, variant: Variant, means: Values
    ) -> None:
        wanted = schedule(model.plant, model.members, test_outages=variant.test_outages)
        kept = thinned(wanted, _MOST_JUMPS)
        singles = [(leaf,) for leaf in tree.members]
        self._singles = Cuts(
            model.plant, singles, replace(variant, averaged=averaged(wanted, kept))
        )
        self._tree, self._rhythm = tree, rhythm(kept, self._singles.fastest(means))
        self.bounds = Bounds(*(float(own[0]) for own in self._bounds(means, 1)))

    def _bounds(self, values: Values, draws: int) -> tuple[Array, Array]:
        return self._tree.bounds(
            np.clip(self._singles.long_run(values, draws, self._rhythm)[0], 0, 1)
        )

    def sample(self, values: Values, draws: int) -> Sample:
        return {Figure.MEAN_DOWN: self._bounds(values, draws)[1]}
