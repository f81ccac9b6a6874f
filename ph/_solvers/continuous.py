"""Continuous equilibria: guess the support, solve it exactly, prove it."""

from __future__ import annotations

import math
import operator
from fractions import Fraction

import numpy as np

from ph._errors import LimitExceeded
from ph._form import Form, sum_by
from ph._numbers.arrays import Array
from ph._numbers.scalars import nearest_float
from ph._solvers.exact.proving import prove
from ph._solvers.floats.float_form import FloatView
from ph._solvers.floats.newton import Guess
from ph._solvers.floats.rescaling import rescaled
from ph._solvers.monitor import Monitor
from ph._solvers.solutions import ListedSolution, Solution

# A floating-point answer is good if its proved error is below this share of the total load.
GOOD_ERROR = 1e-9
# If Newton's method has converged, rounding alone may cause up to this share.
TOLERABLE_ERROR = 1e-6


def solve_exactly(form: Form, monitor: Monitor) -> tuple[Solution, str]:
    """The exact equilibrium, and the name of the route that found it."""
    view = FloatView(form)
    return prove(view, _guess(view, monitor).states, monitor)


def solve_in_floats(form: Form, monitor: Monitor) -> tuple[Solution, str]:
    """An equilibrium with a proved error. Where floats cannot find one, the exact answer is rounded."""
    view = FloatView(form)
    guess = _guess(view, monitor)
    if view.in_range:
        bound = guess.error_bound(monitor)
        total = float(form.demands.floats.sum() if form.lower is None else guess.flows.clip(min=0).sum())
        if bound <= total * (TOLERABLE_ERROR if guess.converged else GOOD_ERROR) and math.isfinite(total):
            return ListedSolution(guess.flows, bound), "newton"
    try:
        solution, route = prove(view, guess.states, monitor)
    except LimitExceeded as error:
        monitor.check()
        raise LimitExceeded(
            "Floating point cannot solve this game accurately, and the exact solve that would stand in for it "
            "is too large. Bring the game's numbers closer in magnitude, or raise the limit with the "
            "environment variable PACKETHALVER_MAX_EXACT_BYTES."
        ) from error
    return rounded(form, solution), route


def rounded(form: Form, solution: Solution) -> ListedSolution:
    """An exact solution in floats, with the error that rounding its flows leaves in the loads."""
    flows = np.array([nearest_float(flow) for flow in solution.public(solution.flows(form))], dtype=np.float64)
    if not _fits_floats(form, flows):
        raise LimitExceeded(
            "The flows or costs of this equilibrium lie beyond the range of floating point. "
            "Use exact=True, or change the units."
        )
    loads = sum_by(form.resource, flows, form.resources + 1)[:-1].tolist()
    errors = map(operator.sub, map(Fraction, loads), solution.public(solution.loads(form)))
    error = nearest_float(sum(map(abs, errors), Fraction(0)))
    return ListedSolution(flows, math.nextafter(error, math.inf) if error else 0.0)


def _fits_floats(form: Form, flows: Array) -> bool:
    """Whether the flows, the coefficients and any cost made from them are within the range of floats."""
    coefficients = [numbers.floats for numbers in (form.intercepts, form.surcharges) if numbers is not None]
    magnitudes = np.abs(np.concatenate([flows, form.slopes.floats, *coefficients]))
    if magnitudes.max(initial=0) > 1e305 or magnitudes.min(initial=1, where=magnitudes > 0) < 1e-305:
        return False
    volume = max(sum(np.abs(flows).tolist()), 1.0)
    unit_cost = form.slopes.extremes()[1] * volume + float(np.abs(coefficients).max(initial=0))
    return unit_cost * volume < 1e305


def _guess(view: FloatView, monitor: Monitor) -> Guess:
    monitor.report("newton", 0)
    return Guess(view if view.in_range else FloatView(rescaled(view.source)), monitor)
