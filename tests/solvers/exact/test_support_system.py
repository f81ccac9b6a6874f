"""The reduced support system and the exact check, against the paper's full system."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq_mat

import brute_force
import ph
from ph._numbers.scalars import from_flint, to_flint
from ph._solvers.exact.check import Check
from ph._solvers.exact.form import ExactView
from ph._solvers.exact.solution import SupportSolution
from ph._solvers.exact.support_system import solve_loads
from ph._solvers.floats.float_form import FloatView
from ph._solvers.monitor import Monitor
from random_games import any_game


def full_system_flows(game, support):
    """Theorem 4.1: one unknown for each pair of the support."""
    slopes, intercepts = brute_force.matrix(game, game.slopes), brute_force.matrix(game, game.intercepts)
    pairs = np.argwhere(support).tolist()

    def marginal(i, e):
        return np.array([slopes[i, e] * ((f == e) + ([j, f] == [i, e])) for j, f in pairs])

    rows, right = [], []
    for i, demand in enumerate(game.demands):
        first, *others = np.flatnonzero(support[i]).tolist()
        rows += [[int(j == i) for j, _ in pairs], *(marginal(i, first) - marginal(i, e) for e in others)]
        right += [demand, *(intercepts[i, e] - intercepts[i, first] for e in others)]
    solution = fmpq_mat([list(map(to_flint, row)) for row in rows]).solve(fmpq_mat([[to_flint(r)] for r in right]))
    flows = np.zeros(support.shape, dtype=object)
    flows[support] = [from_flint(value) for value in solution.entries()]
    return flows


@pytest.mark.parametrize("shape", [(1, 4), (4, 1), (6, 6), (3, 9), (9, 3), (30, 2), (2, 30), (12, 12)])
@pytest.mark.parametrize("density", [0.1, 0.3, 1])
@pytest.mark.parametrize("largest_slope", [2, 100])
def test_reduced_and_full_systems_agree_on_any_support(shape, density, largest_slope):
    rng = np.random.default_rng([*shape, largest_slope])
    slopes = rng.integers(1, largest_slope + 1, shape) * Fraction(1, 3)
    game = ph.CongestionGame(rng.integers(1, 99, shape[0]), slopes, rng.integers(-99, 99, shape))
    support = rng.random(shape) < density
    support[np.arange(shape[0]), rng.integers(0, shape[1], shape[0])] = True
    solution = SupportSolution(ExactView(FloatView(game._form)), support.astype(np.int8).ravel(), Monitor())
    assert solution.public(solution.loads(game._form)).tolist() == full_system_flows(game, support).sum(0).tolist()


def tiny_games():
    games = (any_game(seed, size=2, style="tiny" if seed % 3 else "fraction") for seed in range(300))
    return [game for game in games if 3 <= len(game._form.resource) <= 6][:80]


@pytest.mark.parametrize("game", tiny_games())
def test_of_all_supports_the_check_passes_only_the_equilibrium(game):
    form, expected = game._form, ph.solve(game)
    assert ph.verify(game, expected).ok
    view, passed = ExactView(FloatView(form)), 0
    for states in itertools.product(range(3), repeat=len(form.resource)):
        solution = SupportSolution(view, np.array(states, dtype=np.int8), Monitor())
        if solution.check(form).passed:
            passed += 1
            assert solution.flows(form).tolist() == expected._flows.tolist()
    assert 1 <= passed < 3 ** len(form.resource)


def test_the_check_does_not_trust_the_loads():
    view, states = ExactView(FloatView(ph.CongestionGame([3, 4], [[2, 3], [3, 3]])._form)), bytes([1] * 4)
    numerators, denominators = solve_loads(view, states, Monitor())
    assert Check(view, states, numerators, denominators, Monitor()).passed
    numerators[0] += to_flint(Fraction(1, 10**50))
    assert not Check(view, states, numerators, denominators, Monitor()).passed
