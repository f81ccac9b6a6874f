"""Games as tables to write."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ph._errors import InvalidGame
from ph._files.json.game_dict import AnyGame, plain_numbers
from ph._files.scenarios import Scenarios, common_kind, with_scenario_column
from ph._files.storage.grid import SPREADSHEET_ERRORS, Grid, NumberText, Row, Sheet, clean_text
from ph._files.tables.stray_rows import names_a_total
from ph._files.tables.table import Table
from ph._files.tables.table_games import COST_COLUMNS, LAYOUTS, ROUTE_COLUMNS
from ph._games.base import broadcast
from ph._games.plants import PLANT_RULES
from ph._numbers.arrays import Numbers
from ph._numbers.scalars import describe
from ph._results.tables import label_columns

# What XML or UTF-8 cannot hold, what a spreadsheet would take for an escape, and what would be read as a comment.
_UNWRITABLE = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_|x005F_|^# ")


def game_sheets(games: Scenarios[Any]) -> dict[str, Sheet]:
    """Tables that give these games again. The first always has the scenario column, the others where needed."""
    kind = common_kind(games)
    # Scenarios often share their plants, whose rows then need no comparing.
    fleets = list({(getattr(game, "plants", game), game._pairs.rows): game for game in games.values()}.values())
    names = _names_in(games, fleets)
    _refuse_unwritable(games, names)
    sheets = _congestion_sheets(games) if kind == "congestion" else _cournot_sheets(games, fleets)
    return _read_back(sheets) if any(map(names_a_total, names)) else sheets


def _cournot_sheets(games: Scenarios[Any], fleets: list[Any]) -> dict[str, Sheet]:
    sheets = {
        "markets": with_scenario_column(["market", "intercept", "slope"], games, _market_rows),
        "plants": _sheet(["firm", "plant", *PLANT_RULES], games, _plant_rows, fleets),
    }
    if any(map(_needs_routes, games.values())):
        own_prices = any(_varies_by_player(game, "price_intercepts", "price_slopes") for game in games.values())
        columns = list(ROUTE_COLUMNS)[: None if own_prices else 2]
        arguments = [ROUTE_COLUMNS[column] for column in columns]
        sheets["routes"] = _sheet(["firm", "market", *columns], games, lambda game: _pair_rows(game, arguments))
    if any(_needs_listing(game.firms, game._plants.firm) for game in fleets):
        sheets["firms"] = _sheet(["firm"], games, lambda game: list(zip(game.firms)), fleets)
    return sheets


def _congestion_sheets(games: Scenarios[Any]) -> dict[str, Sheet]:
    arguments = list(COST_COLUMNS.values())

    def player_rows(game: Any) -> Iterable[Row]:
        return zip(game.players, _cells(game._demands), strict=True)

    def resource_rows(game: Any) -> list[Row]:
        columns = (_cells(broadcast(game._numbers[name], len(game.resources))) for name in arguments)
        return list(zip(game.resources, *columns, strict=True))

    sheets = {"players": with_scenario_column(["player", "demand"], games, player_rows)}
    if all(game._pairs.complete and not _varies_by_player(game, *arguments) for game in games.values()):
        sheets["costs"] = _sheet(["resource", *COST_COLUMNS], games, resource_rows)
    else:
        sheets["costs"] = _sheet(["player", "resource", *COST_COLUMNS], games, lambda game: _pair_rows(game, arguments))
    if any(_needs_listing(game.resources, game._pairs.column) for game in games.values()):
        sheets["resources"] = _sheet(["resource"], games, lambda game: list(zip(game.resources)))
    return sheets


def _sheet(
    header: list[str], games: Scenarios[Any], rows: Callable[[Any], list[Row]], distinct: list[Any] | None = None
) -> Sheet:
    first, *others = distinct or games.values()
    shared = rows(first)
    if all(rows(game) == shared for game in others):
        return Sheet(header, shared)
    return with_scenario_column(header, games, rows)


def _cells(numbers: Numbers) -> list[Any]:
    return [NumberText(entry) if isinstance(entry, str) else entry for entry in plain_numbers(numbers)]


def _market_rows(game: Any) -> Iterable[Row]:
    """Where firms have their own price functions, this is the first firm's, and the routes give the others."""
    columns = []
    for name in ("price_intercepts", "price_slopes"):
        given = game._numbers[name]
        values = given.take(0) if given.floats.ndim == 2 else broadcast(given, len(game.markets))
        # The entries of pairs that are not allowed may be anything.
        admitted = game._rules[name]._in_range(values.floats).tolist()
        columns.append([cell if is_valid else 0 for cell, is_valid in zip(_cells(values), admitted, strict=True)])
    return zip(game.markets, *columns, strict=True)


def _plant_rows(game: Any) -> list[Row]:
    columns = (_cells(getattr(game._plants, field)) for field in PLANT_RULES)
    return list(zip(*label_columns(game, "plants").values(), *columns, strict=True))


def _pair_rows(game: AnyGame, arguments: list[str]) -> list[Row]:
    columns = (_cells(game._per_pair(name)) for name in arguments)
    return list(zip(*label_columns(game, "pairs").values(), *columns, strict=True))


def _varies_by_player(game: AnyGame, *arguments: str) -> bool:
    return any(game._numbers[name].floats.ndim == 2 for name in arguments)


def _needs_routes(game: AnyGame) -> bool:
    has_own_terms = game._has_limits() or _varies_by_player(game, "price_intercepts", "price_slopes")
    return not game._pairs.complete or has_own_terms or bool(np.count_nonzero(game._numbers["transport_costs"].floats))


def _needs_listing(names: Sequence[str], mentions: Any) -> bool:
    """Whether the order of first mention would not give these names again."""
    return list(dict.fromkeys(mentions.tolist())) != list(range(len(names))) or _differ_only_in_case(names)


def _differ_only_in_case(names: Sequence[str]) -> bool:
    return len({name.casefold() for name in names}) < len(names)


def _read_back(sheets: dict[str, Sheet]) -> dict[str, Sheet]:
    """The sheets, once it is known that no row of theirs would be taken for a total."""
    listed = {name: Sheet(sheet.header, list(sheet.rows)) for name, sheet in sheets.items()}
    for name, (header, rows) in listed.items():
        place = f"Save as .json, since tables would not load again: in {name}"
        Table(Grid(place, list(enumerate([header, *rows], 1)), None), LAYOUTS[name])
    return listed


def _names_in(games: Scenarios[Any], fleets: list[Any]) -> set[str]:
    names = {name for name in games if name is not None}
    for game in games.values():
        names.update(game._pairs.rows.given or (), game._pairs.columns.given or ())
    for game in fleets:
        names.update(name for name in (game._plants.names if game._kind == "cournot" else ()) if name is not None)
    return names


def _refuse_unwritable(games: Scenarios[Any], names: set[str]) -> None:
    """Tables are read leniently, so the few games that they would not give back are refused."""
    for game in games.values():
        if not len(game._pairs.row) or (game._kind == "cournot" and not game._plants.names):
            raise InvalidGame("Tables cannot hold a game with no allowed pair or no plant; save it as .json.")
    for name in sorted(names):
        if not name or name in SPREADSHEET_ERRORS or clean_text(name) != name or _UNWRITABLE.search(name):
            raise InvalidGame(
                f"The name {describe(name)} would not be read back from a table as it is, because of its spacing or "
                "a special character; change it, or save as .json."
            )
    if _differ_only_in_case([name for name in games if name is not None]):
        raise InvalidGame("The names of two scenarios differ only in case; change one, or save as .json.")
