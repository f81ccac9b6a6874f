"""What the text view and the notebook view show of many scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ph._errors import Error
from ph._games.base import counted
from ph._games.cournot import CournotGame
from ph._numbers.arrays import Array
from ph._results.tables import TOTALS
from ph._views.cells import figure, label
from ph._views.layout import (
    Cell,
    Column,
    Summary,
    Table,
    heading,
    name_column,
    named_table,
    table,
    through,
    value_column,
)
from ph._views.summary import FURTHER, columns_of, conduct_by_player, kind_of, size_of

if TYPE_CHECKING:
    from ph._results.base import Result


def summarise_scenario_results(results: Any) -> Summary:
    """`ScenarioResults`: each scenario's markets or resources, and then weighted means and totals."""
    title = f"{kind_of(results, 'equilibria')} of {counted(len(results), 'scenario')}: {size_of(results.game)}"
    notes = (
        [f"{counted(len(results._errors), 'scenario')} failed; the tables hold only the others."]
        if results._errors
        else []
    )
    if len(results._errors) == len(results):
        return Summary(title, [], {}, notes)
    solved = results._take(results._solved) if results._errors else results
    weights = np.asarray(solved.weights, dtype=float)
    tables, totals = [_scenario_table(solved, weights)], {}
    if weights.any():
        tables += _mean_tables(solved)
    if (weights != 1).any():
        totals["total weight"] = figure(float(weights.sum()))
        notes.append("Means and totals are weighted.")
    if not results.exact:
        totals["largest error bound"] = figure(float(np.max(solved.error_bound)))
    return Summary(title, tables, totals, [*notes, FURTHER])


def _scenario_table(results: Any, weights: Array) -> Table:
    resources = results.game._pairs.columns
    scenario, resource = np.divmod(np.arange(len(results) * resources.count), resources.count)
    keys = {
        "scenario": through(scenario, name_column(results.names)),
        resources.noun: through(resource, name_column(resources)),
    }
    columns = {"weight": through(scenario, value_column(weights))} if (weights != 1).any() else {}
    shown = cache(lambda at: columns_of(results[at], f"{resources.noun}s"))

    def column(header: str) -> Column:
        def cell(row: int) -> Cell:
            found = shown(int(scenario[row]))
            return found[header](resource[row : row + 1])[0] if header in found else "-"

        return lambda rows: list(map(cell, rows.tolist()))

    return table(len(scenario), keys, columns | {header: column(header) for header in shown(0)})


def _mean_tables(results: Any) -> list[Table]:
    game = results.game
    pairs, is_cournot = game._pairs, isinstance(game, CournotGame)

    def columns(*wanted: tuple[str, str, str]) -> dict[str, Column]:
        found = {f"{how} {noun}": _over_scenarios(results, how, name) for how, noun, name in wanted}
        return {header: value_column(values) for header, values in found.items() if values is not None}

    def spread(noun: str, name: str) -> list[tuple[str, str, str]]:
        return [(how, noun, name) for how in ("mean", "lowest", "highest")]

    def sums(noun: str, name: str) -> list[tuple[str, str, str]]:
        return [(how, noun, name) for how in ("mean", "total")]

    if is_cournot:
        by_resource = columns(*spread("price", "prices"), *sums("sales", "sales"), ("mean", "HHI", "hhi"))
        by_player = columns(*sums("output", "outputs"), *sums("profit", "profits"))
    else:
        by_resource, by_player = columns(*spread("load", "loads")), columns(*sums("cost", "costs"))
    conduct = {} if "conduct" in results.scenarios._changes else conduct_by_player(game)
    tables = [named_table(pairs.columns, by_resource), named_table(pairs.rows, conduct | by_player)]
    if game._constraints is not None:
        by_constraint = columns(*sums("value", "constraint_values"), ("mean", "shadow price", "shadow_prices"))
        tables.append(named_table(game._constraints.names, by_constraint))
    names = [name for name in TOTALS[game._kind] if _over_scenarios(results, "mean", name) is not None]
    if names:
        whole = {how: np.array([getattr(results, how)(name) for name in names]) for how in ("mean", "total")}
        keys = {"figure": name_column(list(map(heading, names)))}
        tables.append(table(len(names), keys, {how: value_column(values) for how, values in whole.items()}))
    return tables


def _over_scenarios(results: Any, how: str, name: str) -> Any:
    """The mean, total, lowest or highest of a figure; None where firms' own price functions leave it undefined."""
    try:
        if how in ("mean", "total"):
            return getattr(results, how)(name)
        return (np.min if how == "lowest" else np.max)(results._floats(name), axis=0)
    except Error:
        return None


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
