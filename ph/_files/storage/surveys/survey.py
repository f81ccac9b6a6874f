"""What must be known about a worksheet beside its values.

python-calamine gives an error or a formula without a value as an empty cell, which would mean "no limit".
It also allocates the whole rectangle around a sheet's cells, and ends the process if that fails.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from ph._files.storage.access import CELLS
from ph._files.storage.grid import WORKSHEET_ROWS, Unreadable, column_letters

UNCALCULATED = Unreadable(
    "holds a formula that was never calculated; open the workbook in a spreadsheet, recalculate it and save it"
)


class Encrypted(Exception):
    """The workbook has a password."""


class Survey:
    """Rows and columns count from zero."""

    def __init__(self) -> None:
        self.height = self.width = 0
        # The cells whose value calamine does not give rightly.
        self.corrections: dict[tuple[int, int], Any] = {}
        # Cells that are merged downwards, where calamine does not know of them: top row, bottom row, column.
        self.merged: list[tuple[int, int, int]] = []
        self.has_formulas = False
        # Whether formulas have values that the workbook itself marks as out of date.
        self.is_stale = False

    def reach(self, row: int, column: int) -> None:
        """Note a cell that holds something."""
        if not 0 <= row < WORKSHEET_ROWS or column < 0:
            raise ValueError("a cell lies beyond the end of the sheet")
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)

    def enforce_size(self, place: str) -> None:
        if self.width:
            corner = f"{column_letters(self.width - 1)}{self.height}"
            remedy = "Delete the columns and rows that are not in use"
            CELLS.enforce(self.height * self.width, f"The count of cells in {place}, from A1 to {corner},", remedy)


def error_cell(shown: str) -> Unreadable:
    return Unreadable(f"holds the error {shown[:20]}; mend its formula")


def walk_xml(
    xml: bytes,
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object] | None = None,
    text: Callable[[str], object] | None = None,
) -> None:
    """Call back for each tag and each piece of text. Names keep their prefixes."""
    refuse_entities(xml)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.Parse(xml, True)


def refuse_entities(xml: bytes) -> None:
    """No spreadsheet declares entities, and a few of them can unfold to any size."""
    if b"<!ENTITY" in (xml.replace(b"\0", b"") if b"\0" in xml[:8] else xml):
        raise ValueError("its XML declares entities")


def local_name(name: str) -> str:
    return name.rpartition(":")[2]
