"""The map that says how to read a log whose columns or words are not relwatch's own."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from relwatch.adapters.timestamps import DateOrder
from relwatch.adapters.validation import Form, Format, Zone, listed
from relwatch.adapters.yaml_document import read_yaml

Role = Literal[
    "component", "type", "start", "end", "time", "kind", "id", "outage", "revision", "count",
    "signal", "value", "unit", "task", "error", "cause", "mode", "note", "of", "feed",
    "recovered",
]  # fmt: skip
Meaning = Literal[
    "failure", "maintenance", "ignore", "repair", "maintenance_start", "maintenance_end",
    "replacement", "test", "demand", "reading", "task",
]  # fmt: skip


def _encoding(name: str) -> str:
    try:
        b"abcd".decode(name, "replace")
    except LookupError:
        raise ValueError(f'"{name}" is no encoding. Write utf-8 or windows-1252, say.') from None
    return name


_OneOrMore = Annotated[list[str], BeforeValidator(listed)]


class ColumnMap(Form):
    format: Format = 1
    columns: dict[Role, _OneOrMore] = {}
    """The header of each role's column. Several are joined."""
    kinds: dict[str, Meaning] = {}
    """What the words in the kind column mean. The first pattern that matches holds."""
    where: dict[str, _OneOrMore] = {}
    """Only rows in which each of these columns matches one of its patterns are read."""
    date_order: DateOrder | None = None
    timezone: Zone | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None


def load_map(path: Path | None) -> ColumnMap:
    return ColumnMap() if path is None else read_yaml(path).checked(ColumnMap.model_validate)
