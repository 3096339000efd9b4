"""A schedule as CSV: one row per job, and those that have no place at the end."""

import csv
import io
import re
from datetime import datetime, tzinfo

from relwatch.models.planning.timetable import Schedule

_COLUMNS = (
    *("start", "end", "action", "component", "crew", "window", "shutdown", "due", "late_h"),
    *("status", "reason", "note", "why", "id"),
)
# Where a spreadsheet would see a formula begin. One that splits at semicolons ignores the quotes.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[ "]*[=+\-@])')


def _cell(value: object, zone: tzinfo) -> str:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", value)
    if isinstance(value, datetime):
        return value.astimezone(zone).isoformat(sep=" ", timespec="seconds")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.2f}"


def to_csv(schedule: Schedule, zone: tzinfo) -> bytes:
    """With a byte order mark, without which Excel reads it in a code page."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for job in (*schedule.jobs, *schedule.unplaced):
        writer.writerow(_cell(getattr(job, column, None), zone) for column in _COLUMNS)
    return text.getvalue().encode("utf-8-sig", "replace")
