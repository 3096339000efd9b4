"""Everything that is known at one instant, from which advice and plans are worked out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from relwatch.models.advice.vulnerability import Vulnerability
from relwatch.models.estimates.findings import Findings
from relwatch.models.estimates.learning import Learned
from relwatch.models.estimates.posterior import Posteriors
from relwatch.models.history.record import Record
from relwatch.models.instants import Instant, later
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.chains.present import Present
from relwatch.models.systems.figures import SystemFigures
from relwatch.models.systems.methods import Compiled
from relwatch.models.systems.model import SystemModel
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
    vulnerabilities: Mapping[str, Vulnerability]
    """These three lack a system whose solver has failed."""

    @cached_property
    def long_run(self) -> Posteriors:
        return self.wear.long_run(self.question.posteriors)

    @cached_property
    def models(self) -> Mapping[str, SystemModel]:
        """Of every system. Its logic holds whether or not it has figures."""
        return {
            name: self.compiled[name].model
            if name in self.compiled
            else SystemModel(self.plant, own)
            for name, own in self.plant.systems.items()
        }

    @cached_property
    def unsolved(self) -> Mapping[str, list[str]]:
        """Per member of a system without figures, those systems."""
        found: dict[str, list[str]] = {}
        for system in (name for name in self.plant.systems if name not in self.compiled):
            for member in self.models[system].members:
                found.setdefault(member, []).append(system)
        return found

    @property
    def reach(self) -> Instant:
        """Work that is due by then is listed."""
        return later(self.record.at, max(self.horizon_h, self.plant.upkeep.lookahead_h))
