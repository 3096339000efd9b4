"""The map that says how to read a log whose columns or words are not relwatch's own."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from relwatch.adapters.event_fields import EventForm
from relwatch.adapters.tables.numbers import Decimal, unit_hours
from relwatch.adapters.timestamps import DateOrder
from relwatch.adapters.validation import Form, Format, Hours, Zone, listed
from relwatch.adapters.yaml_document import read_yaml
from relwatch.models.errors import suggestion
from relwatch.models.events.event import Kind

ROLES = tuple(
    dict.fromkeys(("component", "type", "start", "end", "duration", *EventForm.model_fields))
)
_MEANINGS = ("maintenance", "ignore", *Kind)


def _one_of(known: tuple[str, ...], noun: str) -> AfterValidator:
    def check(word: str) -> str:
        if word not in known:
            hint = suggestion(word, known) or f" Known here: {', '.join(known)}."
            raise ValueError(f'"{word}" is no {noun}.{hint}')
        return word

    return AfterValidator(check)


def _encoding(name: str) -> str:
    try:
        b"abcd".decode(name, "replace")
    except LookupError:
        raise ValueError(f'"{name}" is no encoding. Write utf-8 or windows-1252, say.') from None
    return name


def _time_unit(unit: str) -> str:
    unit_hours(unit)
    return unit


def _time_format(spelling: str) -> str:
    fields = re.findall("%.", spelling)
    is_pattern = {"%y", "%Y"} & set(fields) and len(set(fields)) == len(fields)
    if spelling not in ("epoch_s", "epoch_ms", "excel") and not is_pattern:
        raise ValueError("write epoch_s, epoch_ms, excel, or a pattern such as %y-%m-%d %H%M.")
    return spelling


_Role = Annotated[str, _one_of(ROLES, "role")]
_Several = (BeforeValidator(listed), Field(min_length=1))
_OneOrMore = Annotated[list[str], *_Several]
_Meanings = Annotated[list[Annotated[str, _one_of(_MEANINGS, "meaning")]], *_Several]


class Signal(Form):
    """What a column of readings measures. {1} stands for what the first * of its pattern met."""

    component: str | None = None
    signal: str | None = None
    unit: str | None = None


class ColumnMap(Form):
    format: Format = 1
    columns: dict[_Role, _OneOrMore] = {}
    """The header of each role's column. Several are joined."""
    flags: dict[_Role, dict[str, str]] = {}
    """For a role that is spread over columns: the word for each. The first one filled holds."""
    defaults: dict[_Role, str] = {}
    """For a role without a column, and for its empty cells."""
    values: dict[_Role, dict[str, str]] = {}
    """Per role, what to write for the cells that match a pattern."""
    kinds: dict[str, _Meanings] = {}
    """What the words in the kind column mean. The first pattern that matches holds."""
    where: dict[str, _OneOrMore] = {}
    """Only rows in which each of these columns matches one of its patterns are read."""
    unless: dict[str, _OneOrMore] = {}
    """Rows in which one of these columns matches are left out."""
    flood: Hours | None = None
    """A failure that comes at most this long after the last one's end is the same stoppage."""
    readings: dict[str, Signal] = {}
    """For a table with a column per signal, by a pattern for the header."""
    assets: dict[Literal["component", "type"], _OneOrMore] = {}
    """The columns of a list of assets, which `init` takes beside the log."""
    date_order: DateOrder | None = None
    time_format: Annotated[str, AfterValidator(_time_format)] | None = None
    timezone: Zone | None = None
    clock_change: Literal["before", "after"] | None = None
    """Which offset a time in the repeated or skipped hour has, where the file does not show it."""
    duration_unit: Annotated[str, AfterValidator(_time_unit)] | None = None
    decimal: Decimal | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    sheet: _OneOrMore = []

    def gives(self, role: str) -> bool:
        """Whether the role has a value even without a column of its own."""
        return role in self.flags or role in self.defaults


def load_map(path: Path | None, content: bytes | None = None) -> ColumnMap:
    """`content` stands in for a file that is not on disk."""
    if path is None:
        return ColumnMap()
    return read_yaml(path, content).checked(ColumnMap.model_validate)
