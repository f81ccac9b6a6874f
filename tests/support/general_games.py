"""Seeded games with price-takers, mixed slopes, least outputs and shared constraints, most of them full of ties."""

import random
from fractions import Fraction

import numpy as np

import ph
from random_games import Numbers

STYLES = ("tiny", "tiny", "tiny", "tiny", "integer", "fraction", "double", "wide")


def general_game(seed, *, size=5, style=None, constraints=None, common_slopes=False):
    """A Cournot game for an even seed, and else a congestion game. It always has an equilibrium.

    `constraints` is their count, and is drawn if it is None.
    """
    rng = random.Random(seed)
    numbers = Numbers(rng, style or rng.choice(STYLES))
    n, m = rng.randint(1, size), rng.randint(1, size)
    slopes = _slopes(rng, numbers, n, m, common_slopes)
    limit_chance = rng.choice((0, 0, 0.4, 1))
    limits = _matrix(n, m, lambda: numbers.bound(limit_chance))
    access = rng.choice((1, 1, 0.7))
    allowed = _matrix(n, m, lambda: rng.random() < access)
    for row in allowed:
        row[rng.randrange(m)] = True
    # The demands, least outputs and constraints are drawn so that these flows meet them.
    flows = [
        [_within(rng, numbers, limit) if is_allowed else 0 for limit, is_allowed in zip(*rows, strict=True)]
        for rows in zip(limits, allowed, strict=True)
    ]
    count = rng.choice((0, 0, 1, 2, 3, size)) if constraints is None else constraints
    shared = {"limits": limits, "allowed": allowed, "conduct": _conduct(rng, n, m)}
    if seed % 2:
        intercepts = _costs(rng, numbers, n, m)
        rules = _constraints(rng, numbers, count, flows, allowed, [])
        return ph.CongestionGame([sum(row) for row in flows], slopes, intercepts, constraints=rules, **shared)
    plants, outputs = _plants(rng, numbers, flows, slopes, limits)
    prices = [4 * numbers.positive() for _ in range(m)]
    return ph.CournotGame(
        [prices] * n if rng.random() < 0.7 else _matrix(n, m, lambda: 4 * numbers.positive()),
        slopes,
        plants=plants,
        transport_costs=_costs(rng, numbers, n, m),
        constraints=_constraints(rng, numbers, count, flows, allowed, outputs),
        firms=n,
        **shared,
    )


def _matrix(n, m, draw):
    return [[draw() for _ in range(m)] for _ in range(n)]


def _within(rng, numbers, limit):
    return numbers.or_zero(0.4) if limit is None else limit * rng.choice((0, Fraction(1, 2), 1))


def _slopes(rng, numbers, n, m, common):
    flat_chance = rng.choice((0, 0, 0.3))
    rows = _matrix(n, m, lambda: numbers.or_zero(flat_chance))
    return [rows[0]] * n if common or rng.random() < 0.5 else rows


def _conduct(rng, n, m):
    values = rng.choice(((0,), (0, 1), (0, 1), (0, 0, 1, 2, Fraction(1, 2)), (0, 1, Fraction(1, 10**12)), (1,)))
    if rng.random() < 0.2:
        return _matrix(n, m, lambda: rng.choice(values))
    return [rng.choice(values) for _ in range(n)]


def _costs(rng, numbers, n, m):
    rows = _matrix(n, m, numbers.signed)
    return rng.choice((_matrix(n, m, int), [rows[0]] * n, rows))


def _plants(rng, numbers, flows, slopes, limits):
    """Plants in no order of firms, and outputs that add up to the flows."""
    drawn, curved = [], rng.choice((0, 0.3, 1))
    for firm, row in enumerate(flows):
        count = rng.randint(1, 3)
        endless = any(not slope and limit is None for slope, limit in zip(slopes[firm], limits[firm], strict=True))
        for _ in range(count):
            output = Fraction(sum(row)) / count
            quadratic = numbers.positive() if rng.random() < curved else 0
            limited = rng.random() < 0.6 or (endless and not quadratic)
            capacity = output + numbers.or_zero() if limited else None
            least = output * rng.choice((0, 0, 0, 0, Fraction(1, 2), 1))
            drawn.append((ph.Plant(firm, capacity, numbers.or_zero(), quadratic, min_output=least), output))
    rng.shuffle(drawn)
    return [plant for plant, _ in drawn], [output for _, output in drawn]


def _constraints(rng, numbers, count, flows, allowed, outputs):
    rules = []
    for number in range(count):
        density, signs = rng.choice((0.2, 0.5, 1)), rng.choice(((1,), (1,), (1, -1)))

        def weights(shape, density=density, signs=signs):
            draws = [rng.choice(signs) * rng.choice((1, numbers.positive())) for _ in range(int(np.prod(shape)))]
            return np.array([draw * (rng.random() < density) for draw in draws], dtype=object).reshape(shape)

        shape, kind = np.shape(flows), rng.random()
        on_flows, on_outputs = weights(shape) * allowed, weights(len(outputs)) * rng.randint(0, 1)
        if kind < 0.25:
            on_flows, on_outputs = on_flows * 0, on_outputs * 0
            market = rng.randrange(shape[1])
            on_flows[:, market] = [int(row[market]) for row in allowed]
        elif kind < 0.45 and rules:
            # Repeated and redundant ones.
            first, second = rng.choice(rules), rng.choice(rules)
            share = rng.choice((0, 1))
            on_flows = first["flows"] + share * second["flows"]
            on_outputs = first.get("outputs", 0) + share * second.get("outputs", 0)
        value = (on_flows * np.array(flows, dtype=object)).sum() + sum(on_outputs * np.array(outputs, dtype=object))
        low, high = value - numbers.or_zero(0.6), value + numbers.or_zero(0.6)
        bounds = rng.choice(
            ({"at_most": high}, {"at_most": high}, {"at_least": low}, {"at_least": low, "at_most": high})
        )
        rules.append({"name": f"rule {number}", "flows": on_flows, **bounds})
        if outputs:
            rules[-1]["outputs"] = on_outputs
    return rules
