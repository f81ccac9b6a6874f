"""The equations of a basis, and their exact solution.

The *basis* is the set of INTERIOR variables. Their reduced costs are zero, and the others are *held* at bounds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ph._form import INTERIOR, sum_by
from ph._limits import enforce_exact_bytes
from ph._numbers.arrays import Array, object_array
from ph._numbers.quotients import Quotients
from ph._numbers.scalars import to_flint
from ph._solvers.exact.pivoting.program import ONE, ZERO, Program
from ph._solvers.exact.pivoting.sparse_system import Singular, Sparse, SparseSystem
from ph._solvers.monitor import Monitor

# The key of the unknown t. Duals have the keys of their rows, and variables come after them.
_T = -1
_MAX_REPAIRS = 20


@dataclass
class Terms:
    """What the equations take as given: the values of held variables, intercepts and demands."""

    held: Sparse = field(default_factory=dict)
    intercepts: Sparse = field(default_factory=dict)
    demands: Sparse = field(default_factory=dict)


class Point(NamedTuple):
    """Numerators over one denominator: of the basis and of held variables, of the duals, and of t."""

    values: Sparse
    duals: Sparse
    t: Any
    denominator: Any

    def figures(self, program: Program) -> list[Quotients]:
        """The flows, loads, levels and shadow prices."""
        form, flows = program.form, np.zeros(program.pairs, dtype=object)
        pairs = [index for index, value in self.values.items() if index < program.pairs and value]
        flows[pairs] = object_array([self.values[pair] for pair in pairs])
        loads = sum_by(form.resource[pairs], flows[pairs], form.resources + 1)[:-1]
        levels = [-self.duals.get(player, 0) for player in range(form.players)]
        prices = [self.duals.get(program.first_constraint + at, 0) for at in range(program.constraints)]
        return [Quotients(numerators, self.denominator) for numerators in (flows, loads, levels, prices)]


class Basis:
    """The reduced costs of the held variables in `balanced` are zero too. The terms gain t times `cover`."""

    def __init__(
        self,
        program: Program,
        states: Array,
        monitor: Monitor,
        balanced: Sequence[int] = (),
        cover: Terms | None = None,
    ) -> None:
        self.program, self.states, self._monitor, self._cover = program, states, monitor, cover or Terms()
        self._away = np.flatnonzero(program.bounds_of(states)).tolist()
        needed = states == INTERIOR
        self._basic: list[int] = np.flatnonzero(needed).tolist()
        needed[[*self._away, *balanced]] = True
        program.load(needed)
        variables, self._shift = program.variables, program.first_constraint + program.constraints
        # A constraint in the basis has no price, and its sum can be found afterwards.
        self._loose = {index for index in self._basic if index >= program.pairs} - self._cover.intercepts.keys()
        self._curved = [index for index in self._basic if variables[index].own_slope]
        flat = [index for index in self._basic if not variables[index].own_slope and index not in self._loose]
        self._stated = [*flat, *balanced]

        first = program.first_constraint - program.pairs
        binding = [first + index for index in range(program.pairs, len(states)) if index not in self._loose]
        rows: dict[int, Sparse] = {row: {} for row in (*program.player_rows, *binding)}
        rows |= {row: {row: -ONE} for row in program.resource_rows}
        self._rows = set(rows)
        self._add_curved(rows)
        for index in flat:
            for row, entry in variables[index].rows:
                if row in rows:
                    rows[row][self._shift + index] = entry
        for index in self._stated:
            rows[self._shift + index] = {row: entry for row, entry in variables[index].duals if row in self._rows}
        unknowns = [*self._rows, *(self._shift + index for index in flat)]
        if cover is not None:
            unknowns.append(_T)
            for key, entry in self._right(self._cover).items():
                rows[key][_T] = -entry
        self._system = SparseSystem(rows, unknowns, monitor)
        enforce_exact_bytes(len(self._basic) * (200 + self._system.bits / 4))

    def own_terms(self) -> Terms:
        """The terms of the form itself."""
        variables = self.program.variables
        return Terms(
            {index: variables[index].bound(self.states[index]) for index in self._away},
            {index: variables[index].intercept for index in (*self._curved, *self._stated)},
            dict(enumerate(self.program.demands)),
        )

    def solve(self, terms: Terms, near: Array | None = None) -> Point:
        """Raises `Singular` if the states are no basis, unless there is a point to stay `near`.

        That holds the duals and then the variables in floats, of which the free ones keep ten digits.
        """
        hint = None if near is None else lambda unknown: to_flint(Fraction(f"{near[unknown]:.9e}"))
        unknowns, denominator = self._system.solve(self._right(terms), hint)
        variables, cover, t = self.program.variables, self._cover, unknowns.get(_T, ZERO)
        duals = {row: unknowns[row] for row in self._rows}
        values = {index: value * denominator for index, value in terms.held.items()}
        for index, value in cover.held.items():
            values[index] = values.get(index, ZERO) + value * t
        for index in self._stated:
            if self._shift + index in unknowns:
                values[index] = unknowns[self._shift + index]
        for count, index in enumerate(self._curved):
            total = terms.intercepts.get(index, ZERO) * denominator
            if index in cover.intercepts:
                total += cover.intercepts[index] * t
            for row, entry in variables[index].duals:
                if row in duals:
                    total += duals[row] if entry is ONE else entry * duals[row]
            values[index] = -total / variables[index].own_slope
            if not count % 256:
                self._monitor.check()
        return Point(values, duals, t, denominator)

    def loose_sums(self, point: Point) -> Sparse:
        """The values that `solve` leaves out, which are those of constraints without a price."""
        first = self.program.first_constraint - self.program.pairs
        sums = {first + index: ZERO for index in self._loose}
        for index, value in point.values.items() if sums else ():
            for row, entry in self.program.variables[index].rows:
                if row in sums:
                    sums[row] += entry * value
        return {row - first: total for row, total in sums.items()}

    def _add_curved(self, rows: dict[int, Sparse]) -> None:
        """Eliminate the flows that have an own slope: each follows from the duals."""
        for count, index in enumerate(self._curved):
            variable = self.program.variables[index]
            shares = [(row, entry / variable.own_slope) for row, entry in variable.duals if row in rows]
            for row, entry in variable.rows:
                if (target := rows.get(row)) is not None:
                    for dual, share in shares:
                        target[dual] = target.get(dual, ZERO) - (share if entry is ONE else entry * share)
            if not count % 16:
                self._monitor.check()

    def _right(self, terms: Terms) -> Sparse:
        variables, intercepts = self.program.variables, terms.intercepts
        right = {row: terms.demands.get(row, ZERO) for row in self._rows}
        known = [
            (index, -intercepts[index] / variables[index].own_slope) for index in self._curved if index in intercepts
        ]
        for index, value in (*terms.held.items(), *known):
            for row, entry in variables[index].rows:
                if row in right:
                    right[row] -= value if entry is ONE else entry * value
        for index in self._stated:
            right[self._shift + index] = -intercepts.get(index, ZERO) - variables[index].own_slope * terms.held.get(
                index, ZERO
            )
        return right

    def without(self, null_vectors: list[list[int]]) -> Array:
        """States in which one flat variable of each null vector is held, or else one of its constraints is let go."""
        program, states, resting, touched = self.program, self.states.copy(), self.program.at_rest(), set()
        for unknowns in null_vectors:
            flat = [key - self._shift for key in unknowns if self._shift <= key < self._shift + program.pairs]
            priced = [key for key in unknowns if program.first_constraint <= key < self._shift]
            if flat:
                # A pair without a slope has the equation that repeats another.
                pair = max(flat, key=lambda pair: (program.form.slopes.floats[pair] == 0, pair))
                if (player := int(program.form.player[pair])) not in touched:
                    states[pair] = resting[pair]
                    touched.add(player)
            elif priced:
                states[max(priced) - program.first_constraint + program.pairs] = INTERIOR
        return states


def nearby_basis(program: Program, states: Array, monitor: Monitor) -> tuple[Basis, Point]:
    """A basis that is as like these states as can cheaply be had, with its solution."""
    form = program.form
    states = np.where(np.isfinite(program.bounds_of(states)), states, program.at_rest())
    for _ in range(_MAX_REPAIRS):
        # A player's level needs a pair in the basis.
        bare = np.bincount(form.player[states[: program.pairs] == INTERIOR], minlength=form.players) == 0
        states[form.starts[:-1][bare & (np.diff(form.starts) > 0)]] = INTERIOR
        basis = Basis(program, states, monitor)
        monitor.exact_solves += 1
        try:
            return basis, basis.solve(basis.own_terms())
        except Singular as singular:
            states = basis.without(singular.null_vectors)
        if np.array_equal(states, basis.states):
            break
    return nearby_basis(program, program.at_rest(), monitor)
