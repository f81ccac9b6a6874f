"""A result as plain tables, for data frames, files and views."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ph._errors import Error, InvalidGame, LimitExceeded
from ph._extras import require
from ph._games.names import Names, suggest
from ph._numbers.arrays import Array
from ph._numbers.scalars import describe

if TYPE_CHECKING:
    import pandas

    from ph._results.base import Result

# For each kind of game and each of its tables, the attribute that each column of numbers shows.
VALUE_COLUMNS = {
    "congestion": {
        "pairs": {"flow": "pair_flows"},
        "players": {"cost": "costs", "marginal_cost": "marginal_costs"},
        "resources": {"load": "loads"},
    },
    "cournot": {
        "pairs": {"quantity": "_pair_quantities", "price": "_pair_prices"},
        "firms": {"output": "outputs", "profit": "profits"},
        "markets": {"sales": "sales", "price": "prices", "hhi": "hhi"},
        "plants": {"output": "plant_outputs", "capacity_rent": "capacity_rents"},
    },
}
LABELS = ("player", "resource", "firm", "market", "plant", "constraint")
TOTALS = {"congestion": ("total_cost",), "cournot": ("consumer_surplus", "welfare")}


class ResultTable(NamedTuple):
    """Columns of names, then columns of fractions or floats."""

    labels: dict[str, Sequence[str]]
    values: dict[str, Array]

    @property
    def columns(self) -> list[str]:
        return [*self.labels, *self.values]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*self.labels.values(), *(column.tolist() for column in self.values.values()), strict=True)


def table_names(result: Result[Any]) -> tuple[str, ...]:
    return tuple(VALUE_COLUMNS[result.game._kind])


def result_table(result: Result[Any], name: str = "pairs") -> ResultTable:
    """One of the result's tables. A column that the game leaves undefined is absent."""
    names = table_names(result)
    if not isinstance(name, str) or name not in names:
        raise InvalidGame(f"table is {describe(name)}; choose from {', '.join(names)}.{suggest(str(name), names)}")
    values = {}
    for column, source in VALUE_COLUMNS[result.game._kind][name].items():
        if (numbers := attribute(result, source)) is not None:
            values[column] = numbers
    return ResultTable(label_columns(result.game, name), values)


def totals(result: Result[Any]) -> dict[str, Any]:
    """The result's single numbers, as far as they are defined."""
    return {name: value for name in TOTALS[result.game._kind] if (value := attribute(result, name)) is not None}


def label_columns(game: Any, table: str) -> dict[str, Sequence[str]]:
    """The names in each row of a table. A plant without a name has an empty one."""
    rows, columns = game._pairs.rows, game._pairs.columns
    if table == "pairs":
        return {rows.noun: _named(rows, game._pairs.row), columns.noun: _named(columns, game._pairs.column)}
    if table == "plants":
        return {"firm": _named(rows, game._plants.firm), "plant": [name or "" for name in game._plants.names]}
    names = rows if table == f"{rows.noun}s" else columns
    return {names.noun: names.all()}


def _named(names: Names, indices: Array) -> list[str]:
    return list(map(names.all().__getitem__, indices.tolist()))


def result_to_frame(result: Result[Any], table: str | None) -> pandas.DataFrame:
    labels, values = result_table(result, "pairs" if table is None else table)
    frame: pandas.DataFrame = require("pandas", "pandas", "to_frame").DataFrame({**labels, **values})
    return frame


def attribute(result: Result[Any], name: str) -> Any:
    """An attribute of the result, or None where firms' own price functions leave it undefined."""
    try:
        return getattr(result, name)
    except LimitExceeded:
        raise
    except Error:
        return None
