"""The shape of a plant file. The JSON Schema for editors is made from it."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from relwatch.adapters import units
from relwatch.adapters.plant_file.priors import Duration, Rate
from relwatch.adapters.validation import Form, Format, Hours, Name, PerHour, Zone
from relwatch.models.instants import HOUR, SECOND

_Share = Annotated[float, Field(ge=0, le=1)]
_Members = Annotated[list[Name], Field(min_length=2)]
_IS_MAPPING = Discriminator(lambda given: "<mapping>" if isinstance(given, dict) else "<text>")


def _drift(text: str) -> str:
    if text not in ("none", "auto"):
        try:
            units.hours(text)
        except ValueError:
            raise ValueError(f'"{text}" is not none, auto or a half-life such as 1 y.') from None
    return text


def _exactly_one(form: Form, *keys: str) -> None:
    if sum(getattr(form, key) is not None for key in keys) != 1:
        raise ValueError("state exactly one of " + ", ".join(f'"{key}"' for key in keys) + ".")


class ProofTestForm(Form):
    interval: Hours
    first: Hours | None = None
    """Counted from the start of the record or the mission. The default is the interval."""

    @model_validator(mode="after")
    def _some_interval(self) -> Self:
        if self.interval * HOUR < SECOND:
            raise ValueError("the interval has to be 1 s or more. Use coverage for diagnosis.")
        return self


class TypeForm(Form):
    description: str | None = None
    failure_rate: Rate | None = None
    """A bare value is a prior mean, which field data will move."""
    repair_time: Duration | None = None
    """The mean time from a known failure to restoration, or `never`."""
    coverage: _Share | None = None
    """The share of failures that diagnosis reveals at once. The default is 1."""
    hidden_repair_time: Duration | None = None
    """The mean time from an unrevealed failure to restoration, or `never`."""
    test: ProofTestForm | None = None
    """A periodic test that finds hidden failures."""
    pooling: Literal["none", "full", "partial"] | None = None
    """How much the components of a type learn from each other."""
    drift: Annotated[str, AfterValidator(_drift)] | None = None
    """How old evidence is forgotten: none, auto or a half-life."""
    in_service: str | None = None
    retired: str | None = None


class ComponentForm(TypeForm):
    type: Name | None = None


class DetectionForm(Form):
    detected: _Share = 0
    """The share of shocks that are revealed in every member."""
    hidden: _Share = 0
    """In none."""
    mixed: _Share = 0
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
    beta: _Share | None = None
    """Shocks come at this share of the smallest member rate, and are carved out of each."""
    only_when_all_up: bool = False
    detection: DetectionForm | None = None
    """By default one draw, with the members' smallest coverage, holds for all of them."""
    joint_repair_time: Duration | None = None
    """Members in which a shock is detected are restored together, without a crew."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        _exactly_one(self, "rate", "beta")
        return self


class LoadSharingForm(Form):
    description: str | None = None
    members: _Members
    extra_rate: (
        Annotated[
            Annotated[PerHour, Tag("<text>")] | Annotated[dict[Name, PerHour], Tag("<mapping>")],
            _IS_MAPPING,
        ]
        | None
    ) = None
    """What each other member that is down adds to a member's rate: one for all, or per member."""
    factor: Annotated[float, Field(ge=1, le=1e6)] | None = None
    """A member's rate while one other is down, over its usual rate."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        _exactly_one(self, "extra_rate", "factor")
        return self


class CrewForm(Form):
    description: str | None = None
    size: Annotated[int, Field(ge=1)]
    """How many repairs it works on at once."""
    serves: Annotated[list[Name], Field(min_length=1)]


class GateForm(Form):
    all: "_Inputs | None" = None
    any: "_Inputs | None" = None
    at_least: Annotated[int, Field(ge=1)] | None = None
    of: "_Inputs | None" = None

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        _exactly_one(self, "all", "any", "at_least")
        if (self.at_least is None) != (self.of is None):
            raise ValueError('"at_least" and "of" go together, as in {at_least: 2, of: [A, B, C]}.')
        if self.at_least and self.of and self.at_least > len(self.of):
            raise ValueError(f"at least {self.at_least} of {len(self.of)} can never be true.")
        return self


LogicForm = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[GateForm, Tag("<mapping>")], _IS_MAPPING
]
_Inputs = Annotated[list[LogicForm], Field(min_length=1)]


class LinkForm(Form):
    start: Name | None = Field(None, alias="from")
    to: Name | None = None
    between: Annotated[list[Name], Field(min_length=2, max_length=2)] | None = None
    """Two junctions, for a link that carries both ways."""
    through: LogicForm | None = None
    """What has to work for the link to carry. Without it the link cannot fail."""

    @model_validator(mode="after")
    def _has_ends(self) -> Self:
        if not (bool(self.start) == bool(self.to) != bool(self.between)):
            raise ValueError('a link has either "from" and "to", or "between".')
        return self


class NetworkForm(Form):
    start: Name = Field(alias="from")
    to: Name
    links: Annotated[list[LinkForm], Field(min_length=1)]


class SubsystemForm(Form):
    description: str | None = None
    fails_when: LogicForm | None = None
    """In this logic a name stands for "it has failed"."""
    works_when: LogicForm | None = None
    """In this logic a name stands for "it works"."""
    network: NetworkForm | None = None
    """It works while a path of working links leads from one junction to another."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        _exactly_one(self, "fails_when", "works_when", "network")
        return self


class TargetForm(Form):
    availability: Annotated[float, Field(gt=0, lt=1)]
    with_planned_work: bool = False
    """Whether downtime for planned work counts against the target."""


class SystemForm(SubsystemForm):
    target: TargetForm | None = None


class PlantForm(Form):
    """A relwatch plant file."""

    format: Format = 1
    name: Name = "Plant"
    description: str | None = None
    timezone: Zone | None = None
    """For times without an offset. The default is UTC."""
    observed_since: str | None = None
    """Where the record starts. The default is the first event."""
    observed_until: str | None = None
    """Where an imported record ends."""
    types: dict[Name, TypeForm] = {}
    components: Annotated[dict[Name, ComponentForm], Field(min_length=1)]
    common_causes: dict[Name, CommonCauseForm] = {}
    load_sharing: dict[Name, LoadSharingForm] = {}
    crews: dict[Name, CrewForm] = {}
    subsystems: dict[Name, SubsystemForm] = {}
    systems: dict[Name, SystemForm] = {}


def json_schema() -> dict[str, Any]:
    schema = PlantForm.model_json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "Plant"}
