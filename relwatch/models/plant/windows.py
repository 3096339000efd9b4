"""When maintenance may be done."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Windows:
    pass
