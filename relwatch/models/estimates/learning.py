"""All that the record teaches."""

from dataclasses import dataclass

from relwatch.models.estimates.posterior import Posteriors


@dataclass(frozen=True)
class Learned:
    posteriors: Posteriors
