"""The commands that work on a design: sensitivity and export-tree."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from relwatch.adapters.messages.results import document, to_json
from relwatch.adapters.open_psa.writer import write_system
from relwatch.daemon.loading import chosen_systems, load_plant
from relwatch.daemon.resources import Resources
from relwatch.daemon.sensitivity import Request, SweepPoint, SystemStudy, study
from relwatch.daemon.text.plain import plain_console, plain_table
from relwatch.daemon.text.warning import warn
from relwatch.models.errors import InputError, listing


def export_tree(path: Path, name: str | None) -> None:
    plant = load_plant(path)
    system, *others = chosen_systems(plant, path, name)
    if others:
        raise InputError(
            f"{path}: has {listing(list(plant.systems), 12)}. Choose one with --system."
        )
    text, warnings = write_system(plant, system)
    print(text, end="")
    warn(warnings)


def sensitivity(
    paths: Sequence[Path], request: Request, resources: Resources, *, as_json: bool
) -> None:
    if not 1 < request.factor <= 1e6:
        raise InputError("--factor has to be above 1, and at most 1e6.")
    if request.sweep and not request.patterns:
        raise InputError("--sweep needs --vary, to say which parameters take its values.")
    with resources.given_to(request.options) as equipped:
        result = study(paths, replace(request, options=equipped))
    if as_json:
        print(to_json(document(result), indent=2))
    else:
        span = (
            "Long-run"
            if result.mission_h is None
            else f"Mean over {result.mission_h:,.10g} h of the"
        )
        print(f"{span} unavailability Q", end="")
        print(
            "." if request.sweep else f", and S = Q({result.factor:g}θ) / Q(θ/{result.factor:g})."
        )
        if len(result.systems) > 1 or request.sweep:
            _side_by_side(result.systems)
        else:
            _in_detail(result.systems[0])
        if request.options.method == "mean-values":
            print("By the mean-value convention, which may be optimistic.")
    warn(result.warnings)


def _number(value: float, form: str = ".4g") -> str:
    return "" if math.isnan(value) else format(value, form)


def _down(own: SystemStudy | SweepPoint) -> str:
    error = f" ± {own.standard_error:.1e}" if own.standard_error else ""
    return "< " * bool(own.bound) + _number(own.unavailability, ".3e") + error


def _in_detail(system: SystemStudy) -> None:
    print(f"{system.system}: Q = {_down(system)} ({system.method})\n")
    rows = [
        [
            name,
            f"{_number(own.value, '.6g')} {own.unit}",
            _number(own.sensitivity),
            *(_number(down, ".2e") for down in (own.low, own.high)),
            _number(own.criticality, ".3f"),
        ]
        for name, own in system.parameters.items()
    ]
    _print_table(["Parameter θ", "Value", "S", "Q low", "Q high", "Criticality"], rows)


def _side_by_side(systems: Sequence[SystemStudy]) -> None:
    several_plants = len({own.file for own in systems}) > 1
    several_systems = len({own.file for own in systems}) < len(systems)
    labels = [
        " ".join(
            [Path(own.file).stem] * several_plants
            + [own.system] * (several_systems or not several_plants)
        )
        for own in systems
    ]
    rows = [
        ["Q", *map(_down, systems)],
        ["Method", *(own.method for own in systems)],
    ]
    for points in zip(*(own.sweep for own in systems), strict=True):
        rows.append([f"Q at {points[0].value}", *map(_down, points)])
    for name in dict.fromkeys(name for own in systems for name in own.parameters):
        found = (own.parameters.get(name) for own in systems)
        rows.append([f"S of {name}", *(_number(own.sensitivity) if own else "" for own in found)])
    _print_table(["", *labels], rows)


def _print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """As wide as it needs to be, so that names can be copied and no figure is cut."""
    table = plain_table(header)
    for row in rows:
        table.add_row(*row)
    width = sum(max(map(len, column)) + 2 for column in zip(header, *rows, strict=True))
    plain_console(width=width + 2).print(table)
