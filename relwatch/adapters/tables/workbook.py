"""The sheets of a workbook (xlsx, xls, xlsb, ods) as rows of text."""

import io
import unicodedata
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from relwatch.adapters.tables.rows import Row, Typed
from relwatch.models.errors import InputError

_MOST_CELLS = 50_000_000


def sheets(content: bytes, path: Path, *, hidden: bool) -> dict[str, list[Row]]:
    """By name. `hidden` says whether the hidden ones are wanted too."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {
            sheet.name: _rows(book.get_sheet_by_name(sheet.name))
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (hidden or sheet.visible == SheetVisibleEnum.Visible)
        }
    except Exception as error:  # the reader has a kind of error for each format
        raise InputError(
            f"{path}: is an archive or an Office file, but no workbook that can be read "
            f"({error}). Unpack it, remove its password, or save it as text (CSV)."
        ) from None


def _rows(sheet: CalamineSheet) -> list[Row]:
    if sheet.total_height * sheet.total_width > _MOST_CELLS:
        raise ValueError(f'sheet "{sheet.name}" spans more than {_MOST_CELLS:,} cells')
    grid = [list(map(_text, cells)) for cells in sheet.to_python(skip_empty_area=False)]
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
