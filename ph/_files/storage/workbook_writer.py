"""Writing tables as an .xlsx workbook."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from types import ModuleType
from typing import Any, BinaryIO

from ph._errors import LimitExceeded
from ph._extras import require
from ph._files.storage.grid import WORKSHEET_ROWS, Row, Sheet, continuation

_CELL_CHARACTERS = 32_767


def require_writer() -> ModuleType:
    return require("openpyxl", "excel", "Writing a workbook")


def write_workbook(sheets: Mapping[str, Sheet], file: BinaryIO) -> None:
    openpyxl = require_writer()
    tables = {title: _fitted(title, sheet) for title, sheet in sheets.items()}
    book = openpyxl.Workbook(write_only=True)
    try:
        for title, rows in tables.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for index, column in enumerate(zip(*rows[:100], strict=True), 1):
                longest = max(len(cell) for cell in column if isinstance(cell, str))
                sheet.column_dimensions[openpyxl.utils.get_column_letter(index)].width = min(max(longest + 2, 12), 40)
            for row in rows:
                sheet.append([_cell(openpyxl, sheet, value) for value in row])
        # Workbook.save would leave the archive open after an error.
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            openpyxl.writer.excel.ExcelWriter(book, archive).write_data()
    except BaseException:
        _discard(book)
        raise


def _discard(book: Any) -> None:
    """Close and delete the temporary files to which openpyxl streams the sheets."""
    for sheet in book.worksheets:
        with suppress(Exception):
            sheet.close()
        with suppress(Exception):
            sheet._writer.cleanup()


def _cell(openpyxl: ModuleType, sheet: Any, value: Any) -> Any:
    """Left to itself, openpyxl makes a formula of "=A1" and rounds a float to 16 digits."""
    if value is None or value == "":
        return None
    cell = openpyxl.cell.WriteOnlyCell(sheet, str(value))
    cell.data_type = "s" if isinstance(value, str) else "n"
    if isinstance(value, str) and value[0] in "=+-@":
        cell.quotePrefix = True
    return cell


def _fitted(title: str, sheet: Sheet) -> list[Row]:
    """The header and the rows, with further columns for texts that are too long for one cell."""
    rows = [sheet.header, *islice(sheet.rows, WORKSHEET_ROWS)]
    if len(rows) > WORKSHEET_ROWS:
        raise LimitExceeded(
            f"The table {title} has more than the {WORKSHEET_ROWS:,} rows of a worksheet; "
            "save to a folder of CSV files, or as .json."
        )
    for index, heading in enumerate(sheet.header):
        longest = max(len(row[index]) for row in rows if isinstance(row[index], str))
        if starts := range(_CELL_CHARACTERS, longest, _CELL_CHARACTERS):
            header = [*rows[0], *(continuation(heading, part) for part in range(1, len(starts) + 1))]
            rows = [header, *(_split(row, index, starts) for row in rows[1:])]
    return rows


def _split(row: Row, index: int, starts: range) -> Row:
    text = row[index]
    if not isinstance(text, str):
        return [*row, *[None] * len(starts)]
    parts = [text[start : start + _CELL_CHARACTERS] for start in starts]
    return [*row[:index], text[:_CELL_CHARACTERS], *row[index + 1 :], *parts]
