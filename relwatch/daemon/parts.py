"""The running daemon, as its routes see it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, Protocol

from fastapi import HTTPException

from relwatch.adapters.yaml_document import Document
from relwatch.daemon.cycle import Cycle, Result, Taker
from relwatch.daemon.intake import LiveIntake
from relwatch.daemon.journal.journal import Journal
from relwatch.daemon.redaction import Redact
from relwatch.daemon.reloading import PlantFile
from relwatch.daemon.settings import Settings

_PATIENCE_S = 30


class Output(Taker, Protocol):
    @property
    def problem(self) -> str | None: ...

    async def run(self) -> None: ...


Problems = Callable[[], dict[str, str | None]]
"""Per part, what is wrong with it, or None."""


@dataclass(frozen=True)
class Parts:
    journal: Journal
    intake: LiveIntake
    cycle: Cycle
    settings: Settings
    feeds: Problems
    outputs: Mapping[str, Output]
    tags: Callable[[], dict[str, dict[str, Any]]]
    """Per feed with a tag mapping, the health of its tags."""
    source: PlantFile
    redact: Redact
    """For whatever a library or a server has said, before it is shown or sent."""

    @property
    def plant_file(self) -> Document | None:
        """That of the plant which runs, whatever is on disk by now."""
        return self.source.document

    @property
    def zone(self) -> tzinfo:
        return self.cycle.assessor.plant.timezone

    async def latest(self) -> Result:
        if (result := await self.cycle.latest(_PATIENCE_S)) is None:
            raise HTTPException(503, self.cycle.problem or "The first assessment is under way.")
        return result
