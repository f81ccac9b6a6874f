"""What `packethalver compare` prints."""

from __future__ import annotations

import math
from argparse import Namespace
from fractions import Fraction
from typing import Any

from ph._command.solving import Outcomes, only, solved_names
from ph._files.json.json_text import json_pieces
from ph._files.storage.csv_files import csv_pieces
from ph._files.storage.grid import NumberText, Sheet
from ph._numbers.scalars import describe, fraction_text, nearest_float
from ph._studies.comparison import COLUMNS, compare


def comparison_text(before: Outcomes, after: Outcomes, failed: set[str | None], given: Namespace) -> str:
    """A scenario that has failed on one side is left out of both."""
    sides: list[Any] = []
    for outcomes in (before, after):
        if not (names := [name for name in solved_names(outcomes) if name not in failed]):
            return ""
        sides.append(only(outcomes, names))
    lone = [list(side) for side in sides if isinstance(side, dict) and len(side) == 1]
    is_single = len(lone) == 2 and (lone[0] == lone[1] or [None] in lone)
    comparison = compare(*(next(iter(side.values())) if is_single or _is_nameless(side) else side for side in sides))
    if given.format in (None, "table"):
        return f"{_heading(given)}\n\n{comparison!r}\n"
    columns = {name: column.tolist() for name, column in comparison._table(None if is_single else "scenarios").items()}
    for name in COLUMNS:
        numbers = columns[name]
        columns[name] = list(map(_decimal, numbers))
        if any(isinstance(number, Fraction) for number in numbers):
            columns[f"{name}_exact"] = list(map(_exact, numbers))
    rows = zip(*columns.values(), strict=True)
    if given.format == "csv":
        return "".join(csv_pieces(Sheet(list(columns), rows)))
    return "".join(json_pieces([dict(zip(columns, row, strict=True)) for row in rows]))


def _is_nameless(side: Outcomes) -> bool:
    return isinstance(side, dict) and None in side


def _heading(given: Namespace) -> str:
    changes = [f"conduct {describe(value)}{'' if name is None else f' for {name}'}" for name, value in given.conduct]
    changes += [f"{' and '.join(firms)} merged" for firms in given.merge]
    after = ", with ".join(filter(None, [given.other or "the same", ", ".join(changes)]))
    return f"Before: {given.game}\nAfter:  {after}"


def _decimal(number: Fraction | float) -> float | None:
    return nearest_float(number) if isinstance(number, Fraction) else number if math.isfinite(number) else None


def _exact(number: Fraction | float) -> NumberText | None:
    return NumberText(fraction_text(number)) if isinstance(number, Fraction) else None
