"""A first plant file, drafted from a log."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from relwatch.models.errors import counted
from relwatch.models.events.event import Event
from relwatch.models.history.record import Record, record_of_events
from relwatch.models.instants import HOUR, iso
from relwatch.models.plant.plant import Component, Plant

_UNTYPED = "asset"
_BLANK = Component("", None, ())


def draft(name: str, events: Sequence[Event], types: Mapping[str, str], zone: ZoneInfo) -> str:
    """`types` gives the type of those components for which the log has one."""
    names = sorted({*types, *(event.component for event in events)} - {""}, key=_natural)
    since, until = min(event.time for event in events), max(event.time for event in events)
    components = {own: replace(_BLANK, name=own) for own in names}
    plant = Plant(name, "", zone, since, until, components)
    record = record_of_events(plant, events, until)
    by_type: dict[str, list[str]] = defaultdict(list)
    for own in names:
        by_type[types.get(own, _UNTYPED)].append(own)
    lines = [
        "format: 1",
        f"name: {_scalar(name)}",
        f"timezone: {zone.key}  # for times without an offset",
        "",
        "# The log's first and last event. Widen this to the time that the log really covers,",
        "# and move the end when you import a later export.",
        f"observed_since: {iso(since)}",
        f"observed_until: {iso(until)}",
        "",
        "# Weak priors, taken from the log itself. Data-sheet values are better here.",
        "types:",
        *(line for own, members in by_type.items() for line in _type(own, members, record)),
        "",
        "# Add the components that never appear in the log. Without their uptime, a type looks",
        "# worse than it is.",
        "components:",
        *(f"  {_scalar(own)}: {{type: {_scalar(types.get(own, _UNTYPED))}}}" for own in names),
        "",
        "# Say what has to fail for a system to fail, and relwatch solves it. For example:",
        "# systems:",
        "#   supply:",
        "#     fails_when:",
        f"#       all: [{', '.join(map(_scalar, names[:2]))}]",
    ]
    return "\n".join(lines) + "\n"


def _type(name: str, members: Sequence[str], record: Record) -> list[str]:
    failures = sum(record.components[own].tally.failures for own in members)
    uptime_h = sum(record.components[own].uptime_h for own in members)
    seen = [repair for own in members for repair in record.timelines[own].repairs]
    repairs, repair_h = sum(own.finished for own in seen), sum(own.lasted for own in seen) / HOUR
    rate = (
        f"{(failures or 0.5) / uptime_h:.3g}/h  # {counted(failures, 'failure')} in "
        if uptime_h
        else ""
    )
    guess = "  # a placeholder: the log does not tell"
    # Repairs that all take no time come from a log without ends, and would teach a mean of 0.
    unknown = "{fixed: 8 h}" if repairs else "8 h"
    repair = f"{repair_h / repairs:.3g} h  # " if repairs and repair_h else ""
    return [
        f"  {_scalar(name)}:",
        "    failure_rate: " + (f"{rate}{uptime_h:,.0f} h of uptime" if rate else f"1/y{guess}"),
        "    repair_time: "
        + (repair + counted(repairs, "repair") if repair else f"{unknown}{guess}"),
    ]


def _scalar(text: str) -> str:
    """Quoted unless every YAML reader takes it for text."""
    plain = re.fullmatch(r"[A-Za-z][\w./-]*( [\w./-]+)*", text, re.ASCII)
    if plain and text.lower() not in ("null", "true", "false", "yes", "no", "on", "off", "y", "n"):
        return text
    return json.dumps(text, ensure_ascii=False)


def _natural(name: str) -> list[tuple[int, str]]:
    """So that P-2 comes before P-10."""
    return [(len(part) if part.isdigit() else 0, part) for part in re.split(r"(\d+)", name)]
