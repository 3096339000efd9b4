"""Importance measures of a basic event, all for the system's unavailability Q.

Q₁ and Q₀ are Q with the event forced true and false. The two worths are ratios, without the − 1
that some authors subtract.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Importance:
    birnbaum: float
    """Q₁ − Q₀."""
    fussell_vesely: float
    """1 − Q₀ / Q."""
    criticality: float
    """The share of Q in which the event is true and decides: Birnbaum · q / Q if independent."""
    risk_achievement_worth: float
    """Q₁ / Q."""
    risk_reduction_worth: float
    """Q / Q₀. Infinite if the system cannot fail without the event."""


def importance(
    total: float, birnbaum: float, reduction: float, when_true: float, when_false: float
) -> Importance:
    """`reduction` is Q − Q₀, worked out without that subtraction."""
    share = _over(reduction, total)
    return Importance(birnbaum, share, share, _over(when_true, total), _over(total, when_false))


def _over(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.inf if numerator else math.nan
