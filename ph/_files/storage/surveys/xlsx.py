"""Surveys of .xlsx workbooks, in the usual (Transitional) or the Strict flavour of Open XML."""

from __future__ import annotations

import posixpath
import re
from functools import cache, cached_property
from itertools import product
from zipfile import ZipFile

from ph._files.storage.access import CELLS, FILE_BYTES
from ph._files.storage.grid import WORKSHEET_ROWS
from ph._files.storage.surveys.survey import UNCALCULATED, Survey, error_cell, local_name, refuse_entities, walk_xml

_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_ROW = re.compile(rb'<row r="([1-9])([0-9]{0,6})"')
# Patterns for the letters of the first columns, with the count of those.
_WIDTHS = {rb"[A-Z]": 26, rb"A?[A-Z]": 52, rb"[A-Z]{1,2}": 702}
_PREFIXED_CELL = re.compile(rb":c[\s>]")
_LONG_INTEGER = re.compile(r"-?\d{16,300}")
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")


class XlsxParts:
    """The parts of the archive, and the sheets that they make up."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self.is_strict = self._recalculates = False
        # The part of each sheet, chart sheets included, by its title.
        self.sheets: dict[str, str] = {}
        main = next(part for kind, part in self._relations("").values() if kind == "officeDocument")
        relations = self._relations(main)
        self._texts = next((part for kind, part in relations.values() if kind == "sharedStrings"), None)

        def start(tag: str, given: dict[str, str]) -> None:
            attributes = {local_name(name): value for name, value in given.items()}
            if local_name(tag) == "sheet" and attributes.get("id") in relations:
                self.sheets[attributes["name"]] = relations[attributes["id"]][1]
            self.is_strict |= attributes.get("conformance") == "strict"
            self._recalculates |= attributes.get("fullCalcOnLoad") in ("1", "true")

        walk_xml(self._read(main), start)

    def _read(self, part: str) -> bytes:
        return self.archive.read(self._members[part.lower()])

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` refers to, by ID."""
        folder, name = posixpath.split(part)
        found = {}

        def start(_: str, attributes: dict[str, str]) -> None:
            if "Target" in attributes:
                target = posixpath.normpath(posixpath.join(folder, attributes["Target"])).lstrip("/")
                found[attributes["Id"]] = posixpath.basename(attributes["Type"]), target

        walk_xml(self._read(posixpath.join(folder, "_rels", f"{name}.rels")), start)
        return found

    def survey(self, title: str, place: str) -> Survey:
        xml = self._read(self.sheets[title])
        self._enforce_text_size(xml, place)
        if _is_plain(xml):
            return Survey()
        walker = _SheetWalker(self._recalculates)
        walk_xml(xml, walker.start, walker.end, walker.add_text)
        walker.survey.enforce_size(place)
        return walker.survey

    @cached_property
    def _text_sizes(self) -> list[int]:
        has_texts = self._texts is not None and self._texts.lower() in self._members
        return list(map(len, re.split(rb"</(?:\w+:)?si>", self._read(self._texts or "") if has_texts else b"")))

    def _enforce_text_size(self, xml: bytes, place: str) -> None:
        """The file holds a text once, but calamine copies it for each cell that shows it."""
        sizes = self._text_sizes
        if max(sizes) * (len(xml) // len('<c t="s"><v>0</v></c>')) > FILE_BYTES.value():
            total = sum(sizes[min(int(index), len(sizes) - 1)] for index in _SHARED_TEXT.findall(xml))
            FILE_BYTES.enforce(total, f"The size of the texts in {place}, in bytes,", "Shorten them")


def _is_plain(xml: bytes) -> bool:
    """Whether a search, which is far quicker than parsing, shows only plain values within the limit on cells."""
    refuse_entities(xml)
    last = _ROW.match(xml, max(xml.rfind(b"<row "), 0))
    if not last or b'"e"' in xml or b"'e'" in xml or b"</sheetData>" not in xml or _PREFIXED_CELL.search(xml):
        return False
    # If the last row is 3xx, these are the rows up to 399.
    rows = rb"(?:[1-%b][0-9]{%d}|[1-9][0-9]{0,%d})" % (last[1], len(last[2]), max(len(last[2]) - 1, 0))
    height = max((int(last[1]) + 1) * 10 ** len(last[2]), 10)
    # In turn: a cell elsewhere or without an address, a formula, an integer beyond a float, and an empty value.
    unusual = rb'<(?:c(?! r="%b%b")[\s>]|f[\s>/]|v(?:>-?[0-9]{16}[0-9]*<|></| ?/>))'
    return any(
        height <= WORKSHEET_ROWS and height * width <= CELLS.value() and not re.search(unusual % (columns, rows), xml)
        for columns, width in _WIDTHS.items()
    )


class _SheetWalker:
    """Visits each cell. One without an address follows the cell before it."""

    def __init__(self, recalculates: bool) -> None:
        self.survey, self._recalculates = Survey(), recalculates
        self._row = self._column = -1
        self._kind, self._value, self._tag = "n", "", ""
        self._is_filled = False
        # An array formula stands in the first cell of its range only.
        self._computed: set[tuple[int, int]] = set()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = self._tag = local_name(tag)
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if self._row >= WORKSHEET_ROWS:
                raise ValueError("a row lies beyond the end of the sheet")
        elif tag == "c":
            self._row, self._column = _position(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
            self._kind, self._value, self._is_filled = attributes.get("t", "n"), "", False
        elif tag in ("v", "is"):
            self._is_filled = True
        elif tag == "f" and self._column >= 0:
            self.survey.has_formulas = self._is_filled = True
            self._computed.add((self._row, self._column))
            if attributes.get("t") in ("array", "dataTable") and ":" in attributes.get("ref", ""):
                self._add_range(*map(_position, attributes["ref"].split(":")))

    def _add_range(self, first: tuple[int, int], last: tuple[int, int]) -> None:
        rows, columns = (range(start, stop + 1) for start, stop in zip(first, last, strict=True))
        CELLS.enforce(len(self._computed) + len(rows) * len(columns), "The count of cells with array formulas")
        self._computed.update(product(rows, columns))
        self.survey.reach(*last)

    def add_text(self, text: str) -> None:
        if self._tag == "v":
            self._value += text

    def end(self, tag: str) -> None:
        self._tag, tag = "", local_name(tag)
        if tag == "c" and self._is_filled:
            self._judge((self._row, self._column), self._value.strip())
        elif tag == "sheetData":
            self.survey.corrections |= dict.fromkeys(self._computed, UNCALCULATED)
            self._column = -1

    def _judge(self, cell: tuple[int, int], value: str) -> None:
        self.survey.reach(*cell)
        is_computed = cell in self._computed
        self._computed.discard(cell)
        # Libraries that calculate nothing store no value or 0, and ask the spreadsheet to recalculate.
        is_missing = self._kind not in ("str", "inlineStr") if not value else self._recalculates and value == "0"
        if self._kind == "e":
            self.survey.corrections[cell] = error_cell(value)
        elif is_computed and is_missing:
            self.survey.corrections[cell] = UNCALCULATED
        elif self._kind == "s" and not value:
            self.survey.corrections[cell] = ""
        elif self._kind == "n" and _LONG_INTEGER.fullmatch(value):
            self.survey.corrections[cell] = int(value)
        self.survey.is_stale |= is_computed and self._recalculates and not is_missing


def _position(address: str) -> tuple[int, int]:
    found = _ADDRESS.fullmatch(address)
    if not found:
        raise ValueError(f"a cell has the address {address[:20]!r}")
    return int(found[2]) - 1, _column_index(found[1])


@cache
def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1
