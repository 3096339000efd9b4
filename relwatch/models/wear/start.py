"""Where a forecast of wear starts. Whatever is not named is new, and in its default mode."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from relwatch.models.plant.operation import Operation, Reading


@dataclass(frozen=True)
class Progress:
    """How far one mechanism has come."""

    ages_h: Mapping[str, float] = field(default_factory=dict)
    """Per operating mode, the age at which that mode's law would go on now."""
    count: float = 0.0


@dataclass(frozen=True)
class Start:
    operation: Operation
    """With schedules and profiles turned so that time 0 is now, and with the recent shares and
    counting rates where nothing else is planned. So are its strategies."""
    modes: Mapping[str, str] = field(default_factory=dict)
    """Per duty."""
    readings: Mapping[Reading, bool] = field(default_factory=dict)
    """A threshold whose signal has no profile stays as it is."""
    ages_h: Mapping[str, float] = field(default_factory=dict)
    """Per component that has mechanisms, or whose age a rule asks for."""
    progress: Mapping[tuple[str, str], Progress] = field(default_factory=dict)
    """By component and mechanism. A component that is down has not had its repair yet."""
