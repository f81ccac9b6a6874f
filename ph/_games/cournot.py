"""Multimarket Cournot oligopolies."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from ph._cached import cached
from ph._errors import InvalidGame
from ph._form import Form, sum_by
from ph._games.arguments import Axis, Indices, Rule, read_arguments
from ph._games.base import Game, broadcast
from ph._games.congestion import CongestionGame
from ph._games.pairs import Pairs, group_starts
from ph._games.plants import PLANT_RULES, Plant, PlantTable
from ph._numbers.arrays import Array, Numbers
from ph._numbers.scalars import describe

_FIRM_DEFAULTS = {"capacities": None, "linear_costs": 0, "quadratic_costs": 0}


class CournotGame(Game):
    """Firms choose what to sell in each market; a price is `intercept - slope * sales`.

    Args:
        price_intercepts, price_slopes: each one number, one per market, or a firms x markets matrix.
        linear_costs, quadratic_costs, capacities: each one number, or one per firm. Producing q costs
            `linear * q + quadratic * q**2`. A capacity of None or infinity means none.
        plants: `Plant`s, or mappings with the same keys, in place of those three arguments.
        transport_costs: the cost per unit sold, in the shapes of the prices.
        limits: the most a firm may sell in a market, in the same shapes.
        allowed: True where a firm may sell, in the same shapes.
        firms, markets: names or a count.

    Numbers are read exactly: 0.1 is 1/10, and "1/3" is a third. pandas input is aligned by label.

    >>> CournotGame(120, 1, linear_costs=[30, 20])
    <CournotGame: 2 firms, 1 market>
    """

    __module__ = "ph"
    _kind = "cournot"
    _pair_arguments = ("price_intercepts", "price_slopes", "transport_costs", "limits")
    _rules: ClassVar[Mapping[str, Rule]] = {
        "price_intercepts": Rule("price intercept", signed=True),
        "price_slopes": Rule("price slope"),
        "transport_costs": Rule("transport cost", signed=True),
        "limits": Rule("limit", optional=True),
        "capacities": PLANT_RULES["capacity"],
        "linear_costs": PLANT_RULES["linear_cost"],
        "quadratic_costs": PLANT_RULES["quadratic_cost"],
    }
    _plants: PlantTable

    def __init__(
        self,
        price_intercepts: Any,
        price_slopes: Any,
        *,
        linear_costs: Any = 0,
        quadratic_costs: Any = 0,
        capacities: Any = None,
        plants: Any = None,
        transport_costs: Any = 0,
        limits: Any = None,
        allowed: Any = None,
        firms: Any = None,
        markets: Any = None,
    ) -> None:
        rows, columns = Axis("firm", firms), Axis("market", markets)
        per_firm = {
            "linear_costs": linear_costs,
            "quadratic_costs": quadratic_costs,
            "capacities": capacities,
        }
        per_pair = {
            "price_intercepts": price_intercepts,
            "price_slopes": price_slopes,
            "transport_costs": transport_costs,
            "limits": limits,
        }
        if allowed is not None:
            per_pair["allowed"] = allowed
        if plants is not None:
            self._refuse_firm_costs(per_firm)
        numbers = read_arguments(self._rules, rows, columns, per_firm if plants is None else {}, per_pair)
        if plants is None:
            count = rows.settled().count
            capacity, linear, quadratic = (broadcast(numbers[name], count) for name in _FIRM_DEFAULTS)
            table = PlantTable(np.arange(count, dtype=np.int32), (None,) * count, capacity, linear, quadratic)
            table.check(rows.settled().mention)
        else:
            table = plants if isinstance(plants, PlantTable) else PlantTable.parse(plants, rows)
        pairs = Pairs(rows.settled(), columns.settled(default=1), numbers.pop("allowed", None))
        vars(self).update(_pairs=pairs, _numbers=numbers, _plants=table)
        self._check()

    def _check(self) -> None:
        self._check_pair_arguments()
        self._refuse_mixed_slopes("price_slopes")
        self._refuse_unbounded_profit()

    def _refuse_firm_costs(self, per_firm: Mapping[str, Any]) -> None:
        for name, value in per_firm.items():
            if value is None or (type(value) is int and value == _FIRM_DEFAULTS[name]):
                continue
            if (self._rules[name].parse(value, name).floats != (math.inf if name == "capacities" else 0)).any():
                raise InvalidGame(f"Both plants and {name} are given; put costs and capacities in the plants.")

    def _refuse_unbounded_profit(self) -> None:
        if self._numbers["price_slopes"].extremes()[0] > 0:
            return
        plants, cheapest = self._plants, dict[int, Any]()
        for plant in np.flatnonzero(np.isinf(plants.capacity.floats) & (plants.quadratic_cost.floats == 0)).tolist():
            firm = int(plants.firm[plant])
            cheapest[firm] = min(cheapest.get(firm, math.inf), plants.linear_cost.item(plant))
        prices, transport = self._per_pair("price_intercepts"), self._per_pair("transport_costs")
        endless = (self._per_pair("price_slopes").floats == 0) & np.isinf(self._per_pair("limits").floats)
        for pair in np.flatnonzero(endless & np.isin(self._pairs.row, list(cheapest))).tolist():
            cost = cheapest[int(self._pairs.row[pair])] + transport.item(pair)
            if prices.item(pair) > cost:
                raise InvalidGame(
                    f"The profit of {self._pairs.mention(pair)} is unbounded: the price stays at "
                    f"{describe(prices.item(pair))} and a unit costs {describe(cost)}. Give the market a "
                    "positive slope or a limit, or the firm a capacity or a quadratic cost."
                )

    @property
    def firms(self) -> tuple[str, ...]:
        """The firms' names: "0", "1" and so on if none were given."""
        return self._pairs.rows.all()

    @property
    def markets(self) -> tuple[str, ...]:
        """The markets' names: "0", "1" and so on if none were given."""
        return self._pairs.columns.all()

    @property
    def plants(self) -> tuple[Plant, ...]:
        """The plants, with exact numbers: one per firm if the game was given firm costs."""
        return self._plants.as_plants(self._pairs.rows)

    @property
    def price_intercepts(self) -> Any:
        """The price intercepts, in the shape given."""
        return self._public("price_intercepts")

    @property
    def price_slopes(self) -> Any:
        """The price slopes, in the shape given."""
        return self._public("price_slopes")

    @property
    def transport_costs(self) -> Any:
        """The transport costs, in the shape given."""
        return self._public("transport_costs")

    def to_congestion(self) -> CongestionGame:
        """The isomorphic congestion game (Harks and Tan-Timmermans, Theorem 8.2).

        Its resources are the markets, then one private resource per plant that carries the plant's
        idle capacity. A plant with no capacity gets a whole number that cannot bind. Each firm's
        profit is a constant minus its cost in the congestion game.
        """
        form, plants, pairs = self._form, self._plants, self._pairs
        sales, production = self._positions
        capacity = plants.capacity.fractions()
        sufficient = form.sufficient_supplies(Fraction(1))
        for plant in np.flatnonzero(np.isinf(plants.capacity.floats)):
            capacity[plant] = sufficient[production[plant]]
        intercepts = form.exact_intercepts()
        intercepts[production] -= 2 * plants.quadratic_cost.fractions() * capacity
        idle = [f"idle {plants.mention(plant, pairs.rows)}" for plant in range(len(capacity))]
        while not set(idle).isdisjoint(self.markets):
            idle = [f"{name}*" for name in idle]
        order = np.concatenate((sales, production))
        return CongestionGame.from_pairs(
            sum_by(plants.firm, capacity, form.players),
            Indices(form.player[order]),
            Indices(np.concatenate((pairs.column, form.resources + np.arange(len(idle))))),
            form.slopes.take(order),
            intercepts[order],
            limits=np.concatenate((self._per_pair("limits").fractions(), capacity)),
            players=pairs.rows.given or form.players,
            resources=[*self.markets, *idle],
        )

    @cached
    def _layout(self) -> tuple[Array, Array, Array]:
        """The form's starts and resources, and which pair or plant stands at each of its positions."""
        pairs, plants = self._pairs, self._plants
        key = pairs.shape if pairs.complete else None
        if key is not None and plants.layout is not None and plants.layout[0] == key:
            # Scenarios share their plants, and with them the layout.
            return plants.layout[1]
        owner = np.concatenate((pairs.row, plants.firm))
        order = np.argsort(owner, kind="stable")
        resource = np.concatenate((pairs.column, np.full(len(plants.firm), pairs.shape[1], dtype=np.int32)))
        layout = group_starts(owner, pairs.shape[0]), resource[order], order
        if key is not None:
            plants.layout = key, layout
        return layout

    @cached
    def _positions(self) -> tuple[Array, Array]:
        """Where the form holds each pair's sales, and each plant's output with its sign reversed."""
        order = self._layout[2]
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        sales = len(order) - len(self._plants.firm)
        return position[:sales], position[sales:]

    def _reduce_to_form(self) -> Form:
        plants = self._plants
        starts, resource, order = self._layout
        no_plant, no_pair = (
            Numbers(np.zeros(len(plants.firm))),
            Numbers(np.zeros(len(order) - len(plants.firm))),
        )

        def joined(pair_values: Numbers, plant_values: Numbers) -> Numbers:
            return Numbers.concatenate((pair_values, plant_values)).take(order)

        has_transport = self._numbers["transport_costs"].extremes() != (0, 0)
        return Form(
            resources=self._pairs.columns.count,
            starts=starts,
            resource=resource,
            demands=Numbers(np.zeros(len(starts) - 1)),
            slopes=joined(self._per_pair("price_slopes"), plants.quadratic_cost),
            intercepts=joined(self._pairs.spread(-self._numbers["price_intercepts"]), plants.supply_intercepts),
            surcharges=joined(self._per_pair("transport_costs"), no_plant) if has_transport else None,
            lower=joined(no_pair, plants.supply_bounds),
            upper=joined(self._per_pair("limits"), no_plant),
            own_factors=Numbers(np.where(resource == self._pairs.columns.count, 2.0, 1.0)),
        )

    def _arguments(self) -> dict[str, Any]:
        pairs = self._pairs
        plants = None if "capacities" in self._numbers else self._plants
        names = {"firms": pairs.rows, "markets": pairs.columns}
        return {**names, **_FIRM_DEFAULTS, **self._numbers, "allowed": pairs.mask, "plants": plants}

    def _rebuild(self, arguments: dict[str, Any], changes: Mapping[str, Any]) -> CournotGame:
        if changes.get("plants") is not None:
            arguments |= _FIRM_DEFAULTS
        elif "firms" in changes and arguments["plants"] is not None and "plants" not in changes:
            arguments["plants"] = self._plants.for_firms(self._pairs.rows, changes["firms"])
        return type(self)(**{**arguments, **changes})

    def _content(self) -> tuple[object, ...]:
        return (self._pairs, *self._plants.content(), *map(self._per_pair, self._pair_arguments))
