"""A result as plain tables, for data frames, files and views."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ph._errors import Error, InvalidGame, LimitExceeded
from ph._extras import require
from ph._games.names import suggest
from ph._numbers.scalars import describe
from ph._numbers.values import Values

if TYPE_CHECKING:
    import pandas

    from ph._results.base import Result

_CONSTRAINTS = {"value": "constraint_values", "shadow_price": "shadow_prices"}
# For each kind of game and each of its tables, the figure that each column of numbers shows.
VALUE_COLUMNS = {
    "congestion": {
        "pairs": {"flow": "pair_flows", "limit_rent": "pair_limit_rents"},
        "players": {"cost": "costs", "marginal_cost": "marginal_costs"},
        "resources": {"load": "loads"},
        "constraints": _CONSTRAINTS,
    },
    "cournot": {
        "pairs": {
            "quantity": "pair_flows",
            "price": "pair_prices",
            "markup": "pair_markups",
            "limit_rent": "pair_limit_rents",
        },
        "firms": {"output": "outputs", "profit": "profits"},
        "markets": {"sales": "sales", "price": "prices", "hhi": "hhi"},
        "plants": {"output": "plant_outputs", "capacity_rent": "capacity_rents"},
        "constraints": _CONSTRAINTS,
    },
}
LABELS = ("player", "resource", "firm", "market", "plant", "constraint")
# Figures whose sum over scenarios means nothing.
RATES = ("prices", "hhi", "shadow_prices")
TOTALS = {"congestion": ("total_cost",), "cournot": ("consumer_surplus", "welfare")}


def value_columns(games: Sequence[Any], table: str) -> dict[str, str]:
    """The columns of numbers in a table of these games' results. Without limits there are no rents on them."""
    columns = VALUE_COLUMNS[games[0]._kind][table]
    if "limit_rent" not in columns or any(game._has_limits() for game in games):
        return columns
    return {heading: name for heading, name in columns.items() if heading != "limit_rent"}


def figure(result: Result[Any], name: str) -> Values | None:
    """A figure before it is reduced or rounded, or None where firms' own price functions leave it undefined."""
    try:
        return getattr(result._figures, name)
    except LimitExceeded:
        raise
    except Error:
        return None


def label_columns(game: Any, table: str) -> dict[str, Sequence[str]]:
    """The names in each row of a table. A plant without a name has an empty one."""
    rows, columns = game._pairs.rows, game._pairs.columns
    if table == "pairs":
        return {rows.noun: rows.at(game._pairs.row), columns.noun: columns.at(game._pairs.column)}
    if table == "plants":
        return {"firm": rows.at(game._plants.firm), "plant": [name or "" for name in game._plants.names]}
    if table == "constraints":
        return {"constraint": () if game._constraints is None else game._constraints.names.all()}
    names = rows if table == f"{rows.noun}s" else columns
    return {names.noun: names.all()}


def result_to_frame(result: Result[Any], table: str | None) -> pandas.DataFrame:
    """A column that the game leaves undefined is absent."""
    name, names = "pairs" if table is None else table, list(VALUE_COLUMNS[result.game._kind])
    if not isinstance(name, str) or name not in names:
        raise InvalidGame(f"table is {describe(name)}; choose from {', '.join(names)}.{suggest(str(name), names)}")
    library = require("pandas", "pandas", "to_frame")
    figures = {heading: figure(result, source) for heading, source in value_columns([result.game], name).items()}
    values = {heading: result._public(numbers) for heading, numbers in figures.items() if numbers is not None}
    frame: pandas.DataFrame = library.DataFrame({**label_columns(result.game, name), **values})
    return frame
