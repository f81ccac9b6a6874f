"""Linear programs about a form, written as forms, so that the same solver and the same check answer them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ph._form import Couplings, Form
from ph._numbers.arrays import Array, Numbers


def costless(form: Form) -> Form:
    """Every feasible flow is an equilibrium of this form."""
    zeros = Numbers(np.zeros(len(form.resource)))
    return replace(form, slopes=zeros, intercepts=zeros, surcharges=None, own_factors=None)


def elastic(form: Form, couplings: Couplings, chosen: list[int]) -> Form:
    """The least violation of the chosen constraints.

    One more player has two pairs in each, which move its sum down and up at a cost of 1, and then a free supply.
    """
    pairs, count = len(form.resource), len(chosen)
    parts = [np.arange(couplings.starts[constraint], couplings.starts[constraint + 1]) for constraint in chosen]
    units = np.array([np.abs(couplings.weights.floats[part]).max(initial=0) or 1.0 for part in parts])
    # Powers of two would be long decimals.
    units = np.array([float(f"{min(max(unit, 1e-300), 1e300):.0e}") for unit in units.tolist()])
    new = len(couplings.pair) + np.arange(2 * count).reshape(count, 2)
    entries = np.concatenate([entry for both in zip(parts, new, strict=True) for entry in both])

    def extended(numbers: Numbers | None, default: float, moves: float, supply: float) -> Numbers:
        given = Numbers(np.full(pairs, default)) if numbers is None else numbers
        return Numbers.concatenate((given, Numbers(np.append(np.full(2 * count, moves), supply))))

    return Form(
        resources=form.resources + 2 * count,
        starts=np.append(form.starts, pairs + 2 * count + 1),
        resource=np.concatenate(
            (form.resource + 2 * count * (form.resource == form.resources), form.resources + np.arange(2 * count + 1))
        ).astype(np.int32),
        demands=Numbers.concatenate((form.demands, Numbers(np.zeros(1)))),
        slopes=extended(None, 0.0, 0.0, 0.0),
        intercepts=extended(None, 0.0, 1.0, 0.0),
        lower=extended(form.lower, 0.0, 0.0, -np.inf),
        upper=extended(form.upper, np.inf, np.inf, 0.0),
        couplings=Couplings(
            np.cumsum([0, *(len(part) + 2 for part in parts)], dtype=np.int64),
            np.append(couplings.pair, pairs + np.arange(2 * count))[entries],
            Numbers.concatenate((couplings.weights, Numbers(np.outer(units, [-1, 1]).ravel()))).take(entries),
            couplings.at_least.take(np.array(chosen)),
            couplings.at_most.take(np.array(chosen)),
        ),
    )


def endless(form: Form) -> Form | None:
    """The best way to grow for ever, in steps of at most 1; None if no player has a supply and an outlet for that.

    Only pairs without slopes or bounds can grow so, and then at a cost that nobody's flows affect.
    """
    if form.lower is None or form.upper is None:
        return None
    supplies, outlets = (np.isinf(bounds.floats) & (form.slopes.floats == 0) for bounds in (form.lower, form.upper))
    if not np.intersect1d(form.player[supplies], form.player[outlets]).size:
        return None
    couplings = form.couplings
    return replace(
        form,
        demands=Numbers(np.zeros(form.players)),
        slopes=Numbers(np.zeros(len(form.resource))),
        lower=Numbers(np.where(supplies, -1.0, 0.0)),
        upper=Numbers(np.where(outlets, 1.0, 0.0)),
        couplings=couplings
        and replace(couplings, at_least=_zeroed(couplings.at_least.floats), at_most=_zeroed(couplings.at_most.floats)),
    )


def _zeroed(bounds: Array) -> Numbers:
    return Numbers(np.where(np.isinf(bounds), bounds, 0.0))
