"""The ways to write a rate or a mean time."""

import math
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from relwatch.adapters import units
from relwatch.adapters.plant_file.generic_priors import rate_prior
from relwatch.adapters.validation import Form, Hours, PerHour, text_schema
from relwatch.models.plant.priors import (
    BARE_DURATION_SHAPE,
    BARE_RATE_SHAPE,
    Prior,
    duration_from_error_factor,
    rate_from_error_factor,
)

_ErrorFactor = Annotated[float, Field(ge=1.001, le=100)]


def _hours_or_never(text: object) -> float:
    return math.inf if str(text).strip().lower() == "never" else units.hours(text)


_HoursOrNever = Annotated[float, PlainValidator(_hours_or_never), text_schema("never")]


def _one_way(form: "RateForm | DurationForm", ways: str, *stated: object) -> None:
    if sum(way is not None for way in stated) != 1 or (form.error_factor and form.mean is None):
        raise ValueError(f"state a bare value, or exactly one of {ways}.")


class GammaForm(Form):
    shape: Annotated[float, Field(ge=0.001, le=1e12)]
    """The failures that the prior is worth."""
    exposure: Hours
    """The time in which they were seen."""

    @model_validator(mode="after")
    def _some_exposure(self) -> Self:
        if self.exposure == 0:
            raise ValueError("the exposure has to be longer than 0 h.")
        return self


class RateForm(Form):
    mean: PerHour | None = None
    error_factor: _ErrorFactor | None = None
    """The 95th percentile over the median."""
    gamma: GammaForm | None = None
    fixed: PerHour | None = None
    """Never learned, and without uncertainty."""
    generic: str | None = None
    """The code of a built-in prior."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        ways = '"fixed", "gamma", "generic", and "mean" with "error_factor"'
        _one_way(self, ways, self.mean, self.gamma, self.fixed, self.generic)
        self.prior()
        return self

    def prior(self) -> Prior:
        if self.generic is not None:
            return rate_prior(self.generic)
        if self.gamma is not None:
            return Prior(self.gamma.shape / self.gamma.exposure, self.gamma.shape)
        if self.mean is None:
            return Prior(self.fixed or 0.0)
        if self.error_factor is None:
            return Prior(self.mean, BARE_RATE_SHAPE)
        return rate_from_error_factor(self.mean, self.error_factor)


class DurationForm(Form):
    mean: _HoursOrNever | None = None
    error_factor: _ErrorFactor | None = None
    """The 95th percentile over the median."""
    fixed: _HoursOrNever | None = None
    """Never learned, and without uncertainty."""

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        _one_way(self, '"fixed", and "mean" with "error_factor"', self.mean, self.fixed)
        return self

    def prior(self) -> Prior:
        if self.mean is None:
            return Prior(self.fixed or 0.0)
        if self.error_factor is None:
            return Prior(self.mean, BARE_DURATION_SHAPE)
        return duration_from_error_factor(self.mean, self.error_factor)


def _bare_is_mean(given: object) -> object:
    return {"mean": given} if isinstance(given, str) else given


Rate = Annotated[RateForm, BeforeValidator(_bare_is_mean, json_schema_input_type=str | RateForm)]
Duration = Annotated[
    DurationForm, BeforeValidator(_bare_is_mean, json_schema_input_type=str | DurationForm)
]
