import math
import pickle
from fractions import Fraction as F

import numpy as np
import pytest

import ph

Game = ph.CongestionGame


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"slopes": [[1, -2], [1, 1]]}, "slope of player 'a' on resource 'y' is -2"),
        ({"slopes": ["-1e-400", 1]}, "slope of player 'a' on resource 'x' is -1e-400"),
        ({"demands": [1, -0.5]}, "demand of player 'b' is -0.5"),
        ({"demands": [math.inf, 1]}, "demand of player 'a' is inf"),
        ({"intercepts": [0, math.nan]}, "intercept of player 'a' on resource 'y' is missing"),
        ({"intercepts": None}, "intercept of player 'a' on resource 'x' is missing"),
        ({"limits": [[5, 5], [-1, 5]]}, "limit of player 'b' on resource 'x' is -1"),
        ({"limits": math.nan}, "None or infinity for no limit"),
        ({"slopes": [[1, 2], [1]]}, r"slopes\[1\] has 1 entries but slopes\[0\] has 2"),
        ({"slopes": [[1, 2], 1]}, "same length"),
        ({"slopes": [1, 2, 3]}, "slopes has entries for 3 resources but resources has 2"),
        ({"slopes": np.ones((2, 1))}, "slopes has entries for 1 resources"),
        ({"slopes": np.ones((2, 2, 2))}, "slopes has 3 dimensions"),
        ({"demands": [1, 2, 3]}, "demands has entries for 3 players"),
        ({"players": ["a", "a"]}, "Two players are named 'a'"),
        ({"players": "ab"}, "give a list of names or a count"),
        ({"players": 0}, "at least one"),
        ({"demands": 1, "players": None}, "how many players"),
        ({"allowed": [[1, 2], [1, 1]]}, "allowed holds 2"),
        ({"allowed": [[True, True], [False, False]]}, "player 'b' is 2, but it may use no resource"),
        ({"limits": [[1, 1], [1, "0.99999999999999999999"]]}, "demand of player 'b' is 2, but its limits sum to"),
    ],
)
def test_bad_input_is_named(arguments, message):
    valid = {"demands": [1, 2], "slopes": [1, 2], "players": ["a", "b"], "resources": ["x", "y"]}
    with pytest.raises(ph.InvalidGame, match=message) as caught:
        Game(**valid | arguments)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"resource": [1, 1, 0]}, "player 0 on resource 1 is listed twice, at positions 0 and 1"),
        ({"player": [0, 0, 2]}, "player refers to player 2"),
        ({"player": np.array([0, 0, 2**32])}, "player refers to player 4294967296"),
        ({"resource": [0, -1, 1]}, "resource refers to resource -1"),
        ({"resource": [0.0, 1.5, 1.0]}, "only names or only whole-number indices"),
        ({"resource": [0, 1]}, "player lists 3 pairs"),
        ({"slopes": [1, 2]}, "slopes has shape"),
        ({"resource": ["east", "wset", "west"], "resources": ["east", "west"]}, "'wset'.*Did you mean 'west'"),
        ({"resource": [1, 0, 1], "resources": [1, 2]}, "both the name of one resource and the index of another"),
    ],
)
def test_bad_pairs_are_named(arguments, message):
    with pytest.raises(ph.InvalidGame, match=message):
        Game.from_pairs(**{"demands": [1, 2], "player": [0, 0, 1], "resource": [0, 1, 1], "slopes": 1} | arguments)


def test_all_shapes_of_an_argument_make_the_same_game():
    games = [
        Game([1, 2], 3, resources=2),
        Game([1, 2], [3, 3], limits=math.inf),
        Game(["1", 2.0], np.full((2, 2), 3), allowed=True),
        Game.from_pairs([1, 2], [0, 0, 1, 1], [0, 1, 0, 1], 3),
    ]
    assert len(set(games)) == 1
    assert games[0] != games[0].replace(intercepts="1e-30")


def test_entries_of_forbidden_pairs_are_ignored():
    game = Game([1, 1], [[1, math.nan], [None, 2]], allowed=np.eye(2, dtype=bool))
    assert ph.solve(game).flows.tolist() == [[1, 0], [0, 1]]


def test_pairs_keep_their_order_and_may_use_names():
    game = Game.from_pairs([3, 4], ["b", "a", "b"], ["y", "x", "x"], [1, 5, 1], limits=[1, None, None])
    result = ph.solve(game)
    assert (game.players, game.resources) == (("b", "a"), ("y", "x"))
    assert result.pair_flows.tolist() == [1, 4, 2]
    assert result.flows.tolist() == [[1, 2], [0, 4]]


@pytest.mark.parametrize(
    "game",
    [
        Game([1, "1/3"], [1, 2], limits=[None, 5], players=["a", "b"], allowed=[[1, 1], [0, 1]]),
        Game.from_pairs([1, "1/3"], ["1", "0"], ["x", "y"], [1, 2], players=["1", "0"]),
    ],
)
def test_games_are_immutable_picklable_and_replaceable(game):
    assert pickle.loads(pickle.dumps(game)) == game == game.replace()
    changed = game.replace(demands=game.demands * 2)
    assert changed.demands.tolist() == [2, F(2, 3)]
    assert changed.replace(demands=game.demands) == game
    with pytest.raises(AttributeError, match="replace"):
        game.demands = [1, 1]
    with pytest.raises(ValueError, match="read-only"):
        game.demands[0] = 5
    with pytest.raises(ph.InvalidGame, match="Did you mean 'slopes'"):
        game.replace(slope=1)
