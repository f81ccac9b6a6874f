"""What is kept of many solved scenarios."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from ph._numbers.arrays import Array
from ph._results.base import Stats
from ph._solvers.scenarios.forms import Forms
from ph._solvers.scenarios.solution import OneLoadSolution
from ph._solvers.solutions import ListedSolution, Solution

# A result without its game.
Answer: TypeAlias = tuple[Solution, Fraction | None, Stats]


@dataclass(eq=False)
class Outcomes:
    """Arrays with a row for each scenario, which mean something where it is `compiled`; the `others` by position.

    An exact scenario keeps the `states` of its form's pairs and its one load, a FLINT rational. One in floats
    keeps its `flows` too, and a bound on the error of its loads. Arrays that no row needs have no columns.
    """

    exact: bool
    compiled: Array
    states: Array
    flows: Array
    loads: Array
    bounds: Array
    steps: Array
    seconds: Array
    others: dict[int, Answer | Exception] = field(default_factory=dict)

    @classmethod
    def blank(cls, count: int, exact: bool, forms: Forms | None) -> Outcomes:
        """`forms` is None if the compiled loop has no part in the solves."""
        pairs = resources = 0
        if forms is not None and (forms.has_merit_order or not exact):
            pairs, resources = len(forms.structure.resource), forms.structure.resources
        return cls(
            exact,
            compiled=np.zeros(count, dtype=bool),
            states=np.zeros((count, pairs), dtype=np.int8),
            flows=np.zeros((count, 0 if exact else pairs)),
            loads=np.zeros((count, resources), dtype=object if exact else np.float64),
            bounds=np.zeros(count),
            steps=np.zeros(count, dtype=np.int64),
            seconds=np.zeros(count),
        )

    def answer(self, scenario: int, *, has_merit_order: bool) -> Answer | Exception:
        if not self.compiled[scenario]:
            return self.others[scenario]
        solution: Solution
        if self.exact:
            solution = OneLoadSolution(self.states[scenario].tobytes(), self.loads[scenario, 0])
        else:
            flows, loads, states = (rows[scenario].copy() for rows in (self.flows, self.loads, self.states))
            solution = ListedSolution(flows, self.bounds.item(scenario), loads=loads, states=states)
        route, steps = "merit order" if has_merit_order else "newton", self.steps.item(scenario)
        return solution, None, Stats(route, steps, int(self.exact), 0, 0, 0, self.seconds.item(scenario))

    def _arrays(self) -> dict[str, Array]:
        values: dict[str, Any] = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def put(self, start: int, part: Outcomes) -> None:
        """Take over the outcomes of the scenarios from `start` on."""
        for name, array in part._arrays().items():
            getattr(self, name)[start : start + len(array)] = array
        self.others |= {start + position: outcome for position, outcome in part.others.items()}

    def take(self, rows: Array) -> Outcomes:
        others = {new: self.others[old] for new, old in enumerate(rows.tolist()) if old in self.others}
        return Outcomes(self.exact, others=others, **{name: array[rows] for name, array in self._arrays().items()})
