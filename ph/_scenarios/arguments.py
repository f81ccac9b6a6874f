"""The numeric arguments of a game that scenarios may change, and the game with other numbers in them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ph._errors import InvalidGame
from ph._games.arguments import Rule
from ph._games.base import Game, broadcast
from ph._games.constraints import ConstraintTable
from ph._games.schema import WEIGHT
from ph._games.weights import flow_terms, output_terms
from ph._numbers.arrays import Array, Numbers

SomeGame = TypeVar("SomeGame", bound=Game)

# The column of the plant table that each argument fills.
PLANT_FIELDS = {
    "capacities": "capacity",
    "min_outputs": "min_output",
    "linear_costs": "linear_cost",
    "quadratic_costs": "quadratic_cost",
}
# Tables may also vary these, and the weights "constraints.<index>.flows" and "constraints.<index>.outputs".
BOUNDS = {"constraints.at_least": "at_least", "constraints.at_most": "at_most"}


class Argument(NamedTuple):
    """An argument, what its entries may be, and the game's own numbers."""

    name: str
    rule: Rule
    numbers: Numbers


def argument_of(game: Any, name: str) -> Argument:
    if name in PLANT_FIELDS:
        return Argument(name, game._rules[name], getattr(game._plants, PLANT_FIELDS[name]))
    if name in game._rules:
        numbers = game._numbers[name]
        return Argument(
            name, game._rules[name], broadcast(numbers, game._pairs.shape[0]) if name == "demands" else numbers
        )
    if game._constraints is None:
        raise InvalidGame(f"Scenarios cannot change {name!r}, since the game has no constraints.")
    numbers = getattr(game._constraints, BOUNDS[name]) if name in BOUNDS else Numbers(np.array(0.0))
    return Argument(name, WEIGHT, numbers)


def shapes_of(game: Any, name: str) -> dict[tuple[int, ...], str]:
    """The shapes that an argument may have in one scenario, and what each means."""
    pairs, one = game._pairs, {(): "one value for all"}
    if name in BOUNDS:
        return {(game._constraints.names.count,): "one per constraint"}
    if name in PLANT_FIELDS or name.endswith(".outputs"):
        return {**one, game._plants.firm.shape: "one per plant"}
    per_row = {(pairs.shape[0],): f"one per {pairs.rows.noun}"}
    matrix = {pairs.shape: f"{pairs.rows.noun}s x {pairs.columns.noun}s"}
    if name in ("demands", "conduct"):
        return {**one, **per_row, **(matrix if name == "conduct" else {})}
    if pairs.listed is not None:
        return {**one, pairs.row.shape: "one per pair"}
    return {**one, (pairs.shape[1],): f"one per {pairs.columns.noun}", **matrix}


def places_of(game: Game, name: str, shape: tuple[int, ...]) -> Array:
    """For each plant, player or allowed pair that the argument runs over, its flat position in this shape."""
    places = np.arange(int(np.prod(shape, dtype=np.int64)))
    if name != "conduct" and name not in game._pair_arguments:
        return places
    spread = game._pairs.spread_by_row if name == "conduct" else game._pairs.spread
    return spread(Numbers(places.reshape(shape))).floats


def with_numbers(game: SomeGame, numbers: Mapping[str, Numbers]) -> SomeGame:
    """The game with other numbers, unchecked. It shares all else with the old one."""
    state = game.__getstate__()
    state["_numbers"] = {name: numbers.get(name, given) for name, given in game._numbers.items()}
    if fields := {field: numbers[name] for name, field in PLANT_FIELDS.items() if name in numbers}:
        state["_plants"] = replace(state["_plants"], **fields)
    if game._constraints is not None and any(name.startswith("constraints.") for name in numbers):
        state["_constraints"] = _with_constraints(game, game._constraints, numbers)
    changed = type(game).__new__(type(game))
    vars(changed).update(state)
    return changed


def _with_constraints(game: Game, table: ConstraintTable, numbers: Mapping[str, Numbers]) -> ConstraintTable:
    flows, outputs = list(table.flow_terms), list(table.output_terms)
    for number in range(table.names.count):
        whose = table.names.mention(number)
        if (given := numbers.get(f"constraints.{number}.flows")) is not None:
            flows[number] = flow_terms(given, game._pairs, whose)
        if (given := numbers.get(f"constraints.{number}.outputs")) is not None:
            outputs[number] = output_terms(given, getattr(game, "_plants", None), game._pairs.rows, whose)
    bounds: dict[str, Any] = {field: numbers[name] for name, field in BOUNDS.items() if name in numbers}
    return replace(table, flow_terms=tuple(flows), output_terms=tuple(outputs), **bounds)
