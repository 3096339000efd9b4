"""How a system's unavailability answers to the numbers in its plant file.

Each variation is the plant file read again with other numbers, so whatever a file can say can be
varied, and a number is shared by exactly those components that take it from the same place.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from relwatch.adapters.plant_file.parameters import Stated, stated_parameters, with_texts
from relwatch.adapters.validation import KeyPath
from relwatch.daemon.loading import chosen_systems, plant_document, plant_from
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.systems.question import Method

_STEP = 1e-4
"""Of the central difference, relative to the value."""
_INSTANTS = ("interval", "first", "duration", "every")


@dataclass(frozen=True)
class Request:
    options: Options
    system: str | None
    factor: float
    patterns: Sequence[str]
    """Of the parameters to vary. None given is all."""
    together: bool
    sweep: Sequence[str]
    """Values to set the parameters to, in place of scaling them."""


@dataclass(frozen=True)
class Response:
    value: float
    unit: str
    low: float
    high: float
    """The unavailability at value / factor, and at value · factor."""
    sensitivity: float
    """high / low."""
    derivative: float
    criticality: float
    """derivative · value / unavailability."""


@dataclass(frozen=True)
class SweepPoint:
    value: str
    unavailability: float


@dataclass(frozen=True)
class SystemStudy:
    file: str
    plant: str
    system: str
    method: str
    unavailability: float
    parameters: Mapping[str, Response]
    """The most sensitive first."""
    sweep: tuple[SweepPoint, ...]


@dataclass(frozen=True)
class Sensitivity:
    factor: float
    mission_h: float | None
    systems: tuple[SystemStudy, ...]
    warnings: tuple[str, ...]


def study(paths: Sequence[Path], request: Request, on_solved: Callable[[], None]) -> Sensitivity:
    files = [_File(path, request, on_solved) for path in paths]
    names = [stated.name for own in files for stated in own.stated]
    for pattern in request.patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            hint = (
                suggestion(pattern, names)
                or f" There are {listing(list(dict.fromkeys(names)), 12)}."
            )
            raise InputError(f'--vary: no parameter matches "{pattern}".{hint}')
    systems = tuple(system for own in files for system in own.studies())
    warnings = tuple(told for own in files for told in own.warnings)
    return Sensitivity(request.factor, request.options.horizon_h, systems, warnings)


class _File:
    def __init__(self, path: Path, request: Request, on_solved: Callable[[], None]) -> None:
        self._request, self._on_solved = request, on_solved
        self._document = plant_document(path)
        self._plant = plant_from(self._document)
        self._options = {
            own.name: request.options for own in chosen_systems(self._plant, path, request.system)
        }
        self.stated = stated_parameters(self._document)
        self.warnings = dict.fromkeys(self._plant.warnings)

    def _solve(self, texts: Mapping[KeyPath, str]) -> dict[str, tuple[float, str]]:
        assessor = Assessor(plant_from(with_texts(self._document, texts)))
        solved = {name: assessor.unavailability(name, own) for name, own in self._options.items()}
        self._on_solved()
        return solved

    def _scaled(self, stated: Sequence[Stated], factor: float) -> dict[str, float]:
        try:
            solved = self._solve({own.place: own.text(factor) for own in stated})
        except InputError as error:
            self.warnings[f"{stated[0].name} cannot be {factor:.3g} times as large: {error}"] = None
            return dict.fromkeys(self._options, math.nan)
        for name, (_, method) in solved.items():
            if method != self._options[name].method:
                self.warnings[f"Varying {stated[0].name} takes {name} to the method {method}."] = (
                    None
                )
        return {name: value for name, (value, _) in solved.items()}

    def studies(self) -> list[SystemStudy]:
        request, base = self._request, self._solve({})
        for name, (_, method) in base.items():  # so that no variation changes it unnoticed
            if method in set(Method):
                self._options[name] = replace(request.options, method=method)
        chosen = [
            own
            for own in self.stated
            if any(fnmatchcase(own.name, p) for p in request.patterns or ["*"])
        ]
        swept = [self._solve({own.place: text for own in chosen}) for text in request.sweep]
        sets = {own.name: [own] for own in chosen}
        if request.together and chosen:
            sets = {" + ".join(request.patterns or ["*"]): chosen}
        responses = (
            {}
            if request.sweep
            else {name: self._responses(own, base) for name, own in sets.items()}
        )
        return [
            SystemStudy(
                str(self._document.path),
                self._plant.name,
                system,
                str(method),
                value,
                dict(sorted(((name, own[system]) for name, own in responses.items()), key=_rank)),
                tuple(
                    SweepPoint(text, own[system][0])
                    for text, own in zip(request.sweep, swept, strict=True)
                ),
            )
            for system, (value, method) in base.items()
        ]

    def _responses(
        self, stated: Sequence[Stated], base: Mapping[str, tuple[float, str]]
    ) -> dict[str, Response]:
        factor, value = self._request.factor, stated[0].value if len(stated) == 1 else math.nan
        low, high = self._scaled(stated, 1 / factor), self._scaled(stated, factor)
        below = above = dict.fromkeys(base, math.nan)
        # Moving one test a little ends its alignment with the others, so there is no derivative.
        if self._request.options.method == Method.MEAN_VALUES or not any(
            own.keys & set(_INSTANTS) for own in stated
        ):
            below, above = self._scaled(stated, 1 - _STEP), self._scaled(stated, 1 + _STEP)
        responses = {}
        for name, (down, _) in base.items():
            slope = (above[name] - below[name]) / (2 * _STEP)
            ratio = high[name] / low[name] if low[name] else math.inf if high[name] else math.nan
            unit = stated[0].unit if len(stated) == 1 else ""
            responses[name] = Response(
                value, unit, low[name], high[name], ratio, slope / value, slope / (down or math.nan)
            )
        return responses


def _rank(item: tuple[str, Response]) -> float:
    ratio = item[1].sensitivity
    return 0 if math.isnan(ratio) else -max(ratio, 1 / ratio) if ratio else -math.inf
