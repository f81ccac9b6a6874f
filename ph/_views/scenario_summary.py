"""What the text view and the notebook view show of many scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ph._games.base import counted
from ph._numbers.arrays import Array
from ph._views.cells import figure, label
from ph._views.layout import Cell, Column, Summary, name_column, table, through
from ph._views.summary import columns_of, kind_of

if TYPE_CHECKING:
    from ph._results.base import Result


def summarise_mapping(results: Mapping[str, Result[Any]]) -> Summary:
    """One row for each market or resource of each scenario. The games need have nothing in common."""
    listed = list(results.values())
    resources = [result.game._pairs.columns for result in listed]
    counts = [names.count for names in resources]
    scenario = np.repeat(np.arange(len(listed)), counts)
    resource = np.arange(len(scenario)) - (np.cumsum(counts) - counts)[scenario]
    kinds = {result.game._kind for result in listed}
    headers = [*(["price", "sales", "HHI"] if "cournot" in kinds else []), *(["load"] if "congestion" in kinds else [])]

    def cell(header: str, row: int) -> Cell:
        columns = columns_of(listed[scenario[row]], f"{resources[scenario[row]].noun}s")
        return columns[header](resource[row : row + 1])[0] if header in columns else "-"

    def column(header: str) -> Column:
        return lambda rows: [cell(header, row) for row in rows.tolist()]

    def names(rows: Array) -> list[str]:
        return [label(resources[scenario[row]][int(resource[row])]) for row in rows.tolist()]

    keys = {"scenario": through(scenario, name_column(list(results))), resources[0].noun: names}
    rows = table(len(scenario), keys, {header: column(header) for header in headers})
    title = f"{kind_of(listed[0], 'equilibria')} of {counted(len(listed), 'scenario')}"
    totals = {} if listed[0].exact else {"largest error bound": figure(max(each.error_bound for each in listed))}
    return Summary(title, [rows], totals, ["For every figure, use --format csv, --format json or --output FILE."])
