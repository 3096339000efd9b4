"""Whether components wear out: the Weibull posterior of their lives, under a weak prior."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relwatch.models.estimates.estimate import PERCENTILES
from relwatch.models.estimates.service_lives import Service
from relwatch.models.lifetimes.lives import Lives
from relwatch.models.lifetimes.quadrature import weibull_posterior

FEWEST_FAILURES = 3
"""So many before the record has a say about a life law."""


@dataclass(frozen=True)
class Quantiles:
    p05: float
    p50: float
    p95: float


@dataclass(frozen=True)
class WearOut:
    failures: int
    """Those whose age is known."""
    shape: Quantiles
    scale_h: float
    """Its posterior median."""
    probability: float
    """That the shape is above 1."""
    notes: tuple[str, ...]


def wear_out(members: Sequence[Service]) -> WearOut | None:
    """None while there are too few failures to say anything."""
    lives = Lives.of(*np.vstack([own.rows for own in members]).T)
    if lives.failures < FEWEST_FAILURES:
        return None
    posterior = weibull_posterior(lives)
    return WearOut(
        round(posterior.failures),
        Quantiles(*map(posterior.shape_quantile, PERCENTILES)),
        posterior.scale_quantile(0.5),
        posterior.wear_out_probability,
        posterior.notes,
    )
