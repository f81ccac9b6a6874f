"""From what a file claims to be an equilibrium to a result, by way of a check."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ph._errors import InvalidGame
from ph._files.json.game_dict import AnyGame
from ph._files.scenarios import AnyResult
from ph._form import sum_by
from ph._games.base import parse_packet_size
from ph._games.cournot import CournotGame
from ph._games.profiles import read_shadow_prices
from ph._numbers.arrays import Array, Numbers, object_array
from ph._numbers.quotients import Quotients
from ph._numbers.scalars import describe, nearest_float, parse_finite
from ph._results.base import Stats
from ph._solve import make_result
from ph._solvers.continuous import TOLERABLE_ERROR, from_floats
from ph._solvers.exact.solution import certify
from ph._solvers.monitor import Monitor
from ph._solvers.solutions import ListedSolution, Solution
from ph._verification.verify import verify_profile

CHANGED = "The file was changed after it was saved; solve its game again."
# Below this many packets, the float nearest to an amount tells their count.
_COUNTABLE = 2**50
_SPREADSHEET_PRECISION = 1e-5


class Claim(NamedTuple):
    """A profile as a file states it. Where a file states one twice, each version is a claim."""

    # A matrix, or one number per allowed pair.
    flows: Numbers
    plant_outputs: Numbers | None
    packet_size: Any
    # One per constraint, or a mapping by name.
    shadow_prices: Any = None


def restore(game: AnyGame, claims: list[Claim], exact: bool, error_bound: Any, stats: Mapping[str, Any]) -> AnyResult:
    """The saved result. An exact one must be an equilibrium, and a floating-point one gets a new error bound."""
    claim, *others = (_checked(game, claim) for claim in claims)
    if any(other != claim for other in others):
        raise InvalidGame(f"The result states its flows, outputs or shadow prices twice, and the two differ. {CHANGED}")
    if exact and error_bound is not None and Numbers.parse(error_bound, "error_bound").floats.any():
        raise InvalidGame(f"error_bound is {describe(error_bound)}, which this result cannot have. {CHANGED}")
    if claim.packet_size is None:
        solution = _proved(game, claim) if exact else _bounded(game, claim)
    else:
        solution = _proved_packets(game, claim) if exact else _rounded_packets(game, claim)
    return make_result(game, solution, claim.packet_size, _stats(stats))


def _checked(game: AnyGame, claim: Claim) -> Claim:
    """The claim with one finite number for each pair, plant and constraint of the game."""
    flows, outputs, prices = per_pair(game, claim.flows), None, None
    if isinstance(game, CournotGame):
        outputs = _require_numbers(claim.plant_outputs, len(game._plants.firm), "plant")
    if claim.shadow_prices is not None:
        prices = Numbers.parse(read_shadow_prices(game, claim.shadow_prices), "shadow_prices")
    if game._constraints is not None:
        _require_numbers(prices, game._constraints.names.count, "constraint")
    return Claim(flows, outputs, None if claim.packet_size is None else parse_packet_size(claim.packet_size), prices)


def _proved(game: AnyGame, claim: Claim) -> Solution:
    # Each is in lowest terms. `certify` finds the denominators that they share.
    flows = Quotients.of(_in_form_order(game, claim)).numerators
    solution = certify(game._form, flows, shadow_prices=claim.shadow_prices, monitor=Monitor())
    if solution is None:
        # The slower check says what is wrong, in the terms of the game.
        _verify(game, claim)
        raise InvalidGame(f"The result fails the exact check. {CHANGED}")
    return solution


def _proved_packets(game: AnyGame, claim: Claim) -> Solution:
    _verify(game, claim)
    return ListedSolution(Quotients.of(_in_form_order(game, claim)))


def _verify(game: AnyGame, claim: Claim) -> None:
    report = verify_profile(game, claim.flows, claim.plant_outputs, claim.packet_size, 0, claim.shadow_prices)
    if not report.ok:
        raise InvalidGame(f"The result fails the exact check. {report!r} {CHANGED}")


def _bounded(game: AnyGame, claim: Claim) -> Solution:
    flows = _in_form_order(game, claim).floats
    _require_feasible(game, flows)
    return from_floats(game._form, flows, None if claim.shadow_prices is None else claim.shadow_prices.floats)


def _rounded_packets(game: AnyGame, claim: Claim) -> Solution:
    """The floats tell the whole packets that they were rounded from, unless there are too many to count."""
    size, flows = claim.packet_size, _in_form_order(game, claim).floats
    if Fraction(np.abs(flows).max(initial=0)) >= size * _COUNTABLE:
        _require_feasible(game, flows)
        return ListedSolution(flows, np.inf)

    def whole(numbers: Numbers) -> Numbers:
        distinct, position = np.unique(numbers.floats, return_inverse=True)
        amounts = [round(Fraction(value) / size) * size for value in distinct.tolist()]
        packets = Numbers.parse(object_array(amounts), "flows")
        if not np.allclose(packets.floats, distinct, rtol=_SPREADSHEET_PRECISION, atol=0):
            raise InvalidGame(f"The result is not in whole packets of {describe(size)}. {CHANGED}")
        return packets.take(position)

    outputs = None if claim.plant_outputs is None else whole(claim.plant_outputs)
    return _proved_packets(game, claim._replace(flows=whole(claim.flows), plant_outputs=outputs)).rounded(game._form)


def per_pair(game: AnyGame, flows: Numbers) -> Numbers:
    pairs = game._pairs
    if flows.floats.shape == pairs.shape:
        listed = flows.rearranged(lambda matrix: matrix[pairs.row, pairs.column])
        if np.count_nonzero(listed.floats) != np.count_nonzero(flows.floats):
            raise InvalidGame(f"The result has flow on a pair that is not allowed. {CHANGED}")
        flows = listed
    _require_numbers(flows, len(pairs.row), "allowed pair")
    return flows


def _require_numbers(numbers: Numbers | None, count: int, noun: str) -> Numbers:
    if numbers is None or numbers.floats.shape != (count,) or not np.isfinite(numbers.floats).all():
        raise InvalidGame(f"The result does not have one finite number for each {noun} of its game. {CHANGED}")
    return numbers


def _in_form_order(game: AnyGame, claim: Claim) -> Numbers:
    if isinstance(game, CournotGame):
        assert claim.plant_outputs is not None
        return Numbers.concatenate((claim.flows, -claim.plant_outputs)).take(game._layout.order)
    return claim.flows.take(game._order)


def _require_feasible(game: AnyGame, flows: Array) -> None:
    form, couplings = game._form, game._form.couplings
    lower = 0.0 if form.lower is None else form.lower.floats
    upper = np.inf if form.upper is None else form.upper.floats
    with np.errstate(all="ignore"):
        slack = (TOLERABLE_ERROR * np.abs(flows)).sum()
        unmet = ~(np.abs(sum_by(form.player, flows, form.players) - form.demands.floats) <= slack)
        unmet[form.player[(flows < lower - slack) | (flows > upper + slack)]] = True
        if unmet.any():
            player = game._pairs.rows.mention(int(unmet.argmax()))
            raise InvalidGame(f"The flows of {player} are not feasible. {CHANGED}")
        if couplings is None or game._constraints is None:
            return
        weights, count = couplings.weights.floats, couplings.count
        values = sum_by(couplings.constraint, weights * flows[couplings.pair], count)
        margins = slack * sum_by(couplings.constraint, np.abs(weights), count)
        broken = (values > couplings.at_most.floats + margins) | (values < couplings.at_least.floats - margins)
    if broken.any():
        raise InvalidGame(f"The flows break the {game._constraints.names.mention(int(broken.argmax()))}. {CHANGED}")


def _stats(stated: Mapping[str, Any]) -> Stats:
    """Statistics prove nothing, so one that is absent counts as zero and an unknown one is dropped."""
    values: dict[str, Any] = {"route": str(stated.get("route", "unknown"))[:100]}
    for name in Stats._fields[1:]:
        number = stated.get(name, 0)
        number = number if type(number) is int else parse_finite(number, f"The statistic {name}")
        values[name] = nearest_float(Fraction(number)) if name == "seconds" else int(number)
    return Stats(**values)
