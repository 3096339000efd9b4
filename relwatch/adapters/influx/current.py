"""Which series still stand.

InfluxQL can give the last point of each series, but not the points of the last assessment, so a
recommendation that was carried out would stay in a table. Therefore every point of a snapshot has
`current=1`, and a series that has dropped out gets one more point, with only `current=0`.
"""

import re
from collections.abc import Iterable, Sequence

# A tag holds no backslash of its own, so one before a space always escapes it.
_AFTER_SERIES = re.compile(r"(?<!\\) ")


def marked(snapshot: Sequence[str], before: Iterable[str]) -> tuple[list[str], list[str]]:
    """The lines to write and the series that stand now. All lines of a snapshot have one time."""
    split = [_AFTER_SERIES.split(line, maxsplit=1) for line in snapshot]
    standing, time = {series for series, _ in split}, snapshot[0].rpartition(" ")[2]
    lines = [f"{series} current=1.0{'' if rest[0] == ' ' else ','}{rest}" for series, rest in split]
    lines += (f"{series} current=0.0 {time}" for series in before if series not in standing)
    return lines, sorted(standing)
