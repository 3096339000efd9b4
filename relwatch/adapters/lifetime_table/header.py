"""Which column of a table of lives holds what, and in which unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from relwatch.models.errors import listing, suggestion

_CALLED = {
    "time": "time age life lifetime zeit alter lebensdauer",
    "event": "event failed failure ereignis ausfall ausgefallen",
    "censored": "censored suspended zensiert",
    "entry": "entry entryage entrytime eintritt eintrittsalter",
    "count": "count quantity qty anzahl",
    "temperature": "temperature temp temperatur",
    "temperature_unit": "temperatureunit tempunit",
    "unit": "unit timeunit einheit",
}
_ROLES = {name: role for role, names in _CALLED.items() for name in names.split()}
_MEASURED = ("time", "entry", "temperature")
_WITH_UNIT = re.compile(r"(.+?)(?:\s*[(\[](?:in )?([^)\]]+)[)\]]|(?: in |[\s_/]+)(\S+))")
_UNIT_WORD = re.compile(
    r"(?i)(deg|[°º])?[cfk]|[℃℉]|celsius|fahrenheit|kelvin|s|min|h|hrs?|hours|std|d|days|tage|weeks|"
    r"months|y|a|years|jahre|km|miles|cycles"
)


@dataclass
class Header:
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    width: int = 0
    unused: list[str] = field(default_factory=list)
    problem: str = ""
    """Why this row is not the header."""

    @property
    def notes(self) -> list[str]:
        if not self.unused:
            return []
        absent = [role for role in ("entry", "count", "temperature") if role not in self.columns]
        hints = "".join(suggestion(cell, absent) for cell in self.unused)
        return [f"Columns not read: {listing(self.unused, 12)}.{hints}"]


def header_of(cells: Sequence[str]) -> Header:
    header = Header(width=len(cells))
    for column, cell in enumerate(cells):
        role, unit = _role(cell)
        if role is None:
            header.unused += [cell] if cell else []
        elif role in header.columns:
            header.problem = (
                f'"{cells[header.columns[role]]}" and "{cell}" could each be the {role}.'
            )
        else:
            header.columns[role] = column
            header.units |= {role: unit} if unit else {}
    if "event" in header.columns and "censored" in header.columns:
        header.problem = "there is a column for event and one for censored. Keep one."
    found = {"event" if role == "censored" else role for role in header.columns}
    if missing := [role for role in ("time", "event") if role not in found]:
        header.problem = (
            f"no column for {listing(missing)}. A table of lives has the columns time and event "
            "(1 failed, 0 still working), and may have entry, count and temperature."
        )
    return header


def _role(cell: str) -> tuple[str | None, str]:
    """'Time [h]' and 'temperature_F' carry a unit."""
    if role := _named(cell):
        return role, ""
    match = _WITH_UNIT.fullmatch(cell.strip())
    if match and (match[2] or _UNIT_WORD.fullmatch(match[3])) and _named(match[1]) in _MEASURED:
        return _named(match[1]), (match[2] or match[3]).strip()
    return None, ""


def _named(cell: str) -> str | None:
    return _ROLES.get(re.sub(r"[\s_.#-]", "", cell.casefold()))
