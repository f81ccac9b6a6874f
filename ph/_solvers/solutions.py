"""What the solvers return: flows and loads on the sparse form, in one arithmetic each.

Exact values are FLINT rationals in object arrays until `public` turns them into fractions.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import numpy as np

from ph._cached import cached
from ph._form import Form, sum_by
from ph._numbers.arrays import Array, Numbers, object_array, read_only
from ph._numbers.scalars import from_flint, to_flint
from ph._solvers.exact.check import Check
from ph._solvers.exact.form import ExactView, rationals
from ph._solvers.exact.support_system import solve_loads
from ph._solvers.floats.float_form import FloatView
from ph._solvers.monitor import Monitor

_ZERO = Fraction(0)


class Solution(ABC):
    """A solution holds no reference to its form, so that it is cheap to send between processes."""

    exact = True
    error_bound = 0.0

    @abstractmethod
    def flows(self, form: Form) -> Array:
        """The flow of each pair of the form."""

    def loads(self, form: Form) -> Array:
        return sum_by(form.resource, self.flows(form), form.resources + 1)[:-1]

    def ready_loads(self) -> Array | None:
        """The loads as users see them, if they can be had without the form."""
        return None

    def compact(self) -> Solution:
        """The same solution without what can be derived again, for batches that keep thousands."""
        return self

    def convert(self, numbers: Numbers) -> Array:
        """A game's finite numbers in this solution's arithmetic."""
        if not self.exact:
            return numbers.floats
        return object_array(rationals(numbers))

    def public(self, values: Array) -> Array:
        """Values of this solution's arithmetic as users see them."""
        if not self.exact:
            # Adding zero turns -0.0 into 0.0.
            return read_only(values + 0.0)
        fractions = [
            _ZERO if not value else Fraction(value) if isinstance(value, int) else from_flint(value)
            for value in values.tolist()
        ]
        return read_only(object_array(fractions))


class ListedSolution(Solution):
    """Flows that are simply held: floats with a bound on the error of their loads, or exact numbers."""

    def __init__(self, flows: Array, error_bound: float | None = None) -> None:
        self._flows = flows
        if error_bound is not None:
            self.exact, self.error_bound = False, error_bound

    def flows(self, form: Form) -> Array:
        return self._flows


class PacketSolution(Solution):
    """Whole packets of one size, which have passed the exact check."""

    def __init__(self, counts: Array, size: Fraction) -> None:
        self.counts, self.size = counts, size

    def flows(self, form: Form) -> Array:
        return self._quantities(self.counts)

    def loads(self, form: Form) -> Array:
        return self._quantities(sum_by(form.resource, self.counts, form.resources + 1)[:-1])

    def _quantities(self, counts: Array) -> Array:
        size = to_flint(self.size)
        return object_array([size * count if count else 0 for count in counts.tolist()])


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
