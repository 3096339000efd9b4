"""How a system's unavailability answers to the numbers in its plant file.

Each variation is the plant file read again with other numbers, so whatever a file can say can be
varied, and a number is shared by exactly those components that take it from the same place.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from relwatch.adapters.plant_file.parameters import Stated, stated_parameters, with_texts
from relwatch.adapters.validation import KeyPath
from relwatch.daemon.loading import chosen_systems, plant_document, plant_from
from relwatch.models.assessment.assessor import Assessor, Options
from relwatch.models.errors import InputError, listing, suggestion
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.plant.plant import Plant
from relwatch.models.systems.effort import Effort
from relwatch.models.systems.question import Method
from relwatch.models.systems.solver import Study

_STEP = 1e-4
"""Of the central difference, relative to the value."""
_INSTANTS = ("interval", "first", "duration", "every")
_AT_ONCE = 64

_Solved = dict[str, tuple[Estimate, str]]
"""Per system, its unavailability and the method."""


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
    standard_error: float | None = field(metadata={"optional": True})
    bound: str | None = field(metadata={"optional": True})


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
    standard_error: float | None = field(metadata={"optional": True})
    bound: str | None = field(metadata={"optional": True})
    """Of a simulated unavailability."""


@dataclass(frozen=True)
class Sensitivity:
    factor: float
    mission_h: float | None
    systems: tuple[SystemStudy, ...]
    warnings: tuple[str, ...]


def study(paths: Sequence[Path], request: Request) -> Sensitivity:
    files = [_File(path, request) for path in paths]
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


def _solved(task: tuple[Plant | InputError, Mapping[str, Options]]) -> _Solved | InputError:
    plant, options = task
    if isinstance(plant, InputError):
        return plant
    try:
        assessor = Assessor(plant)
        studies = {
            n: Study(assessor.systems[n], assessor.as_designed(o)) for n, o in options.items()
        }
        return {name: (own.mean_down(), own.method) for name, own in studies.items()}
    except InputError as error:
        return error


def _doubt(down: Estimate) -> tuple[float | None, str | None]:
    return down.standard_error, down.bound


class _File:
    def __init__(self, path: Path, request: Request) -> None:
        self._request, self._effort = request, request.options.simulation or Effort()
        # Whole variations are spread over the executor, so each is solved in one place.
        alone = replace(
            request.options, simulation=Effort(self._effort.precision, self._effort.histories)
        )
        self._document = plant_document(path)
        self._plant = plant_from(self._document)
        self._options = {
            own.name: alone for own in chosen_systems(self._plant, path, request.system)
        }
        self.stated = stated_parameters(self._document)
        self.warnings = dict.fromkeys(self._plant.warnings)

    def _solve(self, variations: Sequence[Mapping[KeyPath, str]]) -> list[_Solved | InputError]:
        results, label = list[_Solved | InputError](), f"{self._document.path.name}: variations"
        # Some at a time, since each is a whole plant.
        for first in range(0, len(variations), _AT_ONCE):
            tasks = [
                (self._read(own), self._options) for own in variations[first : first + _AT_ONCE]
            ]
            for result in self._effort.spread(_solved, tasks):
                results.append(result)
                self._effort.progress(label, len(results) / len(variations))
        return results

    def _read(self, texts: Mapping[KeyPath, str]) -> Plant | InputError:
        try:
            return plant_from(with_texts(self._document, texts))
        except InputError as error:
            return error

    def _without_fail(self, variations: Sequence[Mapping[KeyPath, str]]) -> Iterator[_Solved]:
        for solved in self._solve(variations):
            if isinstance(solved, InputError):
                raise solved
            yield solved

    def _scaled(self, name: str, factor: float, solved: _Solved | InputError) -> dict[str, float]:
        if isinstance(solved, InputError):
            self.warnings[f"{name} cannot be {factor:.3g} times as large: {solved}"] = None
            return dict.fromkeys(self._options, math.nan)
        for system, (down, method) in solved.items():
            if method != self._options[system].method:
                self.warnings[f"Varying {name} takes {system} to the method {method}."] = None
            if down.bound:
                told = (
                    f"With {name} {factor:.3g} times as large, {system} was never down in the "
                    f"simulation: Q is below {down.point:.2g}, and is left out."
                )
                self.warnings[told] = None
        return {system: math.nan if own.bound else own.point for system, (own, _) in solved.items()}

    def studies(self) -> list[SystemStudy]:
        request, (base,) = self._request, self._without_fail([{}])
        for name, (_, method) in base.items():  # so that no variation changes it unnoticed
            if method in set(Method):
                self._options[name] = replace(self._options[name], method=method)
        chosen = [
            own
            for own in self.stated
            if any(fnmatchcase(own.name, p) for p in request.patterns or ["*"])
        ]
        swept = list(
            self._without_fail([{o.place: text for o in chosen} for text in request.sweep])
        )
        sets = {own.name: [own] for own in chosen}
        if request.together and chosen:
            sets = {" + ".join(request.patterns or ["*"]): chosen}
        responses = {} if request.sweep else dict(self._responses(sets, base))
        return [
            SystemStudy(
                str(self._document.path),
                self._plant.name,
                system,
                str(method),
                down.point,
                dict(sorted(((name, own[system]) for name, own in responses.items()), key=_rank)),
                tuple(
                    SweepPoint(text, own[system][0].point, *_doubt(own[system][0]))
                    for text, own in zip(request.sweep, swept, strict=True)
                ),
                *_doubt(down),
            )
            for system, (down, method) in base.items()
        ]

    def _factors(self, stated: Sequence[Stated]) -> list[float]:
        """Moving one test a little ends its alignment with the others, so there is no derivative.
        Nor is there one by simulation, where so small a step would show only noise."""
        methods = {own.method for own in self._options.values()}
        timing = any(own.keys & set(_INSTANTS) for own in stated) and methods != {
            Method.MEAN_VALUES
        }
        steps = [] if timing or methods == {Method.SIMULATION} else [1 - _STEP, 1 + _STEP]
        return [1 / self._request.factor, self._request.factor, *steps]

    def _responses(
        self, sets: Mapping[str, Sequence[Stated]], base: _Solved
    ) -> Iterator[tuple[str, dict[str, Response]]]:
        asked = [(stated, factor) for stated in sets.values() for factor in self._factors(stated)]
        solved = iter(self._solve([{o.place: o.text(f) for o in stated} for stated, f in asked]))
        for label, stated in sets.items():
            value, unit = (stated[0].value, stated[0].unit) if len(stated) == 1 else (math.nan, "")
            low, high, *near = (
                self._scaled(stated[0].name, f, next(solved)) for f in self._factors(stated)
            )
            responses = {}
            for name, (down, method) in base.items():
                smooth = near and method != Method.SIMULATION
                slope = (near[1][name] - near[0][name]) / (2 * _STEP) if smooth else math.nan
                ratio = (
                    high[name] / low[name] if low[name] else math.inf if high[name] else math.nan
                )
                criticality = slope / (down.point or math.nan)
                responses[name] = Response(
                    value, unit, low[name], high[name], ratio, slope / value, criticality
                )
            yield label, responses


def _rank(item: tuple[str, Response]) -> float:
    ratio = item[1].sensitivity
    return 0 if math.isnan(ratio) else -max(ratio, 1 / ratio) if ratio else -math.inf
