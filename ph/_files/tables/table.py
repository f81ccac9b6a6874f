"""One table of a file: its header is found, and its cells are read as names and numbers."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeVar

from ph._errors import InvalidGame, LimitExceeded
from ph._files.storage.csv_files import unguarded
from ph._files.storage.grid import (
    HEADER_ROWS,
    SPREADSHEET_ERRORS,
    Grid,
    Row,
    Unreadable,
    clean_text,
    column_letters,
    continuation,
    is_blank,
)
from ph._files.tables.cell_numbers import NumberReader, looks_numeric
from ph._files.tables.stray_rows import find_shifted, find_total
from ph._games.arguments import Rule
from ph._games.headings import Layout, is_commented
from ph._numbers.scalars import describe

T = TypeVar("T")

_NAME_COLUMNS = {"scenario", "market", "firm", "plant", "player", "resource", "exact", "route"}


class Table:
    """The rows under the header. Every fault is reported with its file, row and column."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        self.place, self._delimiter = grid.place, grid.delimiter
        scores = [layout.score(row) for _, row in grid.rows[:HEADER_ROWS]]
        if not any(scores):
            raise InvalidGame(
                f"{self.place} has no header; start it with a row that names its columns: "
                f"{', '.join(layout.columns[:-1])}."
            )
        top = scores.index(max(scores))
        self._header_number, self._header = grid.rows[top]
        self._headed = max(index for index, heading in enumerate(self._header) if not is_blank(heading)) + 1
        self._index = self._find_columns(layout, grid.rows[top + 1 :])
        rows = self.rows = list(self._data_rows(grid.rows[top + 1 :]))
        numeric = [index for column, index in self._index.items() if column not in _NAME_COLUMNS]
        self._numbers = NumberReader(lambda: (row[index] for _, row in rows for index in numeric), grid.delimiter)
        if not layout.lenient:
            self._refuse_stray_rows(grid, numeric, [self._index[column] for column in layout.costs if column in self])

    def __contains__(self, column: str) -> bool:
        return column in self._index

    def __len__(self) -> int:
        return len(self.rows)

    def _find_columns(self, layout: Layout, body: list[tuple[int, Row]]) -> dict[str, int]:
        def holds_numbers(index: int) -> bool:
            return any(looks_numeric(row[index]) for _, row in body if index < len(row))

        found = layout.find_columns(self._header, holds_numbers, self._heading_fault)
        for column in layout.required:
            if column not in found:
                headings = ", ".join(describe(heading) for heading in self._header[:12] if not is_blank(heading))
                raise InvalidGame(
                    f"{self.place}, row {self._header_number}: no column is headed {column!r}; add one. "
                    f"The headings are {headings}."
                )
        return found

    def _heading_fault(self, index: int, problem: str) -> InvalidGame:
        return InvalidGame(
            f"{self.place}, row {self._header_number}, column {column_letters(index)}: the heading is "
            f"{describe(self._header[index])}, {problem} "
            "Rename the column, or start its heading with # to have it ignored."
        )

    def _data_rows(self, rows: list[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
        """Rows that reach every known column, less those that are empty, comments or the header again."""
        width, known = max(self._index.values()) + 1, sorted(self._index.values())
        continued = self._continuations()
        for number, row in rows:
            if len(row) < width:
                row = [*row, *[None] * (width - len(row))]
            filled = [row[index] for index in known if not is_blank(row[index])]
            # In a table of one column, any text may be a name.
            if not filled or (len(known) > 1 and (row == self._header or _is_comment(filled))):
                continue
            if self._delimiter and len(row) > len(self._header) and not all(map(is_blank, row[self._headed :])):
                raise InvalidGame(
                    f"{self.place}, row {number} has {len(row)} cells but the header has {len(self._header)}; put "
                    f"quotation marks around any number or name that holds {self._delimiter!r}, or add a heading."
                )
            if len(filled) == 1 < len(known):
                raise InvalidGame(
                    f"{self.place}, row {number} holds only {describe(filled[0])}; fill in its other cells, "
                    "or, if it is a note, delete it or start it with #."
                )
            yield number, _joined(row, continued) if continued else row

    def _continuations(self) -> list[tuple[int, int]]:
        """Each column that carries on the text of a known column, after that one."""
        position = {heading: index for index, heading in enumerate(self._header) if isinstance(heading, str)}
        continued = []
        for column, index in self._index.items():
            part = 1
            while (heading := continuation(column, part)) in position:
                continued.append((index, position[heading]))
                part += 1
        return continued

    def _refuse_stray_rows(self, grid: Grid, numeric: list[int], costs: list[int]) -> None:
        rows = [row for _, row in self.rows]
        if (total := find_total(rows, numeric, costs, self._rough_number)) is not None:
            raise InvalidGame(
                f"{self.place}, row {self.rows[total][0]} looks like a total of other rows; "
                "delete it, or, if it is data, change the name that says so."
            )
        # Only a text file can lose a cell. In a worksheet each has its address.
        headed = self._headed
        cells = {number: len(row) for number, row in grid.rows if len(row) < headed} if self._delimiter else {}
        short = [at for at, (number, _) in enumerate(self.rows) if number in cells]
        names = [index for index in self._index.values() if index not in numeric]
        if short and (shifted := find_shifted(rows, short, names, costs)) is not None:
            number = self.rows[shifted][0]
            raise InvalidGame(
                f"{self.place}, row {number} has {cells[number]} cells but the header has {headed}, so its numbers "
                f"may be in the wrong columns; add a {self._delimiter!r} for each cell that is empty."
            )

    def _rough_number(self, cell: Any) -> float:
        with suppress(ValueError, OverflowError, LimitExceeded):
            return float(self._numbers.read(cell))
        return 0.0

    def fault(self, position: int, column: str, problem: str, kind: type[Exception] = InvalidGame) -> Exception:
        where = f", column {column_letters(self._index[column])} ({column})" if column in self else ""
        return kind(f"{self.place}, row {self.rows[position][0]}{where}: {problem}")

    def is_empty(self, column: str) -> bool:
        return column not in self or all(is_blank(row[self._index[column]]) for _, row in self.rows)

    def _cell(self, position: int, column: str) -> Any:
        cell = self.rows[position][1][self._index[column]] if column in self._index else None
        if isinstance(cell, Unreadable):
            raise self.fault(position, column, f"the cell {cell.reason}.")
        return None if is_blank(cell) else cell

    def name(self, position: int, column: str) -> str | None:
        cell = self._cell(position, column)
        if not isinstance(cell, str):
            whole = isinstance(cell, float) and cell.is_integer()
            return None if cell is None else str(int(cell) if whole else cell)
        if cell.strip() in SPREADSHEET_ERRORS:
            raise self.fault(position, column, f"the cell holds the error {cell.strip()}; mend its formula.")
        if self._delimiter and "\n" in cell.strip() and self._delimiter in cell:
            raise self.fault(position, column, "a quotation mark makes this name run on into the next row; remove it.")
        return unguarded(clean_text(cell)) if self._delimiter else clean_text(cell)

    def _read_column(self, column: str, read: Callable[[int], T | None], default: T | None, remedy: str) -> list[T]:
        """`read` for each row. Long columns repeat themselves, so each text is read once."""
        index, values, known = self._index.get(column), [], dict[str, T]()
        for position, (_, row) in enumerate(self.rows):
            cell = "" if index is None else row[index]
            if (value := known.get(cell)) is None:
                value = default if (found := read(position)) is None else found
                if value is None:
                    raise self.fault(position, column, f"the cell is empty; {remedy}.")
                if isinstance(cell, str):
                    known[cell] = value
            values.append(value)
        return values

    def names(self, column: str) -> list[str]:
        return self._read_column(column, lambda at: self.name(at, column), None, f"name the {column} in every row")

    def number(self, position: int, column: str, rule: Rule) -> Fraction | float | None:
        """The number in a cell, or None if the cell is empty or the column absent."""
        cell = self._cell(position, column)
        if cell is None:
            return None
        try:
            value = self._numbers.read(cell)
            if isinstance(value, float) and not math.isfinite(value) and not (rule.optional and value > 0):
                raise ValueError("give a finite number")
            if not rule.signed and value < 0:
                raise ValueError("give zero or more")
        except ValueError as reason:
            shown = str(cell) if hasattr(cell, "isoformat") else describe(cell)
            hint = f" An empty cell means no {rule.noun}." if rule.optional else ""
            raise self.fault(position, column, f"the {rule.noun} is {shown}; {reason}.{hint}") from None
        except LimitExceeded as error:
            raise self.fault(position, column, str(error), LimitExceeded) from None
        return value

    def numbers(self, column: str, rule: Rule, default: float | None = None) -> list[Any]:
        """The numbers of a column. Without a default, no cell may be empty."""
        return self._read_column(column, lambda at: self.number(at, column, rule), default, f"give the {rule.noun}")

    def refuse_repeats(self, keys: Iterable[Hashable], column: str, what: str, remedy: str = "keep one") -> None:
        """No two rows may have one key, unless it is None."""
        seen: dict[Hashable, int] = {}
        for position, key in enumerate(keys):
            if key is not None and (first := seen.setdefault(key, position)) != position:
                shown = " and ".join(map(describe, key if isinstance(key, tuple) else (key,)))
                raise self.fault(position, column, f"the {what} {shown} is in row {self.rows[first][0]} too; {remedy}.")

    def distinct(self, names: list[str], column: str) -> list[str]:
        """Each name once. Two spellings of one name would silently make two players of one."""
        spelling: dict[str, str] = {}
        for name in dict.fromkeys(names):
            if (other := spelling.setdefault(name.casefold(), name)) != name:
                raise self.fault(
                    names.index(name),
                    column,
                    f"{describe(name)} differs only in case from {describe(other)} in row "
                    f"{self.rows[names.index(other)][0]}; spell them alike, or give them different names.",
                )
        return list(spelling.values())

    def by_scenario(self) -> dict[str, Table] | None:
        """The rows of each scenario, or None if the table holds for all of them."""
        if self.is_empty("scenario"):
            return None
        names, parts = self.names("scenario"), {}
        for name in self.distinct(names, "scenario"):
            parts[name] = copy.copy(self)
            parts[name].rows = []
        for name, row in zip(names, self.rows, strict=True):
            parts[name].rows.append(row)
        return parts


def _is_comment(filled: list[Any]) -> bool:
    """A name may start with # too, as in "#1", but then its row has more."""
    first = filled[0]
    if not isinstance(first, str) or not is_commented(first):
        return False
    return len(filled) == 1 or first.lstrip().startswith("# ")


def _joined(row: Row, continued: list[tuple[int, int]]) -> Row:
    cells = list(row)
    for index, further in continued:
        if further < len(row) and isinstance(row[further], str) and isinstance(cells[index], str):
            cells[index] += row[further]
    return cells
