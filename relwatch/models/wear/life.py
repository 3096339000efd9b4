"""The life that a component has left, from the hazard that its mechanisms have yet to spend.

With factors θ the survival is exp(−Σ θ·ΔH). With θ ~ Gamma of mean m and shape α it is
Π (1 + m·ΔH/α)^−α, which holds both the scatter of lives and the doubt about θ.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.estimates.posterior import Posterior
from relwatch.models.wear.curves import FAR_H, first_reaching
from relwatch.models.wear.feedback import Tracks

_COARSE = np.append(0, np.geomspace(1e-6, FAR_H, 121))
_PANELS = np.linspace(0, 1, 257)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_ALL_FAILED = 60.0
"""A cumulative hazard that leaves room for the lives after many minimal repairs."""
_REPAIRS = 20


@dataclass(frozen=True, eq=False)
class Life:
    tracks: Tracks
    factors: Mapping[str, Posterior]
    """θ, by mechanism."""

    def spent(self, hours: Array) -> Array:
        """θ·ΔH at the means of θ, one row per mechanism."""
        return np.array([self.factors[m].mean * own.spent(hours) for m, own in self.tracks.items()])

    def log_survival(self, hours: Array) -> Array:
        shapes = (self.factors[name].shape for name in self.tracks)
        return -np.asarray(
            sum(
                own if shape == math.inf else shape * np.log1p(own / shape)
                for own, shape in zip(self.spent(hours), shapes, strict=True)
            )
        )

    def percentiles(self, failed: Sequence[float]) -> list[float]:
        """The hours by which these shares will have failed. Infinite if they never do."""
        levels = -np.log1p(-np.array(failed))
        above = np.searchsorted(-self.log_survival(_COARSE), levels)
        upper = np.minimum(above, len(_COARSE) - 1)
        hours = first_reaching(
            lambda times: -self.log_survival(times), levels, _COARSE[upper - 1], _COARSE[upper], 4
        )
        return [float(own) for own in np.where(above == upper, hours, math.inf)]

    # The rest is at the means of θ.

    @cached_property
    def _edges(self) -> Array:
        """Panels that are short beside the life, and shorter towards its start."""
        upper = np.searchsorted(self.spent(_COARSE).sum(axis=0), _ALL_FAILED)
        coarse = _COARSE[: upper + 1]
        return np.union1d(coarse, coarse[-1] * _PANELS)

    @cached_property
    def _at_edges(self) -> Array:
        return self.spent(self._edges)

    @cached_property
    def _quadrature(self) -> tuple[Array, Array]:
        """Per panel and node: the survival times its weight, and each mechanism's hazard."""
        halves = np.diff(self._edges)[:, None] / 2
        spent = self.spent(self._edges[:-1, None] + halves * (_NODES + 1))
        return np.exp(-spent.sum(axis=0)) * halves * _WEIGHTS, spent

    @property
    def _failed(self) -> float:
        return -math.expm1(-self._at_edges[:, -1].sum())

    @property
    def mean_h(self) -> float:
        return float(self._quadrature[0].sum()) if self._failed > 1 - 1e-9 else math.inf

    @cached_property
    def shares(self) -> Array:
        """Per mechanism, the chance that it is what ends this life."""
        total, gains = self._at_edges.sum(axis=0), np.diff(self._at_edges)
        ending = np.exp(-total[:-1]) * -np.expm1(-np.diff(total))
        return np.asarray(gains / np.maximum(gains.sum(axis=0), 1e-300) @ ending)

    @property
    def elasticities(self) -> Array:
        """Per mechanism, by how many percent the mean life falls if its θ rises by one."""
        survival, spent = self._quadrature
        return np.asarray((survival * spent).sum(axis=(1, 2)) / max(survival.sum(), 1e-300))

    def steady_rate(self, renewal: float) -> float:
        """1 / the mean time between failures, if this is the life of a new one.

        A repair that leaves 1 − ε of the age v starts the next life at (1 − ε)·(v + mean life left
        at v). That is followed, in the mean, for 20 repairs: with ε = 0 there is no limit.
        """
        panels, total = self._quadrature[0].sum(axis=1), self._at_edges.sum(axis=0)[:-1]
        if renewal == 1 or self.mean_h == math.inf:
            return self._failed / max(float(panels.sum()), 1e-300)
        alive = total < _ALL_FAILED - 10
        left_h = np.cumsum(panels[::-1])[::-1][alive] * np.exp(total[alive])
        age_h, life_h = 0.0, float(left_h[0])
        for _ in range(_REPAIRS):
            age_h = (1 - renewal) * (age_h + life_h)
            life_h = float(np.interp(age_h, self._edges[:-1][alive], left_h))
        return 1 / life_h
