"""Which of the solved `Bases` are equilibria.

Their equations hold, so the inequalities of `exact/check.pyx` remain. As there, floats decide one only where its
margin is far larger than their errors, and exact numbers decide the others.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ph._form import AT_LOWER, AT_UPPER, INTERIOR, Form, sum_by
from ph._numbers.arrays import Array, Numbers
from ph._solvers.scenarios.bases import Bases
from ph._solvers.scenarios.ratios import Ratios
from ph._solvers.solutions import marginal_costs

# Twice the error of one rounding; more roundings than occur outside a sum; and far more than any underflow.
_ROUNDING, _ROUNDINGS, _ABSOLUTE = 2.0**-52, 30, 1e-140


class Checked(NamedTuple):
    """A row for each scenario: whether it is proved, where its flows truly lie, and its numbers as nearest floats."""

    proved: Array
    states: Array
    flows: Array
    loads: Array
    prices: Array


def check(bases: Bases) -> Checked:
    """The numbers of the forms, weights too, must be within the range of `FloatView`."""
    flows, states, proved = bases.bounds + 0.0, bases.states.copy(), bases.solved.copy()
    flows[bases.basic] = bases.flows(bases.basic).floats()
    loads, prices = bases.loads.floats(), bases.prices.floats()
    with np.errstate(all="ignore"):
        for state in (AT_UPPER, AT_LOWER):
            room = _room(bases, flows, state)
            states[bases.basic[room == 0]] = state
            proved[bases.scenario[bases.basic[room < 0]]] = False
        bases.monitor.check()
        proved[bases.scenario[_wishing_to_leave(bases, flows, loads, prices)]] = False
        if bases.forms.constraints:
            proved &= _constraints_hold(bases, flows).reshape(len(proved), -1).all(axis=1)
    return Checked(proved, *(each.reshape(len(proved), -1) for each in (states, flows, loads, prices)))


def _float_bounds(form: Form, pairs: Array, state: int) -> Array:
    bounds = form.lower if state == AT_LOWER else form.upper
    return np.full(len(pairs), 0 if state == AT_LOWER else np.inf) if bounds is None else bounds.floats[pairs]


def _room(bases: Bases, flows: Array, state: int) -> Array:
    """The sign of each basic flow's distance from this bound. Rounding is monotone, so unequal floats tell it."""
    pairs, bounds = bases.basic, _float_bounds(bases.form, bases.basic, state)
    signs, close = np.where(flows[pairs] > bounds, 1, -1), (flows[pairs] == bounds) & np.isfinite(bounds)
    signs[close] = bases.flows(pairs[close]).compared(bases.bound(pairs[close], state))
    return np.where(np.isfinite(bounds), signs * (INTERIOR - state), 1)


def _wishing_to_leave(bases: Bases, flows: Array, loads: Array, prices: Array) -> Array:
    """The held pairs that would gain by moving. The marginal cost of a player's lead is its level."""
    form, every = bases.form, np.arange(len(flows))
    costs = marginal_costs(form, every, flows, loads, prices)
    sizes = marginal_costs(_without_signs(form), every, np.abs(flows), np.abs(loads), np.abs(prices))
    pairs = np.flatnonzero((bases.states != INTERIOR) & bases.usable)
    leads, inwards = bases.lead[form.player[pairs]], INTERIOR - bases.states[pairs]
    errors = (_ROUNDINGS + bases.forms.constraints) * _ROUNDING * (sizes[pairs] + sizes[leads]) + _ABSOLUTE
    # An infinity or a NaN is in doubt too.
    doubtful = ~(inwards * (costs[pairs] - costs[leads]) > errors)
    doubtful[doubtful] = ~_are_closed(bases, pairs[doubtful])
    pairs = pairs[doubtful]
    wishing: Array = pairs[inwards[doubtful] * bases.compare_costs(pairs, leads[doubtful]) < 0]
    return wishing


def _are_closed(bases: Bases, pairs: Array) -> Array:
    """Whether each pair's bounds are equal, so that it cannot move."""
    closed: Array = _float_bounds(bases.form, pairs, AT_LOWER) == _float_bounds(bases.form, pairs, AT_UPPER)
    closed[closed] = bases.bound(pairs[closed], AT_LOWER).compared(bases.bound(pairs[closed], AT_UPPER)) == 0
    return closed


def _without_signs(form: Form) -> Form:
    couplings, surcharges = form.couplings, form.surcharges
    return replace(
        form,
        intercepts=Numbers(np.abs(form.intercepts.floats)),
        surcharges=None if surcharges is None else Numbers(np.abs(surcharges.floats)),
        couplings=None if couplings is None else replace(couplings, weights=Numbers(np.abs(couplings.weights.floats))),
    )


def _constraints_hold(bases: Bases, flows: Array) -> Array:
    """For each constraint: its sum is within its bounds, and its price has the sign of a bound that it meets."""
    couplings = bases.form.couplings
    assert couplings is not None
    terms = couplings.weights.floats * flows[couplings.pair]
    sums, sizes = (sum_by(couplings.constraint, each, couplings.count) for each in (terms, np.abs(terms)))
    errors = (_ROUNDINGS + np.diff(couplings.starts)) * _ROUNDING * sizes + _ABSOLUTE
    holds, solved = np.full(couplings.count, True), np.repeat(bases.solved, bases.forms.constraints)
    for name, state in (("at_least", AT_LOWER), ("at_most", AT_UPPER)):
        bounds, inwards = getattr(couplings, name).floats, INTERIOR - state
        clear = inwards * (sums - bounds) > errors + _ROUNDING * np.abs(bounds)
        is_priced = inwards * bases.prices.tops < 0
        holds &= ~is_priced | np.isfinite(bounds)
        # The equations put a sum exactly on the bound at which it is held, so that one needs no test.
        doubtful = solved & (bases.sum_states != state) & np.isfinite(bounds) & (~clear | is_priced)
        if doubtful.any():
            exact = Ratios.drawn(bases.forms.couplings[name], np.flatnonzero(doubtful))
            room = inwards * bases.sums(doubtful).compared(exact)
            holds[doubtful] &= np.where(is_priced[doubtful], room == 0, room >= 0)
    return holds
