from fractions import Fraction as F

import numpy as np
import pytest

import ph
from random_games import any_game, congestion_game, planted_game

TINY = F(1, 10**200)


@pytest.mark.parametrize("gap", [0, F(1, 10**17), TINY], ids=["tied", "1e-17", "1e-200"])
@pytest.mark.parametrize(("n", "m"), [(2, 2), (3, 8), (8, 3), (15, 15)])
def test_planted_equilibria_are_found(n, m, gap):
    for seed in range(3):
        game, flows = planted_game(seed, n, m, gap)
        assert ph.solve(game).flows.tolist() == flows


def test_halving_resolves_a_near_tie():
    game, flows = planted_game(1, 3, 3, TINY)
    assert ph.solve(game, method="packet").flows.tolist() == flows


@pytest.mark.parametrize(("shift", "second_flow"), [(TINY, 0), (0, 0), (-TINY, TINY / 4)])
def test_a_pair_on_the_verge_of_use(shift, second_flow):
    assert ph.solve(ph.CongestionGame([1], [1, 1], [0, 2 + shift])).flows[0, 1] == second_flow


def test_plants_whose_costs_differ_below_double_precision():
    plants = [ph.Plant(0, 10, 1 + TINY), ph.Plant(0, 10, 1), ph.Plant(0, 2, 1 - TINY)]
    assert ph.solve(ph.CournotGame(11, 1, plants=plants)).plant_outputs.tolist() == [0, 3, 2]


@pytest.mark.parametrize("seed", range(60))
def test_magnitudes_from_1e_minus_400_to_1e400(seed):
    game = any_game(seed, style="extreme")
    assert not ph.verify(game, ph.solve(game)).regrets.any()


@pytest.mark.parametrize("power", [-400, 400])
def test_a_game_in_extreme_units_needs_no_exact_steps(power):
    game, unit = congestion_game(7, size=12, style="integer", plain=True), F(10) ** power
    result = ph.solve(game.replace(demands=game.demands * unit, intercepts=game.intercepts * unit))
    assert (result.flows == ph.solve(game).flows * unit).all()
    assert result.stats.route == "newton"


@pytest.mark.parametrize("seed", range(10))
def test_widely_scaled_games_and_random_doubles(seed):
    rng = np.random.default_rng(seed)
    wide = [np.rint(10 ** rng.uniform(0, top, shape)) for top, shape in ((6, 25), (9, (25, 25)), (12, (25, 25)))]
    for game in (ph.CongestionGame(*wide), ph.CongestionGame(rng.random(12), *rng.random((2, 12, 12)))):
        assert not ph.verify(game, ph.solve(game)).regrets.any()


def test_thousands_of_identical_players():
    assert (ph.solve(ph.CongestionGame(7, [1, 2, 4], players=3000)).flows == [4, 2, 1]).all()
    assert (
        ph.solve(ph.CournotGame([100, 70], 1, linear_costs=10, firms=2999)).quantities == [F(3, 100), F(1, 50)]
    ).all()
    assert ph.solve(ph.CongestionGame(1, [1, 2, 4], players=7000), packet_size=1).loads.tolist() == [4000, 2000, 1000]


@pytest.mark.parametrize("quadratic", [0, 1])
def test_huge_capacities_beside_tiny_outputs(quadratic):
    game = ph.CournotGame(
        1 + F(3 + 2 * quadratic, 1000), 1, linear_costs=1, quadratic_costs=quadratic, capacities=1e12, firms=2
    )
    for options in ({}, {"method": "packet"}):
        assert ph.solve(game, **options).outputs.tolist() == [F(1, 1000)] * 2
    assert ph.verify(game, ph.solve(game, packet_size="1e-6")).ok
    rough = ph.solve(game, exact=False)
    assert rough.stats.exact_solves == 0
    assert abs(F(rough.sales[0]) - F(2, 1000)) <= rough.error_bound < 1e-9 * 0.002
