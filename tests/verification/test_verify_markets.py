"""`verify` under conduct, least outputs and shared constraints, on profiles worked out by hand."""

import itertools
import math
import pickle
import random
from fractions import Fraction

import pytest

import ph
from ph._verification.simplex import Row, feasible_point

CAP = ph.Constraint("cap", flows=1, at_most=50)


def test_regret_is_in_the_payoff_that_a_player_perceives():
    game = ph.CournotGame(30, 4, linear_costs=1, quadratic_costs=0.5, conduct=[1, 0])
    assert ph.verify(game, [[1], [5]])
    # At the price 10 the price-taker would make 9, and its profit is 9 q - q^2 / 2.
    report = ph.verify(game, [[1], [4]])
    assert (report.regrets[1], report.deviations[1, 0]) == (Fraction(25, 2), 9)
    assert not ph.verify(game.replace(conduct=1), [[1], [5]])


def test_a_price_taker_without_limits_has_no_bound_on_its_regret():
    game = ph.CournotGame(100, 1, linear_costs=[20], conduct=0)
    assert ph.verify(game, [[80]])
    report = ph.verify(game, [[79]])
    assert (report.regrets[0], report.deviations[0, 0]) == (math.inf, math.inf)
    assert "without bound" in repr(report)
    assert ph.verify(game, [[80 - 1e-12]], tolerance=1e-9)
    assert not ph.verify(game, [[79]], tolerance=1e-9)


def test_a_regret_is_stated_as_a_decimal():
    report = ph.verify(ph.CournotGame(10, 3, firms=1), [[1]])
    assert report.regrets[0] == Fraction(4, 3)
    assert repr(report).endswith("would gain 1.33333.")
    assert pickle.loads(pickle.dumps(report)).deviations[0, 0] == Fraction(5, 3)


def test_least_outputs_bind_profiles_and_deviations():
    game = ph.CournotGame(100, 1, plants=[ph.Plant(0, 50, 95, min_output=20), ph.Plant(0, 50, 70)])
    assert ph.verify(game, [[20]])
    assert "under its least output of 20" in ph.verify(game, [[19]]).violation
    assert ph.verify(game, [[30]]).deviations[0, 0] == 20
    assert ph.verify(game, [[21]], packet_size=7)
    assert ph.verify(game, [[28]], packet_size=7).deviations[0, 0] == 21


@pytest.mark.parametrize(
    ("profile", "prices", "verdict"),
    [
        ([[25], [25]], [45], "Equilibrium"),
        ([[25], [25]], {"cap": 45}, "Equilibrium"),
        ([[25], [25]], [44], "2 firms would deviate; firm 0 would gain 0.25"),
        ([[30], [20]], [45], "2 firms would deviate"),
        ([[20], [20]], [60], "comes to 40, where at_most does not bind"),
        ([[25], [25]], [-1], "where at_least does not bind"),
        ([[40], [40]], [0], "'cap' comes to 80, over its bound of 50"),
        ([[40], [40]], None, "'cap' comes to 80, over its bound of 50"),
        ([[20], [20]], None, "2 firms would deviate"),
    ],
)
def test_constraints_hold_and_bind_where_they_have_a_price(profile, prices, verdict):
    report = ph.verify(ph.CournotGame(120, 1, firms=2, constraints=[CAP]), profile, shadow_prices=prices)
    assert verdict in repr(report)
    assert report.ok == (verdict == "Equilibrium")


def test_no_verdict_without_the_prices_that_it_depends_on():
    game = ph.CournotGame(120, 1, firms=2, constraints=[CAP])
    with pytest.raises(ph.InvalidGame, match=r"'cap' binds.*Give shadow_prices"):
        ph.verify(game, [[25], [25]])
    assert ph.verify(game.replace(price_intercepts=75), [[25], [25]])
    for prices, message in (([1, 2], "has 1 constraint"), ({"cup": 1}, "Did you mean 'cap'"), ([None], "missing")):
        with pytest.raises(ph.InvalidGame, match=message):
            ph.verify(game, [[25], [25]], shadow_prices=prices)


def test_plants_that_a_permit_price_ties_are_split_as_the_cap_needs():
    plants = [ph.Plant(0, 100, 10, name="coal"), ph.Plant(0, 30, 20, name="gas")]
    carbon = ph.Constraint("carbon", outputs={"coal": 1, "gas": 0.5}, at_most=25)
    game = ph.CournotGame(100, 1, plants=plants, constraints=[carbon])
    # Both cost 30 at a permit price of 20. Of 35 sold, 15 from coal and 20 from gas meet the cap.
    assert ph.verify(game, [[35]], shadow_prices=[20])
    assert ph.verify(game, [[35.0000000001]], shadow_prices=[20.0000000001], tolerance=1e-6)
    assert not ph.verify(game, [[35]], shadow_prices=[21])
    tighter = game.replace(constraints=[ph.Constraint("carbon", outputs=[1, 0.5], at_most=19)])
    assert not ph.verify(tighter, [[35]], shadow_prices=[20])


@pytest.mark.parametrize("seed", range(150))
def test_the_simplex_finds_a_point_wherever_enumeration_does(seed):
    rng = random.Random(seed)
    rows = []
    for _ in range(rng.randint(1, 4)):
        weights = {unknown: Fraction(weight) for unknown in range(3) if (weight := rng.randint(-2, 2))}
        least = Fraction(rng.randint(-3, 3))
        rows.append(Row(weights, rng.choice((least, None)), rng.choice((least, least + 1, None))))

    def meets(point):
        sums = [sum(weight * point[at] for at, weight in row.weights.items()) for row in rows]
        return min(point) >= 0 and all(
            (row.least is None or row.least <= total) and (row.most is None or total <= row.most)
            for row, total in zip(rows, sums, strict=True)
        )

    point = feasible_point(rows, 3)
    assert meets(point) if point is not None else not any(map(meets, itertools.product(range(5), repeat=3)))
