"""One scenario's exact solution, as the compiled loop leaves it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ph._errors import Error
from ph._form import Form
from ph._numbers.arrays import Array, object_array
from ph._numbers.quotients import Quotients
from ph._numbers.values import Values
from ph._solvers.exact.proving import solve_support
from ph._solvers.exact.solution import certify
from ph._solvers.monitor import Monitor
from ph._solvers.scenarios.forms import Forms
from ph._solvers.scenarios.one_load import OneLoad
from ph._solvers.solutions import Solution


class OneLoadSolution(Solution):
    """A proved support and its load, a FLINT rational. The rest is derived on demand, through the general check."""

    def __init__(self, support: bytes, load: Any) -> None:
        self._support, self._load = support, load
        self._derived: Solution | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return OneLoadSolution, (self._support, self._load)

    def ready_loads(self) -> Quotients:
        return Quotients([self._load])

    def loads(self, form: Form) -> Quotients:
        return self.ready_loads()

    def flows(self, form: Form) -> Values:
        return self._full(form).flows(form)

    def levels(self, form: Form) -> Values:
        return self._full(form).levels(form)

    def states(self, form: Form) -> Array:
        return self._full(form).states(form)

    def compact(self) -> Solution:
        self._derived = None
        return self

    def _full(self, form: Form) -> Solution:
        derived = self._derived
        if derived is None:
            states = np.frombuffer(self._support, dtype=np.int8)
            if form.regular:
                derived = solve_support(form, states, Monitor())
            else:
                flows = OneLoad(Forms.single(form), states[None], object_array([self._load])).flows()[0]
                derived = certify(form, Quotients(flows), monitor=Monitor())
            if derived is None or (derived.loads(form) != self.ready_loads()).any():
                raise Error("A scenario failed the exact check. This is a bug; please report it with the game.")
            self._derived = derived
        return derived
