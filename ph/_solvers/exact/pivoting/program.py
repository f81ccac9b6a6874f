"""The equilibrium condition of any form, in exact numbers.

A *variable* is a pair's flow or, after the pairs, a constraint's weighted sum. A *row* is a linear equation in the
variables: one for each player, resource and constraint. Each row has a *dual*: minus the level, the load, or the
shadow price. A variable's *reduced cost* is its marginal cost less its player's level, or minus the shadow price.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ph._form import AT_LOWER, AT_UPPER, INTERIOR, Form
from ph._numbers.arrays import Array, Numbers
from ph._solvers.exact.form import rationals

ZERO, ONE = fmpq(0), fmpq(1)


class Variable(NamedTuple):
    """The reduced cost is `intercept + own_slope * value` plus the sum of `entry * dual` over `duals`."""

    rows: list[tuple[int, Any]]
    duals: list[tuple[int, Any]]
    own_slope: Any
    intercept: Any
    # None if there is none.
    lower: Any
    upper: Any

    def bound(self, state: int) -> Any:
        return self.lower if state == AT_LOWER else self.upper


class Program:
    """`variables` holds only those that have been loaded, since a basis needs few of them."""

    def __init__(self, form: Form) -> None:
        self.form, self.pairs = form, len(form.resource)
        self.first_constraint = form.players + form.resources
        self.constraints = 0 if form.couplings is None else form.couplings.count
        self.demands = rationals(form.demands)
        self.variables: dict[int, Variable] = {}
        # Only a resource whose load somebody feels has a row.
        self._felt = np.zeros(form.resources + 1, dtype=bool)
        self._felt[form.resource[form.slopes.floats != 0]] = True
        self._felt[-1] = False
        self.resource_rows: list[int] = (form.players + np.flatnonzero(self._felt)).tolist()
        self.player_rows: list[int] = np.flatnonzero(np.diff(form.starts)).tolist()
        self._lower = Numbers(np.zeros(self.pairs)) if form.lower is None else form.lower
        self._upper = Numbers(np.full(self.pairs, np.inf)) if form.upper is None else form.upper
        if form.couplings is not None:
            self._lower = Numbers.concatenate((self._lower, form.couplings.at_least))
            self._upper = Numbers.concatenate((self._upper, form.couplings.at_most))

    def bounds_of(self, states: Array) -> Array:
        """The bound that each state names, in floats, with zeros for the interior."""
        return np.where(states == INTERIOR, 0, np.where(states == AT_LOWER, self._lower.floats, self._upper.floats))

    def at_rest(self) -> Array:
        """States with every pair at its bound nearest to zero, and no constraint binding."""
        states = np.where(self._lower.floats < 0, AT_UPPER, AT_LOWER).astype(np.int8)
        states[self.pairs :] = INTERIOR
        return states

    def load(self, wanted: Array) -> None:
        """Add the variables of this mask."""
        wanted = wanted.copy()
        wanted[list(self.variables)] = False
        form, chosen = self.form, np.flatnonzero(wanted)
        pairs = chosen[chosen < self.pairs]
        lower, upper = _finite(self._lower.take(chosen)), _finite(self._upper.take(chosen))
        slopes = own_slopes = rationals(form.slopes.take(pairs))
        intercepts = rationals(form.intercepts.take(pairs))
        if form.own_factors is not None:
            own_slopes = list(map(fmpq.__mul__, slopes, rationals(form.own_factors.take(pairs))))
        if form.surcharges is not None:
            intercepts = list(map(fmpq.__add__, intercepts, rationals(form.surcharges.take(pairs))))
        players, resources = form.player[pairs].tolist(), form.resource[pairs]
        outlets = np.where(self._felt[resources], form.players + resources.astype(np.int64), -1).tolist()
        for at, index in enumerate(chosen.tolist()):
            if index >= self.pairs:
                rows = [(self.first_constraint + index - self.pairs, -ONE)]
                self.variables[index] = Variable(rows, rows, ZERO, ZERO, lower[at], upper[at])
                continue
            rows, duals = [(players[at], ONE)], [(players[at], ONE)]
            if outlets[at] >= 0:
                rows.append((outlets[at], ONE))
                if slopes[at]:
                    duals.append((outlets[at], slopes[at]))
            self.variables[index] = Variable(rows, duals, own_slopes[at], intercepts[at], lower[at], upper[at])
        if (couplings := form.couplings) is not None:
            entries = np.flatnonzero(wanted[couplings.pair])
            rows_met = (self.first_constraint + couplings.constraint[entries].astype(np.int64)).tolist()
            terms = zip(rows_met, rationals(couplings.weights.take(entries)), strict=True)
            for pair, term in zip(couplings.pair[entries].tolist(), terms, strict=True):
                self.variables[pair].rows.append(term)
                self.variables[pair].duals.append(term)


def _finite(bounds: Numbers) -> list[Any]:
    finite = np.isfinite(bounds.floats)
    values = iter(rationals(bounds.take(finite)))
    return [next(values) if is_finite else None for is_finite in finite.tolist()]
