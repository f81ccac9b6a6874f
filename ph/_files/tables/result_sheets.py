"""Results as tables to write: decimals for spreadsheets, and beside them the exact numbers."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from ph._files.json.json_text import VERSION
from ph._files.scenarios import AnyResult, Scenarios, common_kind, with_scenario_column
from ph._files.storage.grid import NumberText, Row, Sheet
from ph._numbers.scalars import decimal_text, fraction_text, nearest_float
from ph._results.base import Stats
from ph._results.tables import LABELS, TOTALS, VALUE_COLUMNS, label_columns, result_table, totals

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

_ZERO = NumberText("0")


def result_sheets(results: Scenarios[AnyResult]) -> dict[str, Sheet]:
    names = VALUE_COLUMNS[common_kind(results)]
    return {"result_summary": _summary(results)} | {f"result_{name}": result_sheet(results, name) for name in names}


def result_sheet(results: Scenarios[AnyResult], name: str) -> Sheet:
    """One of the results' tables, scenario after scenario."""
    columns = list(VALUE_COLUMNS[common_kind(results)][name])
    has_exact = any(result.exact for result in results.values())

    def rows(result: AnyResult) -> Iterator[Row]:
        labels, values = result_table(result, name)
        blank = [None] * len(next(iter(labels.values())))
        numbers = [values[column].tolist() if column in values else blank for column in columns]
        decimals = [map(_decimal, column) for column in numbers]
        fractions = [map(_exact, column) for column in numbers if has_exact]
        return zip(*labels.values(), *decimals, *fractions, strict=True)

    labels = label_columns(next(iter(results.values())).game, name)
    return with_scenario_column([*labels, *_headings(columns, has_exact)], results, rows)


def _summary(results: Scenarios[AnyResult]) -> Sheet:
    columns = TOTALS[common_kind(results)]
    has_exact = any(result.exact for result in results.values())

    def rows(result: AnyResult) -> list[Row]:
        numbers = list(map(totals(result).get, columns))
        facts = ("yes" if result.exact else "no", _exact(result.packet_size), result.error_bound, *result.stats)
        return [(*map(_decimal, numbers), *map(_exact, numbers if has_exact else ()), *facts, VERSION)]

    return with_scenario_column([*_headings(columns, has_exact), *SUMMARY_COLUMNS], results, rows)


def _headings(columns: Sequence[str], has_exact: bool) -> list[str]:
    return [*columns, *(f"{column}_exact" for column in columns if has_exact)]


def _decimal(value: Any) -> Any:
    if not isinstance(value, Fraction):
        return value if value is not None and math.isfinite(value) else None
    if not value:
        return 0.0
    nearest = nearest_float(value)
    in_range = sys.float_info.min < abs(nearest) < sys.float_info.max
    return nearest if in_range else NumberText(decimal_text(value, 15))


def _exact(value: Any) -> NumberText | None:
    if not isinstance(value, Fraction):
        return None
    return NumberText(fraction_text(value)) if value else _ZERO
