"""The tables of series, joined on the names of their scenarios."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ph._errors import InvalidGame
from ph._files.series.formulas import FormulaParser, Linear, ReadNumber
from ph._files.storage.grid import is_blank
from ph._files.tables.layouts import SERIES
from ph._files.tables.options import option_text
from ph._files.tables.table import Table
from ph._files.tables.table_sets import TableSet
from ph._games.arguments import Rule
from ph._games.doubts import listing
from ph._games.headings import Layout
from ph._games.stray_rows import TOTAL_LABEL
from ph._numbers.arrays import Array, Numbers
from ph._numbers.scalars import describe
from ph._scenarios.times import as_time, first_gap

WEIGHT = "weight"
LAYOUT = Layout((), (WEIGHT,), listing=True, open=True)
_VALUE = Rule("value", signed=True)
_LIMIT = Rule("limit", signed=True, optional=True)


class Referring(NamedTuple):
    """A cell that refers to series, and its value in the first scenario."""

    linear: Linear
    # A Fraction, or inf.
    first: Any


class _Joined(NamedTuple):
    table: Table
    # The column that names the scenarios, and the row of each.
    key: str
    rows: Array


class SeriesTables:
    """The series of a folder or a workbook. Each is read when a cell first refers to it.

    So are the faults of their tables told: if no cell does, the tables are no part of the game.
    """

    def __init__(self, source: TableSet) -> None:
        self._source, self._fault = source, None
        self._tables: list[_Joined] = []
        self._homes: dict[str, list[_Joined]] = {}
        self._read: dict[str, Numbers] = {}
        self.names: list[str] = []
        self._identities: dict[Hashable, int] = {}
        try:
            for name in sorted(source.names_starting(SERIES)):
                self._join(source.table(name, LAYOUT))
        except InvalidGame as fault:
            self._fault = fault
        self._parser = FormulaParser(self._homes)

    @property
    def only_names(self) -> bool:
        """Whether the tables hold no series at all, as when scenarios that change nothing were saved."""
        return self._fault is None and not self._homes and WEIGHT in self._tables[0].table

    def _join(self, table: Table) -> None:
        if not len(table) or not table.columns:
            raise InvalidGame(f"{table.place} has no rows under its header; give it a row for each scenario.")
        key = "scenario" if "scenario" in table else table.columns[0]
        if key == WEIGHT:
            raise table.fault(0, key, "the first column must name the scenario; put one before the weights.")
        names = table.names(key)
        identities = self._identities if names == self.names else _identities(table, key, names)
        if not self._tables:
            self.names, self._identities = table.distinct(names, key), identities
        joined = _Joined(table, key, self._matched(table, key, names, identities))
        self._tables.append(joined)
        for column in table.columns:
            if column not in (key, WEIGHT):
                self._homes.setdefault(column, []).append(joined)

    def _matched(self, table: Table, key: str, names: list[str], identities: dict[Hashable, int]) -> Array:
        """The table's row for each scenario of the first table."""
        remedy = "give all series tables the same rows, named alike in their first column."
        for identity, row in identities.items():
            if identity not in self._identities:
                first = self._tables[0].table
                start = "" if row else f", which starts with {describe(self.names[0])}"
                raise table.fault(row, key, f"{describe(names[row])} has no row in {first.place}{start}; {remedy}")
        for identity, row in self._identities.items():
            if identity not in identities:
                first, first_key, _ = self._tables[0]
                raise first.fault(row, first_key, f"{describe(self.names[row])} has no row in {table.place}; {remedy}")
        return np.array([identities[identity] for identity in self._identities])

    def parse(self, text: str, read_number: ReadNumber) -> Referring:
        """For the tables' reader. Raises `ValueError` with a phrase, or `InvalidGame` for a fault in the series."""
        if self._fault is not None:
            raise self._fault
        try:
            linear = self._parser.parse(text, read_number)
        except ValueError as reason:
            keys = [joined.key for joined in self._tables if repr(joined.key) in str(reason)]
            if keys and "no series" in str(reason):
                raise ValueError(
                    f"the column {keys[0]!r} names the scenarios, being first; put one before it"
                ) from None
            raise
        is_copy = list(linear.values()) == [1]
        terms = [
            coefficient if name is None else coefficient * self.values(name, finite=not is_copy).item(0)
            for name, coefficient in linear.items()
        ]
        return Referring(linear, sum(terms, Fraction(0)))

    def values(self, name: str, *, finite: bool = False) -> Numbers:
        """A series, in the order of the scenarios. Unless it must be `finite`, it may hold inf."""
        (table, key, rows), *others = self._homes[name]
        if name not in self._read:
            if others:
                raise InvalidGame(
                    f"{table.place} and {others[0].table.place} both have a series {describe(name)}; rename one, "
                    f"as with {option_text('columns', [(f'{table.title}.{name}', 'OTHER')])}."
                )
            rough = table.rough(name)
            gaps = [row for row in np.flatnonzero(np.isnan(rough)).tolist() if is_blank(table.cells(name)[row])]
            if gaps:
                more = f", and {len(gaps) - 1:,} more" if gaps[1:] else ""
                where = describe(table.name(gaps[0], key))
                raise table.fault(
                    gaps[0], name, f"the series has a gap at {where}{more}; fill it in, or delete the row."
                )
            self._read[name] = table.exact(name, _LIMIT if np.isposinf(rough).any() else _VALUE).take(rows)
        if finite and self._read[name].extremes()[1] == np.inf:
            row = int(rows[self._read[name].floats.argmax()])
            raise table.fault(row, name, "a cell calculates with this value, which is infinite; give a finite number.")
        return self._read[name]

    def home(self, name: str) -> str:
        """The table that holds a series."""
        return self._homes[name][0].table.place

    def place(self, name: str, scenario: int) -> str:
        """Where a series has its value for a scenario."""
        table, _, rows = self._homes[name][0]
        return f"{table.place}, row {table.row_number(int(rows[scenario]))}"

    def weights(self) -> Numbers | None:
        """None if no table has them."""
        weights, home = None, ""
        for table, _, rows in self._tables:
            if WEIGHT in table:
                own = table.exact(WEIGHT, Rule(WEIGHT)).take(rows)
                if not own.floats.any():
                    raise table.fault(0, WEIGHT, "all weights are 0; give at least one scenario a positive weight.")
                if weights is not None and own != weights:
                    row = int(rows[(own.fractions() != weights.fractions()).argmax()])
                    raise table.fault(row, WEIGHT, f"{home} gives this scenario another weight; keep one column.")
                weights, home = own, table.place
        return weights

    def _totals(self, used: set[str]) -> Iterator[int]:
        """The first or the last row, if it is named as a total, or alone is no time, and sums up the others."""
        undated = [row for row, identity in enumerate(self._identities) if isinstance(identity, str)]
        for row in {0, len(self.names) - 1} if used and len(self.names) > 2 else ():
            if undated == [row] or TOTAL_LABEL.search(self.names[row]):
                values = np.array([self.values(name).floats for name in used])
                with np.errstate(all="ignore"):
                    others = np.delete(values, row, axis=1).sum(axis=1)
                    adds_up = np.isclose(values[:, row], others, rtol=1e-3, atol=0)
                if (adds_up & (others != 0) & np.isfinite(others)).any():
                    yield row

    def account(self, used: Iterable[str]) -> None:
        """Name the series that no cell refers to, a row of totals, and the gaps in time."""
        needed, doubt = set(used), self._source.account.doubt
        if self._fault is not None:
            doubt(f"No cell refers to a series, so their tables are not read. One has a fault too: {self._fault}")
            return
        for table, key, _ in self._tables:
            idle = [name for name in table.columns if name not in (key, WEIGHT, *needed) and table.holds_numbers(name)]
            if idle and not self._source.account.ignores_the_rest(table.title):
                ignoring = option_text("columns", [(f"{table.title}.{idle[0]}", None)])
                doubt(
                    f"{table.place}: no cell refers to the series {listing(list(map(describe, idle)))}. Write its "
                    f"name in a cell of another table, or ignore it with {ignoring}."
                )
        table, key, _ = self._tables[0]
        for row in self._totals(needed):
            doubt(str(table.fault(row, key, "this row adds up the others, but is read as a scenario; delete it.")))
        # Weights say that the rows are a sample.
        if (
            needed
            and not any(WEIGHT in joined.table for joined in self._tables)
            and (gap := first_gap(list(self._identities)))
        ):
            row, count = gap
            more = f", the first of {count:,}" if count > 1 else ""
            problem = f"the times have a gap before {describe(self.names[row])}{more}. Add the missing rows, or give"
            doubt(str(table.fault(row, key, f"{problem} each row a weight.")))


def _identities(table: Table, key: str, names: list[str]) -> dict[Hashable, int]:
    """The row of each scenario. A time is the same however it is written."""
    rows: dict[Hashable, int] = {}
    for row, name in enumerate(names):
        time = as_time(name)
        if (first := rows.setdefault(time or name, row)) != row:
            hint = " If the clocks went back, write the times in UTC or with their offsets." if time else ""
            if time and ":" not in name:
                hint = " If another column has the hour, join the two into one, such as 2030-01-01 18:00."
            raise table.fault(row, key, f"{describe(name)} is in row {table.row_number(first)} too; keep one.{hint}")
    return rows
