"""`load`, `load_many` and `save`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ph._errors import Error, InvalidGame
from ph._files.json.game_dict import AnyGame
from ph._files.json.json_results import from_document, split_scenarios
from ph._files.saving import checked_form, write
from ph._files.scenarios import AnyResult, Scenarios, as_scenarios, each_scenario
from ph._files.storage.access import FilePath, as_path, located, within_memory
from ph._files.tables.table_games import TableGames
from ph._files.tables.table_results import TableResults
from ph._files.tables.table_sets import LoneTable, TableSet, open_path
from ph._numbers.scalars import describe


def load(path: FilePath, *, encoding: str | None = None) -> Any:
    """The game or the saved result in a JSON file, an .xlsx workbook or a folder of CSV files.

    Numbers are read exactly. An exact result is checked again, and refused if it is no equilibrium.

    Args:
        path: the file or the folder.
        encoding: the code page, such as "cp1250", of text that is not in Unicode.
    """
    scenarios = load_scenarios(path, encoding=encoding)
    if len(scenarios) > 1:
        first = describe(next(iter(scenarios)))
        raise InvalidGame(f"{path} holds {len(scenarios):,} scenarios, starting with {first}; use ph.load_many.")
    return _unless_bad(next(iter(scenarios.values())))


def load_many(path: FilePath, *, encoding: str | None = None) -> dict[str, Any]:
    """The games or the saved results in a file or a folder, by scenario name, in the order of the file.

    One without scenarios gives one entry, named after the file. The arguments are those of `load`.
    """
    scenarios = load_scenarios(path, encoding=encoding)
    own_name = as_path(path).absolute().stem
    return {own_name if name is None else name: _unless_bad(item) for name, item in scenarios.items()}


def save(game_or_result: AnyGame | AnyResult | Mapping[Any, AnyGame] | Mapping[Any, AnyResult], path: FilePath) -> None:
    """Write a game, a result, or a mapping of either by scenario name. The path is replaced whole or not at all.

    The suffix picks the form: .json, .xlsx, or none for a folder of CSV files, all of which load again
    exactly; or .csv for one table of a result's flows.
    """
    scenarios = as_scenarios(game_or_result)
    with within_memory(as_path(path)):
        write(scenarios, path)


def check_destination(path: FilePath) -> None:
    """Raise now what saving results to `path` would raise after a long solve, as far as that can be known."""
    checked_form(path, are_results=True)


def load_scenarios(path: FilePath, *, encoding: str | None = None) -> Scenarios[AnyGame | AnyResult | Error]:
    """As `load_many`, but a bad scenario gives its error, and a file without scenarios has the name None."""
    location = as_path(path)
    with within_memory(location):
        content = open_path(location, encoding)
        return _from_tables(content) if isinstance(content, TableSet) else _from_json(location, content)


def _from_json(path: Path, content: Any) -> Scenarios[AnyGame | AnyResult | Error]:
    with located(path):
        documents = split_scenarios(content)
    read_plants: dict[Any, Any] = {}

    def build(name: str | None) -> AnyGame | AnyResult:
        with located(path):
            return from_document(documents[name], read_plants)

    return each_scenario(documents, build)


def _from_tables(source: TableSet) -> Scenarios[AnyGame | AnyResult | Error]:
    if isinstance(source, LoneTable):
        raise InvalidGame(
            f"{source.path} is neither JSON nor a workbook, and one table holds no whole game; give the folder "
            "with all its tables. To load a result again, save it as .json or .xlsx, or to a folder."
        )
    games = TableGames(source)
    if "result_pairs" not in source:
        return each_scenario(games.scenarios, games.game)
    results = TableResults(source, games.kind)
    names = [name for name in dict.fromkeys((*games.scenarios, *results.scenarios)) if name is not None]
    return each_scenario(names or [None], lambda name: results.result(games.game(name), name))


def _unless_bad(item: AnyGame | AnyResult | Error) -> AnyGame | AnyResult:
    if isinstance(item, Error):
        raise item
    return item
