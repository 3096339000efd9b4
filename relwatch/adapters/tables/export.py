"""Events written so that importing them gives the same events, to the last character.

In CSV, a cell that a spreadsheet would run as a formula, or that reading would tidy, is written as
an apostrophe and its text with JSON's escapes. The column `journal_position` marks such a file.
"""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterable

from relwatch.adapters.event_fields import event_fields
from relwatch.adapters.tables import words
from relwatch.adapters.tables.rows import Typed
from relwatch.models.events.event import FIELDS, Event

MARK = "journal_position"

_FORMULA = re.compile(r"""^['=+@#|-]|;[\s"]*[=+@-]""")


def _survives(text: str) -> bool:
    """Whether decoding a file leaves it as it is."""
    return text.isprintable() and unicodedata.is_normalized("NFC", text)


def json_lines(events: Iterable[tuple[int, Event]]) -> str:
    """Each line is also a message."""
    lines = []
    for _, event in events:
        line = json.dumps(stated := event_fields(event), ensure_ascii=False)
        lines.append((line if _survives(line) else json.dumps(stated)) + "\n")
    return "".join(lines)


def csv_header() -> str:
    # Without the byte-order mark, Excel takes UTF-8 for a code page.
    return "\ufeff" + ",".join((*FIELDS, MARK)) + "\r\n"


def csv_lines(events: Iterable[tuple[int, Event]]) -> str:
    lines = io.StringIO()
    csv.writer(lines).writerows(
        [*(_cell(stated.get(field)) for field in FIELDS), position]
        for position, stated in ((position, event_fields(event)) for position, event in events)
    )
    return lines.getvalue()


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else json.dumps(value)
    is_tidy = _survives(value) and value == value.strip() and value.lower() not in words.EMPTY
    if is_tidy and not _FORMULA.search(value):
        return value
    escaped = json.dumps(value, ensure_ascii=not _survives(value))[1:-1]
    # Where the separator is a semicolon, a spreadsheet would start a new cell at one.
    return "'" + re.sub(r";| $", lambda match: f"\\u{ord(match[0]):04x}", escaped)


def restored(cell: str) -> str:
    """The text that a cell of an exported CSV file stands for."""
    try:
        return str(json.loads(f'"{cell[1:]}"')) or Typed() if cell.startswith("'") else cell
    except ValueError:
        return cell
