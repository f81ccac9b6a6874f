import random
from fractions import Fraction as F

import numpy as np
import pytest

import brute_force
import ph
from ph._solvers import continuous
from ph._solvers.exact import proving
from random_games import any_game, congestion_game
from soak import check_game


@pytest.mark.parametrize("first", range(0, 400, 20))
def test_random_games_have_zero_regret_and_the_routes_agree(first):
    for seed in range(first, first + 20):
        assert check_game(seed)


@pytest.mark.parametrize("options", [{}, {"method": "packet"}, {"packet_size": 1}, {"exact": False}], ids=str)
@pytest.mark.parametrize(
    ("game", "expected"),
    [
        (ph.CongestionGame([0, 0], [1, 2]), [[0, 0], [0, 0]]),
        (ph.CongestionGame([0, 3], [1, 2]), [[0, 0], [2, 1]]),
        (ph.CongestionGame([3], [1, 2, 1], [0, 0, 99]), [[2, 1, 0]]),
        (ph.CongestionGame([3, 4], 1), [[3], [4]]),
        (ph.CongestionGame([0], 1, allowed=False), [[0]]),
        (ph.CongestionGame([5], [1, 1], limits=[2, 3]), [[2, 3]]),
        (ph.CongestionGame([5], [0, 0], [2, 1]), [[0, 5]]),
        (ph.CournotGame(10, 1, linear_costs=[2, 50]), [[4], [0]]),
        (ph.CournotGame(-1, 1, firms=2), [[0], [0]]),
        (ph.CournotGame(10, 1, firms=2, plants=[]), [[0], [0]]),
        (ph.CournotGame(10, 1, capacities=[0, 2], allowed=False), [[0], [0]]),
    ],
)
def test_corner_cases_just_work(game, expected, options):
    result = ph.solve(game, **options)
    assert (result.flows if isinstance(game, ph.CongestionGame) else result.quantities).tolist() == expected
    assert result.to_dict()
    assert repr(result)


@pytest.mark.parametrize("method", ["auto", "packet"])
def test_tied_flat_pairs_fill_in_input_order(method):
    game = ph.CongestionGame([7], [0, 1, 0, 0], [4, 0, 4, 4], limits=[3, None, 3, 3])
    assert ph.solve(game, method=method).flows.tolist() == [[3, 2, 2, 0]]


@pytest.mark.parametrize("seed", range(40))
def test_permuting_and_rescaling_change_nothing(seed):
    game, rng = congestion_game(seed, plain=True), random.Random(seed)
    n, m = game.allowed.shape
    order = np.ix_(rng.sample(range(n), n), rng.sample(range(m), m))
    quantity = F(rng.randint(1, 99), 7) * F(10) ** rng.randint(-30, 30)
    cost = np.array([[F(rng.randint(1, 99), 13) * F(10) ** rng.randint(-30, 30)] for _ in range(n)])
    changed = ph.CongestionGame(
        game.demands[order[0].ravel()] * quantity,
        (brute_force.matrix(game, game.slopes) * cost / quantity)[order],
        ((brute_force.matrix(game, game.intercepts) - 5) * cost)[order],
        allowed=game.allowed[order],
    )
    assert (ph.solve(changed).flows == ph.solve(game).flows[order] * quantity).all()


@pytest.mark.parametrize("seed", range(60))
def test_exact_steps_recover_from_a_random_guess(seed, monkeypatch):
    game, rng = any_game(seed), np.random.default_rng(seed)
    expected = ph.solve(game)

    class RandomGuess:
        def __init__(self, view, monitor):
            self.states = rng.integers(0, 3, len(view.source.resource), dtype=np.int8)

    monkeypatch.setattr(continuous, "Guess", RandomGuess)
    assert ph.solve(game) == expected


@pytest.mark.parametrize("seed", range(20))
def test_the_default_falls_back_to_halving(seed, monkeypatch):
    game = any_game(seed)
    expected = ph.solve(game)
    monkeypatch.setattr(proving, "MAX_EXACT_STEPS", 0)
    result = ph.solve(game)
    assert (result.stats.route, result) == ("halving", expected)
    assert result.stats.levels > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "newton"}, "method is 'newton'"),
        ({"exact": "no"}, "exact is 'no'"),
        ({"time_limit": 0}, "time_limit is 0"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
        ({"progress": True}, "progress is True"),
        ({"packet_size": 0}, "packet_size is 0"),
        ({"packet_size": "x"}, "packet_size is 'x'"),
        ({"packet_size": 4}, "demand of player 0 is 6, which is no multiple of the packet size 4"),
        ({"packet_size": 2}, "rounded down to packets of 2, sum to 4"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ph.InvalidGame, match=message):
        ph.solve(ph.CongestionGame([6], [1, 1], limits=3), **options)


def test_a_path_is_not_a_game():
    with pytest.raises(ph.InvalidGame, match=r"ph\.load"):
        ph.solve("game.json")
