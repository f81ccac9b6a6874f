"""What the solvers return: flows and loads on the sparse form, in one arithmetic each.

Exact values are FLINT rationals in object arrays until `public` turns them into fractions.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction

from ph._form import Form, sum_by
from ph._numbers.arrays import Array, Numbers, object_array, read_only
from ph._numbers.scalars import from_flint, to_flint
from ph._solvers.exact.form import rationals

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
