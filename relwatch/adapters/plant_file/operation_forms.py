"""The keys for how the plant is run, and how that wears its components."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from relwatch.adapters.plant_file.duty_forms import DutyForm, ProfileForm
from relwatch.adapters.plant_file.laws import LawForm
from relwatch.adapters.validation import IS_MAPPING, Form, Name, PerHour, Share


class ArmingForm(Form):
    counter: Name
    """The `signal` of the component's `cycle` events."""
    at: Annotated[float, Field(gt=0)]
    rate: PerHour
    """How fast it is expected to count, where the record does not tell."""


class MechanismForm(Form):
    description: str | None = None
    life: LawForm | None = None
    """One law for all the time that the component runs."""
    by_mode: Annotated[dict[Name, LawForm], Field(min_length=1)] | None = Field(None, alias="in")
    """A law per operating mode. In any other mode there is no wear."""
    calendar: LawForm | None = None
    """One law for all time, whether the component runs or not."""
    memory: Literal["influence", "age", "enabling"] = "influence"
    """What a change of mode keeps: the cumulative hazard, each mode's own age, or nothing."""
    armed_by: ArmingForm | None = None
    """Its wear starts once a counter has reached a number."""
    renewal: Share | None = None
    """In place of the component's."""
    error_factor: Annotated[float, Field(ge=1, le=100)] = 3
    """How far off its hazard may be: the 95th percentile over the median. 1 is never learned."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("life", "by_mode", "calendar")
        if self.calendar and self.memory != "influence":
            raise ValueError('a calendar mechanism never rests, so it has no "memory". Remove it.')
        return self


class StrategyForm(Form):
    description: str | None = None
    duties: dict[Name, DutyForm] = {}
    """Each replaces that duty's rules, shares and schedule."""
    profiles: dict[Name, ProfileForm] = {}
    counters: dict[Name, PerHour] = {}
    """How fast each counts."""


class OperationModeKeys(Form):
    mechanisms: Annotated[dict[Name, MechanismForm], Field(min_length=1)] | None = None
    """Ways to wear out, which compete. A `failure_rate` beside them is one more."""


class OperationComponentKeys(Form):
    duty: (
        Annotated[
            Annotated[Name, Tag("<text>")] | Annotated[DutyForm, Tag("<mapping>")], IS_MAPPING
        ]
        | None
    ) = None
    """The name of a shared duty, or one of its own."""
    renewal: Share | None = None
    """The share of its age that a repair takes away. The default is 1: as good as new."""


class OperationPlantKeys(Form):
    duties: dict[Name, DutyForm] = {}
    """Sets of operating modes that components share."""
    profiles: dict[Name, ProfileForm] = {}
    """The readings that forecasts assume."""
    strategies: dict[Name, StrategyForm] = {}
    """Other ways to run the plant, which a simulation compares with the stated one."""
