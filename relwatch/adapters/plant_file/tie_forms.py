"""The shapes of what ties components together."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from relwatch.adapters.plant_file.priors import Duration, Rate
from relwatch.adapters.validation import IS_MAPPING, Form, Name, PerHour, Share

_Members = Annotated[list[Name], Field(min_length=1)]


class DetectionForm(Form):
    detected: Share = 0
    """The share of shocks that are revealed in every member."""
    hidden: Share = 0
    """In none."""
    mixed: Share = 0
    """In some."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if abs(self.detected + self.hidden + self.mixed - 1) > 1e-9:
            raise ValueError("detected, hidden and mixed have to add up to 1.")
        return self


class CommonCauseForm(Form):
    description: str | None = None
    members: _Members
    rate: Rate | None = None
    """Of shocks, on top of the members' own rates."""
    beta: Share | None = None
    """Shocks come at this share of the smallest member rate, and are carved out of each."""
    only_when_all_up: bool = False
    detection: DetectionForm | None = None
    """By default one draw, with the members' smallest coverage, holds for all of them."""
    joint_repair_time: Duration | None = None
    """Members in which a shock is detected are restored together, without a crew."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("rate", "beta")
        return self


class LoadSharingForm(Form):
    description: str | None = None
    members: _Members
    extra_rate: (
        Annotated[
            Annotated[PerHour, Tag("<text>")] | Annotated[dict[Name, PerHour], Tag("<mapping>")],
            IS_MAPPING,
        ]
        | None
    ) = None
    """What each other member that is down adds to a member's rate: one for all, or per member."""
    factor: Annotated[float, Field(ge=1, le=1e6)] | None = None
    """A member's rate while one other is down, over its usual rate."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("extra_rate", "factor")
        return self


class CrewForm(Form):
    description: str | None = None
    size: Annotated[int, Field(ge=1)]
    """How many repairs it works on at once."""
    serves: Annotated[list[Name], Field(min_length=1)]


class StandbyForm(Form):
    description: str | None = None
    members: _Members
    """In the order in which they are used."""
    needed: Annotated[int, Field(ge=1)] = 1
    """How many run."""
    idle: Literal["cold", "hot"] | Share
    """The rate of a waiting spare over that of a running one: cold is 0 and hot is 1."""
    switch_success: Share = 1
    """The chance, once per demand, that a spare is switched in."""
    switch_back: bool = False
    """Whether an earlier member takes over again when it has been repaired."""
