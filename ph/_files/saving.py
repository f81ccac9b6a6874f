"""Writing games and results in the form that a path asks for."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ph._errors import InvalidGame, LimitExceeded
from ph._files.json.json_text import json_pieces
from ph._files.result_text import to_document
from ph._files.scenarios import Scenarios, game_of, holds_results
from ph._files.storage.access import FilePath, as_path, read_bytes, reporting_os_errors
from ph._files.storage.atomic import atomic_folder, atomic_write
from ph._files.storage.csv_files import csv_pieces
from ph._files.storage.grid import Sheet
from ph._files.storage.workbook_reader import Workbook
from ph._files.storage.workbook_writer import write_workbook
from ph._files.tables.game_sheets import game_sheets
from ph._files.tables.result_sheets import result_sheet, result_sheets
from ph._files.tables.table_games import LAYOUTS
from ph._results.tables import VALUE_COLUMNS

_FOLDER = ""
_RESULT_TABLES = ["summary", *(name for tables in VALUE_COLUMNS.values() for name in tables)]
_OWN_TABLES = {*LAYOUTS, *(f"result_{name}" for name in _RESULT_TABLES)}
_CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def write(scenarios: Scenarios[Any], path: FilePath) -> None:
    are_results = holds_results(scenarios)
    form, target = checked_form(path, are_results), as_path(path)
    if form == ".json":
        _write_text(target, json_pieces(to_document(scenarios)))
    elif form == ".csv":
        _write_csv(target, result_sheet(scenarios, "pairs"))
    else:
        sheets = result_sheets(scenarios) if are_results else {}
        sheets |= game_sheets({name: game_of(item) for name, item in scenarios.items()})
        if form == ".xlsx":
            with atomic_write(target) as file:
                write_workbook(sheets, file)
        else:
            with atomic_folder(target) as folder:
                for name, sheet in sheets.items():
                    _write_csv(folder / f"{name}.csv", sheet)


def checked_form(path: FilePath, are_results: bool) -> str:
    """The suffix of the form to write, or none for a folder, once nothing is known to stand in the way."""
    target = as_path(path)
    with reporting_os_errors(target, "write"):
        if not target.parent.is_dir():
            raise FileNotFoundError
        form = _FOLDER if os.fspath(path).endswith(("/", os.sep)) else target.suffix.lower()
        if form not in (".json", ".xlsx", ".csv") and (form == _FOLDER or target.is_dir()):
            _refuse_foreign_folder(target, are_results)
            return _FOLDER
        if target.is_dir():
            raise IsADirectoryError("it is a folder")
    if form == ".xlsx":
        _refuse_foreign_workbook(target, are_results)
    elif form == ".csv" and not are_results:
        raise InvalidGame(f"A game has several tables, so {target} cannot hold it; give a folder, .xlsx or .json.")
    elif form not in (".json", ".csv"):
        raise InvalidGame(
            f"Cannot write {target}: the suffix {form!r} is unknown; use .json, .xlsx or .csv, "
            "or end the path with / for a folder of CSV files."
        )
    return form


def _refuse_foreign_folder(folder: Path, are_results: bool) -> None:
    """A folder is replaced as a whole, so it may hold nothing but an earlier save of the same sort."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InvalidGame(f"Cannot write a folder at {folder}, which is a file; end the name in .json, .xlsx or .csv.")
    if folder.samefile(os.curdir):
        raise InvalidGame("Cannot replace the working directory; give the name of a new folder.")
    entries = [entry for entry in folder.iterdir() if entry.name not in _CLUTTER]
    tables = {entry.name: entry.stem if entry.suffix == ".csv" and not entry.is_dir() else "" for entry in entries}
    _refuse_loss("folder", folder, tables, are_results)


def _refuse_foreign_workbook(path: Path, are_results: bool) -> None:
    """A workbook is replaced as a whole too. What cannot be read as one is replaced like any other file."""
    if not path.is_file():
        return
    try:
        titles = Workbook(path, read_bytes(path)).titles
    except (InvalidGame, LimitExceeded):
        return
    _refuse_loss("workbook", path, {title: title for title in titles}, are_results)


def _refuse_loss(noun: str, path: Path, tables: dict[str, str], are_results: bool) -> None:
    """`tables` has the table that each file or sheet is named after."""
    if foreign := sorted(label for label, table in tables.items() if table not in _OWN_TABLES):
        raise InvalidGame(f"Cannot replace the {noun} {path}, as {foreign[0]!r} would be lost; give a new {noun}.")
    if tables and are_results != ("result_summary" in tables.values()):
        held = "a game's own tables" if are_results else "results"
        raise InvalidGame(f"Cannot replace the {noun} {path}, which holds {held}; give a new {noun}.")


def _write_csv(path: Path, sheet: Sheet) -> None:
    pieces = list(csv_pieces(sheet))
    # Excel needs the byte-order mark to read names beyond ASCII. Other tools are better off without it.
    _write_text(path, pieces if all(map(str.isascii, pieces)) else ["\ufeff", *pieces])


def _write_text(path: Path, pieces: Iterable[str]) -> None:
    with atomic_write(path) as file:
        for piece in pieces:
            file.write(piece.encode(errors="backslashreplace"))
