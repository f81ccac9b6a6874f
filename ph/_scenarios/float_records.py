"""Checking saved floating-point results of scenarios, against their forms and a new solve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ph._form import AT_LOWER, INTERIOR
from ph._numbers.arrays import Array
from ph._results.base import Stats
from ph._scenarios.outcomes import Outcomes
from ph._scenarios.scenarios import Scenarios
from ph._scenarios.solving import solve_run
from ph._solvers.continuous import TOLERABLE_ERROR
from ph._solvers.scenarios.forms import Forms
from ph._solvers.scenarios.stacked import row_sums
from ph._solvers.solutions import ListedSolution


class FloatClaims(NamedTuple):
    """A row for each scenario, which counts if it is `stated`. `flows` holds only the interior ones."""

    stated: Array
    states: Array
    flows: Array
    prices: Array
    bounds: Array

    @classmethod
    def blank(cls, count: int, pairs: int, constraints: int) -> FloatClaims:
        states, flows = np.zeros((count, pairs), dtype=np.int8), np.zeros((count, pairs))
        return cls(np.zeros(count, dtype=bool), states, flows, np.zeros((count, constraints)), np.zeros(count))


def bounds_at(forms: Forms, states: Array) -> Array:
    """Scenarios x pairs: the lower bound where the state says so, and else the upper one."""
    lower, upper = forms.fields.get("lower"), forms.fields.get("upper")
    return np.where(
        states == AT_LOWER, 0.0 if lower is None else lower.floats(), np.inf if upper is None else upper.floats()
    )


def restore_floats(
    scenarios: Scenarios[Any], block: slice, claims: FloatClaims, options: Mapping[str, Any], stats: Stats
) -> tuple[Outcomes, Array]:
    """The stated outcomes, and the rows that cannot be right.

    A bound is raised, if it must be, to that of the new solve plus the distance between the two.
    """
    forms, fresh = scenarios._forms.in_scenarios(block), solve_run(scenarios, block.start, block.stop, options)
    structure = forms.structure
    flows = np.where(claims.states == INTERIOR, claims.flows, bounds_at(forms, claims.states))
    with np.errstate(all="ignore"):
        loads = row_sums(flows, structure.resource, structure.resources + 1)[:, :-1]
        if fresh.flows.size:
            # The loads of a rounded solution are no sums of its floats.
            same = fresh.general & (flows == fresh.flows).all(axis=1)
            loads[same] = fresh.loads[same]
        new_loads, new_bounds = fresh.loads if fresh.loads.size else np.zeros_like(loads), fresh.bounds
        for row, answer in fresh.others.items():
            if isinstance(answer, Exception):
                new_bounds[row] = np.nan
            else:
                form = scenarios._game_at(block.start + row)._form
                new_loads[row], new_bounds[row] = answer[0].loads(form), answer[0].error_bound
        sloped = row_sums(forms.fields["slopes"].floats(), structure.resource, structure.resources + 1)[:, :-1] > 0
        distances = np.abs(loads - new_loads).sum(axis=1, where=sloped)
        slack = TOLERABLE_ERROR * np.abs(flows).sum(axis=1)
        right = (distances <= slack + 2 * new_bounds) & (claims.bounds >= 0) & np.isfinite(claims.prices).all(axis=1)
        right &= np.isfinite(slack) & _feasible(forms, flows, slack[:, None])
        proved = np.where(distances > 0, (new_bounds + distances) * (1 + 1e-6), new_bounds)
    bounds = np.maximum(claims.bounds, proved)
    if fresh.flows.size:
        fresh.compiled, fresh.others = claims.stated, {}
        fresh.states, fresh.flows, fresh.loads, fresh.bounds = claims.states, flows, loads, bounds
        fresh.prices = claims.prices
    else:
        for row in np.flatnonzero(claims.stated).tolist():
            known = {"shadow_prices": claims.prices[row], "states": claims.states[row]}
            fresh.others[row] = ListedSolution(flows[row], float(bounds[row]), **known), options["packet_size"], stats
    return fresh, np.flatnonzero(claims.stated & ~right)


def _feasible(forms: Forms, flows: Array, slack: Array) -> Array:
    lower, upper = (bounds_at(forms, np.array(state)) for state in (AT_LOWER, INTERIOR))
    unmet = row_sums(flows, forms.structure.player, forms.structure.players) - forms.fields["demands"].floats()
    within = (flows >= lower - slack) & (flows <= upper + slack)
    feasible: Array = within.all(axis=1) & (np.abs(unmet) <= slack).all(axis=1)
    return feasible
