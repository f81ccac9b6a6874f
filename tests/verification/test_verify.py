import random
from fractions import Fraction as F

import numpy as np
import pytest

import brute_force
import ph
from random_games import congestion_game, cournot_game


def random_profile(game, seed):
    rng = random.Random(seed)
    return np.array([rng.choice(brute_force.strategies(game, i, 1)) for i in range(len(game.players))], dtype=object)


@pytest.mark.parametrize("seed", range(100))
def test_integral_regrets_match_enumeration(seed):
    game = congestion_game(seed, size=4, style="tiny", packet_size=1)
    flows = random_profile(game, seed)
    report = ph.verify(game, flows, packet_size=1)
    assert report.regrets.tolist() == [brute_force.regret(game, flows, i, 1) for i in range(len(flows))]
    assert report.ok == (not report.regrets.any())


@pytest.mark.parametrize("seed", range(100))
def test_continuous_deviations_are_best_responses_worth_the_regret(seed):
    game = congestion_game(seed, size=4, style="tiny", packet_size=1)
    flows = random_profile(game, seed)
    report = ph.verify(game, flows)
    for player, row in enumerate(report.deviations):
        deviated = flows.copy()
        deviated[player] = row
        assert (
            brute_force.cost(game, flows, player) - brute_force.cost(game, deviated, player) == report.regrets[player]
        )
        assert ph.verify(game, deviated).regrets[player] == 0
        assert report.regrets[player] >= brute_force.regret(game, flows, player, F(1, 2))


@pytest.mark.parametrize("seed", range(100))
def test_an_idle_firms_regret_is_its_monopoly_profit(seed):
    game = cournot_game(seed, size=3)
    nothing = np.zeros(game.allowed.shape, dtype=int)
    for size in (None, F(1, 2)):
        report = ph.verify(game, nothing, packet_size=size)
        for firm, regret in enumerate(report.regrets):
            alone = game.replace(allowed=game.allowed & (np.arange(len(nothing)) == firm)[:, None])
            assert regret == ph.solve(alone, packet_size=size).profits[firm]


def test_a_regret_far_below_double_precision_is_seen():
    error = F(1, 10**100)
    game, flows = ph.CongestionGame([2], [1, 1]), [[1 + error, 1 - error]]
    report = ph.verify(game, flows)
    assert (report.ok, report.regrets.tolist(), report.deviations.tolist()) == (False, [2 * error**2], [[1, 1]])
    assert "player 0 would gain 2e-200" in repr(report)
    assert ph.verify(game, flows, tolerance=2 * error**2).ok


@pytest.mark.parametrize(
    ("flows", "size", "violation"),
    [
        ([[3, -1, 0]], None, "player 0 on resource 1 is -1, which is negative"),
        ([[0, 2, 0]], None, "over its limit of 1.5"),
        ([[1, 0, 0]], None, "miss its demand of 2 by -1"),
        ([[1, 0, 1]], None, "puts 1 on resource 2, which it may not use"),
        ([[1.5, 0.5, 0]], 1, "no multiple of the packet size 1"),
    ],
)
def test_a_broken_constraint_is_named(flows, size, violation):
    game = ph.CongestionGame([2], 1, limits=[None, 1.5, None], allowed=[True, True, False])
    report = ph.verify(game, flows, packet_size=size)
    assert (bool(report), report.regrets) == (False, None)
    assert violation in report.violation


def test_cournot_constraints_and_wasteful_dispatch():
    game = ph.CournotGame(12, 1, plants=[ph.Plant(0, 6, 2), ph.Plant(0, 6, 4)])
    assert "over its capacity of 12" in ph.verify(game, [[13]]).violation
    swapped = game.replace(plants=game.plants[::-1])
    assert ph.verify(swapped, ph.solve(game).quantities).ok
    assert ph.verify(swapped, ph.solve(game)).regrets.tolist() == [10]


@pytest.mark.parametrize("seed", range(40))
def test_floating_point_answers_pass_with_a_tolerance(seed):
    for game in (congestion_game(seed, style="fraction"), cournot_game(seed, style="fraction")):
        assert ph.verify(game, ph.solve(game, exact=False), tolerance=1e-8).ok


@pytest.mark.parametrize(("flows", "message"), [([[1], [1]], "shape"), ([[1, None]], "missing"), ("ab", "flows is")])
def test_a_malformed_profile_is_an_error(flows, message):
    with pytest.raises(ph.InvalidGame, match=message):
        ph.verify(ph.CongestionGame([2], [1, 1]), flows)


def test_a_result_is_matched_to_the_game_by_name():
    game = ph.CournotGame([12, 9], 1, linear_costs=[0, 3], firms=["A", "B"], markets=["x", "y"])
    reordered = ph.CournotGame([9, 12], 1, linear_costs=[3, 0], firms=["B", "A"], markets=["y", "x"])
    report = ph.verify(reordered, ph.solve(game))
    assert (report.ok, report.deviations.tolist()) == (True, [[1, 2], [4, 5]])
    assert not ph.verify(game.replace(firms=["B", "A"]), ph.solve(game)).ok
    with pytest.raises(ph.InvalidGame, match="has the firm 'B', but the game does not"):
        ph.verify(game.replace(firms=["A", "C"]), ph.solve(game))
    with pytest.raises(ph.InvalidGame, match="has 2 firms but the game has 1"):
        ph.verify(ph.CournotGame([12, 9], 1, firms=1), ph.solve(game))


def test_plants_are_matched_by_name():
    game = ph.CournotGame(12, 1, plants=[ph.Plant(0, 6, 2, name="cheap"), ph.Plant(0, 6, 4, name="dear")])
    assert ph.verify(game.replace(plants=game.plants[::-1]), ph.solve(game)).ok
    repriced = game.replace(plants=[ph.Plant(0, 6, 2, name="dear"), ph.Plant(0, 6, 4, name="cheap")])
    assert ph.verify(repriced, ph.solve(game)).regrets.tolist() == [10]


def test_the_papers_steps_match_a_result_by_name_too():
    start = ph.solve(ph.CongestionGame([6, 3], [1, 2], players=["a", "b"]), packet_size=1)
    reordered = ph.CongestionGame([3, 6], [1, 2], players=["b", "a"])
    assert ph.verify(reordered, start).ok
    assert ph.packets.add(reordered, start, "b", 1).flows.tolist() == [[3, 1], [4, 2]]


def test_only_a_rounded_profile_gets_a_hint_about_the_tolerance():
    game = ph.CournotGame(10, 1, firms=2)
    assert "give a tolerance" in repr(ph.verify(game, ph.solve(game, exact=False)))
    assert "give a tolerance" not in repr(ph.verify(game, [[3], [3.5]]))


def test_a_table_of_pairs_is_no_matrix():
    game = ph.CournotGame(10, 1, firms=["A", "B"], markets=["m"])
    frame = ph.solve(game).to_frame()
    with pytest.raises(ph.InvalidGame, match=r"frame\.pivot"):
        ph.verify(game, frame)
    assert ph.verify(game, frame.pivot(index="firm", columns="market", values="quantity")).ok


def test_results_of_the_wrong_sort_are_named_as_such():
    game = ph.CongestionGame([2], [1, 1])
    many, cournot = ph.solve_many(ph.Scenarios(game, demands=[2, 4])), ph.solve(ph.CournotGame(10, 1, firms=1))
    for check in (ph.verify, lambda game, flows: ph.packets.restore(game, flows, 1)):
        assert check(game, many[0])
        with pytest.raises(ph.InvalidGame, match="holds many scenarios; give the result of one"):
            check(game, many)
        with pytest.raises(ph.InvalidGame, match="is of a cournot game, but the game is a congestion game"):
            check(game, cournot)
    with pytest.raises(ph.InvalidGame, match="results of many scenarios; give one"):
        ph.solve(many)
