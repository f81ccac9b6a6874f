"""The paper's sensitivity results."""

from fractions import Fraction as F

import numpy as np
import pytest

import brute_force
import ph
from random_games import congestion_game


@pytest.mark.parametrize("seed", range(30))
def test_all_integral_equilibria_lie_near_the_continuous_one(seed):
    game = congestion_game(seed, size=3, style="tiny", plain=True)
    bounds, continuous = ph.proximity(game, 1), ph.solve(game).flows
    for flows in brute_force.equilibria(game, 1):
        difference = np.array(flows) - continuous
        assert np.abs(difference).max() <= bounds.flow
        assert np.abs(difference.sum(axis=0)).max() <= bounds.load


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("r", [2, 7])
def test_equilibria_for_two_packet_sizes_lie_near_each_other(seed, r):
    """Theorems 3.1 and 3.3, with packets small enough for the bounds to say something."""
    game, size = congestion_game(seed, style="integer", plain=True), F(1, 1000)
    coarse, fine = ph.packets.packet_halver(game, size), ph.packets.packet_halver(game, size / r)
    bounds = ph.proximity(game, size)
    assert np.abs(coarse.loads - fine.loads).max() <= bounds.load * (1 + F(1, r))
    assert np.abs(coarse.flows - fine.flows).max() <= bounds.flow * (1 + F(1, r))


@pytest.mark.parametrize(("m", "r"), [(2, 2), (4, 3), (6, 10)])
def test_the_lower_bound_example(m, r):
    game = ph.CongestionGame([m - 1], [1] * (m - 1) + [F(1, 2 * (r - 1) * (m - 1))])
    coarse, fine = [0] * (m - 1) + [m - 1], [F(1, r)] * (m - 1) + [(m - 1) * (1 - F(1, r))]
    assert ph.verify(game, [coarse], packet_size=1).ok
    assert ph.verify(game, [fine], packet_size=F(1, r)).ok
    assert coarse[-1] - fine[-1] == F(m - 1, r) <= ph.proximity(game, 1).load


@pytest.mark.parametrize("seed", range(20))
def test_the_cournot_bounds(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 5, 2).tolist()
    game = ph.CournotGame(
        rng.integers(10**4, 10**5, (n, m)), rng.integers(1, 9, (n, m)), quadratic_costs=rng.integers(1, 9, n)
    )
    bounds, real = ph.proximity(game, 1), ph.solve(game)
    assert bounds == (n * (m + n - 1), n * (m + n - 1) * (m + n))
    for method in ("auto", "packet"):
        whole = ph.solve(game, packet_size=1, method=method)
        assert np.abs(whole.sales - real.sales).max() <= bounds.load
        assert np.abs(whole.quantities - real.quantities).max() <= bounds.flow


@pytest.mark.parametrize(
    ("game", "message"),
    [
        (ph.CongestionGame([2], [1, 0]), "slope of player 0 on resource 1 is 0"),
        (ph.CongestionGame([2], [1, 1], limits=[None, 5]), "resource 1 has a limit"),
        (ph.CongestionGame([1.5], [1, 1]), "no multiple"),
        (ph.CournotGame(9, 1, firms=2), "no quadratic cost"),
        (ph.CournotGame(9, 1, quadratic_costs=1, capacities=[None, 2]), "firm 1 has a capacity"),
        (ph.CournotGame(9, 1, plants=[ph.Plant(0, quadratic_cost=1)] * 2), "exactly one plant"),
    ],
)
def test_games_beyond_the_theorems_are_refused(game, message):
    with pytest.raises(ph.InvalidGame, match=message):
        ph.proximity(game, 1)
