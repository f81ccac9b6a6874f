"""The weights of one shared constraint, read from any of their shapes and kept sparse."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np

from ph._errors import InvalidGame
from ph._games.arguments import Axis, is_labelled, read_arguments
from ph._games.names import Names, is_integer, name_text, suggest
from ph._games.pairs import Pairs
from ph._games.plants import PlantTable
from ph._games.schema import WEIGHT
from ph._numbers.arrays import Array, Numbers, object_array
from ph._numbers.scalars import describe, parse_finite


class Terms(NamedTuple):
    """Weights other than zero: one for "all", one for each of some "columns", or for some pairs or plants."""

    scope: Literal["all", "columns", "entries"]
    # In rising order.
    places: Array
    weights: Numbers
    # The keys and weights of outputs that were given as a mapping, which also hold for plants that are added.
    by_name: tuple[tuple[Any, Fraction], ...] = ()

    def on_entries(self, count: int) -> tuple[Array, Numbers]:
        if self.scope == "all":
            return np.arange(count), self.weights.take(np.zeros(count, dtype=np.int64))
        return self.places, self.weights

    def on_pairs(self, pairs: Pairs) -> tuple[Array, Numbers]:
        if self.scope != "columns":
            return self.on_entries(len(pairs.row))
        chosen = pairs.in_columns(self.places)
        return chosen, self.weights.take(np.searchsorted(self.places, pairs.column[chosen]))

    def as_flows(self, pairs: Pairs, rows: Names, columns: Names) -> Any:
        """A number, `{column: weight}` or `{row: {column: weight}}`."""
        if self.scope == "all" or not len(self.places):
            return self._scalar()
        if self.scope == "columns":
            return dict(zip(map(columns.__getitem__, self.places.tolist()), self.weights.fractions(), strict=True))
        owners, used = pairs.row[self.places].tolist(), pairs.column[self.places].tolist()
        return self._nested([rows[row] for row in owners], [columns[column] for column in used])

    def as_outputs(self, count: int, plants: PlantTable | None, firms: Names) -> Any:
        """A number, `{firm: {plant: weight}}`, or a list of all where plants have no names."""
        if self.scope == "all" or not len(self.places):
            return self._scalar()
        if plants is not None and None not in (names := [plants.names[plant] for plant in self.places.tolist()]):
            return self._nested([firms[firm] for firm in plants.firm[self.places].tolist()], names)
        weights = np.full(count, Fraction(0), dtype=object)
        weights[self.places] = self.weights.fractions()
        return weights.tolist()

    def _scalar(self) -> Fraction | float:
        return self.weights.item(0) if len(self.places) else Fraction(0)

    def _nested(self, outer: list[Any], inner: list[Any]) -> dict[str, dict[str, Fraction]]:
        nested: dict[str, dict[str, Fraction]] = {}
        for first, second, weight in zip(outer, inner, self.weights.fractions(), strict=True):
            nested.setdefault(first, {})[second] = weight
        return nested


def flow_terms(given: Any, pairs: Pairs, whose: str) -> Terms:
    what = f"flows of {whose}"
    if (by_name := _as_mapping(given, what)) is not None:
        return _flows_by_name(by_name, pairs, what)
    if is_labelled(given) and given.ndim == 2:
        axes = (Axis(names.noun, names) for names in (pairs.rows, pairs.columns))
        given = read_arguments({what: WEIGHT}, next(axes), next(axes), {}, {what: given})[what]
    numbers = Numbers.parse(given, what)
    shape, listed = numbers.floats.shape, pairs.listed is not None
    if not shape:
        return _nonzero("all", numbers, lambda _: what)
    if shape == pairs.shape[1:] and not listed:
        return _nonzero("columns", numbers, lambda column: f"{pairs.columns.mention(column)} in {whose}")
    if shape == pairs.shape:
        numbers = numbers.rearranged(lambda matrix: matrix[pairs.row, pairs.column])
    elif not listed or shape != pairs.row.shape:
        each = (
            f"each of the {len(pairs.row)} pairs" if listed else f"each of the {pairs.shape[1]} {pairs.columns.noun}s"
        )
        raise InvalidGame(
            f"{what} has shape {shape}; give one weight, one for {each}, a {pairs.rows.noun}s x "
            f"{pairs.columns.noun}s matrix of shape {pairs.shape}, or a mapping by name."
        )
    return _nonzero("entries", numbers, lambda pair: f"{pairs.mention(pair)} in {whose}")


def output_terms(given: Any, plants: PlantTable | None, firms: Names, whose: str) -> Terms:
    what = f"outputs of {whose}"
    by_name = _as_mapping(given, what)
    numbers = Numbers.parse(given, what) if by_name is None else None
    if numbers is not None and not numbers.floats.shape and (plants is not None or numbers.floats == 0):
        return _nonzero("all", numbers, lambda _: what)
    if plants is None:
        raise InvalidGame(f"The {whose} has weights on outputs, but a congestion game has no plants; use flows.")
    if numbers is None:
        return _outputs_by_name(by_name or [], plants, firms, what)
    if numbers.floats.shape != plants.firm.shape:
        raise InvalidGame(
            f"{what} has shape {numbers.floats.shape}; give one weight, one for each of the {len(plants.firm)} "
            "plants, or a mapping by name."
        )
    return _nonzero("entries", numbers, lambda plant: f"{plants.mention(plant, firms)} in {whose}")


def _nonzero(scope: Literal["all", "columns", "entries"], numbers: Numbers, mention: Callable[[int], str]) -> Terms:
    WEIGHT.enforce(numbers, mention)
    numbers = numbers.rearranged(np.ravel)
    places = np.flatnonzero(numbers.floats)
    return Terms(scope if len(places) else "entries", places, numbers.take(places))


def _as_mapping(given: Any, what: str) -> list[tuple[Any, Fraction]] | None:
    """The keys and weights of a mapping or a labelled series. A nested key becomes a pair of keys."""
    if is_labelled(given) and given.ndim == 1:
        if given.index.dtype.kind in "iu":
            if np.array_equal(given.index, np.arange(len(given))):
                return None
            raise InvalidGame(f"{what} is a Series with shuffled row numbers; index it by name, or give its values.")
    elif not isinstance(given, Mapping):
        return None

    def flattened() -> Iterator[tuple[Any, Any]]:
        for key, value in given.items():
            if isinstance(value, Mapping):
                yield from (((key, inner), weight) for inner, weight in value.items())
            else:
                yield key, value

    return [(key, parse_finite(value, f"The weight of {key!r} in {what}")) for key, value in flattened()]


def _flows_by_name(items: list[tuple[Any, Fraction]], pairs: Pairs, what: str) -> Terms:
    rows, columns = pairs.rows, pairs.columns
    places: list[Array | list[int]] = []
    whole_columns = [None if isinstance(key, tuple) else _find(key, columns, pairs.column_of) for key, _ in items]
    if None not in whole_columns:
        return _merged("columns", [[column or 0] for column in whole_columns], items, columns.mention, what)
    for (key, _), column in zip(items, whole_columns, strict=True):
        if column is not None:
            places.append(pairs.in_columns(np.array([column])))
        elif isinstance(key, tuple) and len(key) == 2:
            row = _require(key[0], rows, pairs.row_of, what)
            places.append(pairs.find(row, _require(key[1], columns, pairs.column_of, what)))
        elif isinstance(key, str) and key in pairs.row_of:
            places.append(np.flatnonzero(pairs.row == pairs.row_of[key]))
        else:
            raise InvalidGame(
                f"{what} has the key {key!r}, which is no {columns.noun} or {rows.noun} of the game; give one, or "
                f"a pair of both.{suggest(str(key), [*pairs.column_of, *pairs.row_of])}"
            )
    return _merged("entries", places, items, pairs.mention, what)


def _outputs_by_name(items: list[tuple[Any, Fraction]], plants: PlantTable, firms: Names, what: str) -> Terms:
    fleets: dict[Any, list[int]] = {firm: [] for firm in firms.all()}
    named: dict[Any, list[int]] = defaultdict(list)
    for plant, (firm, name) in enumerate(zip(plants.firm.tolist(), plants.names, strict=True)):
        fleets[firms[firm]].append(plant)
        for alias in _aliases(name):
            named[alias].append(plant)
        if name is not None:
            named[firms[firm], name].append(plant)
    places: list[Array | list[int]] = []
    for key, _ in items:
        if isinstance(key, tuple) and len(key) == 2:
            key = name_text(key[0], "firm"), name_text(key[1], "plant")
        if key in named and key in fleets and named[key] != fleets[key]:
            raise InvalidGame(f"{what} has the key {key!r}, which names a plant and a firm; give (firm, plant).")
        if key in named or key in fleets:
            places.append(named.get(key) or fleets[key])
        elif is_integer(key) and 0 <= key < len(plants.firm) and named.get(str(key), [key]) == [key]:
            places.append([key])
        else:
            known = [name for name in (*named, *fleets) if isinstance(name, str)]
            raise InvalidGame(
                f"{what} has the key {key!r}, which is no plant or firm of the game; give a name as a string, "
                f"(firm, plant), or a plant's index.{suggest(str(key[-1] if isinstance(key, tuple) else key), known)}"
            )
    terms = _merged("entries", places, items, lambda plant: plants.mention(plant, firms), what)
    return terms._replace(by_name=tuple(items))


def _aliases(name: str | None) -> Iterator[str]:
    """A plant's name, and those that it had before mergers put its old firms in brackets after it."""
    while name:
        yield name
        name = name.rpartition(" [")[0] if name.endswith("]") else None


def _find(key: Any, names: Names, lookup: Mapping[str, int]) -> int | None:
    if is_integer(key):
        # A number that is one thing's name and another's index means neither.
        return int(key) if 0 <= key < names.count and lookup.get(str(key), key) == key else None
    return lookup.get(str(key)) if isinstance(key, str) or hasattr(key, "isoformat") else None


def _require(key: Any, names: Names, lookup: Mapping[str, int], what: str) -> int:
    found = _find(key, names, lookup)
    if found is None:
        raise InvalidGame(
            f"{what} refers to {describe(key)}, which is no {names.noun} of the game; give a name as a string, "
            f"or an index.{suggest(str(key), lookup)}"
        )
    return found


def _merged(
    scope: Literal["columns", "entries"],
    places: list[Any],
    items: list[tuple[Any, Fraction]],
    mention: Callable[[int], str],
    what: str,
) -> Terms:
    """Each item's weight on its places. Keys may overlap only where they agree."""
    weights: dict[int, Fraction] = {}
    for own, (_, weight) in zip(places, items, strict=True):
        for place in map(int, own):
            if weights.setdefault(place, weight) != weight:
                raise InvalidGame(
                    f"{what} gives {mention(place)} the weights {describe(weights[place])} and {describe(weight)}; "
                    "give it one."
                )
    used = sorted(place for place, weight in weights.items() if weight)
    numbers = Numbers.parse(object_array([weights[place] for place in used]), what)
    return Terms(scope if used else "entries", np.array(used, dtype=np.int64), numbers)
