"""Games with what version 2 of the file format added. The files in tests/data/version2 hold some: change none."""

import math

import ph

_PLANTS = [
    ph.Plant("North", 40, 12.5, name="Lignite", min_output=5),
    ph.Plant("North", None, 30, "1/3", name="Gas"),
    ph.Plant("Süd", 25, 20, name="Coal"),
    ph.Plant("Fringe", 10, 2),
]
_GRID = {"markets": ["east", "west"], "plants": _PLANTS, "limits": [[None, 12], [None, None], [None, None]]}

GENERAL_GAMES = {
    "must-run": ph.CournotGame([120, 90], [1, 0.5], **_GRID),
    "least outputs": ph.CournotGame(20, 1, linear_costs=[2, 18], min_outputs=[0, 3]),
    "conjectures": ph.CournotGame(120, 1, linear_costs=[10, 20], conduct="1/3"),
    "capped": ph.CournotGame(
        [120, 90],
        [1, 0.5],
        conduct=[1, 0.5, 0],
        constraints=[
            ph.Constraint("carbon", outputs={"Lignite": 1.1, "Gas": "1/3", "Coal": 0.9}, at_most=40),
            ph.Constraint("line", flows={("North", "east"): 1, ("Süd", "west"): -1}, at_least=-2, at_most=2),
            ph.Constraint("slack", flows={"west": 1}, outputs={"Fringe": 2}, at_least=0),
        ],
        **_GRID,
    ),
    "servers": ph.CongestionGame(
        [4, "7/3"],
        [1, 2, 3],
        limits=[None, 1, None],
        conduct=[0, 1],
        players=["web", "batch"],
        resources=["fast", "fair", "slow"],
        constraints=[ph.Constraint("rack", flows={"fast": 1}, at_most=2.5)],
    ),
    "listed": ph.CongestionGame.from_pairs(
        [4, 2],
        [1, 0, 1, 0],
        [1, 1, 0, 2],
        [1, 2, 3, 1],
        constraints=[
            ph.Constraint("floor", flows=[0, 1, 1, 0], at_least=3.5),
            ph.Constraint("meter", flows=1, at_most=math.inf),
        ],
    ),
}
