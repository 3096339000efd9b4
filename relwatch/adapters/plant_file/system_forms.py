"""The shapes of a system's logic and target."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, model_validator

from relwatch.adapters.plant_file.upkeep_forms import UpkeepSystemKeys
from relwatch.adapters.validation import IS_MAPPING, Form, Name, PerHour


class VoteForm(Form):
    of: Annotated[list[Name], Field(min_length=1, max_length=32)]
    needs: Annotated[dict[int, Annotated[int, Field(ge=1)]], Field(min_length=1)]
    """By the number of inputs that are left, how many of them have to work."""
    drops: Annotated[list[Name], Field(min_length=1)] | None = None
    """The modes in which an input reports its own fault. By default, any detected failure."""
    none_left: Literal["fails", "works"] = "fails"


class GateForm(Form):
    all: "_Inputs | None" = None
    any: "_Inputs | None" = None
    at_least: Annotated[int, Field(ge=1)] | None = None
    of: "_Inputs | None" = None
    opposite: "LogicForm | None" = Field(None, alias="not")
    vote: VoteForm | None = None
    """A voter that leaves out the inputs that report their own fault."""

    @model_validator(mode="before")
    @classmethod
    def _no_bare_list(cls, given: Any) -> Any:
        if isinstance(given, list):
            raise ValueError('say how the list is meant: "all: [...]" or "any: [...]".')
        return given

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("all", "any", "at_least", "opposite", "vote")
        if (self.at_least is None) != (self.of is None):
            raise ValueError('"at_least" and "of" go together, as in {at_least: 2, of: [A, B, C]}.')
        return self


LogicForm = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[GateForm, Tag("<mapping>")], IS_MAPPING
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


class FaultTreeForm(Form):
    file: str
    """Open-PSA XML, relative to the plant file."""
    top: Name | None = None
    """The gate, if the file has several that no other uses."""


class SubsystemForm(Form):
    description: str | None = None
    fails_when: LogicForm | None = None
    """In this logic a name stands for "it has failed"."""
    works_when: LogicForm | None = None
    """In this logic a name stands for "it works"."""
    network: NetworkForm | None = None
    """It works while a path of working links leads from one junction to another."""
    fault_tree: FaultTreeForm | None = None

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("fails_when", "works_when", "network", "fault_tree")
        return self


class TargetForm(Form):
    availability: Annotated[float, Field(gt=0, lt=1)] | None = None
    with_planned_work: bool = False
    """Whether downtime for planned work counts against the availability."""
    pfd: Annotated[float, Field(gt=0, lt=1)] | None = None
    pfh: PerHour | None = None
    sil: Annotated[int, Field(ge=1, le=4)] | None = None
    demand: Literal["low", "high"] | None = None
    """With `sil`: low is judged by PFDavg, and high or continuous by PFH."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        self.exactly_one("availability", "pfd", "pfh", "sil")
        if (self.sil is None) != (self.demand is None):
            raise ValueError('"sil" and "demand" go together, as in {sil: 2, demand: low}.')
        if self.with_planned_work and self.availability is None:
            raise ValueError('"with_planned_work" goes with "availability" only.')
        return self


class SystemForm(UpkeepSystemKeys, SubsystemForm):
    target: TargetForm | None = None
    assumptions: list[str] = []
    """They are repeated in every result: what was left out as safe, and why."""
    independence: str | None = None
    """Why its like redundant components need no common cause."""
