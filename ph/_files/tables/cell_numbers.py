"""Numbers in table cells, with the decimal marks and digit groups of any country."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

from ph._files.storage.grid import clean_text
from ph._numbers.scalars import parse_number

_NO_LIMIT = {"∞", "+∞", "none", "unlimited"}
_MINUS_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")
_CURRENCY = re.compile(r"([+-]?) ?[$€£¥] ?([^$€£¥]+)|([^$€£¥]+?) ?[$€£¥]")
# At most 15 digits, so the float stands for the decimal exactly; and not three decimals, which may be a group.
_PLAIN = re.compile(r"-?\d{1,9}(?:\.(?:\d{1,2}|\d{4,6}))?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?", re.ASCII)
_NUMERIC = re.compile(r"[+-]?\d+(?:[.,/]\d+)*", re.ASCII)
_OTHER_MARK = {".": ",", ",": "."}


class NumberReader:
    """Reads the numbers of one table. Whether "1,234" is over a thousand, only its other numbers can tell."""

    def __init__(self, cells: Callable[[], Iterable[Any]], delimiter: str | None) -> None:
        self._cells, self._delimiter = cells, delimiter

    def read(self, cell: Any) -> Fraction | float:
        """As `parse_number`, but a float may come back that stands for its shortest decimal form."""
        if type(cell) is float:
            return cell
        if not isinstance(cell, str):
            if hasattr(cell, "isoformat"):
                raise ValueError("a spreadsheet makes dates of fractions such as 1/3; write '1/3 to keep it as text")
            return parse_number(cell)
        if _PLAIN.fullmatch(cell):
            return float(cell)
        text = _bare(cell)
        if text.lower() in _NO_LIMIT:
            return math.inf
        if ambiguous := _AMBIGUOUS.fullmatch(text):
            text = text.replace(ambiguous[1], "." if self._is_decimal_mark(ambiguous[1], text) else "")
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return parse_number(text.replace(",", "."))

    def _is_decimal_mark(self, mark: str, text: str) -> bool:
        decimal_marks, group_marks = self._marks
        if _OTHER_MARK[mark] not in decimal_marks and (mark in decimal_marks or (mark, self._delimiter) == (".", ",")):
            return True
        if mark in group_marks and mark not in decimal_marks:
            return False
        raise ValueError(
            f"that is ambiguous, as {mark!r} may mark decimals or thousands; "
            f"write {text}0 for the first or {text.replace(mark, '')} for the second"
        )

    @cached_property
    def _marks(self) -> tuple[set[str], set[str]]:
        """The decimal marks and the group marks that the table's unambiguous numbers show."""
        decimal_marks: set[str] = set()
        group_marks: set[str] = set()
        for text in map(_bare, {cell for cell in self._cells() if isinstance(cell, str)}):
            if _AMBIGUOUS.fullmatch(text):
                continue
            if grouped := _GROUPED.fullmatch(text):
                group_marks.add(grouped[1])
                decimal_marks.add(grouped[2] or _OTHER_MARK.get(grouped[1], ""))
            elif decimal := _DECIMAL.fullmatch(text):
                decimal_marks.add(decimal[1])
        return decimal_marks, group_marks


def looks_numeric(cell: Any) -> bool:
    return _NUMERIC.fullmatch(_bare(cell)) is not None if isinstance(cell, str) else isinstance(cell, (int, float))


def _bare(cell: str) -> str:
    """Without a currency sign, typographic marks, or the apostrophe that keeps a fraction from being a date."""
    text = clean_text(cell).translate(_MINUS_SIGNS).removeprefix("'")
    if len(text) < 100 and (priced := _CURRENCY.fullmatch(text)):
        return "".join(priced.groups(""))
    return text
