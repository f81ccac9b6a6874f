"""Sparse linear equations in rationals: cheap pivots one by one, and FLINT for the dense core that remains."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat, fmpz

from ph._limits import enforce_exact_bytes
from ph._solvers.monitor import Monitor

# FLINT numbers by key. What is absent is zero.
Sparse: TypeAlias = dict[int, Any]

# A pivot is cheap if it updates at most this many entries for each equation that remains.
_CHEAP = 1
# Nor is it cheap if it has more bits than this, since every operation on rationals costs a gcd.
_LONG = 1000
_ZERO = fmpq(0)


class Singular(Exception):
    """The equations have no single solution. Each of `null_vectors` lists unknowns that can move together."""

    def __init__(self, null_vectors: list[list[int]]) -> None:
        super().__init__()
        self.null_vectors = null_vectors


class SparseSystem:
    """Equations by key, eliminated once for any number of right-hand sides. `rows` is used up."""

    def __init__(self, rows: dict[int, Sparse], unknowns: Iterable[int], monitor: Monitor) -> None:
        self._rows, self._monitor = rows, monitor
        self._columns: dict[int, set[int]] = {unknown: set() for unknown in unknowns}
        for key, row in rows.items():
            for unknown in [unknown for unknown, entry in row.items() if not entry]:
                del row[unknown]
            for unknown in row:
                self._columns[unknown].add(key)
        # Each pivot's equation, unknown and inverse, the rest of its row, and the multiples of it that others lost.
        self._pivots: list[tuple[int, int, Any, Sparse, list[tuple[int, Any]]]] = []
        self._eliminate()
        size = len(self._columns)
        # A solution's numbers are about as long as one entry from every row together.
        self.bits = sum(max(entry.height_bits() for entry in row.values()) for row in rows.values() if row)
        enforce_exact_bytes(32 * len(rows) * size + (size + len(self._pivots)) * self.bits / 2)
        self._core = fmpq_mat(len(rows), size)
        position = {unknown: at for at, unknown in enumerate(self._columns)}
        for at, row in enumerate(rows.values()):
            for unknown, entry in row.items():
                self._core[at, position[unknown]] = entry

    def solve(self, right: Sparse, hint: Callable[[int], Any] | None = None) -> tuple[Sparse, Any]:
        """The unknowns' numerators, and their positive denominator. `right` is used up.

        Without a `hint` there must be as many equations as unknowns. With one, it gives each unknown that is free.
        """
        for key, _, _, _, multiples in self._pivots:
            if value := right.get(key):
                for other, multiple in multiples:
                    right[other] = right.get(other, _ZERO) - multiple * value
        self._monitor.check()
        numerators, denominator = {}, fmpz(1)
        if self._rows:
            column = fmpq_mat(len(self._rows), 1, [right.get(key, _ZERO) for key in self._rows])
            try:
                values = self._core.solve(column) if hint is None else self._one_of_many(column, hint)
            except ZeroDivisionError:
                raise Singular(self._null_vectors()) from None
            tops, denominator = values.numer_denom()
            numerators = dict(zip(self._columns, tops.entries(), strict=True))
        return self._substitute(numerators, right, denominator), denominator

    def _one_of_many(self, column: Any, hint: Callable[[int], Any]) -> Any:
        """A solution of the core. If it has none, the values mean nothing."""
        size, values = len(self._columns), list(map(hint, self._columns))
        table = [[*row, right] for row, right in zip(self._core.tolist(), column.entries(), strict=True)]
        reduced, rank = fmpq_mat(table).rref()
        for row in reduced.tolist()[:rank]:
            lead, *others = (at for at, entry in enumerate(row) if entry)
            if lead < size:
                values[lead] = row[size] - sum(row[at] * values[at] for at in others if at < size)
        return fmpq_mat(size, 1, values)

    def _substitute(self, numerators: Sparse, right: Sparse, denominator: Any) -> Sparse:
        for count, (key, unknown, inverse, row, _) in enumerate(reversed(self._pivots)):
            total = right.get(key, _ZERO) * denominator
            for other, entry in row.items():
                total -= entry * numerators[other]
            numerators[unknown] = total * inverse
            if count % 256 == 255:
                self._watch(total)
        return numerators

    def _null_vectors(self) -> list[list[int]]:
        kernel, nullity = self._core.numer_denom()[0].nullspace()
        cores = (dict(zip(self._columns, row, strict=True)) for row in kernel.transpose().tolist()[:nullity])
        return [[unknown for unknown, value in self._substitute(core, {}, 1).items() if value] for core in cores]

    def _eliminate(self) -> None:
        """Take the shortest row or column, and the shortest line across it, for as long as that is cheap."""
        rows, columns = self._rows, self._columns
        lines = [(len(row), False, key) for key, row in rows.items()]
        lines += [(len(column), True, unknown) for unknown, column in columns.items()]
        heapq.heapify(lines)
        while lines:
            length, is_column, name = heapq.heappop(lines)
            line = columns.get(name) if is_column else rows.get(name)
            # A line that has changed is in the heap again.
            if not line or len(line) != length:
                continue
            if (length - 1) ** 2 > _CHEAP * len(rows):
                break
            if is_column:
                key, unknown = min(line, key=lambda key: len(rows[key])), name
            else:
                key, unknown = name, min(line, key=lambda unknown: len(columns[unknown]))
            if len(line) > 2 and (len(rows[key]) - 1) * (len(columns[unknown]) - 1) > _CHEAP * len(rows):
                continue
            if length > 1 and rows[key][unknown].height_bits() > _LONG:
                continue
            self._pivot(key, unknown)
            _, _, inverse, row, multiples = self._pivots[-1]
            for other in row:
                heapq.heappush(lines, (len(columns[other]), True, other))
            for other, _ in multiples:
                heapq.heappush(lines, (len(rows[other]), False, other))
            if len(self._pivots) % 64 == 0:
                self._watch(inverse)

    def _pivot(self, key: int, unknown: int) -> None:
        row, columns = self._rows.pop(key), self._columns
        inverse, multiples = 1 / row.pop(unknown), []
        for other in row:
            columns[other].discard(key)
        for target in columns.pop(unknown) - {key}:
            changed = self._rows[target]
            multiple = changed.pop(unknown) * inverse
            multiples.append((target, multiple))
            for other, entry in row.items():
                if value := changed.get(other, _ZERO) - multiple * entry:
                    changed[other] = value
                    columns[other].add(target)
                else:
                    del changed[other]
                    columns[other].discard(target)
        self._pivots.append((key, unknown, inverse, row, multiples))

    def _watch(self, sample: Any) -> None:
        self._monitor.check()
        enforce_exact_bytes(len(self._pivots) * sample.height_bits() / 2)
