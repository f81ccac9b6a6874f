"""`exact=False` gives right figures, and not only right loads."""

from fractions import Fraction

import numpy as np
import pytest

import ph
from decimal_ties import tied_game, wrong_figures
from ph._solvers import continuous
from random_games import dense_game
from soak import sloped_load_error

HAIR = Fraction(1, 10**25)


def test_a_plant_that_just_breaks_even_stays_idle():
    game = ph.CournotGame(0.8, 0, transport_costs=0.1, linear_costs=[0.7], capacities=1000)
    assert ph.solve(game, exact=False).outputs.tolist() == [0]
    for cost, output in ((Fraction(7, 10) - HAIR, 1000), (Fraction(7, 10) + HAIR, 0)):
        assert ph.solve(game.replace(linear_costs=[cost]), exact=False).outputs.tolist() == [output]


@pytest.mark.parametrize(("shift", "rents"), [(0, [10, 0]), (-HAIR, [10, 0]), (HAIR, [88.4, 78.4])])
def test_capacities_that_just_fill_a_limit(shift, rents):
    game = ph.CournotGame(100, 1, plants=[ph.Plant(0, 0.1, 10), ph.Plant(0, 0.7, 20)], limits=Fraction(8, 10) + shift)
    assert ph.solve(game, exact=False).capacity_rents == pytest.approx(rents)


@pytest.mark.parametrize(("shift", "cost"), [(0, 1.4), (-HAIR, 1.4), (HAIR, 100)])
def test_limits_that_just_hold_a_demand(shift, cost):
    game = ph.CongestionGame([Fraction(8, 10) + shift], [1, 1, 1], [0, 0, 100], limits=[0.1, 0.7, None])
    rough = ph.solve(game, exact=False)
    assert rough.marginal_costs == pytest.approx([cost])
    assert rough.stats.exact_solves == 0


@pytest.mark.parametrize("firms", [1, 500])
def test_a_market_on_the_verge_of_a_sale_is_empty(firms):
    game = ph.CournotGame([0.8, 5], 1, transport_costs=[0.1, 0], linear_costs=0.7, firms=firms)
    assert ph.solve(game, exact=False).hhi == pytest.approx([0, 10_000 / firms])


@pytest.mark.parametrize("nudge", [0, HAIR, Fraction(1, 10**16)], ids=["tied", "1e-25", "1e-16"])
def test_every_figure_of_games_full_of_ties(nudge):
    in_floats = 0
    for seed in range(250):
        game = tied_game(seed, nudge)
        rough, exact = ph.solve(game, exact=False), ph.solve(game)
        assert (seed, wrong_figures(rough, exact)) == (seed, [])
        assert sloped_load_error(rough, exact) <= rough.error_bound
        in_floats += rough.stats.exact_solves == 0
    assert in_floats > 200


def test_a_game_in_which_nobody_sells_stays_in_floats():
    rough = ph.solve(ph.CournotGame([3, 4], 1, linear_costs=[5, 6.1], conduct=0.5), exact=False)
    assert (rough.sales.tolist(), rough.error_bound, rough.stats.exact_solves) == ([0, 0], 0, 0)


def test_short_decimals_need_no_exact_response(monkeypatch):
    monkeypatch.setattr(continuous, "respond_to_floats", None)
    game = ph.CongestionGame([0.8] * 2000, [1e-3, 1e-3, 1], [0, 0, 100], limits=[0.1, 0.7, None])
    assert ph.solve(game, exact=False).marginal_costs == pytest.approx(np.full(2000, 0.7 * 2.001))


def test_given_flows_get_their_bound_proved_again():
    game = dense_game(12, 7)
    form, solved, exact = game._form, ph.solve(game, exact=False), ph.solve(game).loads
    flows = solved.pair_flows.copy()
    assert continuous.from_floats(form, flows).error_bound == solved.error_bound
    for change in (1e-13, 0.5):
        flows[flows.argmax()] += change
        solution = continuous.from_floats(form, flows)
        error = sum(abs(Fraction(load) - true) for load, true in zip(solution.loads(form), exact, strict=True))
        assert error <= solution.error_bound <= 1.01 * change + 2 * solved.error_bound
    flows[0] = np.nan
    assert continuous.from_floats(form, flows).error_bound == np.inf
