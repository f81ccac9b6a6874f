"""Plants given as a data frame, which is read by the rules of the table in a file."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ph._errors import InvalidGame
from ph._games.arguments import Rule, unknown_entries
from ph._games.doubts import blank_capacities, listing, warn
from ph._games.headings import (
    INTENDED,
    MOST_HEADINGS,
    NO_LIMIT,
    WEIGHT_OF,
    Layout,
    counts_rows,
    holds_numbers,
    is_commented,
)
from ph._games.names import differing_in_case, name_text
from ph._games.schema import CONDUCT, PLANT_FIELDS, WEIGHT, columns
from ph._games.stray_rows import Rows, find_commented, find_repeats, find_totals, is_yes, summed_columns
from ph._games.units import Heading, clashing_units
from ph._numbers.arrays import Array, Numbers, object_array
from ph._numbers.scalars import describe

PLANT_LAYOUT = Layout(("firm",), ("plant", *columns(*PLANT_FIELDS, CONDUCT)), misplaced=("market",))
ONE_CONDUCT = "conduct is a firm's, so make its rows agree (an empty one means 1), or make two firms of it."


class FramePlants(NamedTuple):
    """What a data frame says."""

    records: list[dict[str, Any]]
    # That of each plant's firm; None if the frame has no such column.
    conduct: Numbers | None
    # For each constraint that heads a column, the weight of each plant.
    weights: dict[str, Numbers]


def read_frame(frame: Any, constraints: Sequence[str] = (), *, firms_are_listed: bool = False) -> FramePlants:
    """The plants in a data frame. What is not read or is doubtful is named in one warning."""
    table = _Frame(frame, PLANT_LAYOUT._replace(weights=tuple(constraints)))
    firms = table.firms(firms_are_listed)
    numbers = {field.column: table.numbers(field.column, field.rule, field.default) for field in PLANT_FIELDS}
    conduct = table.numbers(CONDUCT.column, CONDUCT.rule, 1) if CONDUCT.column in table.found else None

    def fault(row: int, first: int) -> InvalidGame:
        problem = f"firm {describe(firms[row])} has another conduct in row {table.label(first)}"
        return InvalidGame(f"plants, row {table.label(row)}: {problem}; {ONE_CONDUCT}")

    if conduct is not None:
        per_firm(firms, conduct.fractions().tolist(), fault)
    weighted = [name for name in constraints if WEIGHT_OF + name in table.found]
    weights = {name: table.numbers(WEIGHT_OF + name, WEIGHT, 0) for name in weighted}
    warn(table.doubts(numbers))
    fields = {"firm": firms, "name": table.names()} | {name: _entries(own) for name, own in numbers.items()}
    records = [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
    return FramePlants(records, conduct, weights)


def per_firm(firms: Sequence[Any], values: Sequence[Any], fault: Callable[[int, int], Exception]) -> dict[Any, int]:
    """The first row of each firm, once it is known that its other rows have the same value."""
    first: dict[Any, int] = {}
    for row, firm in enumerate(firms):
        if values[first.setdefault(firm, row)] != values[row]:
            raise fault(row, first[firm])
    return first


def _entries(numbers: Numbers) -> list[Any]:
    entries: list[Any] = (numbers.floats if numbers.overrides is None else numbers.fractions()).tolist()
    return entries


class _Frame:
    def __init__(self, frame: Any, layout: Layout) -> None:
        self._labels, self._layout = frame.index, layout
        levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
        self._frame = frame.reset_index(levels) if levels else frame
        self._headings = [" ".join(str(heading).split()) for heading in self._frame.columns]
        self._cells: dict[int, list[Any]] = {}
        self.found = layout.find_columns(self._headings, {}, self._heading_fault)
        if "firm" not in self.found:
            headings = listing([describe(heading) for heading in self._headings] or ["none"], MOST_HEADINGS)
            raise InvalidGame(
                f"plants has no column 'firm'. Its headings are {headings}, and ours are "
                f"{', '.join(layout.columns[:-1])}. Say which is which with frame.rename(columns={{'THEIRS': 'firm'}})."
            )
        if len(set(_hashable(self.cells("scenario")))) > 1:
            raise InvalidGame("plants holds several scenarios; select the rows of one for each game.")

    def _heading_fault(self, index: int, problem: str) -> InvalidGame:
        return InvalidGame(f"plants has the column {describe(self._headings[index])}, {problem} Rename or drop it.")

    def label(self, row: int) -> str:
        label = self._labels[row]
        return str(label) if isinstance(label, tuple) else describe(label)

    def cells(self, column: str) -> list[Any]:
        """None where a value is missing."""
        return self._cells_at(self.found[column]) if column in self.found else [None] * len(self._frame)

    def _cells_at(self, index: int) -> list[Any]:
        if index not in self._cells:
            column = self._frame.iloc[:, index]
            if (categories := getattr(column.dtype, "categories", None)) is not None and categories.dtype.kind == "f":
                column = column.astype(categories.dtype)
            # `tolist` would widen float32.
            values = column.array if getattr(column.dtype, "itemsize", 8) < 8 else column.tolist()
            self._cells[index] = [
                None if blank or (isinstance(value, str) and not value.strip()) else value
                for value, blank in zip(values, column.array.isna().tolist(), strict=True)
            ]
        return self._cells[index]

    def names(self) -> list[Any]:
        """One missing name turns a column of numbered plants into floats."""
        return [int(name) if type(name) is float and name.is_integer() else name for name in self.cells("plant")]

    def firms(self, are_listed: bool) -> list[Any]:
        firms = self.cells("firm")
        if None in firms:
            row = self.label(firms.index(None))
            raise InvalidGame(f"plants, row {row}: the firm is missing; name it in every row.")
        if not all(issubclass(kind, Hashable) for kind in set(map(type, firms))):
            raise InvalidGame("plants has a firm that is no name or index; give each firm as a string.")
        firms = [name_text(firm, "firm") if hasattr(firm, "isoformat") else firm for firm in firms]
        if not are_listed and (clash := differing_in_case(list(map(str, firms)))):
            later, earlier = (f"{describe(firms[row])} in row {self.label(row)}" for row in clash)
            raise InvalidGame(
                f"plants: the firm {later} differs only in case or spacing from {earlier}; spell them alike, or "
                "list both in firms."
            )
        return firms

    def numbers(self, column: str, rule: Rule, default: float | None) -> Numbers:
        if column not in self.found and default is not None:
            return Numbers(np.full(len(self._frame), float(default)))
        cells = [default if cell is None else cell for cell in self.cells(column)]
        if rule.optional:
            cells = [math.inf if type(cell) is str and cell.strip().lower() in NO_LIMIT else cell for cell in cells]
        try:
            values = rule.parse(object_array(cells), f"The {rule.noun} of plants")
        except InvalidGame:
            # That message has the position, where the user knows the label.
            for row, cell in enumerate(cells):
                rule.parse(cell, f"The {rule.noun} of the plant in row {self.label(row)}")
            raise
        rule.enforce(values, lambda row: f"the plant in row {self.label(row)}")
        return values

    def doubts(self, numbers: Mapping[str, Numbers]) -> list[str]:
        """What to warn of. A row that is proved to be a total is refused."""
        read = set(self.found.values())
        others = {index: _hashable(self._cells_at(index)) for index in range(len(self._headings)) if index not in read}
        doubts = self._unread(others)
        if "capacity" in self.found and (blank := unknown_entries(self._frame.iloc[:, self.found["capacity"]])):
            doubts.append(blank_capacities(f"plants, row {listing([self.label(row) for row in blank])}"))
        groups, names = np.zeros(len(self._frame), dtype=np.intp), _hashable(self.cells("plant"))
        amounts, costs = (
            [self._with_blanks(column, numbers[column]) for column in summed]
            for summed in summed_columns("plants", self.found)
        )
        labels = [self.cells("firm"), names, *others.values()]
        strays = find_commented(labels[0])
        strays += find_totals(Rows(labels, amounts, costs, groups)) if len(groups) else []
        keys = [_hashable(self.cells(column)) for column in self.found if column not in ("firm", INTENDED)]
        strays += find_repeats(list(zip(labels[0], *keys, strict=True)), groups)
        intended = self.cells(INTENDED)
        for stray in strays:
            if not is_yes(intended[stray.row]):
                doubts.append(f"plants, row {self.label(stray.row)}: {stray.problem}")
                if stray.is_proved:
                    raise InvalidGame(doubts[-1])
        units = (Heading(column, self._headings[index], "plants") for column, index in self.found.items())
        return doubts + clashing_units(units)

    def _with_blanks(self, column: str, numbers: Numbers) -> Array:
        return np.where([cell is None for cell in self.cells(column)], math.nan, numbers.floats)

    def _unread(self, others: Mapping[int, list[Any]]) -> list[str]:
        absent, unread = self._layout.absent(self.found), {}
        for index, cells in others.items():
            heading = self._headings[index]
            if is_commented(heading) or counts_rows(heading, cells) or set(cells) == {None}:
                continue
            if (remark := self._layout.remark(heading, absent)) or holds_numbers(cells):
                unread[describe(heading)] = remark
        if not unread:
            return []
        subject = (
            f"columns {listing(list(unread), MOST_HEADINGS)} are"
            if len(unread) > 1
            else f"column {next(iter(unread))} is"
        )
        return [
            f"plants: the {subject} not read.{''.join(dict.fromkeys(unread.values()))} Rename a column to "
            f"{' or '.join(filter(None, [', '.join(absent), 'a constraint']))}, or drop it."
        ]


def _hashable(cells: list[Any]) -> list[Any]:
    odd = {kind for kind in set(map(type, cells)) if not issubclass(kind, Hashable) or issubclass(kind, tuple)}
    return [str(cell) if type(cell) in odd else cell for cell in cells] if odd else cells
