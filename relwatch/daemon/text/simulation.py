"""What only a simulation says of a system, for people to read."""

from collections.abc import Callable, Iterator

from relwatch.adapters.messages.results import Document

Shown = Callable[[float], str]
_MOST_NAMED = 6


def with_error(estimate: Document, shown: Shown) -> str:
    """The point, with its standard error or as the bound that it is."""
    if estimate["point"] is None:
        return "–"
    side = {"upper": "< ", "lower": "> ", None: ""}[estimate.get("bound")]
    error = estimate.get("standard_error")
    return side + shown(estimate["point"]) + (f" ± {_two_digits(error)}" if error else "")


def _two_digits(value: float) -> str:
    if 10 <= value < 1e9:
        return f"{float(f'{value:.2g}'):,.0f}"
    return f"{value:.1e}" if value < 1e-3 else f"{value:.2g}"


def life_rows(system: Document, hours: Shown) -> Iterator[tuple[str, Document, Shown, str]]:
    if "remaining_life" in system:
        yield "Mean remaining life", system["remaining_life"]["mean_h"], hours, " h"
    life = system.get("remaining_life") or system.get("life", {})
    for percent in (1, 10, 50) if life else ():
        yield f"  {percent} % fail within (B{percent})", life[f"b{percent}_h"], hours, " h"


def remarks(system: Document, hours: Shown, small: Shown) -> Iterator[str]:
    if "simulation" not in system:
        return
    life = system.get("remaining_life") or system["life"]
    lower, upper = life["interval_h"]["lower"], life["interval_h"]["upper"]
    if lower is not None and upper is not None:
        yield f"First failure after {hours(lower)} to {hours(upper)} h (90 % interval)."
    if causes := _largest(life["causes"], lambda share: f"{100 * share:.3g} %"):
        yield f"Its causes: {causes}."
    outlook = system.get("mission") or system.get("forecast")
    if outlook and (counts := _largest(outlook["failures_by_mechanism"], small)):
        yield f"Expected component failures in {outlook['duration_h']:,.10g} h: {counts}."
    for name, strategy in system.get("strategies", {}).items():
        figures = (
            ("mean life", "mean_life_h", hours, " h"),
            ("long-run unavailability", "unavailability", small, ""),
            ("mean unavailability", "mean_unavailability", small, ""),
            ("unreliability", "unreliability", small, ""),
        )
        told = (
            _compared(label, strategy[key], shown, unit)
            for label, key, shown, unit in figures
            if strategy[key]
        )
        yield f'Strategy "{name}": {"; ".join(told)}.'
    runs = (
        f"{task.replace('_', ' ')} {n:,}" for task, n in system["simulation"]["histories"].items()
    )
    yield f"± is one standard error. Histories simulated: {', '.join(runs)}."


def _largest(estimates: Document, shown: Shown) -> str:
    seen = [(name, own["point"]) for name, own in estimates.items() if "bound" not in own]
    return ", ".join(f"{name} {shown(point)}" for name, point in seen[:_MOST_NAMED])


def _compared(label: str, figure: Document, shown: Shown, unit: str) -> str:
    change = with_error(figure["difference"], lambda value: "+−"[value < 0] + shown(abs(value)))
    return f"{label} {with_error(figure['value'], shown)}{unit} ({change}{unit})"
