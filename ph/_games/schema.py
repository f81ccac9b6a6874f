"""The numeric fields of games: what files call them, what they may hold, and what an empty one means."""

from __future__ import annotations

import math
from typing import NamedTuple

from ph._games.arguments import Rule


class Field(NamedTuple):
    """A column of a table, and the constructor's argument that it fills."""

    column: str
    argument: str
    rule: Rule
    # None if the field must be given.
    default: float | None = None


def rules(*fields: Field) -> dict[str, Rule]:
    return {field.argument: field.rule for field in fields}


def columns(*fields: Field) -> tuple[str, ...]:
    return tuple(field.column for field in fields)


_FALLING = "a price is intercept - slope * sales, so falling demand has a positive slope: leave out the minus sign"

CAPACITY = Field("capacity", "capacities", Rule("capacity", optional=True), math.inf)
LINEAR_COST = Field("linear_cost", "linear_costs", Rule("linear cost", signed=True), 0)
QUADRATIC_COST = Field("quadratic_cost", "quadratic_costs", Rule("quadratic cost"), 0)
MIN_OUTPUT = Field("min_output", "min_outputs", Rule("least output"), 0)
LIMIT = Field("limit", "limits", Rule("limit", optional=True), math.inf)
CONDUCT = Field("conduct", "conduct", Rule("conduct"), 1)
WEIGHT = Rule("weight", signed=True)
DEMAND = Field("demand", "demands", Rule("demand"))

PLANT_FIELDS = CAPACITY, LINEAR_COST, QUADRATIC_COST, MIN_OUTPUT
MARKET_FIELDS = (
    Field("intercept", "price_intercepts", Rule("price intercept", signed=True)),
    Field("slope", "price_slopes", Rule("price slope", if_negative=_FALLING)),
)
ROUTE_FIELDS = Field("transport_cost", "transport_costs", Rule("transport cost", signed=True), 0), LIMIT
COST_FIELDS = (
    Field("slope", "slopes", Rule("slope")),
    Field("intercept", "intercepts", Rule("intercept", signed=True), 0),
    LIMIT,
)
