"""Seeded families of games, as NumPy arrays: a constructor's arguments, or a `Fleet`."""

from typing import NamedTuple

import numpy as np

import ph


def uniform(n, m, seed=0):
    rng = np.random.default_rng(seed)
    return {
        "demands": rng.integers(1, 101, n),
        "slopes": rng.integers(1, 101, (n, m)),
        "intercepts": rng.integers(0, 101, (n, m)),
    }


def common(n, m, seed=0):
    """One slope per resource, so the game has a convex potential and QP solvers apply."""
    rng = np.random.default_rng(seed)
    return {
        "demands": rng.integers(1, 101, n),
        "slopes": rng.integers(1, 101, m),
        "intercepts": rng.integers(0, 1001, (n, m)),
    }


def wide(n, m, seed=0):
    rng = np.random.default_rng(seed)

    def log_uniform(decades, shape):
        return np.rint(10 ** rng.uniform(0, decades, shape)).astype(np.int64)

    return {
        "demands": log_uniform(6, n),
        "slopes": log_uniform(9, (n, m)),
        "intercepts": log_uniform(12, (n, m)),
    }


def ties(n, m, seed=0):
    rng = np.random.default_rng(seed)
    return {
        "demands": rng.integers(1, 4, n),
        "slopes": rng.integers(1, 3, (n, m)),
        "intercepts": 4 * rng.integers(0, 3, (n, m)),
    }


def sparse(n, seed=0):
    """Ten random resources per player, out of n / 10."""
    rng = np.random.default_rng(seed)
    # Adding 0..9 to a sorted draw makes a player's resources distinct.
    resources = np.sort(rng.integers(0, n // 10 - 9, (n, 10)), axis=1) + np.arange(10)
    return _listed(rng, resources, n // 10)


def chain(n, seed=0):
    """Player i uses resources i and i + 1."""
    return _listed(np.random.default_rng(seed), np.arange(n)[:, None] + np.arange(2), n + 1)


def _listed(rng, resources, m):
    n, each = resources.shape
    return {
        "demands": rng.integers(1, 101, n),
        "player": np.repeat(np.arange(n), each),
        "resource": resources.ravel(),
        "slopes": rng.integers(1, 101, n * each),
        "intercepts": rng.integers(0, 101, n * each),
        "resources": m,
    }


def charging(n, seed=0):
    """Cars choose the hours in which they charge, each within a window and at 3.3 kW at most."""
    rng, hour = np.random.default_rng(seed), np.arange(24)
    return {
        "demands": rng.integers(50, 151, n) / 10,
        "slopes": 1 / n,
        "intercepts": rng.uniform(6, 10, 24),
        "limits": 3.3,
        "allowed": (rng.integers(0, 10, (n, 1)) <= hour) & (hour < rng.integers(16, 25, (n, 1))),
    }


def calibrated(n, seed=0):
    """Cournot, n firms x n markets, in full doubles as a calibration leaves them."""
    rng = np.random.default_rng(seed)
    return {
        "price_intercepts": rng.uniform(100, 200, n),
        "price_slopes": rng.uniform(0.5, 2, n),
        "linear_costs": rng.uniform(5, 30, n),
        "quadratic_costs": rng.uniform(0.01, 0.5, n),
        "transport_costs": rng.uniform(0, 20, (n, n)),
    }


def fringe(n, seed=0, constraints=0):
    """`calibrated` in integers, with every second firm a price-taker.

    A constraint weighs a random tenth of the pairs by 1 to 5, and allows 70% of what they carry without it.
    """
    rng = np.random.default_rng(seed)
    arguments = {
        "price_intercepts": rng.integers(100, 201, n),
        "price_slopes": rng.integers(1, 9, n),
        "linear_costs": rng.integers(5, 31, n),
        "quadratic_costs": rng.integers(1, 5, n),
        "transport_costs": rng.integers(0, 21, (n, n)),
        "conduct": 1 - np.arange(n) % 2,
    }
    if constraints:
        free = ph.solve(build(arguments), exact=False).quantities
        weights = rng.integers(1, 6, (constraints, n, n)) * (rng.random((constraints, n, n)) < 0.1)
        arguments["constraints"] = [
            {"name": f"cap {number}", "flows": matrix, "at_most": int(0.7 * (matrix * free).sum())}
            for number, matrix in enumerate(weights)
        ]
    return arguments


def build(arguments):
    """The game of any family above."""
    if "price_slopes" in arguments:
        return ph.CournotGame(**arguments)
    return (ph.CongestionGame.from_pairs if "player" in arguments else ph.CongestionGame)(**arguments)


def scaled(arguments, largest_demand, seed=0):
    """A game of `uniform` or `common` with demands up to `largest_demand`, and intercepts to match."""
    rng, factor = np.random.default_rng(seed), largest_demand // 100
    # Random low digits, since round numbers would make most halvings trivial.
    return arguments | {
        name: arguments[name] * factor - rng.integers(0, factor, arguments[name].shape) * (arguments[name] > 0)
        for name in ("demands", "intercepts")
    }


class Fleet(NamedTuple):
    """One market: each plant's firm, capacity and linear cost, and each hour's price function."""

    firm: np.ndarray
    capacity: np.ndarray
    cost: np.ndarray
    price_intercepts: np.ndarray
    price_slopes: np.ndarray

    def games(self):
        """One Cournot game for each hour. They share their plants."""
        plants = list(map(ph.Plant, self.firm.tolist(), self.capacity.tolist(), self.cost.tolist()))
        base = ph.CournotGame(1, 1, plants=plants, firms=int(self.firm.max()) + 1)
        prices = zip(self.price_intercepts.tolist(), self.price_slopes.tolist(), strict=True)
        return [base.replace(price_intercepts=intercept, price_slopes=slope) for intercept, slope in prices]


def fleet(hours=8760, firms=60, plants=260, seed=0):
    """A power market in MW. A few firms own most plants, and demand follows the day and the year."""
    rng = np.random.default_rng(seed)
    size = 1 / np.arange(1, firms + 1)
    firm = np.sort(np.concatenate((np.arange(firms), rng.choice(firms, plants - firms, p=size / size.sum()))))
    capacity, cost = rng.integers(50, 801, plants), rng.integers(500, 12_001, plants) / 100
    turn = 2 * np.pi * np.arange(hours)
    usage = 0.55 - 0.15 * np.cos(turn / 24) + 0.08 * np.cos(turn / 8760) + rng.normal(0, 0.02, hours)
    # Linear demand through a reference price and quantity, with elasticity -1/4 there.
    price, quantity = 20 + 80 * usage + rng.normal(0, 3, hours), usage * capacity.sum()
    return Fleet(firm, capacity, cost, np.round(5 * price, 2), np.round(4 * price / quantity, 6))
