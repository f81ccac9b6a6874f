"""Results as tables to write: decimals for spreadsheets, and beside them the exact numbers."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np

from ph._files.json.json_text import VERSION
from ph._files.scenarios import AnyResult, common_kind, with_scenario_column
from ph._files.storage.grid import NumberText, Row, Sheet
from ph._numbers.quotients import Quotients
from ph._numbers.scalars import decimal_text, fraction_text
from ph._numbers.texts import texts_of
from ph._numbers.values import Values, approximately
from ph._results.base import Stats
from ph._results.tables import LABELS, TOTALS, VALUE_COLUMNS, figure, label_columns, value_columns

SUMMARY_COLUMNS = ("exact", "packet_size", "error_bound", *Stats._fields, "version")

# The columns that state a profile.
PAIR_COLUMNS = {"congestion": ("player", "resource", "flow"), "cournot": ("firm", "market", "quantity")}


def _all_headings() -> dict[str, set[str]]:
    figures = [("summary", names) for names in TOTALS.values()]
    figures += [(table, tuple(names)) for tables in VALUE_COLUMNS.values() for table, names in tables.items()]
    headings = {"result_summary": {"scenario", "weight", *SUMMARY_COLUMNS}}
    for table, names in figures:
        own = headings.setdefault(f"result_{table}", {"scenario", *LABELS})
        own.update(names, (f"{name}_exact" for name in names))
    return headings


# What each result table can have in its header.
RESULT_HEADINGS = _all_headings()

# These came with version 2. They go last, so that no column of version 1 has moved.
_LATER_COLUMNS = ("markup", "limit_rent")


def result_sheets(results: dict[str | None, AnyResult]) -> dict[str, Sheet]:
    has_constraints = any(result.game._constraints is not None for result in results.values())
    names = [name for name in VALUE_COLUMNS[common_kind(results)] if name != "constraints" or has_constraints]
    return {"result_summary": _summary(results)} | {f"result_{name}": result_sheet(results, name) for name in names}


def result_sheet(results: dict[str | None, AnyResult], name: str) -> Sheet:
    """One of the results' tables, scenario after scenario."""
    common_kind(results)
    games = [result.game for result in results.values()]
    columns = _columns(results, value_columns(games, name))

    def rows(result: AnyResult) -> Iterator[Row]:
        labels = list(label_columns(result.game, name).values())
        return zip(*labels, *_cells(result, columns.values(), len(labels[0])), strict=True)

    return with_scenario_column([*label_columns(games[0], name), *columns], results, rows)


def _summary(results: dict[str | None, AnyResult]) -> Sheet:
    columns = _columns(results, {name: name for name in TOTALS[common_kind(results)]})

    def rows(result: AnyResult) -> list[Row]:
        totals = [cell for (cell,) in _cells(result, columns.values(), 1)]
        size = None if result.packet_size is None else NumberText(fraction_text(result.packet_size))
        return [(*totals, "yes" if result.exact else "no", size, result.error_bound, *result.stats, VERSION)]

    return with_scenario_column([*columns, *SUMMARY_COLUMNS], results, rows)


def _columns(results: dict[str | None, AnyResult], figures: dict[str, str]) -> dict[str, tuple[str, bool]]:
    """By heading, the figure of each column and whether it is given exactly."""
    forms = (False, True) if any(result.exact for result in results.values()) else (False,)
    order = sorted(product(forms, figures), key=lambda column: column[1] in _LATER_COLUMNS)
    return {f"{heading}_exact" if exact else heading: (figures[heading], exact) for exact, heading in order}


def _cells(result: AnyResult, columns: Iterable[tuple[str, bool]], count: int) -> Iterator[list[Any]]:
    for name, exact in columns:
        values = figure(result, name)
        if values is None or (exact and not result.exact):
            yield [None] * count
        else:
            yield list(map(NumberText, texts_of(values))) if exact else _decimals(values)


def _decimals(values: Values) -> list[Any]:
    """The nearest floats. An exact number beyond their range gets a decimal as text."""
    floats = approximately(values) + 0.0
    cells: list[Any] = floats.tolist()
    if isinstance(values, Quotients):
        beyond = np.isinf(floats) | ((np.abs(floats) <= sys.float_info.min) & (values != 0))
        for at in np.flatnonzero(beyond).tolist():
            cells[at] = NumberText(decimal_text(values[[at]].fractions().item(), 15))
    else:
        for at in np.flatnonzero(~np.isfinite(floats)).tolist():
            cells[at] = None
    return cells
