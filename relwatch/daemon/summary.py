"""A result for people to read, in the terminal and on the daemon's page."""

import html
import io
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rich import box
from rich.console import Console, Group, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from relwatch.adapters.messages.results import Document
from relwatch.models.errors import counted, listing

_MOST_ROWS, _MOST_CUTS = 15, 5
_STATE_STYLES = {"failed": "bold red", "maintenance": "bold", "unknown": "italic"}
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="5">
<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">
<title>{title} - relwatch</title>
<body style="margin: 2rem; background: #fafafa; color: #111">
<pre style="font: 14px/1.35 ui-monospace, Menlo, Consolas, monospace">{text}</pre>
<p style="font-family: sans-serif"><a href="api/v1/assessment">Whole result as JSON</a> ·
<a href="api/v1/status">Feeds and outputs</a> · <a href="api/v1/quarantine">Quarantine</a>
</html>"""


def plain_console(**options: Any) -> Console:
    """Names and notes are shown as they are, never read as markup."""
    return Console(markup=False, emoji=False, highlight=False, **options)


def page(result: Document) -> str:
    console = plain_console(file=io.StringIO(), record=True, width=110)
    console.print(summary(result, with_warnings=True))
    text = console.export_html(code_format="{code}", inline_styles=True)
    return _PAGE.format(title=html.escape(result["plant"]["name"]), text=text)


def summary(result: Document, *, with_warnings: bool = False) -> RenderableType:
    """Of a solution or of an assessment."""
    heading = Text(result["plant"]["name"], "bold")
    if "at" in result:
        since, at = (result[key][:19].replace("T", " ") for key in ("observed_since", "at"))
        basis = f"Assessed at {at} UTC, on {counted(result['events'], 'event')} since {since[:10]}"
    else:
        basis = "As designed: no field data, everything new"
    parts: list[RenderableType] = [heading, basis]
    parts += [Text(f"Warning: {told}", "bold") for told in result["warnings"] if with_warnings]
    if result.get("recommendations"):
        parts += ["", *_advice(result["recommendations"])]
    for name, system in result["systems"].items():
        parts += ["", *_system(name, system)]
    if result.get("types"):
        parts += ["", _types(result["types"])]
    if "at" in result or not result["systems"]:
        parts += ["", *_components(result["components"])]
    return Group(*parts)


def _table(names: Sequence[str], left: int = 1) -> Table:
    columns = (
        Column(name, justify="left" if place < left else "right", overflow="fold")
        for place, name in enumerate(names)
    )
    return Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )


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
    point, low, high = (
        "infinite" if estimate.get(key) is None else shown(estimate[key])
        for key in ("point", "p05", "p95")
    )
    unit = "" if estimate["point"] is None else unit
    return [point + unit, f"{low} – {high}" if "p05" in estimate and low != high else ""]


def _state(state: str) -> Text:
    return Text(state, _STATE_STYLES.get(state, ""))


def _more(entries: Sequence[object], noun: str) -> list[str]:
    hidden = len(entries) - _MOST_ROWS
    return [f"{counted(hidden, f'more {noun}')} in the JSON result."] if hidden > 0 else []


def _advice(recommendations: Sequence[Document]) -> list[RenderableType]:
    table = _table(["Advice", "Why", "Downtime at stake"], left=2)
    table.columns[0].no_wrap = True
    for rank, advice in enumerate(recommendations[:_MOST_ROWS], start=1):
        saved = f"{_hours(advice['benefit_h']['point'])} h" if advice["systems"] else ""
        table.add_row(f"{rank}. {advice['action']} {advice['component']}", advice["reason"], saved)
    return [table, *_more(recommendations, "recommendation")]


def _system(name: str, system: Document) -> Iterator[RenderableType]:
    down = system["unavailability"]
    state = [Text(": "), _state(system["state"])] if "state" in system else []
    yield Text.assemble((f"System {name}", "bold"), *state, f" ({system['method']})")
    table = _table(["", "", "90 % interval" if system["draws"] else ""])
    table.box, table.padding = None, (0, 2, 0, 0)
    table.show_header = bool(system["draws"])
    table.add_row("Long-run availability", _percent(down["point"]))
    table.add_row("Long-run unavailability", *_estimate(down, _small))
    if (planned := system["unavailability_with_planned_work"]) != down:
        table.add_row("  with planned work", *_estimate(planned, _small))
    table.add_row("Mean time to failure", *_estimate(system["mttf_h"], _hours, " h"))
    if outlook := system.get("mission") or system.get("forecast"):
        span = f"{'first' if 'mission' in system else 'next'} {outlook['duration_h']:,.10g} h"
        table.add_row(
            f"Mean unavailability, {span}", *_estimate(outlook["mean_unavailability"], _small)
        )
        table.add_row("  at their end", *_estimate(outlook["unavailability_at_end"], _small))
        table.add_row(f"Unreliability, {span}", *_estimate(outlook["unreliability"], _small))
    yield Padding.indent(table, 2)
    for told in _remarks(system):
        yield Padding.indent(told, 2)


def _remarks(system: Document) -> Iterator[str]:
    if target := system["target"]:
        odds = target["probability_met"]
        yield (
            f"Target {100 * target['availability']:.10g} %"
            + (" with planned work" if target["with_planned_work"] else "")
            + (": met" if target["met"] else ": MISSED")
            + (
                "."
                if odds is None
                else f" at the best estimate; met in {100 * odds:.0f} % of draws."
            )
        )
    largest = [
        f"{' + '.join(cut['components'])} ({100 * cut['share']:.1f} %)"
        for cut in system["cut_sets"][:_MOST_CUTS]
    ]
    yield f"{counted(system['cut_set_count'], 'cut set')}. Largest: {', '.join(largest)}."
    if system.get("single_points"):
        yield f"Now depends on each of these alone: {listing(system['single_points'], most=8)}."
    yield from (f"Note: {note}" for note in system["notes"])


def _types(types: Document) -> Table:
    table = _table(["Type", "Components", "Failures", "Uptime h", "Downtime h", "Availability"])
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
    table = _table(["Component", *recorded, "Rate /h", "90 % interval", "Repair h"])
    for name, own in ranked[:_MOST_ROWS]:
        record = [_state(own["state"]), Text(f"{own['failures']:,}")] if recorded else []
        repair = _estimate(own["repair_time_h"], _hours)[0].replace("infinite", "never")
        table.add_row(name, *record, *_estimate(own["failure_rate"], "{:.2e}".format), repair)
    return [table, *_more(ranked, "component")]
