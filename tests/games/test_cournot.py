import pickle
import random
from fractions import Fraction as F

import numpy as np
import pytest

import brute_force
import ph
from random_games import cournot_game

Game, Plant = ph.CournotGame, ph.Plant


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"price_slopes": -1}, "price slope of firm 'A' on market 0 is -1"),
        ({"quadratic_costs": [0, -1]}, "quadratic cost of firm 'B' is -1"),
        ({"capacities": [-3, None]}, "capacity of firm 'A' is -3"),
        ({"linear_costs": [1, 2, 3]}, "linear_costs has entries for 3 firms"),
        ({"firms": None}, "how many firms"),
        ({"price_slopes": 0}, "profit of firm 'A' on market 0 is unbounded"),
        ({"plants": [Plant("A")], "linear_costs": 1}, "Both plants and linear_costs"),
        ({"plants": [Plant("C")]}, "'C', which is no firm"),
        ({"plants": [Plant(2)]}, "refers to firm 2"),
        ({"plants": [Plant("A", -1, name="coal")]}, "capacity of plant 'coal' of firm 'A' is -1"),
        ({"plants": [Plant("A", name="coal")] * 2}, "Two plants of firm 'A' are named 'coal'"),
        ({"plants": [{"firm": "A", "capacty": 1}]}, "Did you mean 'capacity'"),
        ({"plants": [{"capacity": 1}]}, "has no firm"),
        ({"plants": [Plant("A", linear_cost="cheap")]}, r"plants\[0\] is 'cheap'"),
        ({"plants": Plant("A")}, "give a list"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ph.InvalidGame, match=message):
        Game(**{"price_intercepts": 10, "price_slopes": 1, "firms": ["A", "B"]} | arguments)


@pytest.mark.parametrize(
    ("arguments", "outputs"),
    [
        ({"capacities": 4}, [4]),
        ({"quadratic_costs": 1}, [5]),
        ({"limits": 3}, [3]),
        ({"linear_costs": 11}, [0]),
        ({"linear_costs": "9.9", "transport_costs": "0.1"}, [0]),
    ],
)
def test_a_fixed_price_is_fine_when_profit_is_bounded(arguments, outputs):
    for method in ("auto", "packet"):
        assert ph.solve(Game(10, 0, firms=1, **arguments), method=method).outputs.tolist() == outputs


def test_firm_costs_stand_for_one_plant_each():
    game = Game(10, 1, linear_costs=[1, 2], capacities=[None, 3], firms=["A", "B"])
    assert game.plants == (Plant("A", None, 1), Plant("B", 3, 2))
    assert game == Game(10, 1, plants=game.plants) == pickle.loads(pickle.dumps(game))
    assert game.replace(linear_costs=5).plants == (Plant("A", None, 5), Plant("B", 3, 5))
    assert game.replace(plants=[Plant("B", 1)]).plants == (Plant("B", 1),)


def test_replacing_firms_keeps_plants_with_their_owners():
    game = Game(10, 1, plants=[Plant("A", 1), Plant("B", 2)])
    assert ph.solve(game.replace(firms=["B", "C", "A"])).outputs.tolist() == [2, 0, 1]
    assert game.replace(firms=["X", "Y"]).plants == (Plant("X", 1), Plant("Y", 2))
    with pytest.raises(ph.InvalidGame, match="'B', which is no firm"):
        game.replace(firms=["A"])


def test_tied_plants_run_in_input_order():
    game = Game(12, 1, plants=[Plant(0, 3, 2), Plant(0, 3, 2), Plant(0, 3, 2)])
    for options in ({}, {"method": "packet"}, {"exact": False}):
        assert ph.solve(game, **options).plant_outputs.tolist() == [3, 2, 0]


@pytest.mark.parametrize("seed", range(60))
def test_the_isomorphism_keeps_payoffs_up_to_constants(seed):
    game, rng = cournot_game(seed, style="fraction"), random.Random(seed)
    image = game.to_congestion()
    n, m = game.allowed.shape
    owners = np.array([plant.firm for plant in game.plants], dtype=int)
    capacities = image.limits[len(game.pairs[0]) :]
    slopes, intercepts = np.zeros((2, n, m + len(owners)), dtype=object)
    slopes[image.pairs], intercepts[image.pairs] = image.slopes, image.intercepts
    dense_image = ph.CongestionGame(
        image.demands, np.where(image.allowed, slopes, 0), intercepts, allowed=image.allowed
    )
    # The identity is algebraic, so it holds for any quantities and outputs.
    for _ in range(3):
        quantities = np.array([[F(rng.randint(0, 50), 7) for _ in range(m)] for _ in range(n)]) * game.allowed
        outputs = np.array([F(rng.randint(0, 50), 3) for _ in owners], dtype=object)
        idle = (owners == np.arange(n)[:, None]) * (capacities - outputs)
        for firm in range(n):
            constant = -sum(
                plant.linear_cost * capacity + plant.quadratic_cost * capacity**2
                for plant, capacity in zip(game.plants, capacities, strict=True)
                if plant.firm == firm
            )
            cost = brute_force.cost(dense_image, np.hstack((quantities, idle)), firm)
            assert brute_force.profit(game, quantities, outputs, firm) == constant - cost


@pytest.mark.parametrize("seed", range(100))
def test_the_isomorphism_keeps_equilibria(seed):
    game = cournot_game(seed)
    quantities = ph.solve(game.to_congestion()).flows[:, : len(game.markets)]
    assert not ph.verify(game, quantities).regrets.any()
