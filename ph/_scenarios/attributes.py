"""The figures that scenario results show, and where each comes from."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

from ph._numbers.arrays import Array


class Figure:
    """An attribute that shows the `source` of `Figures`. With a `fill`, as a matrix that has it for absent pairs."""

    def __init__(self, kind: str | None, source: str, doc: str = "", fill: float | None = None) -> None:
        self.kind, self.source, self.__doc__, self.fill = kind, source, doc, fill

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, results: Any, owner: object = None) -> Array:
        if results is None:
            return self  # type: ignore[return-value]
        values: Array = vars(results).setdefault(self.name, results._figure(self.name))
        return values


class Figures:
    """Each has the meaning that it has in one result. S counts the scenarios."""

    flows = Figure("congestion", "pair_flows", "What each player puts on each resource: S x players x resources.", 0)
    pair_flows = Figure("congestion", "pair_flows", "The flows in the order of ``game.pairs``: S x pairs.")
    loads = Figure("congestion", "loads", "The total flow on each resource: S x resources.")
    costs = Figure("congestion", "costs", "What each player pays: S x players.")
    total_cost = Figure("congestion", "total_cost", "What all players pay together: one for each scenario.")
    marginal_costs = Figure("congestion", "marginal_costs", "The level at which each player settles: S x players.")

    quantities = Figure("cournot", "pair_flows", "What each firm sells in each market: S x firms x markets.", 0)
    sales = Figure("cournot", "loads", "The total sold in each market: S x markets.")
    prices = Figure("cournot", "prices", "S x markets. Raises :class:`Error` where firms' price functions differ.")
    firm_prices = Figure("cournot", "pair_prices", "S x firms x markets; NaN where a firm may not sell.", math.nan)
    markups = Figure("cournot", "pair_markups", "Conduct times slope times quantity: S x firms x markets.", 0)
    outputs = Figure("cournot", "outputs", "What each firm produces: S x firms.")
    profits = Figure("cournot", "profits", "Revenue less transport and production costs: S x firms.")
    plant_outputs = Figure("cournot", "plant_outputs", "What each plant produces: S x plants.")
    capacity_rents = Figure("cournot", "capacity_rents", "The worth of one more unit of capacity: S x plants.")
    consumer_surplus = Figure("cournot", "consumer_surplus", "The area between demand and price, for each scenario.")
    welfare = Figure("cournot", "welfare", "Consumer surplus plus all profits, for each scenario.")
    hhi = Figure("cournot", "hhi", "The Herfindahl-Hirschman index, from 0 to 10,000: S x markets.")

    limit_rents = Figure(None, "pair_limit_rents", "The worth of one more unit of a limit: S x players x resources.", 0)
    shadow_prices = Figure(None, "shadow_prices", "Positive where ``at_most`` binds: S x constraints.")
    constraint_values = Figure(None, "constraint_values", "Each constraint's weighted sum: S x constraints.")

    _pair_flows = Figure(None, "pair_flows")
    _pair_quantities = Figure("cournot", "pair_flows")
    _pair_prices = Figure("cournot", "pair_prices")
    _pair_markups = Figure("cournot", "pair_markups")
    _pair_limit_rents = Figure(None, "pair_limit_rents")


@cache
def sources_for(kind: str) -> dict[str, Figure]:
    return {
        name: each for name, each in vars(Figures).items() if isinstance(each, Figure) and each.kind in (kind, None)
    }
