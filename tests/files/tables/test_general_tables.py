"""Conduct, least outputs and shared constraints in tables."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import ph
from random_games import any_game
from saved_samples import GENERAL_GAMES
from table_samples import GAME, MARKETS, PLANTS, ROUTES, cournot_folder, write_folder

PLAYERS, NAMES = "player,demand\nann,4\nbo,2\n", {"players": ["ann", "bo"], "resources": ["x", "y"]}


def extended(text, **columns):
    lines = text.splitlines()
    for heading, cells in columns.items():
        lines = [f"{line},{cell}" for line, cell in zip(lines, (heading, *cells), strict=True)]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("tables", "conduct"),
    [
        ({"firms": "firm,conduct\nÉnergie,\nMüller,1/3\n"}, [1, "1/3"]),
        ({"plants": extended(PLANTS, conduct=[0.5, "1/2", 0])}, [0.5, 0]),
        ({"routes": extended(ROUTES, conduct=[0, "", 2])}, [[0, 1], [1, 2]]),
        (
            {"routes": extended(ROUTES, conduct=[0, "", ""]), "plants": extended(PLANTS, conduct=[2, 2, 3])},
            [[0, 2], [3, 3]],
        ),
    ],
)
def test_conduct(tmp_path, tables, conduct):
    assert ph.load(cournot_folder(tmp_path, **tables)) == GAME.replace(conduct=conduct)


def test_least_outputs(tmp_path):
    game = ph.load(cournot_folder(tmp_path, plants=extended(PLANTS, **{"Min output": ["", 40.5, "1/3"]})))
    assert [plant.min_output for plant in game.plants] == [0, 40.5, Fraction(1, 3)]


def test_weights_add_up_over_the_tables(tmp_path):
    cournot_folder(
        tmp_path,
        constraints="constraint,at_most,at_least\ncarbon,500,\nline,2,-2\nlimit,,1\n",
        plants=extended(PLANTS, **{"Carbon (t/MWh)": [1.1, "", "1/3"]}),
        markets=extended(MARKETS, line=["", 0.1]),
        routes=extended(ROUTES, flow=[-1, 0.2, ""], **{"weight of limit": [1, "", ""]}),
    )
    constraints = [
        ph.Constraint("carbon", outputs=[1.1, 0, "1/3"], at_most=500),
        ph.Constraint("line", flows=[[-1, 0.3], [0, 0.1]], at_most=2, at_least=-2),
        ph.Constraint("limit", flows=[[1, 0], [0, 0]], at_least=1),
    ]
    assert ph.load(tmp_path, columns={"flow": "line"}) == GAME.replace(constraints=constraints)


def test_congestion_tables_with_conduct_and_constraints(tmp_path):
    write_folder(
        tmp_path,
        players=extended(PLAYERS, conduct=[0, ""]),
        costs="resource,slope,rack\ny,2,1\nx,1,\n",
        resources="resource,rack\nx,5\ny,\n",
        constraints="constraint,at_most\nrack,9\n",
    )
    rack = ph.Constraint("rack", flows=[5, 1], at_most=9)
    assert ph.load(tmp_path) == ph.CongestionGame([4, 2], [1, 2], conduct=[0, 1], constraints=[rack], **NAMES)
    write_folder(tmp_path, costs="player,resource,slope,conduct,rack\nbo,y,2,,1\nann,x,1,3,1\nann,y,2,,\n")
    rack = ph.Constraint("rack", flows=[1, 6, 0], at_most=9)
    assert ph.load(tmp_path) == ph.CongestionGame.from_pairs(
        [4, 2], [1, 0, 0], [1, 0, 1], [2, 1, 2], conduct=[[3, 0], [1, 1]], constraints=[rack], **NAMES
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"plants": extended(PLANTS, conduct=[0, "", 1])}, "row 3, column F .*'Énergie' has another conduct in row 2"),
        ({"plants": extended(PLANTS, conduct=[-1, -1, 1])}, "row 2, column F .*zero or more"),
        ({"plants": extended(PLANTS, conduct=[0, 0, 1]), "firms": "firm,conduct\nÉnergie,1\nMüller,1"}, "one of them"),
        ({"plants": extended(PLANTS, min_output=[0, 41, 0])}, "row 3, column F .*41, over the capacity of 40.5"),
        ({"constraints": "constraint,at_most\ncap,5\ncap,6\n"}, "row 3, .* in row 2 too"),
        ({"constraints": "constraint,at_most,at_least\ncap,5,6\n"}, "at least 6 but at most 5"),
        ({"constraints": "constraint,at_most\ncap,5\n", "markets": extended(MARKETS, cap=[1, "x"])}, "row 3, column D"),
    ],
)
def test_faults(tmp_path, tables, message):
    with pytest.raises(ph.InvalidGame, match=message):
        ph.load(cournot_folder(tmp_path, **tables))


def test_a_table_of_constraints_may_be_empty_or_hold_notes(tmp_path):
    assert ph.load(cournot_folder(tmp_path, constraints="constraint,at_most\n")) == GAME
    write_folder(tmp_path, constraints="constraint,bound\ncap,5\n")
    with pytest.warns(ph.InputWarning, match=r"no column is headed 'at_most'.*No constraint is read"):
        assert ph.load(tmp_path) == GAME
    with pytest.raises(ph.InvalidGame, match="no column is headed 'at_most'"):
        ph.load(tmp_path, tables={"constraints": "constraints.csv"})


@pytest.mark.parametrize("name", ["game", "game.xlsx"])
@pytest.mark.parametrize("title", GENERAL_GAMES)
def test_games_load_again(tmp_path, name, title):
    ph.save(GENERAL_GAMES[title], tmp_path / name)
    assert ph.load(tmp_path / name, strict=True) == GENERAL_GAMES[title]


# Each is a name that a table could take for something else.
AWKWARD = ["cap", "Cap", "caps", "limit", "capacity", "#1", "2030", "=x", "name", "plant", "weight", "weight of cap"]
AWKWARD += ["scenario", "intended", "a (b)", "%", "firm"]


def generalised(game, rng):
    """With random conduct and constraints, in each of their shapes."""
    rows, columns = game.allowed.shape
    is_cournot = isinstance(game, ph.CournotGame)

    def numbers(shapes, choices):
        shape = rng.choice(shapes)
        return np.array(rng.choices(choices, k=math.prod(shape)), dtype=object).reshape(shape).tolist()

    weights = [0, 0, 1, -2, 0.1, Fraction(1, 3), 1.234]
    flat = (len(game.pairs[0]),) if game._pairs.listed is not None else (columns,)
    constraints = [
        ph.Constraint(
            name,
            flows=numbers([(), flat, (rows, columns)], weights),
            outputs=numbers([(), (len(game.plants),)], weights) if is_cournot else 0,
            **rng.choice([{"at_most": 5}, {"at_least": "-1/7"}, {"at_most": 0, "at_least": 0}, {"at_most": math.inf}]),
        )
        for name in rng.sample(AWKWARD, rng.randrange(4))
    ]
    return game.replace(constraints=constraints, conduct=numbers([(), (rows,), (rows, columns)], [1, 1, "1/3", 2]))


@pytest.mark.parametrize("seed", range(60))
def test_random_games_load_again(tmp_path, seed):
    rng, game = random.Random(seed), any_game(seed)
    games = {name: generalised(game, rng) for name in ("a", "b", "c")}
    path = tmp_path / ("games" if seed % 6 else "games.xlsx")
    if not len(game.pairs[0]) or not getattr(game, "plants", True):
        with pytest.raises(ph.InvalidGame, match=r"save it as \.json"):
            ph.save(games, path)
        return
    ph.save(games, path)
    assert ph.load_many(path, strict=True) == games
    ph.save(games["a"], path)
    assert ph.load(path, strict=True) == games["a"]
