"""How the plant is run, and how that wears its components."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Operation:
    pass
