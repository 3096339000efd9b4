"""The sheets of a workbook (xlsx, xls, xlsb, ods) as rows of text."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from relwatch.adapters.tables.rows import Row, Typed
from relwatch.models.errors import InputError

_MOST_CELLS = 50_000_000
_TOO_WIDE = "Cell limit exceeded"
"""The reader's words. Its own limit is twice ours, and holds before it lays a sheet out."""
_MOST_UNPACKED, _MOST_GROWTH, _SMALL = 2**30, 200, 16 * 2**20
_ERROR = re.compile(rb'<c ([^>]*\bt="e"[^>]*)>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    rb'<c (?![^>]*\bt="str")([^>]*)><f[^<]*(?:</f>)?()(?:<v ?/>|<v></v>)?</c>'
)


def sheets(content: bytes, path: Path, *, hidden: bool) -> dict[str, list[Row]]:
    """By name. `hidden` says whether the hidden ones are wanted too."""
    try:
        _refuse_bombs(content, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        faults = dict(_faults(content))
        return {
            sheet.name: _rows(book.get_sheet_by_name(sheet.name), faults.get(sheet.name, []))
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (hidden or sheet.visible == SheetVisibleEnum.Visible)
        }
    except InputError:
        raise
    except Exception as error:  # the reader has a kind of error for each format
        if _TOO_WIDE in str(error):
            raise InputError(
                f"{path}: a sheet spans more than {_MOST_CELLS:,} cells. Clear what stands far "
                "from the table, or save it as text (CSV)."
            ) from None
        raise InputError(
            f"{path}: is an archive or an Office file, but no workbook that can be read "
            f"({error}). Unpack it, remove its password, or save it as text (CSV)."
        ) from None


def _refuse_bombs(content: bytes, path: Path) -> None:
    """Unpacks all once, keeping nothing, since the sizes that an archive states may be false."""
    if not content.startswith(b"PK"):
        return
    most, seen = min(max(_MOST_GROWTH * len(content), _SMALL), _MOST_UNPACKED), 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is not packed as workbooks are")
            member.file_size, tail = 2 * _MOST_UNPACKED, b""
            with archive.open(member) as stream:
                while chunk := stream.read(2**20):
                    if (seen := seen + len(chunk)) > most:
                        raise InputError(
                            f"{path}: unpacks to more than {most >> 20} MiB. A workbook may grow "
                            f"{_MOST_GROWTH} times, to {_MOST_UNPACKED >> 30} GiB. Save it as CSV."
                        )
                    # Without the zeros, UTF-16 is found too.
                    text = tail + chunk.replace(b"\0", b"")
                    if b"<!ENTITY" in text and member.filename.endswith((".xml", ".rels")):
                        raise InputError(f"{path}: declares an XML entity. Save it again as CSV.")
                    tail = text[-8:]


def _faults(content: bytes) -> Iterator[tuple[str, list[tuple[int, int, str]]]]:
    """Per sheet of an xlsx file: row, column and text of each error and uncalculated formula.

    The reader takes those for empty, and an outage with an empty end would be open for ever.
    """
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next((own for key, own in sheet.items() if key.endswith("}id")), None)
            member = "xl/" + targets.get(link, "").removeprefix("/xl/")
            xml, found = archive.read(member) if member in archive.namelist() else b"", []
            for attributes, error in (*_ERROR.findall(xml), *_UNCALCULATED.findall(xml)):
                if place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
                    column = sum((own - 64) * 26**n for n, own in enumerate(reversed(place[1])))
                    found.append(
                        (int(place[2]) - 1, column - 1, error.decode() or "#UNCALCULATED!")
                    )
            yield sheet.get("name", ""), found


def _rows(sheet: CalamineSheet, faults: list[tuple[int, int, str]]) -> list[Row]:
    if sheet.total_height * sheet.total_width > _MOST_CELLS:
        raise ValueError(_TOO_WIDE)
    grid = [list(map(_text, cells)) for cells in sheet.to_python(skip_empty_area=False)]
    for row, column, text in faults:
        if row < len(grid) and any(grid[row]):
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        # A cell that is merged downwards speaks for each of its rows.
        for cells in grid[top + 1 : bottom + 1]:
            if any(cells) and left < len(cells):
                cells[left] = grid[top][left]
    part = f"[{sheet.name}]:"
    return [Row(line, cells, part=part) for line, cells in enumerate(grid, 1) if any(cells)]


def _text(cell: object) -> str:
    if isinstance(cell, str):
        text = cell.replace("\xa0", " ").replace("\ufeff", "").replace("\r\n", "\n")
        return unicodedata.normalize("NFC", text).strip()
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return Typed(repr(cell).removesuffix(".0"))
    if isinstance(cell, datetime):
        # A workbook holds a time as a fraction of a day, which can be a millisecond off.
        near = cell + timedelta(milliseconds=1)
        moment = near.replace(microsecond=0) if near.microsecond <= 2000 else cell
        return moment.time().isoformat() if moment.year < 1900 else moment.isoformat(" ")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, time):
        return _text(datetime.combine(date.min, cell))
    return str(cell)
