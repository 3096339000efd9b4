"""A sample of lives, and what it cannot tell."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from relwatch.models.arrays import Array, Mask
from relwatch.models.errors import InputError, counted
from relwatch.models.plant.learning import KELVIN_PER_EV
from relwatch.models.plant.signals import ZERO_CELSIUS

_FEW_FAILURES = 5


@dataclass(frozen=True, eq=False)
class Lives:
    """Each row is `count` parts, watched from age `entry` to age `time`, in any one unit.

    Those with `event` failed then; the others were still working. Build it with `of`.
    """

    time: Array
    event: Mask
    entry: Array
    count: Array
    temperature_c: Array | None = None
    unused_failures: int = 0
    """Failures that no life law can have produced, which are in no row."""

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        event: ArrayLike,
        entry: ArrayLike = 0.0,
        count: ArrayLike = 1.0,
        temperature_c: ArrayLike | None = None,
    ) -> Self:
        """Rows that carry no information are left out."""
        given = (time, event, entry, count, 0.0 if temperature_c is None else temperature_c)
        columns = np.array(np.broadcast_arrays(*given), dtype=float).reshape(5, -1)
        ends, events, starts, counts, temperatures = columns
        if not np.isfinite(columns).all() or (columns[:4] < 0).any() or (starts > ends).any():
            raise InputError("Lives need 0 ≤ entry ≤ time and a count of 0 or more, all finite.")
        if (temperatures <= -ZERO_CELSIUS).any():
            raise InputError("A temperature is below absolute zero.")
        failed, watched = events > 0, (ends > starts) & (counts > 0)
        used = watched | (failed & (ends > 0) & (counts > 0) & watched.any())
        return cls(
            ends[used],
            failed[used],
            starts[used],
            counts[used],
            None if temperature_c is None else temperatures[used],
            round(counts[failed & ~used].sum()),
        )

    @property
    def failures(self) -> float:
        return float(self.count @ self.event)

    @property
    def exposure(self) -> float:
        return float(self.count @ (self.time - self.entry))

    @property
    def tied(self) -> bool:
        """Several failures, all at one age."""
        ages = self.time[self.event]
        return self.failures > 1 and bool(np.ptp(ages) <= 1e-9 * ages.max())

    def heat(self, reference_c: float) -> Array:
        """x such that a part ages exp(Ea·x) times as fast as at the reference (Arrhenius)."""
        if self.temperature_c is None:
            return np.zeros_like(self.time)
        kelvin = self.temperature_c + ZERO_CELSIUS
        return KELVIN_PER_EV * (1 / (reference_c + ZERO_CELSIUS) - 1 / kelvin)

    def notes(self) -> list[str]:
        notes = []
        if self.unused_failures:
            notes.append(
                f"Left out: {counted(self.unused_failures, 'failure')} at age 0 or without any "
                "time under observation, which no life law describes."
            )
        if not self.time.size:
            notes.append("There are no lives: the posterior is the prior.")
        elif not self.failures:
            notes.append(
                "There are no failures: the lives only bound the scale from below, and the "
                "shape rests on its prior."
            )
        elif self.tied:
            notes.append(
                "All failures are at one age, as after one shock or one inspection. For the "
                "posterior of the shape they count as one."
            )
        elif self.failures < _FEW_FAILURES:
            notes.append(
                f"Only {counted(round(self.failures), 'failure')}: the shape rests largely on "
                "its prior."
            )
        return notes
