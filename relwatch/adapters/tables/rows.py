"""Delimited text split into rows, so that one broken line costs only that line."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

SEPARATORS = ",;\t|"
DATE = re.compile(r"\d[./-]\w{1,3}[./-]\d\d|\d:\d\d")


class Typed(str):
    """A cell whose type the file states.

    That is a number, whose point is a decimal point in every locale, or a text that is empty
    rather than absent.
    """

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""
    """As it stands in the file, if that is text."""
    problem: str = ""
    """Why it has no cells."""
    part: str = ""
    """What `line` counts in, if not in the file's lines: a sheet, or a list's entries."""

    def where(self, file: object) -> str:
        return f"{file}{self.part or ':'}{self.line}"

    @property
    def payload(self) -> bytes:
        return (self.text or "\t".join(self.cells)).encode("utf-8", "backslashreplace")


def rows(lines: Sequence[str], separator: str, start: int = 0) -> Iterator[Row]:
    """The rows from `lines[start]` on that are not empty. The lines keep their ends."""
    while start < len(lines):
        offset = start
        remaining = (lines[number] for number in range(offset, len(lines)))
        reader = csv.reader(remaining, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                end, text = offset + reader.line_num, lines[start]
                if end > start + 1:
                    if any(_is_a_row(own, separator, len(cells)) for own in lines[start + 1 : end]):
                        raise csv.Error  # two stray quotes have made one cell of whole rows
                    text = "".join(lines[start:end])
                trimmed = list(map(str.strip, cells))
                if any(trimmed):
                    yield Row(start + 1, trimmed, text.rstrip("\n"))
                start = end
            return
        except csv.Error:
            start += 1
            yield _loosely(start, lines[start - 1].rstrip("\n"), separator)


def _is_a_row(line: str, separator: str, width: int) -> bool:
    return line.count(separator) >= max(width - 1, 1) and bool(DATE.search(line))


def _loosely(line: int, text: str, separator: str) -> Row:
    """Spaces or words after a closing quote are harmless while the quotes pair up."""
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        return Row(line, [], text, f"it cannot be split into cells: {error}.")
    if text.count('"') % 2:
        return Row(line, [], text, "a quote opens and does not close.")
    return Row(line, [cell.strip() for cell in cells], text)
