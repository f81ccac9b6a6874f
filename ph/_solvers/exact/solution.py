"""Solutions that the exact solve has proved."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from ph._cached import cached
from ph._form import Form, sum_by
from ph._numbers.arrays import Array, object_array, read_only
from ph._numbers.scalars import to_flint
from ph._solvers.exact.check import Check
from ph._solvers.exact.form import ExactView
from ph._solvers.exact.support_system import solve_loads
from ph._solvers.floats.float_form import FloatView
from ph._solvers.monitor import Monitor
from ph._solvers.solutions import Solution


class ScaledSolution(Solution):
    """Integer flows and loads over one denominator, which have passed the exact check."""

    def __init__(self, flows: list[int], loads: list[int], denominator: int) -> None:
        self._flows, self._loads, self._denominator = flows, loads, denominator

    def flows(self, form: Form) -> Array:
        return self._divided(self._flows)

    def loads(self, form: Form) -> Array:
        return self._divided(self._loads)

    def ready_loads(self) -> Array:
        return read_only(object_array([Fraction(load, self._denominator) for load in self._loads]))

    def _divided(self, numerators: list[int]) -> Array:
        denominator = to_flint(self._denominator)
        return object_array([numerator / denominator if numerator else 0 for numerator in numerators])


class SupportSolution(Solution):
    """A support and its exact loads. It is the equilibrium if `check(form).passed`."""

    def __init__(self, view: ExactView, states: Array, monitor: Monitor) -> None:
        self._states = states.tobytes()
        self._numerators, self._denominators = solve_loads(view, self._states, monitor)
        self._check: Check | None = Check(view, self._states, self._numerators, self._denominators, monitor)
        self._has_flat_resource = view.floats.has_flat_resource()
        self._flows: Array | None = None

    def check(self, form: Form) -> Check:
        if self._check is None:
            view = ExactView(FloatView(form))
            self._check = Check(view, self._states, self._numerators, self._denominators, Monitor())
        return self._check

    def flows(self, form: Form) -> Array:
        if self._flows is None:
            flows, nonzero = np.zeros(len(form.resource), dtype=object), self.check(form).nonzero_flows(Monitor())
            flows[list(nonzero)] = object_array(list(nonzero.values()))
            self._flows = flows
        return self._flows

    def loads(self, form: Form) -> Array:
        if not self._has_flat_resource:
            return self._sloped_loads
        flat = np.flatnonzero((form.slopes.floats == 0) & (form.resource < form.resources))
        loads: Array = self._sloped_loads + sum_by(form.resource[flat], self.flows(form)[flat], form.resources)
        return loads

    def ready_loads(self) -> Array | None:
        return None if self._has_flat_resource else self.public(self._sloped_loads)

    def compact(self) -> Solution:
        self._check = None
        return self

    @cached
    def _sloped_loads(self) -> Array:
        terms = zip(self._numerators, self._denominators, strict=True)
        return object_array([top if bottom is None else top / bottom for top, bottom in terms])

    def __getstate__(self) -> tuple[Any, ...]:
        # Flows follow from the loads, and are derived again if anybody asks for them.
        return self._states, self._numerators, self._denominators, self._has_flat_resource

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._states, self._numerators, self._denominators, self._has_flat_resource = state
        self._check = self._flows = None
