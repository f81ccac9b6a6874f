"""Where the arguments of a game stand in its form, as `_reduce_to_form` puts them for one scenario."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ph._games.cournot import CournotGame
from ph._numbers.arrays import Numbers
from ph._scenarios.arguments import BOUNDS
from ph._solvers.scenarios.forms import Field, Forms
from ph._solvers.scenarios.varying import Varying

if TYPE_CHECKING:
    from ph._scenarios.scenarios import Scenarios


def reduce_to_forms(scenarios: Scenarios[Any]) -> Forms:
    game, flat, count = scenarios.game, scenarios._flat, len(scenarios)
    size, players = scenarios._width, np.arange(game._form.players)
    if not isinstance(game, CournotGame):
        fields = {"demands": Field.of(len(players), (players, 1, flat("demands")))}
        arguments = {"slopes": "slopes", "intercepts": "intercepts"}
        if scenarios._has_limits:
            arguments["upper"] = "limits"
        if "conduct" in scenarios._changes or not game._is_nash():
            arguments["own_factors"] = "conduct"
        fields |= {field: Field.of(size, (game._positions, 1, flat(name))) for field, name in arguments.items()}
        return Forms(game._form, count, fields, _couplings(scenarios))

    sales, plants = game._positions
    twos, zeros = (Varying.fixed(Numbers(numbers), count) for numbers in (np.full(len(plants), 2.0), 0.0 * players))
    fields = {
        "demands": Field.of(len(players), (players, 1, zeros)),
        "slopes": Field.of(size, (sales, 1, flat("price_slopes")), (plants, 1, flat("quadratic_costs"))),
        "intercepts": Field.of(size, (sales, -1, flat("price_intercepts")), (plants, -1, flat("linear_costs"))),
        "lower": Field.of(size, (plants, -1, flat("capacities"))),
        "upper": Field.of(size, (sales, 1, flat("limits")), (plants, -1, flat("min_outputs"))),
        "own_factors": Field.of(size, (sales, 1, flat("conduct")), (plants, 1, twos)),
    }
    if "transport_costs" in scenarios._changes or game._form.surcharges is not None:
        fields["surcharges"] = Field.of(size, (sales, 1, flat("transport_costs")))
    return Forms(game._form, count, fields, _couplings(scenarios))


def _couplings(scenarios: Scenarios[Any]) -> dict[str, Field]:
    couplings = scenarios.game._form.couplings
    if couplings is None:
        return {}
    bounds = {field: Field.single(scenarios._flat(name)) for name, field in BOUNDS.items()}
    return {"weights": Field.single(Varying.fixed(couplings.weights, len(scenarios))), **bounds}
