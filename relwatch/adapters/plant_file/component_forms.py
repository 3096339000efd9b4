"""The shapes of a component, its failure modes and its tests."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from relwatch.adapters import units
from relwatch.adapters.plant_file.laws import LawForm, Life
from relwatch.adapters.plant_file.learning_forms import LearningComponentKeys
from relwatch.adapters.plant_file.operation_forms import OperationComponentKeys, OperationModeKeys
from relwatch.adapters.plant_file.priors import Duration, Rate
from relwatch.adapters.plant_file.upkeep_forms import UpkeepComponentKeys
from relwatch.adapters.validation import Form, Hours, Name, Share, listed
from relwatch.models.instants import HOUR


def _drift(text: str) -> str:
    if text not in ("none", "auto"):
        try:
            units.hours(text)
        except ValueError:
            raise ValueError(f'"{text}" is not none, auto or a half-life such as 1 y.') from None
    return text


class ProofTestForm(Form):
    name: Name | None = None
    """A test event names it as its `task`."""
    interval: Hours
    first: Hours | None = None
    """Counted from the start of the record or the mission. The default is the interval."""
    stagger: Hours = 0
    """With `count`, how much later each next component's first test is."""
    coverage: Annotated[float, Field(gt=0, le=1)] = 1
    """The share of hidden failures that it can find."""
    success: Annotated[float, Field(gt=0, le=1)] = 1
    """The chance, each time anew, that it finds a failure which it can find."""
    duration: Hours = 0
    """For this long the component is out of service."""

    @model_validator(mode="after")
    def _some_interval(self) -> Self:
        if self.interval * HOUR < 1000:
            raise ValueError("the interval has to be 0.001 s or more. Use coverage for diagnosis.")
        if self.duration >= self.interval:
            raise ValueError("the duration has to be shorter than the interval.")
        return self


class ModeForm(OperationModeKeys):
    description: str | None = None
    failure_rate: Rate | None = None
    """A bare value is a prior mean, which field data will move."""
    life: Life | None = None
    """In place of a rate: a life law, or several whose hazards add."""
    replace_at: Hours | None = None
    """The age at which a part with a life law is replaced, if it has not failed."""
    probability: Share | None = None
    """In place of a rate: the constant probability of being down."""
    repair_time: Duration | None = None
    """The mean time from a known failure to restoration, or `never`."""
    repair_law: LawForm | None = None
    """How repair times scatter in a simulation. Without `repair_time`, it gives their mean too."""
    coverage: Share | None = None
    """The share of failures that diagnosis reveals at once. The default is 1."""
    hidden_repair_time: Duration | None = None
    """The mean time from an unrevealed failure to restoration, or `never`."""

    @model_validator(mode="before")
    @classmethod
    def _no_mtbf(cls, given: Any) -> Any:
        if isinstance(given, dict) and {"mtbf", "mttf"} & {str(key).lower() for key in given}:
            raise ValueError(
                'a data sheet\'s "MTBF" may mean MTTF, or MTTF plus repair. Settle which, and '
                'write the mean time to failure as a rate: "failure_rate: 1/50000 h".'
            )
        return given


class TypeForm(
    LearningComponentKeys,
    OperationComponentKeys,
    UpkeepComponentKeys,
    ModeForm,
):
    modes: Annotated[dict[Name, ModeForm], Field(min_length=1)] | None = None
    """Ways to fail that logic can name. They take what they do not state from the component."""
    test: (
        Annotated[
            list[ProofTestForm],
            BeforeValidator(listed, json_schema_input_type=ProofTestForm | list[ProofTestForm]),
        ]
        | None
    ) = None
    """A periodic test that finds hidden failures, or several."""
    role: Literal["initiator", "condition"] | None = None
    """A condition adds to unavailability, but its own failure is never the system's."""
    pooling: Literal["none", "full", "partial"] | None = None
    """How much the components of a type learn from each other."""
    drift: Annotated[str, AfterValidator(_drift)] | None = None
    """How old evidence is forgotten: none, auto or a half-life."""
    in_service: str | None = None
    retired: str | None = None


class ComponentForm(TypeForm):
    type: Name | None = None
    count: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """Makes this many, numbered from 1. In a list, the plain name stands for them all."""
