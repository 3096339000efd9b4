"""How much is left out by chains that are cut at a number of simultaneous failures."""

from collections.abc import Callable

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.errors import listing
from relwatch.models.estimates.posterior import Parameter, Role, Values
from relwatch.models.plant.plant import Crew, Plant
from relwatch.models.systems.ceilings import ceilings, crowding
from relwatch.models.systems.chains.batch import Batch
from relwatch.models.systems.chains.view import View
from relwatch.models.systems.exact.groups import Groups


def least(plant: Plant, groups: Groups, means: Values) -> float:
    """In the long run. No chain is solved for it."""
    shelf = groups.shelf
    return sum(
        crowding(plant, shelf.members[place], shelf.views[place].chain.limit or 0, means)
        for place in groups.truncated
    )


def most(
    plant: Plant, groups: Groups, means: Values, course: Callable[[Batch], Array], points: int
) -> tuple[float, list[str]]:
    """A bound on that probability over the `course`, and the words for it.

    It is how often more members would be down than a chain allows, times the mean time that the
    excess takes to clear: a queue's busy period, with the slowest repair and highest rates.
    """

    def overflow(batch: Batch, view: View) -> Array:
        if (blocked := view.chain.blocked) is None:
            return np.zeros(len(batch.groups))
        rates = view.chain.weights(batch.quantities, blocked)
        flows = np.einsum("bpe,eb->bp", course(batch)[:, :, blocked.source], rates)
        return np.asarray(flows.max(axis=1))

    shelf, bound, notes = groups.shelf, 0.0, []
    flows = shelf.solve(means, 1, overflow, points) if groups.truncated else []
    for place in groups.truncated:
        members, limit = shelf.members[place], shelf.views[place].chain.limit or 0
        worst = ceilings(plant, members, len(members) - 1, means)
        crews = (t.size for name in members for t in plant.ties_of[name] if isinstance(t, Crew))
        clearing_h = max(own.longest_h for own in worst) / min([limit + 1, *crews])
        rate = sum(own.rate for own in worst)
        for name in sorted(groups.variant.planned.intersection(members)):
            job_h = float(means(Parameter(Role.PLANNED_WORK_TIME, name))[0])
            clearing_h = max(clearing_h, job_h / (limit + 1))  # planned work needs no crew
            rate += float(means(Parameter(Role.PLANNED_WORK_RATE, name))[0])
        load = clearing_h * rate
        own = min(float(flows[place][0]) * clearing_h / (1 - load), 1) if load < 1 else 1.0
        bound += own
        notes.append(
            f"The chain of {listing(members, 3)} is cut at {limit} simultaneous failures. "
            f"That leaves out a probability of at most {own:.2g}."
        )
    return bound, notes
