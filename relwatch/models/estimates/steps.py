"""Functions of time that are constant between instants."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from relwatch.models.arrays import Array
from relwatch.models.history.series import Instants
from relwatch.models.history.spans import Spans
from relwatch.models.instants import HOUR, Instant


@dataclass(frozen=True, eq=False)
class Steps:
    """`values` has one more than `edges`. Only what is 0 outside the edges can be integrated.

    An edge may repeat, so a step may have no length.
    """

    edges: Instants
    values: Array

    @classmethod
    def constant(cls, value: float) -> Self:
        return cls(np.zeros(0, np.int64), np.array([value], dtype=float))

    @classmethod
    def on(cls, spans: Spans | Instants, inside: float | Array = 1.0, outside: float = 0.0) -> Self:
        edges = np.asarray(spans, np.int64).reshape(-1)
        values = np.full(len(edges) + 1, float(outside))
        values[1::2] = inside
        return cls(edges, values)

    def __call__(self, times: Instants) -> Array:
        return self.values[np.searchsorted(self.edges, times, side="right")]

    def _joined(self, other: "Steps | float", join: Callable[..., Array]) -> "Steps":
        other = other if isinstance(other, Steps) else Steps.constant(other)
        if not (len(other.edges) and len(self.edges)):
            edges = self.edges if len(self.edges) else other.edges
            return Steps(edges, join(self.values, other.values))
        if len(other.edges) > len(self.edges):
            return other._joined(self, lambda theirs, ours: join(ours, theirs))
        places = np.searchsorted(self.edges, other.edges)
        edges = np.insert(self.edges, places, other.edges)
        ours = np.insert(self.values, places, self.values[places])
        firsts = places + np.arange(1, len(places) + 1)
        theirs = np.repeat(other.values, np.diff(firsts, prepend=0, append=len(ours)))
        return Steps(edges, join(ours, theirs))

    def __mul__(self, other: "Steps | float") -> "Steps":
        return self._joined(other, np.multiply)

    def __add__(self, other: "Steps | float") -> "Steps":
        return self._joined(other, np.add)

    def integral(self, at: Instant = 0, half_life_h: float = math.inf) -> float:
        """Over hours, each weighed by 2^(−its age at `at` / the half-life)."""
        hours = np.diff(self.edges) / HOUR
        if half_life_h < math.inf:
            mean_life_h = half_life_h / math.log(2)
            faded = np.exp(np.minimum(self.edges[1:] - at, 0) / HOUR / mean_life_h)
            hours = -mean_life_h * faded * np.expm1(-hours / mean_life_h)
        return float(hours @ self.values[1:-1])

    def cumulative(self, times: Instants) -> Array:
        """The integral up to each instant."""
        if not len(self.edges):
            return np.zeros(len(times))
        reached = np.append(0, np.cumsum(np.diff(self.edges) / HOUR * self.values[1:-1]))
        times = times.clip(self.edges[0], self.edges[-1])
        step = np.searchsorted(self.edges, times, side="right") - 1
        return np.asarray(
            reached[step] + self.values[step + 1] * ((times - self.edges[step]) / HOUR)
        )
