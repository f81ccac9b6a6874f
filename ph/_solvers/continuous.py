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
from ph._solvers.exact.form import ExactView
from ph._solvers.exact.response import respond
from ph._solvers.exact.small_games import solve_small
from ph._solvers.floats.float_form import FloatView
from ph._solvers.floats.newton import Guess
from ph._solvers.floats.rescaling import rescaled
from ph._solvers.monitor import Monitor
from ph._solvers.packets.paper_route import solve_by_halving
from ph._solvers.solutions import ListedSolution, ScaledSolution, Solution, SupportSolution

# After this many exact solves the paper's route takes over, which keeps its polynomial bound.
MAX_EXACT_STEPS = 60
# A floating-point answer is good if its proved error is below this share of the total load.
GOOD_ERROR = 1e-9
# If Newton's method has converged, rounding alone may cause up to this share.
TOLERABLE_ERROR = 1e-6


def solve_exactly(form: Form, monitor: Monitor) -> tuple[Solution, str]:
    """The exact equilibrium, and the name of the route that found it."""
    view = FloatView(form)
    return _prove(view, _guess(view, monitor).states, monitor)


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
        solution, route = _prove(view, guess.states, monitor)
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


def _prove(floats: FloatView, states: Array, monitor: Monitor) -> tuple[Solution, str]:
    """Solve the support; while the check fails, take Newton steps from there in exact arithmetic."""
    form, view, tried = floats.source, ExactView(floats), set()
    for step in range(MAX_EXACT_STEPS):
        monitor.report("exact solve", step)
        if not step and (integers := solve_small(floats, states.tobytes())):
            monitor.exact_solves += 1
            return ScaledSolution(*integers), "newton"
        solution = SupportSolution(view, states, monitor)
        check = solution.check(form)
        if check.passed:
            return solution, "exact steps" if step else "newton"
        tried.add(states.tobytes())
        responses = {}
        for player in check.unsettled:
            monitor.check()
            responses[player] = respond(view, player, *check.loads_seen_by(player))
        next_states = _untried_step(form, states, responses, tried)
        if next_states is None:
            break
        states = next_states
    return solve_by_halving(form, monitor), "halving"


def _untried_step(form: Form, states: Array, responses: dict[int, list[int]], tried: set[bytes]) -> Array | None:
    """The support after the players' responses. Where full steps would cycle, fewer players move."""
    players = list(responses)
    while players:
        stepped = states.copy()
        for player in players:
            stepped[form.starts[player] : form.starts[player + 1]] = responses[player]
        if stepped.tobytes() not in tried:
            return stepped
        players = players[: len(players) // 2]
    return None
