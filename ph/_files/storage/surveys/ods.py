"""Surveys of .ods workbooks."""

from __future__ import annotations

import re
from itertools import product

from ph._files.storage.access import CELLS
from ph._files.storage.grid import Unreadable
from ph._files.storage.surveys.survey import UNCALCULATED, Survey, error_cell, walk_xml

_CELL_TAGS = ("table:table-cell", "table:covered-table-cell")
# The format has no type for errors. LibreOffice adds one of its own, and Excel shows the error over a number.
_ERROR_TEXT = re.compile(r"#[^#\s]|Err:\d")


def ods_surveys(content: bytes, place: str) -> list[Survey]:
    """One for each sheet in the part content.xml. calamine reads them all at once, so each must be within the limit."""
    walker = _Walker(place)
    walk_xml(content, walker.start, walker.end, walker.text.append)
    return walker.surveys


class _Walker:
    """Visits each cell. One tag can stand for many equal rows or cells."""

    def __init__(self, place: str) -> None:
        self.surveys: list[Survey] = []
        self.text: list[str] = []
        self._place = place
        self._rows = self._columns = range(0)
        self._cell: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table" and "table:name" in attributes:
            self.surveys.append(Survey())
            self._rows = range(0)
        elif tag == "table:table-row":
            self._rows, self._columns = _after(self._rows, attributes.get("table:number-rows-repeated")), range(0)
        elif tag in _CELL_TAGS:
            self._columns, self._cell = (
                _after(self._columns, attributes.get("table:number-columns-repeated")),
                attributes,
            )
            self.text.clear()

    def end(self, tag: str) -> None:
        if tag == "office:annotation":
            self.text.clear()
        if tag not in _CELL_TAGS or not any(name.startswith(("office:", "table:formula")) for name in self._cell):
            return
        survey, top, area = self.surveys[-1], self._rows[0], self.surveys[-1].height * self.surveys[-1].width
        survey.reach(self._rows[-1], self._columns[-1])
        if survey.height * survey.width > area:
            CELLS.enforce(
                sum(each.height * each.width for each in self.surveys), f"The count of cells in {self._place}"
            )
        if (spanned := int(self._cell.get("table:number-rows-spanned", 1))) > 1:
            survey.merged += [(top, top + spanned - 1, column) for column in self._columns]
        if fault := self._fault("".join(self.text).strip()):
            survey.corrections |= dict.fromkeys(product(self._rows, self._columns), fault)

    def _fault(self, shown: str) -> Unreadable | None:
        kind, has_formula = self._cell.get("office:value-type"), "table:formula" in self._cell
        is_own_text = kind == "string" and self._cell.get("office:string-value") != ""
        if "error" in (kind, self._cell.get("calcext:value-type")) or (not is_own_text and _ERROR_TEXT.match(shown)):
            return error_cell(shown)
        # A spreadsheet stores the text that a formula shows; a library that calculates nothing has none.
        is_missing = kind is None or (kind != "string" and not shown and self._cell.get("office:value", "0") == "0")
        return UNCALCULATED if has_formula and is_missing and not shown else None


def _after(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + int(repeats or 1))
