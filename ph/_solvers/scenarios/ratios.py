"""Arrays and sparse matrices of short rationals, as Python integers.

An operation on these takes a fraction of the time of one on FLINT's rationals, chiefly since nothing is reduced.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ph._numbers.arrays import Array, object_array
from ph._numbers.quotients import Quotients
from ph._solvers.scenarios.forms import Field
from ph._solvers.scenarios.varying import Table, decimal_terms, ratios


@dataclass(eq=False)
class Ratios:
    """`tops / bottoms`, in object arrays. The bottoms are positive."""

    tops: Array
    bottoms: Array

    @classmethod
    def whole(cls, integer: int, count: int) -> Ratios:
        return cls(np.full(count, integer, dtype=object), np.full(count, 1, dtype=object))

    @classmethod
    def of(cls, rationals: Array) -> Ratios:
        """From integers or FLINT's rationals."""
        listed = rationals.tolist()
        tops, bottoms = [int(each.numerator) for each in listed], [int(each.denominator) for each in listed]
        return cls(object_array(tops), object_array(bottoms))

    @classmethod
    def drawn(cls, field: Field, places: Array) -> Ratios:
        """The finite numbers at these flat positions in scenarios x entries."""
        rows, entries = np.divmod(places, max(len(field.owner), 1))
        values = cls.whole(0, len(places))
        for number, (sign, part) in enumerate(field.parts):
            if "ratios" not in part.shared:
                part.shared["ratios"] = cls.of(part.exact_constants)
            own = np.flatnonzero(field.owner[entries] == number)
            found, columns = part.shared["ratios"][entries[own]], part.column[entries[own]]
            if len(changed := np.flatnonzero(columns >= 0)):
                found[changed] = cls._from_table(part.table, rows[own[changed]], columns[changed])
            values[own] = found if sign > 0 else -found
        return values

    @classmethod
    def _from_table(cls, table: Table, rows: Array, columns: Array) -> Ratios:
        width = len(table.is_plain)
        distinct, position = np.unique(rows * width + columns, return_inverse=True)
        rows, columns = np.divmod(distinct, width)
        values, plain = cls.whole(0, len(rows)), table.is_plain[columns]
        values[plain] = cls(*decimal_terms(table.floats[rows[plain], columns[plain]]))
        if not plain.all():
            values[~plain] = cls.of(table.exact(rows[~plain], columns[~plain]))
        return values[position]

    def __getitem__(self, index: Array | slice) -> Ratios:
        return Ratios(self.tops[index], self.bottoms[index])

    def __setitem__(self, index: Array, values: Ratios) -> None:
        self.tops[index], self.bottoms[index] = values.tops, values.bottoms

    def __neg__(self) -> Ratios:
        return Ratios(-self.tops, self.bottoms)

    def __mul__(self, other: Ratios) -> Ratios:
        return Ratios(self.tops * other.tops, self.bottoms * other.bottoms)

    def inverses(self) -> Ratios:
        """Of positive numbers."""
        return Ratios(self.bottoms, self.tops)

    def compared(self, other: Ratios) -> Array:
        """The sign of each difference."""
        signs: Array = np.sign(self.tops * other.bottoms - other.tops * self.bottoms).astype(np.int8)
        return signs

    def run_sums(self, begins: Array) -> Ratios:
        """The sum of each run of entries. The mask marks the first of each."""
        sums, run = self[begins], np.cumsum(begins) - 1
        is_long = np.bincount(run) > 1
        if is_long.any():
            terms, begins = self[is_long[run]], begins[is_long[run]]
            run = np.cumsum(begins) - 1
            # Most bottoms in a run are the same, and a comparison is far cheaper than a gcd.
            is_new = begins | np.append(True, terms.bottoms[1:] != terms.bottoms[:-1])
            terms = Ratios(np.add.reduceat(terms.tops, np.flatnonzero(is_new)), terms.bottoms[is_new])
            first, run = np.flatnonzero(begins[is_new]), run[is_new]
            bottoms = np.lcm.reduceat(terms.bottoms, first)
            sums[is_long] = Ratios(np.add.reduceat(terms.tops * (bottoms[run] // terms.bottoms), first), bottoms)
        return sums

    def rationals(self) -> Array:
        """As FLINT's rationals."""
        return np.asarray(ratios(self.tops, self.bottoms))

    def floats(self) -> Array:
        """The nearest floats; infinite beyond their range."""
        try:
            floats: Array = (self.tops / self.bottoms).astype(np.float64) + 0.0
        except OverflowError:
            return Quotients(self.rationals()).floats()
        return floats


class Matrix(NamedTuple):
    """The entries of a sparse matrix. Those in one place add up."""

    rows: Array
    columns: Array
    values: Ratios

    @classmethod
    def column(cls, rows: Array, values: Ratios) -> Matrix:
        """With these values in column 0."""
        return cls(rows, np.zeros(len(rows), dtype=np.int64), values)

    @classmethod
    def total(cls, *parts: Matrix) -> Matrix:
        """The sum, in order and with one entry in a place."""
        rows, columns = np.concatenate([part.rows for part in parts]), np.concatenate([part.columns for part in parts])
        places = rows * (columns.max(initial=0) + 1) + columns
        order = np.argsort(places, kind="stable")
        begins = np.diff(places[order], prepend=-1) != 0
        values = Ratios(
            np.concatenate([part.values.tops for part in parts]),
            np.concatenate([part.values.bottoms for part in parts]),
        )
        return cls(rows[order[begins]], columns[order[begins]], values[order].run_sums(begins))

    def negated(self) -> Matrix:
        return self._replace(values=-self.values)

    def moved(self, sources: Array, targets: Array, factors: Ratios | None = None) -> Matrix:
        """A matrix to whose row `targets[k]` the row `sources[k]` is added, times `factors[k]`. Rows are in order."""
        first = np.searchsorted(self.rows, sources)
        move, entries = runs(first, np.searchsorted(self.rows, sources, side="right") - first)
        values = self.values[entries] if factors is None else self.values[entries] * factors[move]
        return Matrix(targets[move], self.columns[entries], values)

    def at(self, rows: Array) -> Ratios:
        """These rows of a `total` with one column."""
        values, found = Ratios.whole(0, len(rows)), self.moved(rows, np.arange(len(rows)))
        values[found.rows] = found.values
        return values


def runs(first: Array, counts: Array) -> tuple[Array, Array]:
    """For each member of the ranges with these starts and lengths: the index of its range, and itself."""
    owners = np.repeat(np.arange(len(first)), counts)
    return owners, np.arange(len(owners)) + (first - np.cumsum(counts) + counts)[owners]
