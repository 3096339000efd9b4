"""An alert, and the notice that it has begun or ended."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal

Severity = Literal["critical", "warning", "info"]


class Kind(StrEnum):
    """The most urgent first."""

    SYSTEM_DOWN = "system_down"
    REDUNDANCY_LOST = "redundancy_lost"
    FEED_SILENT = "feed_silent"
    TARGET_AT_RISK = "target_at_risk"
    RATE_ABOVE_PREDICTION = "rate_above_prediction"
    WORK_DUE = "work_due"

    @property
    def severity(self) -> Severity:
        if self is Kind.SYSTEM_DOWN:
            return "critical"
        return "info" if self is Kind.WORK_DUE else "warning"


@dataclass(frozen=True)
class Alert:
    """The field names are those of the published message."""

    id: str
    """The same each time that this kind fires for this subject."""
    kind: Kind
    subject: str
    severity: Severity
    summary: str
    since: datetime
    plant_sha256: str | None = None
    """Of the plant file under which it was last raised."""


@dataclass(frozen=True)
class Notice:
    alert: Alert
    resolved: datetime | None = None
    """None if it has begun to fire."""

    @property
    def status(self) -> str:
        return "firing" if self.resolved is None else "resolved"
