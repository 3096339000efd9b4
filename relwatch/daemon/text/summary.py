"""A result for people to read in the terminal."""

import math
from collections.abc import Callable, Iterator, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from relwatch.adapters.messages.results import Document
from relwatch.daemon.text import simulation
from relwatch.daemon.text.findings import against_design, findings
from relwatch.daemon.text.plain import plain_table
from relwatch.daemon.text.wear import WEAR_COLUMNS, by_life_left, wear_remarks, wear_row
from relwatch.models.errors import counted, listing

_MOST_ROWS, _MOST_CUTS = 15, 5
_STATE_STYLES = {"failed": "bold red", "maintenance": "bold", "unknown": "italic"}


def summary(result: Document) -> RenderableType:
    """Of a solution or of an assessment."""
    heading = Text(result["plant"]["name"], "bold")
    if "at" in result:
        since, at = (result[key][:19].replace("T", " ") for key in ("observed_since", "at"))
        basis = f"Assessed at {at} UTC, on {counted(result['events'], 'event')} since {since[:10]}"
    else:
        basis = "As designed: no field data, everything new"
    parts: list[RenderableType] = [heading, basis]
    if result.get("recommendations"):
        parts += ["", *_advice(result["recommendations"])]
    for name, system in result["systems"].items():
        parts += ["", *_system(name, system)]
    if result.get("types"):
        parts += ["", _types(result["types"])]
    if found := list(findings(result) if "at" in result else ()):
        parts += ["", Text("From the field", "bold")]
        parts += [
            Padding.indent(told, 2) for told in (*found[:_MOST_ROWS], *_more(found, "finding"))
        ]
    if result.get("components") and ("at" in result or not result["systems"]):
        parts += ["", *_components(result["components"])]
    if wearing := by_life_left(result.get("components") or {}):
        table, shown = plain_table(WEAR_COLUMNS, left=3), wearing[:_MOST_ROWS]
        for name, wear in shown:
            table.add_row(*wear_row(name, wear, _hours))
        parts += ["", table, *wear_remarks(shown, _hours), *_more(wearing, "component")]
    return Group(*parts)


def _small(value: float) -> str:
    return f"{value:.2e}" if 0 < value < 0.01 else f"{value:.3g}"


def _hours(value: float) -> str:
    short = f"{value:.3g}"
    return f"{float(short):,.0f}" if 100 <= value < 1e9 else short


def _percent(unavailability: float) -> str:
    """With three digits of the unavailability showing, as far as a float has them."""
    digits = 1 if unavailability == 0 else min(max(-math.floor(math.log10(unavailability)), 1), 12)
    return f"{100 * (1 - unavailability):.{digits}f} %"


def _estimate(estimate: Document, shown: Callable[[float], str], unit: str = "") -> list[str]:
    point = simulation.with_error(estimate, shown)
    low, high = (
        "–" if estimate.get(key) is None else shown(estimate[key]) for key in ("p05", "p95")
    )
    unit = "" if estimate["point"] is None else unit
    return [point + unit, f"{low} – {high}{unit}" if "p05" in estimate and low != high else ""]


def _state(state: str) -> Text:
    return Text(state, _STATE_STYLES.get(state, ""))


def _more(entries: Sequence[object], noun: str) -> list[str]:
    hidden = len(entries) - _MOST_ROWS
    return [f"{counted(hidden, f'more {noun}')} in the JSON result."] if hidden > 0 else []


def _advice(recommendations: Sequence[Document]) -> list[RenderableType]:
    table = plain_table(["Advice", "Why", "Due", "Benefit"], left=3)
    for column in (0, 2):
        table.columns[column].no_wrap = True
    for rank, own in enumerate(recommendations[:_MOST_ROWS], start=1):
        status, benefit = f" ({own['status']})" * (own["status"] != "open"), own["benefit"]["point"]
        table.add_row(
            f"{rank}. {own['action']} {own['component']}{status}",
            own["reason"],
            (own["due"] or "")[:10],
            f"{'-' * (benefit < 0)}{_hours(abs(benefit))} {own['benefit_unit']}" if benefit else "",
        )
    return [
        table,
        *_more(recommendations, "recommendation"),
        'Evidence and ids: "relwatch advice".',
    ]


def _system(name: str, system: Document) -> Iterator[RenderableType]:
    state = [Text(": "), _state(system["state"])] if "state" in system else []
    yield Text.assemble((f"System {name}", "bold"), *state, f" ({system['method']})")
    table = plain_table(["", "", "90 % interval" if system["draws"] else ""])
    table.box, table.padding = None, (0, 2, 0, 0)
    table.show_header = bool(system["draws"])
    for label, estimate, shown, unit in _figures(system):
        if estimate["point"] is not None:
            table.add_row(label, *_estimate(estimate, shown, unit))
    yield Padding.indent(table, 2)
    for told in _remarks(system):
        yield Padding.indent(told, 2)


def _figures(system: Document) -> Iterator[tuple[str, Document, Callable[[float], str], str]]:
    down = system["unavailability"]
    if "time_h" in system:  # a fault tree
        yield f"Top event's probability at {system['time_h']:,.10g} h", down, "{:.6g}".format, ""
    else:
        if "bound" not in down:
            yield "Long-run availability", {"point": down["point"]}, _percent, ""
        yield "Long-run unavailability", down, _small, ""
        if system["unavailability_with_planned_work"] != down:
            yield "  with planned work", system["unavailability_with_planned_work"], _small, ""
        if system["peak_unavailability"]["point"] != down["point"]:
            yield "  at its peak", system["peak_unavailability"], _small, ""
        if system["minimal_cuts"]:
            yield (
                "  by minimal cuts",
                {"point": system["minimal_cuts"]["unavailability"]},
                _small,
                "",
            )
    yield "Mean time to failure", system["mttf_h"], _hours, " h"
    yield from simulation.life_rows(system, _hours)
    if outlook := system.get("mission") or system.get("forecast"):
        span = f"{'first' if 'mission' in system else 'next'} {outlook['duration_h']:,.10g} h"
        yield f"Mean unavailability, {span}", outlook["mean_unavailability"], _small, ""
        yield "  at its peak", outlook["peak_unavailability"], _small, ""
        yield "  at their end", outlook["unavailability_at_end"], _small, ""
        yield f"Unreliability, {span}", outlook["unreliability"], _small, ""
    if (system.get("target") or {}).get("figure") in ("pfd_avg", "pfh"):
        safety = system["safety"]
        for label, key, band, unit in (
            ("PFDavg", "pfd_avg", "sil_low_demand", ""),
            ("PFH", "pfh", "sil_high_demand", "/h"),
        ):
            sil = f"SIL {safety[band]} band" if safety[band] else "no SIL band"
            yield f"{label}, {safety['basis']} ({sil})", safety[key], _small, unit


def _target(target: Document) -> str:
    if target["availability"]:
        aim = (
            f"{100 * target['availability']:.10g} %"
            + " with planned work" * target["with_planned_work"]
        )
    else:
        aim = f"{'PFH' if target['figure'] == 'pfh' else 'PFDavg'} {target['limit']:g}"
        aim += f" (SIL {target['sil']})" if target["sil"] else ""
    outcome = {True: "met", False: "MISSED", None: "cannot be judged"}[target["met"]]
    odds = target["probability_met"]
    if odds is None:
        return f"Target {aim}: {outcome}."
    told = f"Target {aim}: {outcome} at the best estimate; met in {100 * odds:.0f} % of draws."
    return f"{told} That is too close to call." if target["met"] == (odds < 0.5) else told


def _remarks(system: Document) -> Iterator[str]:
    if target := system.get("target"):
        yield _target(target)
    if (seen := system.get("observed")) and seen["watched_h"]:
        yield (
            f"Observed: {counted(seen['outages'], 'outage')} in {seen['watched_h']:,.0f} h. "
            f"Unavailability: {against_design(seen['against_design'])}."
        )
        if more := seen["availability"] - seen["availability_with_planned_work"]:
            yield f"Planned work had a part in {_hours(more * seen['watched_h'])} h more downtime."
    if bounds := system["bounds"]:
        yield (
            f"The true value lies between {_small(bounds['lower'])} and {_small(bounds['upper'])}."
        )
    largest = [
        (" + ".join(cut["components"]) or "always")
        + (f" ({100 * cut['share']:.1f}%)" if cut["share"] else "")
        for cut in system["cut_sets"][:_MOST_CUTS]
    ]
    if system["cut_set_count"] is not None:
        yield (
            f"{counted(system['cut_set_count'], 'cut set')}."
            + f" Largest: {', '.join(largest)}." * bool(largest)
        )
    ranked = sorted(system["importance"].items(), key=lambda own: -(own[1]["fussell_vesely"] or 0))
    if shares := [
        f"{n} ({own['fussell_vesely']:.2f})"
        for n, own in ranked[:_MOST_CUTS]
        if own["fussell_vesely"]
    ]:
        yield f"Most important (Fussell-Vesely): {', '.join(shares)}."
    if system.get("single_points"):
        yield f"Now depends on each of these alone: {listing(system['single_points'], most=8)}."
    yield from simulation.remarks(system, _hours, _small)
    yield from (f"Assumed: {told}" for told in system.get("assumptions", ()))
    yield from (f"Note: {note}" for note in system["notes"])


def _types(types: Document) -> Table:
    table = plain_table(
        ["Type", "Components", "Failures", "Uptime h", "Downtime h", "Availability"]
    )
    for name, own in types.items():
        observed = own["observed_availability"]
        table.add_row(
            name,
            *(f"{own[key]:,.0f}" for key in ("components", "failures", "uptime_h", "downtime_h")),
            "" if observed is None else f"{100 * observed:.4f} %",
        )
    return table


def _components(components: Document) -> list[RenderableType]:
    """What is down comes first, then the highest rates."""
    ranked = sorted(
        components.items(),
        key=lambda item: (not item[1].get("down_since"), -item[1]["failure_rate"]["point"]),
    )
    recorded = ["State", "Failures"] if "state" in ranked[0][1] else []
    table = plain_table(["Component", *recorded, "Rate /h", "90 % interval", "Repair h"])
    for name, own in ranked[:_MOST_ROWS]:
        record = [_state(own["state"]), Text(f"{own['failures']:,}")] if recorded else []
        repair = _estimate(own["repair_time_h"], _hours)[0].replace("–", "never")
        table.add_row(name, *record, *_estimate(own["failure_rate"], "{:.2e}".format), repair)
    return [table, *_more(ranked, "component")]
