"""Checking all scenarios at once: floats find those that may be bad, and each of those is checked as a game."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ph._errors import InvalidGame
from ph._games.constraints import ConstraintTable
from ph._games.cournot import CournotGame
from ph._games.pairs import short_of_room
from ph._numbers.arrays import Array, Numbers
from ph._scenarios.arguments import BOUNDS, argument_of
from ph._solvers.scenarios.varying import Varying, blocks

if TYPE_CHECKING:
    from ph._scenarios.scenarios import Scenarios


def check(scenarios: Scenarios[Any]) -> None:
    """Raise `InvalidGame` for the first scenario that is no game."""
    suspects = np.zeros(len(scenarios), dtype=bool)
    with np.errstate(invalid="ignore", over="ignore"):
        for found in _suspects(scenarios):
            suspects[found] = True
    for scenario in np.flatnonzero(suspects).tolist():
        try:
            _check_game(scenarios._game_at(scenario))
        except InvalidGame as error:
            raise InvalidGame(f"S{scenarios._names.mention(scenario)[1:]}: {error}") from None


def _check_game(game: Any) -> None:
    if isinstance(game, CournotGame):
        plants, firms = game._plants, game._pairs.rows
        plants.check(firms.mention if "capacities" in game._numbers else lambda plant: plants.mention(plant, firms))
    if (table := game._constraints) is not None:
        bounds = [
            {"name": name, "at_least": table.at_least.item(number), "at_most": table.at_most.item(number)}
            for number, name in enumerate(table.names.all())
        ]
        ConstraintTable.parse(bounds, game._pairs, None)
    game._check()


def _suspects(scenarios: Scenarios[Any]) -> Iterator[Array]:
    """Masks or indices of scenarios."""
    game, changed, flat = scenarios.game, scenarios._changes.keys(), scenarios._flat
    for name in changed - BOUNDS.keys():
        rule = argument_of(game, name).rule
        if not rule.admits(flat(name).enclosure()):
            least, greatest = flat(name).extremes()
            yield ~(rule.in_range(least) & rule.in_range(greatest))
    if not changed.isdisjoint(BOUNDS):
        at_least, at_most = map(flat, BOUNDS)
        yield ~((at_least.extremes()[1] < np.inf) & (at_most.extremes()[0] > -np.inf))
        yield from _exceeding(at_least, at_most)
    if not isinstance(game, CournotGame):
        if not changed.isdisjoint(("demands", "limits")) and (not game._pairs.complete or scenarios._has_limits):
            yield from _short_of_room(scenarios, flat("demands"), np.arange(game._pairs.shape[0]))
        return
    if not changed.isdisjoint(("min_outputs", "capacities", "limits")) and flat("min_outputs").extremes()[1].any():
        yield from _exceeding(flat("min_outputs"), flat("capacities"))
        yield from _short_of_room(scenarios, flat("min_outputs"), game._plants.firm)
    if (flat("price_slopes").extremes()[0] == 0).any():
        for block in blocks(len(scenarios), scenarios._width):
            endless = (flat("price_slopes").floats(block) == 0) & np.isinf(flat("limits").floats(block))
            unlimited = (flat("quadratic_costs").floats(block) == 0) & np.isinf(flat("capacities").floats(block))
            margins = flat("price_intercepts").floats(block), flat("transport_costs").floats(block)
            best = margins[0] - margins[1] + 1e-9 * (np.abs(margins[0]) + np.abs(margins[1])) + 1e-300
            cheapest = flat("linear_costs").floats(block).min(axis=1, initial=np.inf, where=unlimited)
            yield block.start + np.flatnonzero(~(best.max(axis=1, initial=-np.inf, where=endless) < cheapest))


def _exceeding(least: Varying, most: Varying) -> Iterator[Array]:
    derived = (least.identities() != 0) | (most.identities() != 0)
    for block in blocks(len(least.table), len(derived)):
        low, high = least.floats(block), most.floats(block)
        yield block.start + np.flatnonzero((low > high).any(axis=1))
        rows, entries = np.nonzero((low == high) & derived & (low != 0) & np.isfinite(low))
        rows += block.start
        yield rows[least.exact(rows, entries) > most.exact(rows, entries)]


def _short_of_room(scenarios: Scenarios[Any], amounts: Varying, owner: Array) -> Iterator[Array]:
    """Scenarios in which a player's limits may sum to less than the amounts that it must place."""
    players, row = scenarios.game._pairs.shape[0], scenarios.game._pairs.row
    for block in blocks(len(scenarios), scenarios._width):
        offsets = np.arange(block.stop - block.start)[:, None] * players
        due = np.bincount((offsets + owner).ravel(), amounts.floats(block).ravel(), minlength=offsets.size * players)
        limits = Numbers(scenarios._flat("limits").floats(block).ravel())
        yield block.start + np.array(short_of_room((offsets + row).ravel(), limits, due), dtype=np.int64) // players
