"""Scenarios to save, with the options to solve them. tests/data/version2/series holds some, so never change one."""

from fractions import Fraction as F

import numpy as np

import ph


def day():
    game = ph.CournotGame(1, 1, plants=[ph.Plant("Mills", name="wind"), ph.Plant("Gas", None, 30)], markets=["grid"])
    changes = {"price_intercepts": [135, 136], "capacities": [[5, None], [F(130, 3), None]]}
    return ph.Scenarios(game, names=["calm", "storm"], weights=[3, 0.5], **changes), {}


def capped():
    """Two markets, a price-taker and a carbon cap. Some numbers start at their defaults."""
    cap = ph.Constraint("carbon", outputs=[1, 0.5], at_most=40)
    game = ph.CournotGame([100, 80], 1, linear_costs=[10, 20], quadratic_costs=0.25, constraints=[cap])
    changes = {
        "conduct": [[1, 1], [1, 0], [F(1, 3), 1]],
        "transport_costs": [[0, 0], [1.234, 0], [-2, 0]],
        "limits": [None, 15, None],
        "min_outputs": [0, 1, 2],
    }
    return ph.Scenarios(game, names=["2030-01-01", "2030-01-02", "2030-01-09"], **changes), {}


def packets():
    game = ph.CongestionGame.from_pairs([1, 1], [1, 0, 0], [0, 0, 1], 1, players=["=p", "weight"], resources=2)
    return ph.Scenarios(game, demands=[[3, 1], [F(1, 2), 4]], slopes=[[1, 1, 1], [2, 1, 1]]), {"packet_size": "1/2"}


def own_prices():
    """Entries of pairs that are not allowed may be anything."""
    game = ph.CournotGame(9, 1, firms=["Łódź", "inf"], markets=["a, b", "1"], allowed=[[False, True], [True, True]])
    intercepts = np.random.default_rng(0).uniform(5, 9, (3, 2, 2))
    intercepts[1, 0, 0] = np.nan
    return ph.Scenarios(game, price_intercepts=intercepts), {}


def unchanged():
    return ph.Scenarios(ph.CongestionGame([1, 2], [1, 3]), names=["only"]), {}


SAMPLES = {make.__name__: make for make in (day, capped, packets, own_prices, unchanged)}
