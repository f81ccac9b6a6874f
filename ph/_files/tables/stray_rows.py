"""Rows that would be read without complaint, but are probably not what they seem: totals and shifted cells."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

from ph._files.storage.grid import Row, is_blank
from ph._files.tables.cell_numbers import looks_numeric

_WORD = r"(?:(?:sub|grand)[ -]?)?tota(?:l|ls|le|al)|sum|(?:zwischen|gesamt)?summe|(?:ins)?gesamt"
_TOTAL = re.compile(rf"^(?:{_WORD})(?:[\s:]+|$)|[\s(-]+(?:{_WORD})[):]?$", re.IGNORECASE)
_LONGEST_LABEL = 100
# The total of a whole block may be rounded. Among all runs of rows, so loose a match would come by chance.
_BLOCK_TOLERANCE, _RUN_TOLERANCE = 1e-2, 1e-4


def names_a_total(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) <= _LONGEST_LABEL and _TOTAL.search(cell.strip()) is not None


def find_total(
    rows: Sequence[Row], numeric: Sequence[int], costs: Sequence[int], read: Callable[[Any], float]
) -> int | None:
    """The position of a total or a subtotal. A firm may be called Total, so its label alone does not make one."""
    labels = {cell for row in rows for index, cell in enumerate(row) if index not in numeric and type(cell) is str}
    labels = set(filter(names_a_total, labels))
    if not labels:
        return None
    labelled = {at: found for at, row in enumerate(rows) if (found := labels.intersection(row))}
    plain = [row for at, row in enumerate(rows) if at not in labelled]
    if plain and all(_fills_any(row, costs) for row in plain):
        for at in labelled:
            if not _fills_any(rows[at], costs):
                return at
    for index in numeric:
        values = [read(row[index]) for row in rows]
        overall = [value for at, value in enumerate(values) if at not in labelled]
        whole = sum(overall) if len(overall) > 1 else 0.0
        for (before, at), (_, after) in pairwise(pairwise([-1, *labelled, len(rows)])):
            # Two firms may be alike, but "Acme total" that repeats a row of Acme is its subtotal.
            subjects = {_TOTAL.sub("", label.strip()) for label in labelled[at]} - {""}
            shortest = 1 if at and not subjects.isdisjoint(rows[at - 1]) else 2
            blocks = values[before + 1 : at][::-1], values[at + 1 : after]
            if _near(values[at], whole, _BLOCK_TOLERANCE) or any(_sums(values[at], run, shortest) for run in blocks):
                return at
    return None


def _sums(total: float, block: list[float], shortest: int) -> bool:
    """Whether the block, or a run at its start, adds up to the total."""
    sums = list(accumulate(block))[shortest - 1 :]
    if not sums:
        return False
    return _near(total, sums[-1], _BLOCK_TOLERANCE) or any(_near(total, run, _RUN_TOLERANCE) for run in sums)


def _near(total: float, added: float, tolerance: float) -> bool:
    return bool(total) and math.isfinite(total) and math.isclose(total, added, rel_tol=tolerance)


def find_shifted(rows: Sequence[Row], short: Sequence[int], names: Sequence[int], costs: Sequence[int]) -> int | None:
    """Among the `short` rows, one that has lost a cell before its end. Others only omit their empty last cells."""
    full = [rows[at] for at in set(range(len(rows))).difference(short)]
    if not full:
        return None
    wordy = [index for index in names if not any(looks_numeric(row[index]) for row in full)]
    all_cost = all(_fills_any(row, costs) for row in full)
    for at in short:
        if any(looks_numeric(rows[at][index]) for index in wordy) or (all_cost and not _fills_any(rows[at], costs)):
            return at
    return None


def _fills_any(row: Row, columns: Sequence[int]) -> bool:
    return any(not is_blank(row[index]) for index in columns)
