"""How much a simulation may do, and who does it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from relwatch.models.errors import InputError

Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""Like `map`: results in the order of the tasks, wherever and however often each was run."""

MOST_HISTORIES = 20_000_000


def _silently(_task: str, _share_done: float) -> None:
    pass


@dataclass(frozen=True)
class Effort:
    precision: float = 0.01
    """The standard error at which a run stops, as a share of the figure."""
    histories: int | None = None
    """The most per run. A run also has a budget of events, which grows with the precision."""
    spread: Spread = field(default=map, compare=False)
    progress: Callable[[str, float], None] = field(default=_silently, compare=False)
    """Is told what is being worked on, and the share of it that is done."""

    def __post_init__(self) -> None:
        if not 1e-5 <= self.precision <= 0.5:
            raise InputError(
                "the precision is a standard error as a share of the figure, from 0.00001 to 0.5. "
                "For 1 %, write 0.01."
            )
        if self.histories is not None and not 100 <= self.histories <= MOST_HISTORIES:
            raise InputError(f"the number of histories has to be from 100 to {MOST_HISTORIES:,}")
