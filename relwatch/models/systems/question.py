"""What a solver is asked."""

from dataclasses import dataclass

from relwatch.models.estimates.posterior import Posteriors
from relwatch.models.systems.chains.present import Present


@dataclass(frozen=True)
class Question:
    posteriors: Posteriors
    draws: int | None
    """None leaves the number to the solver, which takes fewer for a costly model."""
    seed: int
    horizon_h: float | None = None
    present: Present | None = None
    """Where the horizon starts. None is a mission, with everything new."""
    planned: frozenset[str] = frozenset()
    """The components with planned work on record."""
