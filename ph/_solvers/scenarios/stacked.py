"""The forms of many scenarios as one form in which they lie side by side."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ph._cached import cached
from ph._form import Couplings, Form, sum_by
from ph._numbers.arrays import Array, Numbers, object_array
from ph._numbers.quotients import Quotients
from ph._numbers.scalars import from_flint
from ph._solvers.scenarios.forms import Field, Forms


class Drawn(Numbers):
    """Entries of a field, by flat position in scenarios x entries. Only those that are read are made exact."""

    def __init__(self, field: Field, floats: Array, places: Array | None = None) -> None:
        self.field, self.floats, self.places, self._extremes = field, floats, places, None

    @classmethod
    def whole(cls, field: Field) -> Drawn:
        return cls(field, field.floats().ravel())

    def take(self, index: Array | slice) -> Drawn:
        if self.places is None and isinstance(index, np.ndarray) and index.dtype != bool:
            return Drawn(self.field, self.floats[index], index)
        return Drawn(self.field, self.floats[index], self._places[index])

    def quotients(self) -> Quotients:
        return Quotients(self.field.exact(*np.divmod(self._places, len(self.field.owner))))

    @cached
    def overrides(self) -> Array | None:
        derived = self.field.identities() != 0
        if not derived.any():
            return None
        chosen = np.flatnonzero(derived[self._places % len(derived)] & np.isfinite(self.floats))
        overrides = np.full(len(self.floats), None, dtype=object)
        overrides[chosen] = object_array(list(map(from_flint, self.take(chosen).quotients().numerators)))
        return overrides

    @property
    def _places(self) -> Array:
        return np.arange(len(self.floats)) if self.places is None else self.places


def stacked(forms: Forms, read: Callable[[Field], Numbers] = Drawn.whole) -> Form:
    """Each scenario has players, resources and constraints of its own. `read` gives a field's numbers."""
    one, count = forms.structure, forms.count
    resource = repeated(one.resource, count, one.resources).astype(np.int32)
    resource[np.tile(one.resource == one.resources, count)] = count * one.resources
    numbers: dict[str, Any] = {name: read(field) for name, field in forms.fields.items()}
    if one.couplings is not None:
        numbers["couplings"] = Couplings(
            _starts(one.couplings.starts, count),
            repeated(one.couplings.pair, count, len(one.resource)),
            **{name: read(field) for name, field in forms.couplings.items()},
        )
    return Form(count * one.resources, _starts(one.starts, count), resource, **numbers)


def repeated(indices: Array, count: int, step: int) -> Array:
    """The indices `count` times, `step` further on each time."""
    return (np.arange(count)[:, None] * step + indices).ravel()


def row_sums(values: Array, groups: Array, count: int) -> Array:
    """Scenarios x groups, from floats that are scenarios x entries."""
    return sum_by(repeated(groups, len(values), count), values.ravel(), len(values) * count).reshape(len(values), count)


def _starts(starts: Array, count: int) -> Array:
    return np.append(repeated(starts[:-1], count, starts[-1]), count * starts[-1])
