"""Lemke's algorithm in exact arithmetic, from any basis, with a lexicographic rule.

A *margin* is something that must not be negative: a basic variable's distance from a bound, or a held variable's
reduced cost, signed to point inwards. The margins of the first basis are all widened by t, so that it is an
equilibrium for a large t, and the path of equilibria is followed until t is zero. On that path one held variable at
a time is *balanced*: its reduced cost is zero too. Either its value or its reduced cost then *drives* the next move.

Ties are broken by vanishing changes to the game, each far smaller than the last. The first makes later supplies
dearer. The others widen the first basis's margins, all at once and then one by one, so that no basis comes twice.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from ph._form import AT_LOWER, AT_UPPER, INTERIOR
from ph._numbers.arrays import Array
from ph._solvers.exact.pivoting.basis import Basis, Terms
from ph._solvers.exact.pivoting.program import ONE, ZERO, Program
from ph._solvers.exact.pivoting.sparse_system import Sparse
from ph._solvers.monitor import Monitor

_INWARDS = {AT_LOWER: 1, AT_UPPER: -1}


class _Margin(NamedTuple):
    variable: int
    side: int
    is_distance: bool


class _Change(NamedTuple):
    """By how much each variable's bounds move outwards, and its intercept rises."""

    widths: Sparse
    intercepts: Sparse


_Reader: TypeAlias = Callable[[_Margin], Any]
_T = _Margin(-1, AT_LOWER, True)
_NO_CHANGE = _Change({}, {})


def follow_pivots(program: Program, states: Array, monitor: Monitor, *, feasible: bool = False) -> Array | None:
    """The basis of an equilibrium, or None if the path from this basis has no end.

    It has an end if the game has an equilibrium and one slope per resource. If the first basis is a `feasible`
    vertex, flows are kept feasible, and the path then ends for any game in which profits are bounded.
    """
    return _Path(program, states, monitor, feasible).follow()


class _Path:
    def __init__(self, program: Program, states: Array, monitor: Monitor, feasible: bool) -> None:
        program.load(np.ones(len(states), dtype=bool))
        self.program, self.monitor, self.states = program, monitor, states.copy()
        self.first_states: list[int] = states.tolist()
        # A variable that starts held between equal bounds stays there, whatever its reduced cost.
        self.live = [
            index
            for index, variable in sorted(program.variables.items())
            if states[index] == INTERIOR or variable.lower != variable.upper
        ]
        self.cover = self._widening({index: ONE for index in self.live if not feasible or states[index] != INTERIOR})
        self.intercepts = {index: variable.intercept for index, variable in program.variables.items()}
        form = program.form
        supplies = np.flatnonzero(form.resource == form.resources) if form.supply_order is None else form.supply_order
        self.order = _Change({}, {pair: fmpq(-rank) for rank, pair in enumerate(supplies.tolist(), 1)})
        self.basis = Basis(program, self.states, monitor)

    def follow(self) -> Array | None:
        own, order = self._reader(None), self._reader(self.order)
        covered = self.cover.widths.keys() | self.cover.intercepts.keys()
        broken = [margin for margin in self._margins() if (own(margin), order(margin)) < (ZERO, ZERO)]
        if not broken:
            return self.states
        blocker = self._first({margin: ONE for margin in broken if margin.variable in covered})
        for pivots in itertools.count():
            self.monitor.report("pivoting", pivots)
            self.monitor.exact_solves += 1
            balanced, side, was_distance = blocker
            self.states[balanced] = side
            self.basis = Basis(self.program, self.states, self.monitor, [balanced], self._terms(self.cover))
            driver, margins = Terms(), [_T, *self._margins(balanced)]
            if was_distance:
                driver.intercepts[balanced] = fmpq(-_INWARDS[side])
            else:
                driver.held[balanced] = fmpq(_INWARDS[side])
                margins += self._distances(balanced, (AT_LOWER + AT_UPPER - side,))
            rate = self._reader(_NO_CHANGE, driver)
            falling = {margin: -fmpq(speed) for margin in margins if (speed := rate(margin)) < 0}
            if not falling:
                return None
            blocker = self._first(falling)
            if not was_distance:
                self.states[balanced] = INTERIOR
            if blocker == _T:
                break
        return self.states

    def _widening(self, amounts: Sparse) -> _Change:
        """The change that adds these amounts to the margins of the first basis."""
        states = self.first_states
        return _Change(
            {index: amount for index, amount in amounts.items() if states[index] == INTERIOR},
            {index: amount * _INWARDS[states[index]] for index, amount in amounts.items() if states[index] != INTERIOR},
        )

    def _tie_breaks(self) -> Iterator[_Change | None]:
        yield None
        yield self.order
        # Scattered amounts nearly always decide, which saves a solve for each variable.
        yield self._widening({index: fmpq(1 + pow(index + 2, 5, 1_000_003)) for index in self.live})
        for index in self.live:
            yield self._widening({index: ONE})

    def _first(self, speeds: dict[_Margin, Any]) -> _Margin:
        """The margin that is least for its speed."""
        tied = list(speeds)
        for count, change in enumerate(self._tie_breaks()):
            read = self._reader(change)
            tied = _least([(read(margin), speeds[margin], margin) for margin in tied])
            if len(tied) == 1:
                break
            if count and _T in tied:
                return _T
        return tied[0]

    def _margins(self, balanced: int = -1) -> list[_Margin]:
        margins, states = [], self.states.tolist()
        for index in self.live:
            if states[index] == INTERIOR:
                margins += self._distances(index, (AT_LOWER, AT_UPPER))
            elif index != balanced:
                margins.append(_Margin(index, states[index], False))
        return margins

    def _distances(self, index: int, sides: tuple[int, ...]) -> list[_Margin]:
        return [_Margin(index, side, True) for side in sides if self.program.variables[index].bound(side) is not None]

    def _terms(self, change: _Change) -> Terms:
        states = self.states.tolist()
        held = {at: -_INWARDS[states[at]] * width for at, width in change.widths.items() if states[at] != INTERIOR}
        return Terms(held, change.intercepts)

    def _reader(self, change: _Change | None, terms: Terms | None = None) -> _Reader:
        """The margins, up to one positive factor: of the game itself, or what a change or some terms add to them."""
        variables, cover = self.program.variables, self.cover
        if terms is None and change is not None:
            terms = self._terms(change)
        elif terms is None:
            terms = self.basis.own_terms()
            terms.intercepts = self.intercepts
        point = self.basis.solve(terms)
        values, duals, t, denominator = point.values | self.basis.loose_sums(point), *point[1:]
        intercepts, reads = terms.intercepts, itertools.count()

        def read(margin: _Margin) -> Any:
            index, side, is_distance = margin
            if margin is _T:
                return t
            if not next(reads) % 256:
                self.monitor.check()
            variable, value = variables[index], values.get(index, ZERO)
            if is_distance:
                width = -_INWARDS[side] * variable.bound(side) if change is None else change.widths.get(index, ZERO)
                return _INWARDS[side] * value + width * denominator + cover.widths.get(index, ZERO) * t
            total = variable.own_slope * value if value else ZERO
            if index in intercepts:
                total += intercepts[index] * denominator
            if t and index in cover.intercepts:
                total += cover.intercepts[index] * t
            for row, entry in variable.duals:
                if row in duals:
                    total += duals[row] if entry is ONE else entry * duals[row]
            return total if side == AT_LOWER else -total

        return read


def _least(ratios: list[tuple[Any, Any, _Margin]]) -> list[_Margin]:
    """The margins with the least value over speed. Lengths rule out most, which saves their long products."""

    def rough(value: Any, speed: Any) -> tuple[int, int]:
        top = value.numerator
        sign = (top > 0) - (top < 0)
        above, below = (a.bit_length() + b.bit_length() for a, b in ((top, speed.q), (value.denominator, speed.p)))
        return sign, sign * (above - below)

    sizes = [rough(value, speed) for value, speed, _ in ratios]
    sign, size = min(sizes)
    least, least_speed, best = ZERO, ONE, list[_Margin]()
    for value, speed, margin in itertools.compress(ratios, (other <= (sign, size + 4) for other in sizes)):
        excess = value * least_speed - least * speed
        if not best or excess < 0:
            least, least_speed, best = value, speed, [margin]
        elif not excess:
            best.append(margin)
    return best
