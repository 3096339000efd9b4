"""What failures and work cost, and how spares are supplied."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Upkeep:
    pass
