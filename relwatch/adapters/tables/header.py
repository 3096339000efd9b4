"""The role of each column, by its header and the map."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from relwatch.adapters.tables import words
from relwatch.adapters.tables.column_map import ROLES, ColumnMap
from relwatch.adapters.tables.numbers import unit_hours
from relwatch.adapters.tables.table import NoHeaderError
from relwatch.adapters.tables.words import bare, folded
from relwatch.models.errors import listing

_OF_OUTAGES = (
    *("component", "start", "end", "duration"),
    *("type", "kind", "id", "outage", "revision", "cause", "mode", "note", "hidden"),
)
_OF_EVENTS = tuple(role for role in ROLES if role not in ("start", "end", "duration"))
_REMEDY = (
    " A log has the columns component, start, end or time, component, kind; a map (--map) can "
    "name others in their place."
)


@dataclass
class Header:
    cells: list[str]
    columns: dict[str, list[int]] = field(default_factory=dict)
    """By role."""
    named: dict[str, int] = field(default_factory=dict)
    """The other columns that are used, by the name that the map has for them."""
    plain: bool = True
    """Whether the plain words and the map were enough."""

    @property
    def of_outages(self) -> bool:
        return "start" in self.columns

    @property
    def one_date(self) -> bool:
        """Whether start and end are clock times beside the same date."""
        start, end = self.columns.get("start", []), self.columns.get("end", [])
        return len(start) == len(end) == 2 and start[0] == end[0]

    @property
    def free(self) -> list[int]:
        used = {*self.named.values(), *(c for own in self.columns.values() for c in own)}
        return [column for column in range(len(self.cells)) if column not in used]

    def called(self, names: Iterable[str]) -> list[int]:
        """The free columns with one of these wider names, in the order of the names."""
        free = [(bare(self.cells[column]), column) for column in self.free]
        return [column for name in names for own, column in free if own == name]

    def family(self, role: str, of: int | None = None) -> list[int]:
        """The free columns in the first family of times that has any, or in that of a column."""
        for stems in map(str.split, words.TIMES[role]):
            members = [c for c in self.free if words.stem(self.cells[c]) in stems]
            if members and (of is None or words.stem(self.cells[of]) in stems):
                return members
        return []

    def durations(self) -> list[int]:
        return [column for column in self.free if unit_in(self.cells[column]) is not None][:1]


def unit_in(header: str) -> str | None:
    """The unit in a duration's header, which may be empty. None if it is no duration's."""
    if match := words.DURATION.fullmatch(bare(header)):
        if match["unit"] in ("", "hmm", "hhmm", "hhmmss"):
            return ""
        with suppress(ValueError):
            unit_hours(match["unit"])
            return match["unit"]
    return None


def recognise(column_map: ColumnMap, cells: list[str]) -> Header:
    try:
        return _checked(_plain(Header(cells), column_map), column_map)
    except NoHeaderError:
        return _checked(
            _wider(_plain(Header(cells, plain=False), column_map), column_map), column_map
        )


def column_called(cells: list[str], name: str, score: int = 0) -> int:
    found = [column for column, cell in enumerate(cells) if folded(cell) == folded(name)]
    if len(found) != 1:
        raise NoHeaderError(score, f'the map names "{name}", which is not exactly one column.')
    return found[0]


def _plain(header: Header, column_map: ColumnMap) -> Header:
    flagged = (name for names in column_map.flags.values() for name in names)
    others = [*column_map.where, *column_map.unless, *flagged]
    mapped = {folded(n) for names in (others, *column_map.columns.values()) for n in names}
    cells, found = list(map(folded, header.cells)), header.columns
    for role in ROLES:
        also = set(map(folded, words.PLAIN.get(role, "").split())) - mapped
        for names in ({folded(role)}, also) if role != "duration" else ():
            if columns := [column for column, cell in enumerate(cells) if cell in names]:
                found.setdefault(role, columns)
    if "kind" not in found and "type" in found and "start" not in found:
        found["kind"] = found.pop("type")
    score = len(found) + len(mapped.intersection(cells))
    header.named = {name: column_called(header.cells, name, score) for name in others}
    for role, own in column_map.columns.items():
        found[role] = [column_called(header.cells, name, score) for name in own]
    return header


def _wider(header: Header, column_map: ColumnMap) -> Header:
    found, mapped = header.columns, column_map.columns
    for role in words.TIMES:
        if role not in mapped:
            found.pop(role, None)
    for role in words.TIMES:
        if role not in mapped and (columns := header.family(role)):
            found[role] = columns[:1]
    for role, names in words.WIDER.items():
        is_open = not (role in found or column_map.gives(role) or column_map.readings)
        if is_open and (columns := header.called(names.split())):
            found[role] = columns[:1]
    if "end" not in found and "duration" not in found and (columns := header.durations()):
        found["duration"] = columns
    ends = "end" in found or "duration" in found or column_map.gives("duration")
    if ends and "time" in found and "start" not in found and "time" not in mapped:
        found["start"] = found.pop("time")
    if "start" in found and "kind" in found and "kind" not in mapped:
        called = folded(header.cells[found["kind"][0]])
        if called in ("type", "typ"):
            found.setdefault("type", found.pop("kind"))
        elif called not in ("kind", *words.PLAIN["kind"].split()):
            del found["kind"]  # in both cases its words decide, once the rows are known
    return header


def _checked(header: Header, column_map: ColumnMap) -> Header:
    found = header.columns
    score = len(found) + len(header.named)
    of_outages = "start" in found and "time" not in column_map.columns and not column_map.readings
    has = {*found, *column_map.flags, *column_map.defaults}
    if of_outages:
        needed = ["component", "start", *["end"] * ("duration" not in has)]
    elif column_map.readings or ({"signal", "value"} <= has and "kind" not in has):
        needed = ["time"]
    elif len(header.cells) > 2 and set(header.cells) <= set(_OF_EVENTS):
        needed = ["time", "kind"]  # the fields of messages, of which some name no component
    else:
        needed = ["component", "time", "kind"]
    if missing := [role for role in needed if role not in has]:
        raise NoHeaderError(score, f"no column for {listing(missing)}.{_REMEDY}")
    roles = _OF_OUTAGES if of_outages else _OF_EVENTS
    if column_map.readings:
        roles = ("time", "component", "type")
    stated = (*column_map.columns, *column_map.flags, *column_map.defaults, *column_map.values)
    if idle := [role for role in stated if role not in roles]:
        table = "outages" if of_outages else "readings" if column_map.readings else "events"
        raise NoHeaderError(score, f"a table of {table} has no use for the map's {listing(idle)}.")
    header.columns = {role: found[role] for role in roles if role in found}
    for role, columns in header.columns.items():
        if len(columns) > 1 and role not in (*column_map.columns, "note"):
            both = listing([f'"{header.cells[column]}"' for column in columns])
            raise NoHeaderError(score, f"{both} could each be the {role}.{_REMEDY}")
    return header
