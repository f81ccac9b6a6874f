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
from ph._numbers.arrays import Array, Numbers, object_array
from ph._numbers.scalars import describe, nearest_float, parse_finite
from ph._results.base import Stats
from ph._solve import make_result
from ph._solvers.continuous import TOLERABLE_ERROR
from ph._solvers.exact.form import rationals
from ph._solvers.solutions import ListedSolution
from ph._verification.report import verify_profile

CHANGED = "The file was changed after it was saved; solve its game again."


class Claim(NamedTuple):
    """A profile as a file states it. Where a file states one twice, each version is a claim."""

    # A matrix, or one number per allowed pair.
    flows: Numbers
    plant_outputs: Numbers | None
    packet_size: Any


def restore(game: AnyGame, claims: list[Claim], exact: bool, error_bound: Any, stats: Mapping[str, Any]) -> AnyResult:
    """The saved result. An exact one must be an equilibrium, and a floating-point one feasible."""
    flows, outputs = per_pair(game, claims[0].flows), claims[0].plant_outputs
    if any(per_pair(game, claim.flows) != flows or claim.plant_outputs != outputs for claim in claims[1:]):
        raise InvalidGame(f"The result states its flows or outputs twice, and the two differ. {CHANGED}")
    size = None if claims[0].packet_size is None else parse_packet_size(claims[0].packet_size)
    held = _in_form_order(game, flows, outputs)
    bound = parse_finite(error_bound, "error_bound")
    if bound < 0 or (exact and bound):
        raise InvalidGame(f"error_bound is {describe(bound)}, which this result cannot have. {CHANGED}")
    if exact:
        report = verify_profile(game, flows, outputs, size, 0)
        if not report.ok:
            raise InvalidGame(f"The result fails the exact check. {report!r} {CHANGED}")
        solution = ListedSolution(object_array(rationals(held)))
    else:
        _require_feasible(game, held.floats, nearest_float(bound))
        solution = ListedSolution(held.floats, nearest_float(bound))
    return make_result(game, solution, size, _stats(stats))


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


def _in_form_order(game: AnyGame, flows: Numbers, outputs: Numbers | None) -> Numbers:
    if not isinstance(game, CournotGame):
        return flows.take(game._order)
    outputs = _require_numbers(outputs, len(game._plants.firm), "plant")
    return Numbers.concatenate((flows, -outputs)).take(game._layout[2])


def _require_feasible(game: AnyGame, flows: Array, error_bound: float) -> None:
    form = game._form
    lower = 0.0 if form.lower is None else form.lower.floats
    upper = np.inf if form.upper is None else form.upper.floats
    with np.errstate(all="ignore"):
        slack = 2 * error_bound + TOLERABLE_ERROR * np.abs(flows).sum()
        unmet = ~(np.abs(sum_by(form.player, flows, form.players) - form.demands.floats) <= slack)
        unmet[form.player[(flows < lower - slack) | (flows > upper + slack)]] = True
    if unmet.any():
        player = game._pairs.rows.mention(int(unmet.argmax()))
        raise InvalidGame(f"The flows of {player} are not feasible. {CHANGED}")


def _stats(stated: Mapping[str, Any]) -> Stats:
    """Statistics prove nothing, so one that is absent counts as zero and an unknown one is dropped."""
    values: dict[str, Any] = {"route": str(stated.get("route", "unknown"))[:100]}
    for name in Stats._fields[1:]:
        number = parse_finite(stated.get(name, 0), f"The statistic {name}")
        values[name] = nearest_float(Fraction(number)) if name == "seconds" else int(number)
    return Stats(**values)
