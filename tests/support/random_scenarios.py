"""Seeded scenarios in small numbers, so that they are full of ties, with changes in every shape and as formulas."""

import random
from fractions import Fraction

import numpy as np

import ph
from ph._numbers.arrays import Numbers
from ph._solvers.scenarios.varying import Formula, Varying

STYLES = ("tiny", "tiny", "integer", "fraction", "double")


class Draws:
    """Draws arguments, each either for the game or as a change."""

    def __init__(self, seed, count):
        self.rng, self.count = random.Random(seed), count
        self.style = self.rng.choice(STYLES)
        self.changes = {}

    def positive(self):
        if self.style == "double":
            return self.rng.uniform(0.5, 4)
        if self.style == "fraction":
            return Fraction(self.rng.randint(1, 12), self.rng.choice((3, 7, 10)))
        return self.rng.randint(1, 3 if self.style == "tiny" else 9)

    def either(self, chance, value, scale=1):
        return lambda: value if self.rng.random() < chance else scale * self.positive()

    def argument(self, name, shapes, draw, formulas=False):
        """The game's value. With `formulas`, all numbers from a positive constant up must be valid."""
        shape = self.rng.choice(shapes)
        if self.rng.random() < 0.5:
            varied = self.rng.choice(shapes)
            self.changes[name] = (
                self._formulas(varied, draw)
                if formulas and self.rng.random() < 0.4
                else _array((self.count, *varied), draw).tolist()
            )
        return _array(shape, draw).tolist()

    def _formulas(self, shape, draw):
        series = Numbers.parse(_array((self.count, 2), self.either(0.2, 0)), "series")
        weights = (1, 1, Fraction(20, 11), Fraction(1, 3))
        choices = [
            Formula(Fraction(self.rng.choice((1, 2))), tuple((k, self.rng.choice(weights)) for k in range(terms)))
            for terms in (1, 1, 2)
        ]
        cells = [self.rng.choice(choices) if self.rng.random() < 0.7 else draw() for _ in range(int(np.prod(shape)))]
        return Varying.from_cells([np.inf if cell is None else cell for cell in cells], shape, series)


def _array(shape, draw):
    entries = np.empty(shape, dtype=object)
    for index in np.ndindex(shape):
        entries[index] = draw()
    return entries


def cournot_scenarios(seed, count=6, markets=1, conducts=None):
    draws = Draws(seed, count)
    rng, n, m = draws.rng, draws.rng.randint(1, 5), markets
    owners = [rng.randrange(n) for _ in range(rng.randint(1, 3 * n))]
    per_plant, per_pair = [(len(owners),)], [(), (m,), (m,), (n, m)]
    must_run, limited = rng.random() < 0.3, rng.random() < 0.3
    values = conducts or rng.choice(((1,), (0,), (0, 1), (0, 1), (0, 1, 2, Fraction(1, 2))))
    scale = Fraction(1, 100)
    columns = (
        draws.argument("capacities", per_plant, draws.either(0.1, None if must_run else rng.choice((0, None))), True),
        draws.argument("linear_costs", per_plant, draws.either(0.2, 0), True),
        draws.argument("quadratic_costs", per_plant, draws.either(rng.choice((1, 1, 0.6, 0)), 0)),
        [None] * len(owners),
        draws.argument("min_outputs", per_plant, draws.either(0.5, 0, scale)) if must_run else [0] * len(owners),
    )
    game = ph.CournotGame(
        draws.argument("price_intercepts", per_pair[: rng.choice((3, 3, 4))], draws.either(0, 0, 4), True),
        draws.argument("price_slopes", per_pair[: rng.choice((3, 3, 4))], draws.positive, True),
        plants=list(map(ph.Plant, owners, *columns)),
        transport_costs=draws.argument("transport_costs", per_pair, draws.either(0.5, 0)) if rng.random() < 0.3 else 0,
        limits=draws.argument("limits", per_pair, draws.either(0.3, None if must_run else 0, 2), True)
        if limited
        else None,
        allowed=[[rng.random() < 0.8 or must_run for _ in range(m)] for _ in range(n)] if rng.random() < 0.2 else None,
        conduct=draws.argument("conduct", [(n,), (n,), (n, m)], lambda: rng.choice(values)),
        firms=n,
        markets=m,
    )
    return ph.Scenarios(game, weights=[rng.randint(1, 3) for _ in range(count)], **draws.changes)


def congestion_scenarios(seed, count=6, conducts=(1, 2, Fraction(1, 2))):
    draws = Draws(seed, count)
    rng, n, m = draws.rng, draws.rng.randint(1, 4), draws.rng.randint(1, 4)
    pairs = [(player, resource) for player in range(n) for resource in range(m) if resource == 0 or rng.random() < 0.7]
    listed = rng.random() < 0.3
    per_pair = [(), (len(pairs),)] if listed else [(), (m,), (n, m)]
    demands = draws.argument("demands", [(n,)], draws.either(0.1, 0), True)
    slopes = draws.argument("slopes", per_pair[:2] if rng.random() < 0.3 else per_pair, draws.positive, True)
    if not listed and rng.random() < 0.2:
        slopes = draws.argument("slopes", [(m,)], draws.either(0.4, 0))
    arguments = {
        "slopes": slopes,
        "intercepts": draws.argument("intercepts", per_pair, draws.either(0.3, 0), True),
        "conduct": draws.argument("conduct", [(), (n,)], lambda: rng.choice(conducts)) if rng.random() < 0.4 else 1,
        "players": n,
        "resources": m,
    }
    if listed:
        rng.shuffle(pairs)
        game = ph.CongestionGame.from_pairs(demands, *map(list, zip(*pairs, strict=True)), **arguments)
    else:
        game = ph.CongestionGame(demands, **arguments)
        if rng.random() < 0.4:
            # The first resource has room for all.
            draws.changes["limits"] = [[None, *(draws.positive() for _ in range(m - 1))] for _ in range(count)]
    return ph.Scenarios(game, weights=[rng.randint(1, 3) for _ in range(count)], **draws.changes)


def as_in_tables(rows):
    """Only series tables vary the numbers of constraints."""
    return Varying.stacked(Numbers.parse(rows, "rows"))


def with_constraints(scenarios, seed):
    """Up to three, which may repeat or conflict. Their bounds may vary."""
    draws, game = Draws(seed, len(scenarios)), scenarios.game
    rng, constraints = draws.rng, []

    def weights(count):
        return [rng.choice((0, 1, 1, -1, draws.positive())) for _ in range(count)]

    for name in "abc"[: rng.randint(1, 3)]:
        terms = {"flows": weights(len(game._pairs.row) if game._pairs.listed else game._pairs.shape[1])}
        if isinstance(game, ph.CournotGame) and rng.random() < 0.6:
            terms = {"outputs": weights(len(game._plants.firm)), **(terms if rng.random() < 0.3 else {})}
        bound = draws.either(0.2, 0)()
        sides = {"at_most": bound}, {"at_most": bound, "at_least": -bound}, {"at_most": bound, "at_least": bound}
        constraints.append(ph.Constraint(name, **terms, **rng.choices(sides, (3, 2, 1))[0]))
    changes = dict(scenarios._changes)
    if rng.random() < 0.4:
        bounds = [[each.at_most + rng.choice((0, 1)) for each in constraints] for _ in scenarios]
        changes["constraints.at_most"] = as_in_tables(bounds)
    return ph.Scenarios(game.replace(constraints=constraints), **changes, names=scenarios.names)


def general_scenarios(seed, count=6):
    """Three in four have constraints; the others have price-takers and several markets or resources."""
    if seed % 4 == 3:
        return cournot_scenarios(seed, count, 3, (0, 1)) if seed % 8 == 3 else congestion_scenarios(seed, count, (0, 1))
    return with_constraints(any_scenarios(seed // 4 + seed % 4, count), seed)


def any_scenarios(seed, count=6):
    """Half have one market; the others several, or are congestion games."""
    if seed % 4 < 2:
        return cournot_scenarios(seed, count)
    if seed % 4 == 2:
        return cournot_scenarios(seed, count, markets=2 + seed % 3, conducts=(1,) if seed % 8 == 2 else None)
    return congestion_scenarios(seed, count, (0, 1) if seed % 16 == 3 else (1, 2, Fraction(1, 2)))
