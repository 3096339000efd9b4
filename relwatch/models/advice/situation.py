"""Everything that is known at one instant, from which advice and plans are worked out."""

from collections.abc import Mapping
from dataclasses import dataclass

from relwatch.models.advice.recommendation import Exposure, later
from relwatch.models.estimates.findings import Findings
from relwatch.models.estimates.learning import Learned
from relwatch.models.history.record import Record
from relwatch.models.instants import Instant
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.figures import SystemFigures
from relwatch.models.systems.methods import Compiled
from relwatch.models.systems.question import Question
from relwatch.models.wear.ledger import Wear


@dataclass(frozen=True)
class Situation:
    plant: Plant
    record: Record
    learned: Learned
    findings: Findings
    wear: Wear
    present: Present
    horizon_h: float
    question: Question
    compiled: Mapping[str, Compiled]
    figures: Mapping[str, SystemFigures]
    exposures: Mapping[str, Exposure]

    @property
    def reach(self) -> Instant:
        """Work that is due by then is listed."""
        return later(self.record.at, max(self.horizon_h, self.plant.upkeep.lookahead_h))
