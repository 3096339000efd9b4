"""Members that fail clearly more often than the rest of their type."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import betainc

from relwatch.models.arrays import Array
from relwatch.models.estimates.findings import BadActor
from relwatch.models.estimates.learning import Learned, ModeRate

_FEWEST_PEERS = 3
_TIMES_PEERS = 2
_ACTOR_MEMORY_H = 2 * 8760
"""A half-life."""
_FALSE_ACTOR = 0.05
"""The chance that a type of equal members has a bad actor named."""


def bad_actors(learned: Learned, names: Sequence[str]) -> Iterator[tuple[str, BadActor]]:
    """By the binomial test of a member's share of the failures of late. Worst first."""
    if len(names) < _FEWEST_PEERS:
        return
    at = learned.record.known_until

    def lately(own: ModeRate) -> Array:
        dispersion = own.pool.pattern.dispersion if own.pool else 1
        return np.divide(own.evidence.faded(at, _ACTOR_MEMORY_H), dispersion)

    counts, exposures = np.transpose([sum(map(lately, learned.rates_of(name))) for name in names])
    others, elsewhere = counts.sum() - counts, exposures.sum() - exposures
    for place in np.argsort(-counts / np.maximum(exposures, 1e-300), kind="stable"):
        if counts[place] > 0 and exposures[place] > 0 and elsewhere[place] > 0:
            share = exposures[place] / exposures.sum()
            chance = float(betainc(counts[place], max(others[place], 0) + 1, share))
            times = counts[place] / (others[place] + 0.5) * elsewhere[place] / exposures[place]
            serving = learned.record.components[names[place]].in_service
            if times >= _TIMES_PEERS and chance * len(names) < _FALSE_ACTOR and serving:
                yield names[place], BadActor(float(times), chance)
