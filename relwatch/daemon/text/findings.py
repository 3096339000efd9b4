"""What the field says against the design, and one component's rate explained, in words."""

from collections.abc import Iterator

from relwatch.adapters.messages.results import Document
from relwatch.models.errors import counted, listing


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:.3g}" if 0.01 <= value < 1000 else f"{value:.2e}"


def against_design(own: Document, unit: str = "") -> str:
    high = "any" if own["high"] is None else _number(own["high"])
    verdict = f", clearly {own['conflict']} it" if own["conflict"] else ""
    return (
        f"design {_number(own['design'])}{unit}, field {_number(own['field'])}{unit} "
        f"(95 %: {_number(own['low']) if own['low'] else 0} to {high}){verdict}"
    )


def _interval(own: Document) -> str:
    return f"{_number(own['point'])} (90 %: {_number(own['p05'])} to {_number(own['p95'])})"


def findings(result: Document) -> Iterator[str]:
    """Only what stands out."""
    for name, own in result["types"].items():
        if own["against_design"]["conflict"]:
            yield f"Rate of {name}: {against_design(own['against_design'], '/h')}."
        if own["bad_actors"]:
            yield f"Bad actors among {name}: {listing(own['bad_actors'], 8)}."
        yield from (f"{name}: {told}" for told in _of_group(own))
    components = result["components"].items()
    if above := [n for n, own in components if own["against_design"]["conflict"] == "above"]:
        yield f"Failing clearly more often than designed: {listing(above, 8)}."
    for name, own in result["tasks"].items():
        if own["error_prone"]:
            yield f'Task "{name}" went wrong {own["errors"]:,} times in {own["times_done"]:,}.'
    for name, own in result["common_causes"].items():
        if own["against_design"]["conflict"]:
            told = against_design(own["against_design"])
            yield f'Common cause "{name}", {own["figure"]}: {told}.'
    for own in result["suspected_common_causes"]:
        yield (
            f"{listing(own['members'])} failed together {counted(own['coincidences'], 'time')}, "
            f"where chance explains {own['expected_by_chance']:.2g}."
        )


def _of_group(own: Document) -> Iterator[str]:
    drift = own.get("drift") or {}
    if halves := [h for key in ("half_life_h", "level_half_life_h") if (h := drift.get(key))]:
        yield f"rates drift, and evidence fades with a half-life of {max(halves) / 24:,.0f} d."
    if wear := own.get("wear_out"):
        shape = wear["shape"]
        told = (
            f"(Weibull shape {shape['p50']:.2f}; 90 %: {shape['p05']:.2f} to {shape['p95']:.2f})."
        )
        if shape["p05"] > 1:
            yield f"failures come with age {told}"
        elif shape["p95"] < 1:
            yield f"failures come soon after repairs, so replacing by age would do harm {told}"


def rate_steps(own: Document) -> Iterator[tuple[str, str, str]]:
    """From the prior to the rate: each step, its number, and what is behind it."""
    if parts := own["rate_parts"]:
        yield "Prior", f"{parts['prior']:.3e}/h", ""
        for name in ("preconditioning", "duty"):
            if parts[name] != 1:
                yield name.capitalize(), f"× {parts[name]:.3g}", ""
        for name, stress in sorted(parts["stress"].items(), key=lambda s: s[1]["added_rate"] > 0):
            added, unit = stress["added_rate"], f" {stress['unit']}" if stress["unit"] else ""
            yield (
                name.capitalize(),
                f"+ {added:.3e}/h" if added else f"× {stress['factor']:.3g}",
                f"{stress['value']:.4g}{unit} against {stress['reference']:.4g}{unit} "
                f"({stress['source']})",
            )
        yield (
            "Field evidence",
            f"× {parts['field_factor']:.3g}",
            f"{parts['own_failures']:.4g} of its own where {parts['expected_failures']:.3g} were "
            f"expected; pooling {own['pooling']}",
        )
        if parts["human"]:
            yield "Human error", f"+ {parts['human']:.3e}/h", ""
    rate = own["failure_rate"]
    yield "Failure rate", f"{rate['point']:.3e}/h", f"90 %: {rate['p05']:.2e} to {rate['p95']:.2e}"


def component_remarks(own: Document, kind: Document, horizon_h: float) -> Iterator[str]:
    """`kind` is its type's result, or empty."""
    yield (
        f"{counted(own['failures'], 'failure')} in {own['exposure_h']:,.0f} h: "
        f"{against_design(own['against_design'], '/h')}."
    )
    ahead = own["predicted_failures"]
    yield (
        f"Failures in the next {horizon_h:,.10g} h: {ahead['point']:.3g} "
        f"(90 %: {ahead['p05']} to {ahead['p95']})."
        + " It is down, and cannot fail until it is back."
        * bool(own["down_since"])
    )
    if actor := own.get("bad_actor"):
        yield f"A bad actor: it fails {actor['times_peers']:.1f} times as often as its peers."
    for key in ("coverage", "failure_on_demand"):
        if share := own.get(key):
            label = key.replace("_", " ").capitalize()
            yield f"{label}: {_interval(share['estimate'])}, from {share['cases']:,.0f} cases."
    group, whose = (own, "Itself") if "drift" in own else (kind, "Its type")
    yield from (f"{whose}: {told}" for told in _of_group(group))
    if energy := group.get("activation_energy_ev"):
        yield f"Activation energy in eV: {_interval(energy)}."
    if (times := group.get("repair_times")) and times["median_h"]:
        yield (
            f"Repairs: half within {times['median_h']:.3g} h, 95 % within {times['p95_h']:.3g} h. "
            f"Their mean: {against_design(times['against_design'], ' h')}."
        )
    yield from (f"Note: {note}" for note in own["notes"])
