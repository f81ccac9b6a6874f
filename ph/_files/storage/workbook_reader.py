"""Reading the worksheets of an .xlsx workbook."""

from __future__ import annotations

import io
import operator
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import compress, repeat
from pathlib import Path
from typing import Any

from ph._errors import Error, InvalidGame
from ph._extras import require
from ph._files.storage.access import CELLS, WORKBOOK_BYTES
from ph._files.storage.grid import WORKSHEET_ROWS, Grid, Unreadable

# openpyxl reports neither merged cells nor whether there are formulas when it streams a sheet.
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[\s>/]")
_MERGED = re.compile(rb"""<(?:\w{1,20}:)?mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_UNCALCULATED = Unreadable("holds a formula that was never calculated; open the workbook in a spreadsheet and save it")


class Workbook:
    """A workbook's sheets. A formula stands for the value that was last calculated for it."""

    def __init__(self, path: Path, data: bytes) -> None:
        self._path, self._data = path, data
        self._openpyxl = require("openpyxl", "excel", "Reading a workbook")
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            # zipfile never unpacks more of a member than the size that it declares.
            unpacked = sum(member.file_size for member in self._archive.infolist())
            WORKBOOK_BYTES.enforce(unpacked, f"The unpacked size of {path}, in bytes,", "Use a folder of CSV files")
            self._values = self._open(data_only=True)
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def _open(self, data_only: bool) -> Any:
        source = io.BytesIO(self._data)
        return self._openpyxl.load_workbook(source, read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # These are about styles and other features that do not change a value.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except (Error, MemoryError):
            raise
        except Exception as error:
            # A damaged workbook makes zipfile, the XML parser and openpyxl raise errors of every type.
            raise InvalidGame(
                f"{self._path} cannot be read as an .xlsx workbook ({type(error).__name__}: {str(error)[:100]}); "
                "open it in a spreadsheet and save it as .xlsx."
            ) from error

    def grid(self, title: str) -> Grid:
        place = f"{self._path}, sheet {title!r}"
        with self._reading():
            sheet = self._values[title]
            xml = self._archive.read(sheet._worksheet_path)
            CELLS.enforce(xml.count(b"<c ") + xml.count(b"<c>") + xml.count(b"<c/"), f"The count of cells in {place}")
            rows: dict[int, list[Any]] = {}
            for number, index, cell in self._cells(sheet, place):
                if (value := _value(cell)) is not None:
                    _padded(rows.setdefault(number, []), index)[index] = value
            for number, index, cell in self._cells(self._formulas[title], place) if _FORMULA.search(xml) else ():
                if cell.data_type == "f" and _padded(rows.setdefault(number, []), index)[index] is None:
                    rows[number][index] = _UNCALCULATED
            self._fill_merged(rows, _MERGED.findall(xml), place)
        return Grid(place, [(number, rows[number]) for number in sorted(rows)], None)

    def _cells(self, sheet: Any, place: str) -> Iterator[tuple[int, int, Any]]:
        """Each cell that is in the file, with its row number and column index."""
        # Some programs declare a wrong size, to which openpyxl would cut the sheet.
        sheet.reset_dimensions()
        count, limit, gap = 0, CELLS.value(), self._openpyxl.cell.read_only.EMPTY_CELL
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > WORKSHEET_ROWS:
                raise ValueError("a row lies beyond the end of the sheet")
            count += len(row)
            if count > limit:
                CELLS.enforce(count, f"The count of cells in {place}", "Delete the columns that are not in use")
            # One formatted cell far to the right makes a row of thousands of gaps.
            for index in compress(range(len(row)), map(operator.is_not, row, repeat(gap))):
                yield number, index, row[index]

    def _fill_merged(self, rows: dict[int, list[Any]], ranges: list[bytes], place: str) -> None:
        """A cell that is merged downwards holds for each of its rows."""
        work = 0
        for merged in ranges:
            column, top, _, bottom = self._openpyxl.utils.range_boundaries(merged.decode())
            work += max(bottom - top, 0) * column
            CELLS.enforce(work, f"The count of merged cells in {place}")
            if len(rows.get(top, ())) < column:
                continue
            for number in range(top + 1, bottom + 1):
                if number in rows:
                    _padded(rows[number], column - 1)[column - 1] = rows[top][column - 1]


def _padded(row: list[Any], index: int) -> list[Any]:
    row.extend([None] * (index + 1 - len(row)))
    return row


def _value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Unreadable(f"holds the error {cell.value}; mend its formula")
    # A formula whose result is empty text has been calculated.
    return "" if cell.value is None and cell.data_type == "str" else cell.value
