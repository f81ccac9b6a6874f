"""The plants of a Cournot game."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ph._cached import cached
from ph._errors import InvalidGame
from ph._games.arguments import Axis
from ph._games.form_layout import FormLayout
from ph._games.names import Names, is_integer, name_text, suggest
from ph._games.schema import PLANT_FIELDS
from ph._numbers.arrays import Array, Numbers, object_array
from ph._numbers.scalars import describe

FIELD_RULES = {field.column: field.rule for field in PLANT_FIELDS}
# Indices that leave more firms than this without a plant, for each that has one, are probably ID numbers.
_MOST_IDLE_FIRMS = 10


@dataclass(frozen=True)
class Plant:
    r"""A plant that makes :math:`q` for :math:`l q + c q^2`, with :math:`\underline q \le q \le K`.

    The game that takes the plant reads its numbers exactly, and checks them.

    Args:
        firm: its owner, by name or index.
        capacity: :math:`K`, or None for no limit.
        linear_cost: :math:`l`, of any sign.
        quadratic_cost: :math:`c`, zero or more.
        name: its own name within the firm, or None.
        min_output: :math:`\underline q`, what it must make whatever the price.

    Examples:
        >>> chp = ph.Plant("City", capacity=50, linear_cost=90, min_output=20)
        >>> print(*ph.solve(ph.CournotGame(100, 1, plants=[chp])).plant_outputs)
        20
    """

    __module__ = "ph"

    firm: str | int
    capacity: Any = None
    linear_cost: Any = 0
    quadratic_cost: Any = 0
    name: str | None = None
    min_output: Any = 0


@dataclass(eq=False)
class PlantTable:
    """Plants by column, with each firm as an index."""

    firm: Array
    names: tuple[str | None, ...]
    capacity: Numbers
    linear_cost: Numbers
    quadratic_cost: Numbers
    min_output: Numbers
    layout: FormLayout | None = None

    @classmethod
    def parse(cls, plants: Any, firms: Axis) -> PlantTable:
        """From `Plant`s, or mappings with the same keys."""
        if isinstance(plants, (str, bytes, Mapping, set)) or not isinstance(plants, Iterable):
            raise InvalidGame(f"plants is {describe(plants)}; give a list of Plant objects or of mappings.")
        listed = [_as_plant(plant, number) for number, plant in enumerate(plants)]
        names = tuple(None if plant.name is None else name_text(plant.name, "plant") for plant in listed)
        capacity, linear_cost, quadratic_cost, min_output = (
            rule.parse(object_array([getattr(plant, field) for plant in listed]), f"The {rule.noun} of plants")
            for field, rule in FIELD_RULES.items()
        )
        firm = _owners([plant.firm for plant in listed], firms)
        table = cls(firm, names, capacity, linear_cost, quadratic_cost, min_output)
        table._refuse_duplicates(firms.settled())
        table.check(lambda plant: table.mention(plant, firms.settled()))
        return table

    def check(self, mention: Callable[[int], str]) -> None:
        for field, rule in FIELD_RULES.items():
            rule.enforce(getattr(self, field), mention)
        if not self.must_run:
            return
        for plant in np.flatnonzero(self.min_output.floats >= self.capacity.floats).tolist():
            least, capacity = self.min_output.item(plant), self.capacity.item(plant)
            if least > capacity:
                raise InvalidGame(
                    f"The least output of {mention(plant)} is {describe(least)}, over its capacity of "
                    f"{describe(capacity)}; lower min_output or raise the capacity."
                )

    @property
    def must_run(self) -> bool:
        """Whether any plant has a least output."""
        return self.min_output.extremes()[1] > 0

    def _refuse_duplicates(self, firms: Names) -> None:
        seen = set()
        for firm, name in zip(self.firm.tolist(), self.names, strict=True):
            if name is not None and (firm, name) in seen:
                raise InvalidGame(
                    f"Two plants of {firms.mention(firm)} are named {describe(name)}; give each its own name."
                )
            seen.add((firm, name))

    def mention(self, plant: int, firms: Names) -> str:
        name = self.names[plant]
        return f"plant {plant if name is None else describe(name)} of {firms.mention(int(self.firm[plant]))}"

    def as_plants(self, firms: Names) -> tuple[Plant, ...]:
        owners = [firm if firms.given is None else firms[firm] for firm in self.firm.tolist()]
        capacities = [None if capacity == math.inf else capacity for capacity in self.capacity.fractions()]
        costs = self.linear_cost.fractions(), self.quadratic_cost.fractions()
        return tuple(map(Plant, owners, capacities, *costs, self.names, self.min_output.fractions()))

    def for_firms(self, old: Names, new: Any) -> tuple[Plant, ...]:
        """These plants for a new list of firms: by name if it keeps the owners' names, else by position."""
        if new is None:
            return self.as_plants(old)
        firms = Names.parse(new, "firm")
        if {old[firm] for firm in self.firm.tolist()} <= set(firms.all()):
            return self.as_plants(Names("firm", old.count, old.all()))
        if firms.count != old.count:
            return self.as_plants(old)
        return self.as_plants(firms)

    @cached
    def supply_intercepts(self) -> Numbers:
        return -self.linear_cost

    @cached
    def supply_bounds(self) -> tuple[Numbers, Numbers]:
        return -self.capacity, -self.min_output if self.must_run else self.min_output

    def content(self) -> tuple[object, ...]:
        return self.firm.tobytes(), self.capacity, self.linear_cost, self.quadratic_cost, self.min_output, self.names


def _as_plant(plant: object, number: int) -> Plant:
    if isinstance(plant, Plant):
        return plant
    keys = [field.name for field in fields(Plant)]
    if not isinstance(plant, Mapping):
        raise InvalidGame(f"plants[{number}] is {describe(plant)}; give a Plant, or a mapping with the keys {keys}.")
    for key in plant:
        if key not in keys:
            raise InvalidGame(
                f"plants[{number}] has the unknown key {describe(key)}; use {', '.join(keys)}.{suggest(str(key), keys)}"
            )
    if "firm" not in plant:
        raise InvalidGame(f"plants[{number}] has no firm; give the name or index of its owner.")
    return Plant(**plant)


def _owners(references: list[Any], firms: Axis) -> Array:
    if firms.names is None and references and all(map(is_integer, references)):
        last = int(max(references))
        if last >= (_MOST_IDLE_FIRMS + 1) * len(set(references)):
            raise InvalidGame(
                f"The firm of a plant is {describe(last)}, which as an index would make {describe(last + 1)} firms, "
                "most without a plant. Give ID numbers as strings, or give firms as a count."
            )
    return firms.resolve(references, "The firm of a plant")
