"""General games as scenarios: the vertex that `solve` would guess for each, and the exact finish of all together."""

from __future__ import annotations

import numpy as np

from ph._form import INTERIOR
from ph._numbers.arrays import Array
from ph._numbers.quotients import Quotients
from ph._scenarios.outcomes import Outcomes
from ph._solvers.floats.float_form import FloatView
from ph._solvers.floats.interior.guess import GeneralGuesses
from ph._solvers.general import vertex_states
from ph._solvers.monitor import Monitor
from ph._solvers.scenarios.bases import Bases, in_floats
from ph._solvers.scenarios.basis_check import check
from ph._solvers.scenarios.forms import Forms
from ph._solvers.scenarios.stacked import row_sums
from ph._solvers.scenarios.varying import blocks
from ph._solvers.solutions import CHEAP_SIZE, rounding_error

# So many pairs are finished together, which bounds the memory of their exact numbers.
_BLOCK_PAIRS = 40_000
# The check's error analysis needs weights within this factor of 1. Other floats leave room for their products.
_RANGE = 1e75


def solve_at_vertices(forms: Forms, rows: Array, outcomes: Outcomes, monitor: Monitor) -> None:
    """Write the outcomes of those of these scenarios that are general games and that their first guess settles."""
    one = forms.structure
    if one.couplings is not None and not _in_range(one.couplings.weights.floats).all():
        return
    for block in blocks(len(rows), _size(forms), _BLOCK_PAIRS):
        part = forms.in_scenarios(rows[block])
        stack = in_floats(part)
        guesses = GeneralGuesses(FloatView(one), FloatView(stack), part.count, monitor)
        kept = np.flatnonzero(guesses.converged & _are_general(part, stack.slopes.floats, stack.own_slopes))
        outcomes.steps[rows[block][kept]] = guesses.steps[kept]
        if not len(kept):
            continue
        if outcomes.exact or guesses.states.shape[1] <= CHEAP_SIZE:
            _finish(Bases(part.in_scenarios(kept), guesses.states[kept], monitor), rows[block][kept], outcomes)
            if outcomes.exact:
                outcomes.bases[rows[block]] = guesses.states
        else:
            states = vertex_states(stack, guesses.flows.ravel()).reshape(guesses.flows.shape)
            loads = row_sums(guesses.flows, one.resource, one.resources + 1)[:, :-1]
            numbers = states, guesses.flows, loads, guesses.shadow_prices
            _keep(outcomes, rows[block][kept], *(each[kept] for each in numbers))
            outcomes.bounds[rows[block][kept]] = np.inf


def exact_flows(forms: Forms, bases: Array, *, only_basis: bool = False) -> Array:
    """Scenarios x pairs, as zeros and FLINT's rationals, from bases that have been proved."""
    flows = np.zeros((forms.count, len(forms.structure.resource)), dtype=object)
    for block in blocks(forms.count, _size(forms), _BLOCK_PAIRS):
        solved = Bases(forms.in_scenarios(block), bases[block], Monitor())
        flows[block] = solved.rational_flows(only_basis=only_basis).reshape(flows[block].shape)
    return flows


def _size(forms: Forms) -> int:
    """About the count of numbers in a scenario's form and equations."""
    one = forms.structure
    weights = 0 if one.couplings is None else len(one.couplings.pair)
    return max(len(one.resource), weights // 2, (one.resources + forms.constraints) ** 2)


def _are_general(forms: Forms, slopes: Array, own_slopes: Array) -> Array:
    """For each scenario, the opposite of `Form.regular`."""
    one = forms.structure
    sloped, flat = (
        row_sums(marks.reshape(forms.count, -1) * 1.0, one.resource, one.resources + 1)[:, :-1] > 0
        for marks in (slopes != 0, own_slopes == 0)
    )
    return np.asarray((sloped & flat).any(axis=1) | bool(forms.constraints))


def _finish(bases: Bases, rows: Array, outcomes: Outcomes) -> None:
    proved, states, flows, loads, prices = check(bases)
    exact_loads = bases.loads.rationals().reshape(loads.shape)
    if outcomes.exact:
        loads, prices = exact_loads, bases.prices.rationals().reshape(prices.shape)
    else:
        # `solve` says what is wrong with answers that floats cannot hold.
        proved &= _in_range(flows).all(axis=1) & _in_range(prices).all(axis=1)
        proved &= ((flows != 0) | (states != INTERIOR)).all(axis=1)
        outcomes.bounds[rows[proved]] = [rounding_error(Quotients(each)) for each in exact_loads[proved]]
    _keep(outcomes, rows[proved], *(each[proved] for each in (states, flows, loads, prices)))


def _keep(outcomes: Outcomes, rows: Array, states: Array, flows: Array, loads: Array, prices: Array) -> None:
    outcomes.compiled[rows] = outcomes.general[rows] = True
    outcomes.states[rows], outcomes.flows[rows] = states, flows
    outcomes.loads[rows], outcomes.prices[rows] = loads, prices


def _in_range(floats: Array) -> Array:
    sizes = np.abs(floats)
    within: Array = (sizes == 0) | ((sizes < _RANGE) & (sizes > 1 / _RANGE))
    return within
