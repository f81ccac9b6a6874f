"""The plant outputs behind a profile that gives only sales: the cheapest, at the constraints' shadow prices."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ph._games.constraints import ConstraintTable
from ph._games.cournot import CournotGame
from ph._numbers.arrays import Array, object_array
from ph._numbers.quotients import Quotients
from ph._numbers.scalars import describe
from ph._numbers.values import replaced
from ph._verification.best_response import Option, best_amounts
from ph._verification.choices import Choices, plant_choices, weighted_sums
from ph._verification.feasibility import BrokenConstraint
from ph._verification.simplex import Row, feasible_point

_ZERO = Fraction(0)


def cheapest_outputs(
    game: CournotGame, flows: Quotients, prices: Quotients, size: Fraction | None, slack: Fraction
) -> Quotients:
    owner, firms = game._plants.firm, game._pairs.rows
    sold = flows.sum_by(game._pairs.row, firms.count)
    sole = plant_choices(game, sold[owner], prices, size)
    # A firm's only plant makes what it sells.
    settled = np.bincount(owner, minlength=firms.count) == 1
    settled[owner[(sole.room_below < 0) | (sole.room_above < 0)]] = False
    open_firms = np.flatnonzero(~settled)
    plants, amounts = [], []
    for firm, total in zip(open_firms.tolist(), sold[open_firms].fractions(), strict=True):
        fleet = sole.of_player(firm)
        plants += fleet.tolist()
        amounts += _dispatch(firms.mention(firm), sole.options(fleet), total, size, slack)
    outputs: Quotients = replaced(sold[owner], np.array(plants, dtype=np.intp), -Quotients.gathered(amounts))
    if game._constraints is None or not len(game._constraints.outputs.index):
        return outputs
    return _share_ties(game._constraints, plant_choices(game, outputs, prices, size), flows, prices, slack)


def _dispatch(who: str, plants: list[Option], sold: Fraction, size: Fraction | None, slack: Fraction) -> list[Fraction]:
    capacities = [-plant.lowest for plant in plants if plant.lowest is not None]
    least = -sum((plant.highest or _ZERO for plant in plants), _ZERO)
    if len(capacities) == len(plants):
        if sold > sum(capacities) + slack:
            raise BrokenConstraint(f"{who} sells {describe(sold)}, over its capacity of {describe(sum(capacities))}")
        sold = min(sold, sum(capacities, _ZERO))
    if least and sold < least - slack:
        raise BrokenConstraint(f"{who} sells {describe(sold)}, under its least output of {describe(least)}")
    if any(plant.clamp(plant.highest or _ZERO) != plant.highest for plant in plants):
        raise BrokenConstraint(f"a plant of {who} has no whole packets between its least output and its capacity")
    return best_amounts(plants, -max(sold if size is None else round(sold / size) * size, least), size)


def _share_ties(
    table: ConstraintTable, plants: Choices, flows: Quotients, prices: Quotients, slack: Fraction
) -> Quotients:
    """A permit price often ties a clean plant with a dirty one. Split such ties as the constraints need, if one can."""
    groups = [group for firm in range(plants.players) if len(group := _tied(plants, firm, slack)) > 1]
    outputs = -plants.amounts
    if not groups:
        return outputs
    tied = np.concatenate(groups)
    least = -plants.highest.values[tied]
    # The unknowns are the tied plants' outputs above their least.
    floor: Quotients = replaced(outputs, tied, least)
    unknown = {plant: number for number, plant in enumerate(tied.tolist())}
    above, rows = (outputs[tied] - least).fractions(), []
    for group in groups:
        total = sum((above[unknown[plant]] for plant in group.tolist()), _ZERO)
        rows.append(Row({unknown[plant]: Fraction(1) for plant in group.tolist()}, total, total))
    for number, (capacity, start) in enumerate(zip((-plants.lowest).listed(tied), least.fractions(), strict=True)):
        if capacity is not None:
            rows.append(Row({number: Fraction(1)}, None, capacity - start))
    values = (weighted_sums(table.flows, flows) + weighted_sums(table.outputs, floor)).fractions()
    for number, price in enumerate(prices.fractions()):
        span = slice(*table.outputs.starts[number : number + 2])
        entries = zip(table.outputs.index[span].tolist(), table.outputs.values.take(span).fractions(), strict=True)
        low, high = table.at_least.item(number), table.at_most.item(number)
        low, high = high if price > slack else low, low if price < -slack else high
        bounds = (
            None if isinstance(bound, float) else bound - values[number] + margin
            for bound, margin in ((low, -slack / 2), (high, slack / 2))
        )
        rows.append(Row({unknown[plant]: weight for plant, weight in entries if plant in unknown}, *bounds))
    point = feasible_point(rows, len(tied))
    shared: Quotients = (
        outputs if point is None else replaced(outputs, tied, least + Quotients.gathered(object_array(point)))
    )
    return shared


def _tied(plants: Choices, firm: int, slack: Fraction) -> Array:
    """The firm's plants with a constant unit cost equal to that of its last unit."""
    fleet = plants.of_player(firm)
    running = fleet[plants.room_above[fleet] > 0]
    if len(fleet) < 2 or not len(running):
        return fleet[:0]
    gaps = plants.marginal[fleet].fractions() - min(plants.marginal[running].fractions())
    tied: Array = fleet[(plants.quadratic[fleet] == 0) & (abs(gaps) <= slack)]
    return tied
