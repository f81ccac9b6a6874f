"""The definitions, written out as plainly as possible, as a reference for tiny games."""

import itertools
import math
from fractions import Fraction

import numpy as np

import ph


def matrix(game, values):
    return np.broadcast_to(np.array(values, dtype=object), game.allowed.shape)


def cost(game, flows, player):
    """What a player of a congestion game pays."""
    unit_costs = matrix(game, game.slopes)[player] * np.sum(flows, axis=0) + matrix(game, game.intercepts)[player]
    return sum(unit_costs * flows[player])


def profit(game, quantities, plant_outputs, firm):
    """What a firm of a Cournot game earns. Firms must be unnamed."""
    decline = matrix(game, game.price_slopes)[firm] * np.sum(quantities, axis=0)
    margins = matrix(game, game.price_intercepts)[firm] - decline - matrix(game, game.transport_costs)[firm]
    production = sum(
        plant.linear_cost * output + plant.quadratic_cost * output**2
        for plant, output in zip(game.plants, plant_outputs, strict=True)
        if plant.firm == firm
    )
    return sum(margins * quantities[firm]) - production


def _grid(bounds, most, size):
    counts = [range(math.floor(min(bound, most) / Fraction(size)) + 1) for bound in bounds]
    return [tuple(count * size for count in point) for point in itertools.product(*counts)]


def _limits(game, player):
    return np.where(game.allowed, matrix(game, game.limits), 0)[player]


def strategies(game, player, size):
    demand = game.demands[player]
    return [point for point in _grid(_limits(game, player), demand, size) if sum(point) == demand]


def _with_row(flows, player, row):
    changed = np.array(flows, dtype=object)
    changed[player] = row
    return changed


def regret(game, flows, player, size):
    best = min(cost(game, _with_row(flows, player, row), player) for row in strategies(game, player, size))
    return cost(game, np.array(flows, dtype=object), player) - best


def best_profit(game, quantities, firm, size, most):
    """The best that a firm can do with at most `most` in any market or plant."""
    capacities = [
        0 if plant.firm != firm else math.inf if plant.capacity is None else plant.capacity for plant in game.plants
    ]
    dispatches = _grid(capacities, most, size)
    return max(
        profit(game, _with_row(quantities, firm, row), outputs, firm)
        for row in _grid(_limits(game, firm), most, size)
        for outputs in dispatches
        if sum(outputs) == sum(row)
    )


def equilibria(game, size):
    """Every integral equilibrium of a congestion game."""
    assert isinstance(game, ph.CongestionGame)
    players = range(len(game.players))
    profiles = itertools.product(*(strategies(game, player, size) for player in players))
    return [flows for flows in profiles if not any(regret(game, flows, player, size) for player in players)]
