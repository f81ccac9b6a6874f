"""The compiled loop for one market, and its check against the one exact check."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import ph
from ph._form import INTERIOR
from ph._solvers.monitor import Monitor
from ph._solvers.scenarios.forms import PROVED, Solved
from ph._solvers.scenarios.loop import Loop
from random_scenarios import cournot_scenarios


def accepted(scenarios, scenario, supports):
    forms = scenarios._forms.in_scenarios(np.full(len(supports), scenario))
    solved = Solved.blank(forms)
    solved.states[:] = supports
    Loop(forms).by_merit_order(solved, Monitor(), guess=False)
    return solved.states[solved.verdicts == PROVED]


def check_supports(seed):
    """Whatever the loop's check accepts, among all supports or those near the right one, is that of `solve`."""
    scenarios, rng, count = cournot_scenarios(seed, count=3), random.Random(seed), 0
    for scenario, game in enumerate(scenarios.values()):
        form = game._form
        right = ph.solve(game)._solution.states(form)
        if len(right) <= 8:
            supports = np.array(list(itertools.product(range(3), repeat=len(right))))
        else:
            supports = np.tile(right, (3000, 1))
            for support in supports[1:]:
                for _ in range(rng.randint(1, 3)):
                    support[rng.randrange(len(right))] = rng.randrange(3)
        closed = form.lower.fractions() == form.upper.fractions()
        found = accepted(scenarios, scenario, supports)
        assert ((found == right) | (closed & (found != INTERIOR))).all()
        count += len(found)
    return count


def test_the_check_accepts_no_wrong_support():
    assert sum(map(bool, map(check_supports, range(25)))) > 20


def routes(results):
    return [result.stats.route for result in results]


def test_tied_plants_run_in_input_order_across_firms():
    plants = [ph.Plant(firm, 10, 20) for firm in ("B", "A", "B", "big")] + [ph.Plant("A", 0, 20)]
    game = ph.CournotGame(1, 1, plants=plants, firms=["A", "B", "big"], conduct=[0, 0, 1])
    results = ph.solve_many(ph.Scenarios(game, price_intercepts=[15, 25, 35, 45, 56]))
    assert results.plant_outputs[:, :4].tolist() == [
        [0] * 4,
        [5, 0, 0, 0],
        [10, 5, 0, 0],
        [10, 10, 5, 0],
        [10, 10, 10, 3],
    ]
    assert routes(results) == ["merit order"] * 5


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("conduct", [0, 1])
def test_costs_that_floats_cannot_tell_apart_are_not_taken_for_tied(exact, conduct):
    game = ph.CournotGame(5, 1, plants=[ph.Plant(0, 10), ph.Plant(0, 10)], conduct=conduct)
    costs = [["1/3", "1/3"], ["1/3", 1 / 3], [1 / 3, "1/3"]]
    for markets in (game, game.replace(price_intercepts=[5, 0], markets=2)):
        results = ph.solve_many(ph.Scenarios(markets, linear_costs=costs), exact=exact)
        assert (results.plant_outputs > 0).tolist() == [[True, False], [False, True], [True, False]]


def test_what_the_loop_cannot_decide_is_solved_alone():
    game = ph.CournotGame(100, 1, capacities=[30, 20])
    scenarios = ph.Scenarios(game, price_intercepts=[45, 60, 45, "1e400"], price_slopes=[1, 1, 0, 1])
    results = ph.solve_many(scenarios)
    assert results.outputs.tolist() == [[15, 15], [20, 20], [30, 20], [30, 20]]
    assert [route == "merit order" for route in routes(results)] == [True, False, False, False]
    assert results.prices[3, 0] == 10**400 - 50
    with pytest.raises(ph.LimitExceeded, match="beyond the range"):
        _ = results.rounded().prices


@pytest.mark.parametrize("conduct", [1, 0, Fraction(1, 2)])
def test_a_fleet_whose_merit_order_is_shuffled_every_hour(conduct):
    rng = np.random.default_rng(0)
    game = ph.CournotGame(
        1, 0.1, plants=[ph.Plant(k % 3, 1, 0, (k % 7 == 0 and 2.5) or 0) for k in range(240)], conduct=conduct
    )
    changes = {"linear_costs": rng.uniform(0, 90, (4, 240)), "capacities": rng.uniform(0, 9, (4, 240))}
    scenarios = ph.Scenarios(game, price_intercepts=[40, 90, 150, 400], **changes)
    results = ph.solve_many(scenarios)
    assert routes(results) == ["merit order"] * 4
    assert results.plant_outputs.tolist() == [ph.solve(each).plant_outputs.tolist() for each in scenarios.values()]
