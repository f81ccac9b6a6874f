"""The price of anarchy."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import ph


def test_pigou_loses_a_third():
    found = ph.efficiency(ph.CongestionGame([1], slopes=[1, 0], intercepts=[0, 1], conduct=0))
    assert (found.optimum, found.loss, found.price_of_anarchy) == (Fraction(3, 4), Fraction(1, 4), Fraction(4, 3))
    assert found.optimal_flows.tolist() == [[Fraction(1, 2)] * 2]
    assert "price of anarchy           1.33333 (4/3)" in repr(found)


@pytest.mark.parametrize("firms", [1, 2, 5])
def test_symmetric_cournot_loses_the_textbook_share(firms):
    game = ph.CournotGame(120, 1, linear_costs=30, firms=firms)
    found, rough = ph.efficiency(game), ph.efficiency(game, exact=False)
    assert (found.optimum, found.loss) == (4050, Fraction(4050, (firms + 1) ** 2))
    assert found.price_of_anarchy == found.optimum / found.equilibrium.welfare
    assert (type(rough.loss), rough.loss) == (float, pytest.approx(float(found.loss)))


@pytest.mark.parametrize("seed", range(20))
def test_no_feasible_profile_beats_the_planner(seed):
    rng = random.Random(seed)
    slopes, intercepts = np.array([1, 2, Fraction(1, 3)]), np.array([[rng.randint(0, 6) for _ in "abc"] for _ in "xy"])
    game = ph.CongestionGame.from_pairs(
        [3, 5], [1, 0] * 3, [0, 0, 1, 1, 2, 2], slopes.repeat(2), intercepts[::-1].T.ravel()
    )
    found = ph.efficiency(game)

    def cost(flows):
        return ((slopes * flows.sum(axis=0) + intercepts) * flows).sum()

    assert cost(found.optimal_flows) == found.optimum == found.equilibrium.total_cost - found.loss
    for _ in range(30):
        corner = np.array([np.eye(3, dtype=int)[rng.randrange(3)] * demand for demand in (3, 5)])
        assert cost(found.optimal_flows + (corner - found.optimal_flows) / 1000) >= found.optimum


def test_the_planner_obeys_the_constraints():
    game = ph.CournotGame(120, 1, linear_costs=[30, 30], constraints=[ph.Constraint("cap", flows=1, at_most=70)])
    found = ph.efficiency(game)
    assert (found.optimal_flows.sum(), found.optimum, found.loss) == (70, 3850, 250)


def test_ratios_without_a_positive_divisor():
    def pigou(shift):
        return ph.efficiency(ph.CongestionGame([1], [1, 0], [shift, 1 + shift], conduct=0)).price_of_anarchy

    assert pigou(Fraction(-3, 4)) == math.inf
    assert math.isnan(pigou(-2))
    assert ph.efficiency(ph.CournotGame(1, 1, linear_costs=[5])).price_of_anarchy == 1


@pytest.mark.parametrize(
    ("game", "message"),
    [
        (ph.CongestionGame([1, 1], [[1, 2], [1, 3]]), "player 0 on resource 1 is 2, but that of player 1 is 3.*convex"),
        (ph.CournotGame([[5], [6]], 1), "welfare is not defined. Give each market one price intercept"),
    ],
)
def test_games_without_a_planners_problem_are_refused(game, message):
    with pytest.raises(ph.InvalidGame, match=message):
        ph.efficiency(game)
