"""A what-if and a schedule for people to read in the terminal."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime, tzinfo

from rich.console import Group, RenderableType
from rich.text import Text

from relwatch.daemon.text.plain import plain_table
from relwatch.models.errors import listing
from relwatch.models.estimates.estimate import Estimate
from relwatch.models.planning.budget import BudgetVerdict
from relwatch.models.planning.timetable import Schedule
from relwatch.models.planning.what_if import SystemWhatIf, WhatIf

_UNITS = (("d", 24.0, 72), ("h", 1.0, 1), ("min", 1 / 60, 1 / 60), ("s", 1 / 3600, 0))
"""Each with its length, and from how many hours it is used."""


def _span(hours: float) -> str:
    unit, length = next((unit, length) for unit, length, least in _UNITS if abs(hours) >= least)
    return f"{hours / length:,.0f} d" if hours >= 2400 else f"{hours / length:.3g} {unit}"


def _share(value: float) -> str:
    return f"{value:.2e}" if 0 < abs(value) < 0.01 else f"{value:.3g}"


def _local(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%a %Y-%m-%d %H:%M}"


def _cells(estimate: Estimate, shown: Callable[[float], str]) -> list[str]:
    if math.isnan(estimate.point):
        return ["–", ""]
    low, high = (shown(p) for p in (s.p05, s.p95)) if (s := estimate.spread) else ("", "")
    return [shown(estimate.point), f"{low} – {high}" if low != high else ""]


def what_if_summary(result: WhatIf, zone: tzinfo) -> RenderableType:
    parts: list[RenderableType] = [
        Text(result.plant.name, "bold"),
        f"From the state at {_local(result.at, zone)} ({zone}), what if:",
    ]
    if result.out:
        span = f"from {_local(result.start, zone)} for {_span(result.duration_h)}"
        parts.append(f"  {listing(result.out, 20)} out {span}")
    parts += (f"  {told}" for told in result.changes)
    for name, system in result.systems.items():
        parts += ["", *_system(name, system, result)]
    return Group(*parts)


def _system(name: str, system: SystemWhatIf, result: WhatIf) -> Iterator[RenderableType]:
    yield Text.assemble((f"System {name}", "bold"), f" ({system.method})" if system.method else "")
    if system.counted_down:
        yield f"Down already: {listing(system.counted_down, 12)}."
    if system.goes_down:
        yield Text(f"This stops {name}.", "bold red")
    if system.new_single_points:
        yield f"New single points of failure: {listing(system.new_single_points, 12)}."
    table = plain_table([f"Over {_span(result.horizon_h)}", "Baseline", "What if", "90 % interval"])
    for label, key, shown in (
        ("Expected downtime", "downtime_h", _span),
        ("Peak unavailability", "peak_unavailability", _share),
        ("Probability of failing", "unreliability", _share),
        *([("Long-run unavailability", "long_run_unavailability", _share)] * bool(result.changes)),
    ):
        usual, changed = (
            _cells(getattr(r, key), shown) for r in (system.baseline, system.scenario)
        )
        table.add_row(label, usual[0], *changed)
    until = "by its end" if result.out else f"in {_span(result.duration_h)}"
    table.add_row(f"Added downtime {until}", "", *_cells(system.added_downtime_h, _span))
    added = _cells(system.added_failure_probability, _share)
    table.add_row(f"Added probability {until}", "", *added)
    yield table
    if system.budget.met is not None:
        yield from _verdict(system.budget)
    if (still := system.if_still_down) and (still.goes_down or still.met is False):
        outcome = f"this stops {name}" if still.goes_down else "it is over budget"
        yield Text(f"Without {listing(list(still.back_in_h), 12)} back, {outcome}.", "bold red")
    yield from (Text(f"Note: {told}", "dim") for told in system.notes)


def _verdict(budget: BudgetVerdict) -> Iterator[RenderableType]:
    if budget.figure == "downtime_h":
        yield f"Budget: {_span(budget.limit)} of added downtime ({budget.basis})."
    else:
        yield f"Budget: an added failure probability of {_share(budget.limit)} ({budget.basis})."
    chance = budget.probability_met
    odds = "" if chance is None else f" ({int(100 * chance + 1e-9)} % of the draws are within it)"
    lasting = f"It may last {'at least ' * budget.beyond_search}{_span(budget.allowed_h)}."
    if not budget.allowed_h > 0:
        lasting = "No duration is within it."
    verdict = Text("Within budget", "bold") if budget.met else Text("Over budget", "bold red")
    yield Text.assemble(verdict, f"{odds}. {lasting}")


def schedule_summary(result: Schedule, zone: tzinfo) -> RenderableType:
    parts: list[RenderableType] = [
        Text(result.plant.name, "bold"),
        f"Schedule from {_local(result.at, zone)} ({zone})",
        "",
    ]
    table = plain_table(["Start", "Job", "Crew", "Window", "Takes", "Late"], left=4)
    table.columns[0].no_wrap = True
    for job in result.jobs:
        table.add_row(
            _local(job.start, zone),
            f"{job.action} {job.component}",
            job.crew or "",
            (job.window or "") + " (shutdown)" * job.shutdown,
            _span((job.end - job.start).total_seconds() / 3600),
            _span(job.late_h) if job.late_h and job.action != "repair" else "",
        )
    if result.jobs:
        parts.append(table)
    elif not result.unplaced:
        parts.append(f"No work is due within {_span(result.horizon_h)}.")
    if result.unplaced:
        parts += ["", Text("Not placed", "bold")]
    for left in result.unplaced:
        parts.append(f"{left.action} {left.component}, due {_local(left.due, zone)}: {left.why}")
    told = [*result.assumptions]
    told += ["It keeps every rule, but is not proven to be the best."] * (not result.optimal)
    return Group(*parts, *[""] * bool(told), *(Text(f"Note: {own}", "dim") for own in told))
