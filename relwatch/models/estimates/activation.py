"""The activation energy, from failures under differing temperatures.

Its likelihood is that of a Poisson process with the rate θ·m(t; Ea), with θ integrated out as the
pool shares it. The log posterior is close to a parabola, so Newton's method finds it (Laplace).
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.evidence import RateEvidence
from relwatch.models.estimates.pooling import factors
from relwatch.models.plant.learning import Arrhenius
from relwatch.models.plant.plant import Pooling

_STEP_EV = 0.05
_ROUNDS = 12
_HIGHEST_EV = 3.0


class Energy(NamedTuple):
    """A normal law, in eV."""

    mean: float
    sd: float


def learned_energy(
    pool: Sequence[RateEvidence], pooling: Pooling
) -> tuple[list[RateEvidence], Energy | None, Array]:
    """The evidence at the learned energy, and the relative variance that it adds to each rate.

    Members that state the first one's prior share its energy.
    """
    priors = [_prior(own) for own in pool]
    prior = next(filter(None, priors), None)
    if prior is None:
        return list(pool), None, np.zeros(len(pool))
    counts, shape = np.array([own.counts.sum() for own in pool]), pool[0].mode.failure_rate.shape

    def trial(energy: float) -> tuple[list[RateEvidence], float, Array]:
        tried = [
            replace(own, load=own.load.with_energy(energy)) if stated == prior else own
            for own, stated in zip(pool, priors, strict=True)
        ]
        theta = factors(counts, np.array([own.exposure for own in tried]), shape, pooling)
        log_density = theta.log_evidence - ((energy - prior.mean) / prior.sd) ** 2 / 2
        for own in tried:
            log_density += float(own.counts @ np.log(own.load.heat_curve(own.times - 1)))
        return tried, log_density, np.log(theta.mean * [own.load.rate(own.mode) for own in tried])

    mean = prior.mean
    for _round in range(_ROUNDS):
        # Only the middle trial's curves are kept, so that the others use one piece of memory.
        below, above = (trial(mean + step)[1:] for step in (-_STEP_EV, _STEP_EV))
        evidence, here, _ = trial(mean)
        bend = max((2 * here - below[0] - above[0]) / _STEP_EV**2, prior.sd**-2)
        step = min(max((above[0] - below[0]) / (2 * _STEP_EV) / bend, -0.3), 0.3)
        better = min(max(mean + step, 0), _HIGHEST_EV)
        if abs(better - mean) < 0.02 / math.sqrt(bend) or not counts.any():
            break
        mean = better
    slopes = (above[1] - below[1]) / (2 * _STEP_EV)
    return evidence, Energy(mean, bend**-0.5), np.expm1(np.minimum(slopes**2 / bend, 2))


def _prior(own: RateEvidence) -> Energy | None:
    law = own.load.heat.law if own.load.heat else None
    learned = isinstance(law, Arrhenius) and law.energy_sd_ev
    return (
        Energy(law.energy_ev, law.energy_sd_ev) if isinstance(law, Arrhenius) and learned else None
    )
