"""Families of scenarios, and peers that are set up once for all of them.

`year` is `fleet`, where every hour also changes all costs and six capacities, as doubles.
"""

from typing import NamedTuple

import numpy as np

import families
import ph

FUEL_PRICES = np.array([3.0, 6.0, 12.0, 26.0, 40.0])
RENEWABLES = 6


class Year(NamedTuple):
    """`capacities` and `costs` are hours x plants. A cost is `fuel_prices[:, fuel] / efficiency`."""

    firm: np.ndarray
    conduct: np.ndarray
    capacities: np.ndarray
    costs: np.ndarray
    price_intercepts: np.ndarray
    price_slopes: np.ndarray
    fuel: np.ndarray
    efficiency: np.ndarray
    fuel_prices: np.ndarray

    def scenarios(self):
        game = ph.CournotGame(1, 1, plants=list(map(ph.Plant, self.firm.tolist())), conduct=self.conduct)
        return ph.Scenarios(
            game,
            price_intercepts=self.price_intercepts,
            price_slopes=self.price_slopes,
            capacities=self.capacities,
            linear_costs=self.costs,
        )


def year(hours=8760, price_takers=False, seed=0):
    """With `price_takers`, every second firm is one."""
    fleet, rng = families.fleet(hours, seed=seed), np.random.default_rng(seed + 1)
    plants, firms = len(fleet.firm), fleet.firm.max() + 1
    fuel, efficiency = rng.integers(0, len(FUEL_PRICES), plants), rng.uniform(0.3, 0.6, plants)
    turn = 2 * np.pi * np.arange(hours)[:, None]
    seasons = 0.2 * np.sin(turn / 8760 + rng.uniform(0, 6, len(FUEL_PRICES)))
    fuel_prices = FUEL_PRICES * np.exp(seasons + rng.normal(0, 0.03, seasons.shape))
    capacities = np.tile(fleet.capacity.astype(float), (hours, 1))
    weather = 0.4 + 0.3 * np.sin(turn / rng.uniform(24, 200, RENEWABLES)) + rng.normal(0, 0.1, (hours, RENEWABLES))
    renewable = rng.choice(np.flatnonzero(fuel == 0), RENEWABLES, replace=False)
    capacities[:, renewable] *= 10 * weather.clip(0, 1)
    conduct = 1 - np.arange(firms) % 2 if price_takers else np.ones(firms, dtype=int)
    costs = fuel_prices.take(fuel, axis=1)
    costs /= efficiency
    prices = fleet.price_intercepts, fleet.price_slopes
    return Year(fleet.firm, conduct, capacities, costs, *prices, fuel, efficiency, fuel_prices)


def piqp_year(year):
    """A function that returns each hour's price and plant outputs, or None if PIQP reports a failure.

    The unknowns are the outputs of the plants, of the firms that are no price-takers, and of all. With the
    potential divided by the hour's slope, only the linear term and the bounds change, so one setup serves all hours.
    """
    import piqp
    from scipy import sparse

    plants, strategic = len(year.firm), np.flatnonzero(year.conduct)
    owns = sparse.csr_matrix((np.ones(plants), (year.firm, np.arange(plants))))[strategic]
    fringe, totals = (year.conduct[year.firm] == 0)[None] * 1.0, len(strategic)
    equations = sparse.bmat(
        [[owns, -sparse.eye(totals), None], [sparse.csr_matrix(fringe), np.ones((1, totals)), -sparse.eye(1)]], "csc"
    )
    quadratic = sparse.block_diag((sparse.csc_matrix((plants, plants)), sparse.eye(totals + 1)), "csc")
    hourly = (year.costs - year.price_intercepts[:, None]) / year.price_slopes[:, None]
    hourly = np.pad(hourly, ((0, 0), (0, totals + 1)))
    lower = np.concatenate((np.zeros(plants), np.full(totals + 1, -np.inf)))
    uppers = np.pad(year.capacities, ((0, 0), (0, totals + 1)), constant_values=np.inf)

    def solve():
        solver, answers = piqp.SparseSolver(), np.empty_like(hourly)
        solver.setup(quadratic, hourly[0], equations, np.zeros(totals + 1), x_l=lower, x_u=uppers[0])
        for hour, (linear, upper) in enumerate(zip(hourly, uppers, strict=True)):
            solver.update(c=linear, x_u=upper)
            if solver.solve() != piqp.PIQP_SOLVED:
                return None
            answers[hour] = solver.result.x
        return year.price_intercepts - year.price_slopes * answers[:, -1], answers[:, :plants]

    return solve


def uniform_draws(count, n=3, m=3, seed=0):
    """The arguments of `count` independent `uniform` games, each with a leading axis."""
    rng = np.random.default_rng(seed)
    return {
        "demands": rng.integers(1, 101, (count, n)),
        "slopes": rng.integers(1, 101, (count, n, m)),
        "intercepts": rng.integers(0, 101, (count, n, m)),
    }


def lemke_draws(draws):
    """A function that returns the flows of all games from QuantEcon's Lemke. Its loop is compiled too."""
    import numba
    from quantecon.optimize import lcp_lemke

    count, n, m = draws["slopes"].shape
    # As in `peers`, the unknowns are the flows and the players' marginal costs, which the added 1 keeps positive.
    matrices, owns = np.zeros((count, n * m + n, n * m + n)), np.repeat(np.eye(n), m, axis=1)
    matrices[:, : n * m, : n * m] = draws["slopes"].reshape(count, -1, 1) * (np.tile(np.eye(m), (n, n)) + np.eye(n * m))
    matrices[:, : n * m, n * m :], matrices[:, n * m :, : n * m] = -owns.T, owns
    constants = np.hstack((draws["intercepts"].reshape(count, -1) + 1.0, -draws["demands"]))

    @numba.njit
    def solve_all(matrices, constants):
        count, size = constants.shape
        tableau, basis, unknowns = np.empty((size, 2 * size + 2)), np.empty(size, np.int_), np.empty((count, size))
        solved = True
        for game in range(count):
            solved &= lcp_lemke(matrices[game], constants[game], tableau=tableau, basis=basis, z=unknowns[game]).success
        return solved, unknowns

    def solve():
        solved, unknowns = solve_all(matrices, constants)
        return unknowns[:, : draws["slopes"][0].size].reshape(draws["slopes"].shape) if solved else None

    solve_all(matrices[:1], constants[:1])
    return solve
