"""From tables to games, one for each scenario."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ph import _limits
from ph._errors import InvalidGame
from ph._files.json.game_dict import AnyGame
from ph._files.storage.access import located
from ph._files.tables.table import Table
from ph._files.tables.table_sets import TableSet
from ph._games.arguments import Indices, Rule
from ph._games.congestion import CongestionGame
from ph._games.cournot import CournotGame
from ph._games.headings import Layout
from ph._games.names import Names, suggest
from ph._games.plant_frames import PLANT_LAYOUT
from ph._games.plants import PLANT_RULES, PlantTable
from ph._numbers.arrays import Array, Numbers
from ph._numbers.scalars import describe, parse_number

LAYOUTS = {
    "markets": Layout(("market",), ("intercept", "slope", "price", "quantity", "elasticity"), misplaced=("firm",)),
    "plants": PLANT_LAYOUT,
    "routes": Layout(("firm", "market"), ("transport_cost", "limit", "intercept", "slope")),
    "firms": Layout(("firm",)),
    "players": Layout(("player", "demand"), misplaced=("resource",)),
    "costs": Layout(("resource", "slope"), ("player", "intercept", "limit")),
    "resources": Layout(("resource",)),
}
_REQUIRED = {"cournot": ("markets", "plants"), "congestion": ("players", "costs")}
_OPTIONAL = {"cournot": ("routes", "firms"), "congestion": ("resources",)}

# The constructor's argument behind each column of numbers.
COST_COLUMNS = {"slope": "slopes", "intercept": "intercepts", "limit": "limits"}
ROUTE_COLUMNS = {
    "transport_cost": "transport_costs",
    "limit": "limits",
    "intercept": "price_intercepts",
    "slope": "price_slopes",
}
_DEFAULTS = {"intercept": 0.0, "transport_cost": 0.0, "limit": math.inf}
_DEFAULTS |= {"capacity": math.inf, "linear_cost": 0.0, "quadratic_cost": 0.0}
_REFERENCE_POINT = {"price": Rule("price"), "quantity": Rule("quantity"), "elasticity": Rule("elasticity", signed=True)}


class ScenarioTables:
    """Tables, each of which holds for all scenarios or has rows for each."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self.whole = tables
        self.parts = {name: parts for name, table in tables.items() if (parts := table.by_scenario())}
        self.scenarios: list[str | None] = list({name: 0 for parts in self.parts.values() for name in parts}) or [None]

    def get(self, name: str, scenario: str | None) -> Any:
        """The scenario's rows of a table, or None if there is no such table."""
        if name not in self.parts:
            return self.whole.get(name)
        if scenario not in self.parts[name]:
            raise InvalidGame(
                f"{self.whole[name].place} has no row for this scenario; add one, or spell the scenario alike in "
                "every table."
            )
        return self.parts[name][scenario or ""]


class _Routes(NamedTuple):
    allowed: Numbers
    # For each column: a firms x markets matrix, with NaN where a market's own demand holds.
    values: dict[str, Numbers]


class TableGames:
    """The games in a set of tables. What scenarios share is parsed once, and its faults are the file's."""

    def __init__(self, source: TableSet) -> None:
        self._path, self.kind = source.path, _kind_of(source)
        if self.kind == "cournot" and "routes" not in source:
            source.refuse_lookalike("routes")
        names = [*_REQUIRED[self.kind], *(name for name in _OPTIONAL[self.kind] if name in source)]
        tables = {name: source.table(name, LAYOUTS[name]) for name in names}
        for name, table in tables.items():
            if not len(table):
                alternative = "" if name in _REQUIRED[self.kind] else ", or delete the table"
                raise InvalidGame(f"{table.place} has no rows under its header; list the {name}{alternative}.")
        self._tables = ScenarioTables(tables)
        self.scenarios = self._tables.scenarios
        self._fleet, self._routes, self._costs = lru_cache(1)(_fleet), lru_cache(1)(_routes), lru_cache(1)(_costs)
        if self.kind == "cournot" and not {"plants", "firms"} & set(self._tables.parts):
            self._fleet(tables["plants"], tables.get("firms"))
        for name, columns, game in (("routes", ROUTE_COLUMNS, CournotGame), ("costs", COST_COLUMNS, CongestionGame)):
            if name in tables and name not in self._tables.parts and len(self.scenarios) > 1:
                for column, argument in columns.items():
                    tables[name].numbers(column, game._rules[argument], 0.0)

    def game(self, scenario: str | None) -> AnyGame:
        def table(name: str) -> Any:
            return self._tables.get(name, scenario)

        constructor, arguments = self._cournot(table) if self.kind == "cournot" else self._congestion(table)
        with located(self._path):
            return constructor(**arguments)

    def _cournot(self, table: Callable[[str], Any]) -> tuple[Callable[..., AnyGame], dict[str, Any]]:
        firms, plants = self._fleet(table("plants"), table("firms"))
        markets = _listed(table("markets"), "market")
        intercepts, slopes = zip(*(_demand(table("markets"), row) for row in range(markets.count)), strict=True)
        arguments: dict[str, Any] = {"price_intercepts": intercepts, "price_slopes": slopes}
        if table("routes") is not None:
            routes = self._routes(table("routes"), firms, markets)
            arguments["allowed"] = routes.allowed
            for column, given in routes.values.items():
                name = ROUTE_COLUMNS[column]
                arguments[name] = _filled(given, arguments[name]) if name in arguments else given
        return CournotGame, {"firms": firms, "markets": markets, "plants": plants, **arguments}

    def _congestion(self, table: Callable[[str], Any]) -> tuple[Callable[..., AnyGame], dict[str, Any]]:
        players = _listed(table("players"), "player")
        demands = table("players").numbers("demand", CongestionGame._rules["demands"])
        arguments = self._costs(table("costs"), table("resources"), players)
        constructor = CongestionGame.from_pairs if "player" in arguments else CongestionGame
        return constructor, {"demands": demands, "players": players, **arguments}


def _kind_of(source: TableSet) -> str:
    found = {kind: sum(name in source for name in names) for kind, names in _REQUIRED.items()}
    if found["cournot"] == found["congestion"]:
        amount = "the tables of no game" if not found["cournot"] else "tables of both kinds of game"
        raise InvalidGame(
            f"{source.path} has {amount}; give it markets and plants for a Cournot game, or players and costs for "
            f"a congestion game, as CSV files in a folder or as sheets of a workbook. {source.inventory()}"
        )
    return max(found, key=found.__getitem__)


def _listed(table: Table, noun: str) -> Names:
    """The names in a table that has one row for each."""
    names = table.names(noun)
    remedy = "keep one" if "scenario" in table else "keep one, or tell them apart with a scenario column"
    table.refuse_repeats(names, noun, noun, remedy)
    return Names.parse(names, noun)


def _mentioned(table: Table, noun: str, listing: Table | None) -> Names:
    """The names in order of appearance, unless a table of their own lists them."""
    return Names.parse(table.distinct(table.names(noun), noun), noun) if listing is None else _listed(listing, noun)


def positions(table: Table, column: str, known: Sequence[str]) -> Array:
    """The index in `known` of the name in each row."""
    lookup, names = {name: index for index, name in enumerate(known)}, table.names(column)
    for row, name in enumerate(names):
        if name not in lookup:
            same_letters = [other for other in known if other.casefold() == name.casefold()]
            hint = f" Did you mean {describe(same_letters[0])}?" if same_letters else suggest(name, known)
            raise table.fault(row, column, f"the game has no {column} {describe(name)}; add it or correct this.{hint}")
    return np.array([lookup[name] for name in names], dtype=np.int32)


def pair_positions(table: Table, nouns: Sequence[str], rows: Sequence[str], columns: Sequence[str]) -> list[Array]:
    """The row and the column index of the pair in each row of the table."""
    row, column = positions(table, nouns[0], rows), positions(table, nouns[1], columns)
    keys = ((rows[first], columns[second]) for first, second in zip(row.tolist(), column.tolist(), strict=True))
    table.refuse_repeats(keys, nouns[1], "pair of")
    return [row, column]


def _column(table: Table, column: str, rule: Rule, default: float | None) -> Numbers:
    return Numbers.parse(table.numbers(column, rule, default), column)


def _fleet(table: Table, listing: Table | None) -> tuple[Names, PlantTable]:
    firms = _mentioned(table, "firm", listing)
    owners, names = positions(table, "firm", firms.all()), tuple(table.name(row, "plant") for row in range(len(table)))
    keys = (None if name is None else (firms[owner], name) for owner, name in zip(owners.tolist(), names, strict=True))
    table.refuse_repeats(keys, "plant", "pair of", "give each plant of a firm its own name")
    capacity, linear, quadratic = (_column(table, name, rule, _DEFAULTS[name]) for name, rule in PLANT_RULES.items())
    return firms, PlantTable(owners, names, capacity, linear, quadratic)


def _demand(markets: Table, row: int) -> tuple[Any, Any]:
    """The intercept and the slope of a market's price."""
    line = [markets.number(row, name, CournotGame._rules[ROUTE_COLUMNS[name]]) for name in ("intercept", "slope")]
    has_elasticity = markets.name(row, "elasticity") is not None
    if line[0] is not None and line[1] is not None and not has_elasticity:
        return line[0], line[1]
    how = "give either intercept and slope, or price, quantity and elasticity."
    if line != [None, None] and has_elasticity:
        raise markets.fault(row, "elasticity", f"demand is given in two ways; {how}")
    if line != [None, None] or ("slope" in markets and "elasticity" not in markets):
        absent = "intercept" if line[0] is None else "slope"
        raise markets.fault(row, absent, f"the {absent} is missing; {how}")
    point: list[Any] = []
    for column, rule in _REFERENCE_POINT.items():
        if (value := markets.number(row, column, rule)) is None:
            raise markets.fault(row, column, f"the {column} is missing; {how}")
        if not value:
            raise markets.fault(row, column, f"the {column} is 0, which fixes no demand curve; give another.")
        point.append(parse_number(value))
    price, quantity, elasticity = point
    # Demand falls as the price rises, whichever sign the elasticity is written with.
    markup = price / abs(elasticity)
    return price + markup, markup / quantity


def _routes(table: Table, firms: Names, markets: Names) -> _Routes:
    shape = firms.count, markets.count
    _limits.PAIRS.enforce(math.prod(shape), "The count of firms times markets")
    row, column = pair_positions(table, ("firm", "market"), firms.all(), markets.all())
    # Each pair's row of the table, or one past the last for a pair that is not listed.
    source = np.full(shape, len(table))
    source[row, column] = np.arange(len(table))
    values = {}
    for name, argument in ROUTE_COLUMNS.items():
        if not table.is_empty(name):
            default = math.nan if name in ("intercept", "slope") else _DEFAULTS[name]
            entries = [*table.numbers(name, CournotGame._rules[argument], default), default]
            values[name] = Numbers.parse(entries, name).take(source)
    return _Routes(Numbers((source < len(table)).astype(np.float64)), values)


def _filled(per_pair: Numbers, per_market: Sequence[Any]) -> Numbers:
    """The matrix, with the market's number wherever it has none."""
    floats = per_pair.floats
    own, markets = np.arange(floats.size).reshape(floats.shape), floats.size + np.arange(floats.shape[1])
    both = Numbers.concatenate((per_pair.rearranged(np.ravel), Numbers.parse(per_market, "markets")))
    return both.take(np.where(np.isnan(floats), markets, own))


def _costs(table: Table, listing: Table | None, players: Names) -> dict[str, Any]:
    """The arguments that describe the resources: for `from_pairs`, unless everybody may use everything."""
    resources = _mentioned(table, "resource", listing)
    values = {
        argument: _column(table, name, CongestionGame._rules[argument], _DEFAULTS.get(name))
        for name, argument in COST_COLUMNS.items()
    }
    if table.is_empty("player"):
        table.refuse_repeats(table.names("resource"), "resource", "resource", "keep one, or add a player column")
        column = positions(table, "resource", resources.all())
        if len(column) < resources.count:
            absent = resources.mention(int(np.setdiff1d(np.arange(resources.count), column)[0]))
            raise InvalidGame(f"{table.place} has no row for {absent}; add one.")
        order = np.argsort(column)
        return {"resources": resources} | {name: numbers.take(order) for name, numbers in values.items()}
    row, column = pair_positions(table, ("player", "resource"), players.all(), resources.all())
    shape = players.count, resources.count
    if len(table) == math.prod(shape) and (row * np.int64(shape[1]) + column == np.arange(len(table))).all():
        order = np.arange(len(table)).reshape(shape)
        return {"resources": resources} | {name: numbers.take(order) for name, numbers in values.items()}
    return {"resources": resources, "player": Indices(row), "resource": Indices(column), **values}
