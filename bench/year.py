"""Families of scenarios, and peers that are set up once for all of them.

`year` is `fleet`, where every hour also changes all costs and six capacities, as doubles. `capped` adds a carbon cap
to it, and `zonal` splits its market into three zones with limits on their trade.
"""

from typing import NamedTuple

import numpy as np

import families
import ph

FUEL_PRICES = np.array([3.0, 6.0, 12.0, 26.0, 40.0])
RENEWABLES = 6
# Tonnes of carbon dioxide in a megawatt hour of each fuel.
EMISSIONS = np.array([0, 0.4, 0.34, 0.2, 0.27])
ZONE_SHARES = np.array([0.5, 0.3, 0.2])


class Year(NamedTuple):
    """`capacities` and `costs` are hours x plants. A cost is `fuel_prices[:, fuel] / efficiency`.

    The numbers of the price functions are hours x markets, or one for each hour.
    """

    firm: np.ndarray
    conduct: np.ndarray
    capacities: np.ndarray
    costs: np.ndarray
    price_intercepts: np.ndarray
    price_slopes: np.ndarray
    fuel: np.ndarray
    efficiency: np.ndarray
    fuel_prices: np.ndarray
    constraints: tuple = ()

    def scenarios(self):
        ones, plants = np.ones(self.price_slopes.shape[1:]), list(map(ph.Plant, self.firm.tolist()))
        game = ph.CournotGame(ones, ones, plants=plants, conduct=self.conduct, constraints=self.constraints)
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


def capped(hours=8760, seed=0):
    """The cap is on each hour's emissions, and binds in about half of the hours."""
    family = year(hours, seed=seed)
    rates = np.round(EMISSIONS[family.fuel] / family.efficiency, 2)
    return family._replace(constraints=(ph.Constraint("carbon", outputs=rates, at_most=32_000),))


def zonal(hours=8760, seed=0):
    """Every second firm is a price-taker. Each firm lies in one zone, whose net imports and exports are limited."""
    family, zones = year(hours, price_takers=True, seed=seed), np.arange(len(ZONE_SHARES))
    home = np.arange(len(family.conduct))[:, None] % len(zones)
    lines = [
        ph.Constraint(f"into {zone}", flows=1 * (zones == zone) - (home == zone), at_least=-6000, at_most=6000)
        for zone in zones
    ]
    return family._replace(
        price_intercepts=np.repeat(family.price_intercepts[:, None], len(zones), axis=1),
        price_slopes=np.round(family.price_slopes[:, None] / ZONE_SHARES, 6),
        constraints=tuple(lines),
    )


def piqp_constrained(year):
    """A function that returns each hour's sales by market, or None if PIQP reports a failure.

    The unknowns are the plants' outputs, each firm's sales in each market, and each market's. The slopes change, so
    the quadratic term is updated too.
    """
    import piqp
    from scipy import sparse

    hours, plants, firms = *year.costs.shape, len(year.conduct)
    intercepts, slopes = year.price_intercepts.reshape(hours, -1), year.price_slopes.reshape(hours, -1)
    markets = slopes.shape[1]
    owns = sparse.csr_matrix((np.ones(plants), (year.firm, np.arange(plants))))
    sells = sparse.kron(sparse.eye(firms), np.ones((1, markets)))
    buys = sparse.kron(np.ones((1, firms)), sparse.eye(markets))
    equations = sparse.bmat([[owns, -sells, None], [None, buys, -sparse.eye(markets)]], "csc")
    equations.eliminate_zeros()
    weights = [
        (np.broadcast_to(each.outputs, plants), np.broadcast_to(each.flows, (firms, markets)).ravel(), [0] * markets)
        for each in year.constraints
    ]
    shared = {
        "G": sparse.csc_matrix(np.array(list(map(np.concatenate, weights)), dtype=float)),
        "h_l": np.array([-np.inf if each.at_least is None else each.at_least for each in year.constraints], float),
        "h_u": np.array([each.at_most for each in year.constraints], float),
    }
    hourly = np.hstack((year.costs, np.zeros((hours, firms * markets)), -intercepts))
    own_slopes = (year.conduct[:, None] * slopes[:, None]).reshape(hours, -1)
    diagonals = np.hstack((np.zeros((hours, plants)), own_slopes, slopes))
    lower = np.append(np.zeros(plants + firms * markets), np.full(markets, -np.inf))
    uppers = np.pad(year.capacities, ((0, 0), (0, (firms + 1) * markets)), constant_values=np.inf)
    quadratic = sparse.csc_matrix(np.diag(diagonals[0]))

    def solve():
        solver, sales = piqp.SparseSolver(), np.empty((hours, markets))
        solver.setup(quadratic, hourly[0], equations, np.zeros(firms + markets), **shared, x_l=lower, x_u=uppers[0])
        for hour, (diagonal, linear, upper) in enumerate(zip(diagonals, hourly, uppers, strict=True)):
            quadratic.data[:] = diagonal[quadratic.indices]
            solver.update(P=quadratic, c=linear, x_u=upper)
            if solver.solve() != piqp.PIQP_SOLVED:
                return None
            sales[hour] = solver.result.x[-markets:]
        return sales

    return solve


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
