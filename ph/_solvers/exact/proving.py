"""From a guess of the support of a regular game to its proved equilibrium."""

from __future__ import annotations

from ph._form import Form
from ph._numbers.arrays import Array
from ph._solvers.exact.form import ExactView
from ph._solvers.exact.response import respond
from ph._solvers.exact.small_games import solve_small
from ph._solvers.exact.solution import ScaledSolution, SupportSolution
from ph._solvers.floats.float_form import FloatView
from ph._solvers.monitor import Monitor
from ph._solvers.packets.paper_route import solve_by_halving
from ph._solvers.solutions import Solution

# After this many exact solves the paper's route takes over, which keeps its polynomial bound.
MAX_EXACT_STEPS = 60


def prove(floats: FloatView, states: Array, monitor: Monitor) -> tuple[Solution, str]:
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
