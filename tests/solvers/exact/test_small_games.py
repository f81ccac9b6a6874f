"""The integer solve of small games, against the general solve and the verifier."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import ph
from ph._solvers.exact import proving
from ph._solvers.exact.small_games import integer_game, solve_small
from ph._solvers.exact.solution import ScaledSolution
from ph._solvers.floats.float_form import FloatView


def small_game(seed, size=10):
    """Short decimals, with ties, idle players, negative intercepts and forbidden pairs."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, size + 1, 2)
    largest, unit = rng.choice([3, 100]), rng.choice([1, 10, 1000], 3)
    allowed = rng.random((n, m)) < 0.8
    allowed[np.arange(n), rng.integers(0, m, n)] = True
    return ph.CongestionGame(
        rng.integers(0, largest, n) / unit[0],
        rng.integers(1, largest, (n, m)) / unit[1],
        rng.integers(-largest, largest, (n, m)) / unit[2],
        allowed=allowed,
    )


def test_it_agrees_with_the_general_solve(monkeypatch):
    games = [small_game(seed) for seed in range(200)]
    results = [ph.solve(game) for game in games]
    assert sum(isinstance(result._solution, ScaledSolution) for result in results) > 180
    monkeypatch.setattr(proving, "solve_small", lambda *_: None)
    for game, result in zip(games, results, strict=True):
        general = ph.solve(game)
        assert ph.verify(game, result).ok
        for name in ("flows", "loads", "costs", "marginal_costs"):
            assert getattr(result, name).tolist() == getattr(general, name).tolist()
        assert {type(load) for load in result.loads} == {Fraction}


@pytest.mark.parametrize("seed", range(30))
def test_of_all_supports_only_the_equilibrium_passes(seed):
    game = small_game(seed, size=3)
    view, expected = FloatView(game._form), ph.solve(game, method="packet").pair_flows.tolist()
    supports = itertools.product(range(2), repeat=len(expected))
    answers = [answer for states in supports if (answer := solve_small(view, bytes(states)))]
    assert answers
    for flows, _, denominator in answers:
        assert [Fraction(flow, denominator) for flow in flows] == expected


@pytest.mark.parametrize(("which", "index"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_the_check_trusts_neither_levels_nor_loads(which, index):
    game = integer_game(FloatView(ph.CongestionGame([3, 4], [[2, 3], [3, 3]])._form))
    solved = game.solve_support(bytes([1] * 4))
    assert game.proved_flows(*solved)
    solved[which][index] += 1
    assert game.proved_flows(*solved) is None


@pytest.mark.parametrize(
    "change",
    [{"limits": 2}, {"slopes": [0, 1]}, {"slopes": ["1/3", 1]}, {"intercepts": [0.1 + 0.2, 0]}, {"demands": [1e15, 1]}],
)
def test_other_games_take_the_general_solve(change):
    game = ph.CongestionGame([3, 1], [2, 1]).replace(**change)
    assert integer_game(FloatView(game._form)) is None
    assert ph.verify(game, ph.solve(game)).ok
