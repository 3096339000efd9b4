"""How rates follow conditions and evidence."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Learning:
    pass
