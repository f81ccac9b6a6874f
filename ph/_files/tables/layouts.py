"""The tables of games, and the columns of each."""

from __future__ import annotations

from ph._games.headings import Layout
from ph._games.plant_frames import PLANT_LAYOUT
from ph._games.schema import COST_FIELDS, MARKET_FIELDS, ROUTE_FIELDS, columns

LINE, REFERENCE_POINT = columns(*MARKET_FIELDS), ("price", "quantity", "elasticity")

LAYOUTS = {
    "markets": Layout(
        ("market",),
        (*LINE, *REFERENCE_POINT, "weight"),
        either=(LINE, REFERENCE_POINT),
        misplaced=("firm", "plant"),
        nameless=True,
    ),
    "plants": PLANT_LAYOUT,
    "routes": Layout(("firm", "market"), (*columns(*ROUTE_FIELDS), *LINE, "conduct")),
    "firms": Layout(("firm",), ("conduct",), misplaced=("market", "plant"), listing=True),
    "players": Layout(("player", "demand"), ("conduct",), misplaced=("resource",)),
    "costs": Layout(("resource", "slope"), ("player", *columns(*COST_FIELDS[1:]), "conduct")),
    "resources": Layout(("resource",), misplaced=("player",), listing=True),
    "constraints": Layout(
        ("constraint",),
        ("at_most", "at_least"),
        either=(("at_most",), ("at_least",)),
        misplaced=("firm", "plant", "market", "player", "resource"),
    ),
}
REQUIRED = {"cournot": ("markets", "plants"), "congestion": ("players", "costs")}
OPTIONAL = {"cournot": ("routes", "firms", "constraints"), "congestion": ("resources", "constraints")}
# The tables in which a column may be headed by a constraint's name.
WEIGHTED = "plants", "markets", "routes", "costs", "resources"
# Tables whose names start so hold series, or what we wrote of results.
SERIES, RESULT = "series", "result"
NAME_COLUMNS = {"scenario", "market", "firm", "plant", "player", "resource", "constraint", "intended", "exact", "route"}
