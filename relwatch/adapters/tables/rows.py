"""Delimited text split into rows, so that one broken line costs only that line."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

SEPARATORS = ",;\t|"
DATE = re.compile(r"\d[./-]\w{1,3}[./-]\d\d|\d:\d\d")


class Row(NamedTuple):
    line: int
    cells: list[str] | None
    """None if the line's quotes do not close."""
    text: str


def rows(lines: Sequence[str], separator: str, start: int = 0) -> Iterator[Row]:
    """The rows from `lines[start]` on that are not empty. The lines keep their ends."""
    while start < len(lines):
        offset = start
        remaining = (lines[number] for number in range(offset, len(lines)))
        reader = csv.reader(remaining, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                end = offset + reader.line_num
                if any(_is_a_row(line, separator, len(cells)) for line in lines[start + 1 : end]):
                    raise csv.Error  # two stray quotes have made one cell of whole rows
                trimmed = [cell.strip() for cell in cells]
                if any(trimmed):
                    yield Row(start + 1, trimmed, "".join(lines[start:end]).rstrip("\n"))
                start = end
            return
        except csv.Error:
            text = lines[start].rstrip("\n")
            start += 1
            yield Row(start, _loosely(text, separator), text)


def _is_a_row(line: str, separator: str, width: int) -> bool:
    return line.count(separator) >= max(width - 1, 1) and bool(DATE.search(line))


def _loosely(text: str, separator: str) -> list[str] | None:
    """Spaces or words after a closing quote are harmless while the quotes pair up."""
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None
    return None if text.count('"') % 2 else [cell.strip() for cell in cells]
