"""Seeded games in tenths, whose sums tie exactly but not in floats, and a comparison of every public figure."""

import random
from fractions import Fraction

import numpy as np

import ph

FIGURES = {
    ph.CongestionGame: ("flows", "loads", "costs", "total_cost", "marginal_costs", "limit_rents"),
    ph.CournotGame: (
        *("quantities", "sales", "prices", "outputs", "plant_outputs", "profits", "capacity_rents"),
        *("limit_rents", "markups", "hhi", "consumer_surplus", "welfare"),
    ),
}


def tied_game(seed, nudge=0):
    """Odd seeds are Cournot games. Some numbers are moved by `nudge`, which floats need not be able to see."""
    rng = random.Random(seed)

    def tenths(top=9, least=1):
        return Fraction(rng.randint(least, top), 10) + (rng.choice((0, 0, nudge, -nudge)) if least else 0)

    def limit():
        return tenths() if rng.random() < 0.7 else None

    n, m = rng.randint(1, 3), rng.randint(1, 4)
    slopes, conduct = [rng.choice((0, 0.1, 1)) for _ in range(m)], rng.choice((1, 1, 0.5, 3))
    limits = [[limit() for _ in range(m)] for _ in range(n)]
    if seed % 2 == 0:
        demands = [sum(bound for bound in row if bound and rng.random() < 0.6) for row in limits]
        intercepts = [[rng.choice((tenths(3), 10 * tenths())) for _ in range(m)] for _ in range(n)]
        return ph.CongestionGame(demands, slopes, intercepts, limits=limits, conduct=conduct)
    plants = []
    for firm in range(n):
        for _ in range(rng.randint(1, 3)):
            capacity, least = tenths(), rng.choice((0, 0, 0, Fraction(1, 100)))
            plants.append(ph.Plant(firm, capacity, tenths(), rng.choice((0, 0, 0, 0.5)), min_output=least))
    prices = [rng.choice((tenths(), tenths(), 10 * tenths())) for _ in range(m)]
    transport = [[tenths(2, 0) for _ in range(m)] for _ in range(n)]
    return ph.CournotGame(prices, slopes, plants=plants, transport_costs=transport, limits=limits, conduct=conduct)


def wrong_figures(rough, exact):
    """The names of the figures in which a floating-point result is not the exact one."""
    return [
        name
        for name in FIGURES[type(exact.game)]
        if not np.allclose(getattr(rough, name), np.asarray(getattr(exact, name), dtype=float), rtol=1e-9, atol=1e-9)
    ]
