"""Reading the changes of `Scenarios`: their shapes, and the labels of data frames."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ph._errors import InvalidGame
from ph._games.arguments import Axis, Rule, is_labelled, unlabelled
from ph._games.base import Game, counted
from ph._games.names import Names, name_text, suggest
from ph._numbers.arrays import Array, Numbers
from ph._numbers.scalars import describe
from ph._scenarios.arguments import PLANT_FIELDS, Argument, argument_of, shapes_of
from ph._solvers.scenarios.varying import Varying

_WEIGHT = Rule("weight")


def read_changes(
    game: Game, names: Any, weights: Any, changes: Mapping[str, Any]
) -> tuple[Names, Numbers, dict[str, Varying]]:
    """The names of the scenarios, their weights, and each change in a shape that the game's argument may have."""
    for name, value in changes.items():
        if name not in game._rules and not (isinstance(value, Varying) and name.startswith("constraints.")):
            is_constraint = name.partition(".")[0] in ("constraints", "at_most", "at_least")
            hint = " Tables of series can vary a constraint's numbers." if is_constraint else suggest(name, game._rules)
            raise InvalidGame(f"Scenarios cannot change {name!r}; choose from {', '.join(game._rules)}.{hint}")
    if _is_empty(names) or any(map(_is_empty, changes.values())):
        raise InvalidGame("There are no scenarios; give at least one.")
    axis = Axis("scenario", names)
    axis.source = "names"
    given = _in_one_order(axis, {**changes, "weights": weights})
    weights = given.pop("weights")
    read = {name: _read(game, argument_of(game, name), value) for name, value in given.items()}
    for name, change in read.items():
        axis.learn_count(len(change.table), name)
    weights = _WEIGHT.parse(unlabelled(weights) if is_labelled(weights) else weights, "weights")
    if weights.floats.ndim > 1:
        raise InvalidGame(f"weights has shape {weights.floats.shape}; give one number, or one per scenario.")
    if weights.floats.ndim:
        axis.learn_count(len(weights.floats), "weights")
    if axis.names is None:
        raise InvalidGame("Nothing shows how many scenarios there are; give a change, such as limits=[1, 2, 3].")
    count = axis.names.count
    weights = weights.rearranged(lambda entries: np.array(np.broadcast_to(entries, count)))
    _WEIGHT.enforce(weights, axis.names.mention)
    if not weights.floats.any():
        raise InvalidGame("All weights are 0; give at least one scenario a positive weight.")
    return axis.names, weights, read


def _is_empty(value: Any) -> bool:
    if isinstance(value, (list, tuple, range)):
        return not value
    return not isinstance(value, Varying) and tuple(getattr(value, "shape", ()))[:1] == (0,)


def _in_one_order(axis: Axis, given: dict[str, Any]) -> dict[str, Any]:
    """With the rows of pandas objects in the order of the scenarios, which the first of them may name."""
    labelled = [name for name, value in given.items() if is_labelled(value)]
    for name in labelled:
        if type(given[name].index).__name__ == "PeriodIndex":
            given[name] = given[name].set_axis(given[name].index.astype(str))
        axis.learn_labels(given[name].index, name)
    index, order = None, slice(None)
    for name in labelled:
        if index is None or not given[name].index.equals(index):
            index, order = given[name].index, axis.order(given[name].index, name)  # type: ignore[assignment]
        given[name] = given[name].iloc[order]
    return given


def _read(game: Game, argument: Argument, value: Any) -> Varying:
    name, shapes = argument.name, shapes_of(game, argument.name)
    if is_labelled(value) and value.ndim == 2:
        return _from_frame(game, argument, value)
    if is_labelled(value):
        _refuse_named_entry(game, name, value.name)
    if isinstance(value, Mapping):
        raise InvalidGame(f"{name} is a dict; give an array with a row per scenario, or a data frame to match by name.")
    if not isinstance(value, Varying):
        numbers = _parse(argument.rule, unlabelled(value) if is_labelled(value) else value, name)
        if not numbers.floats.ndim:
            raise InvalidGame(
                f"{name} is one number; give one for each scenario, or set it for all with replace({name}=...)."
            )
        value = Varying.stacked(numbers)
    if value.shape not in shapes:
        choices = " or ".join(
            f"(scenarios{''.join(f', {size}' for size in shape)}) for {shapes[shape]}" for shape in shapes
        )
        raise InvalidGame(f"{name} has shape {(len(value.table), *value.shape)}; give {choices}.")
    varying: Varying = value
    if name in PLANT_FIELDS or name == "demands":
        return varying.rearranged(lambda entries: np.array(np.broadcast_to(entries, max(shapes))))
    return varying


def _refuse_named_entry(game: Any, name: str, label: object) -> None:
    """`frame.wind` is a slip for `frame[["wind"]]`, since a Series sets all entries."""
    axis = game._pairs.rows if name in (*PLANT_FIELDS, "demands", "conduct") else game._pairs.columns
    count, titles = axis.count, axis.given or ()
    if name in PLANT_FIELDS:
        count, titles = len(game._plants.names), (*titles, *game._plants.names)
    if count > 1 and isinstance(label, str) and label in titles:
        raise InvalidGame(
            f"{name} is a Series named {describe(label)}, but a Series sets all entries alike. For {describe(label)} "
            "alone, give series.to_frame(); for all, give series.rename(None)."
        )


def _parse(rule: Rule, value: Any, name: str) -> Numbers:
    """As the game would, but lists may be nested once more."""
    if not (isinstance(value, Sequence) and _depth(value) > 2):
        return rule.parse(value, name)
    parts = [rule.parse(part, f"{name}[{number}]") for number, part in enumerate(value)]
    for number, part in enumerate(parts):
        if part.floats.shape != parts[0].floats.shape:
            raise InvalidGame(
                f"{name}[{number}] has shape {part.floats.shape} but {name}[0] has {parts[0].floats.shape}; "
                "give every scenario the same shape."
            )
    return Numbers.concatenate([part.rearranged(lambda entries: entries[None]) for part in parts])


def _depth(value: Any, most: int = 3) -> int:
    if most and isinstance(value, (list, tuple)) and value:
        return 1 + _depth(value[0], most - 1)
    return value.ndim if isinstance(value, np.ndarray) else 0


def _from_frame(game: Game, argument: Argument, frame: Any) -> Varying:
    """The columns go where their labels say, and the other entries keep the game's numbers."""
    name = argument.name
    if not len(frame.columns):
        raise InvalidGame(f"{name} is a data frame without columns; give it one for each entry that changes.")
    given = Varying.stacked(argument.rule.parse(unlabelled(frame), name))
    labels = list(frame.columns)
    if name in PLANT_FIELDS:
        kept, source = argument.numbers, _plant_sources(game, name, labels)
    else:
        kept, source = _pair_sources(game, argument, labels)
    taken = source >= 0
    places = np.where(taken, source + source.size, np.arange(source.size).reshape(source.shape))
    constants = Numbers.concatenate((kept.rearranged(np.ravel), given.constants)).take(places)
    return Varying(constants, np.where(taken, given.column[source], -1), given.table)


def _plant_sources(game: Any, name: str, labels: list[Any]) -> Array:
    """For each plant, the column that holds its numbers, or -1."""
    plants, firms = game._plants, game._pairs.rows
    owners = [firms[firm] for firm in plants.firm.tolist()]
    by_plant, by_firm = defaultdict[Any, list[int]](list), defaultdict[Any, list[int]](list)
    for plant, (owner, title) in enumerate(zip(owners, plants.names, strict=True)):
        by_firm[owner].append(plant)
        if title is not None:
            by_plant[title].append(plant)
            by_plant[owner, title].append(plant)
    by_position = labels == list(range(len(owners))) and not all(str(label) in by_plant for label in labels)
    by_position &= firms.given is None or not all(str(label) in by_firm for label in labels)
    if firms.given is None:
        by_firm = defaultdict(list, {str(plant): [plant] for plant in range(len(owners))})
    source = np.full(len(owners), -1)
    for number, label in enumerate(labels):
        key = _key(label, "plant")
        found = [number] if by_position else by_plant.get(key) or by_firm.get(key, [])
        if not found:
            known = [title for title in (*by_plant, *by_firm) if isinstance(title, str)]
            raise InvalidGame(
                f"{name} has the column {_shown(key)}, which is no plant of the game; use the plants' names, or "
                f"(firm, plant) pairs.{suggest(str(key), known)}"
            )
        if len(found) > 1:
            raise InvalidGame(
                f"{name} has the column {_shown(key)}, which fits {counted(len(found), 'plant')}; give each plant a "
                "column, headed by its own name or by (firm, plant)."
            )
        _claim(source, (found[0],), number, name, labels)
    return source


def _pair_sources(game: Game, argument: Argument, labels: list[Any]) -> tuple[Numbers, Array]:
    """The game's numbers in a shape that the labels can address, and for each entry its column, or -1."""
    pairs, name, kept = game._pairs, argument.name, argument.numbers
    by_row = name in ("demands", "conduct")
    axis = pairs.rows if by_row else pairs.columns
    nested = [isinstance(label, tuple) and len(label) == 2 and name != "demands" for label in labels]
    if pairs.listed is not None and not by_row:
        shape: tuple[int, ...] = pairs.row.shape
    else:
        shape = pairs.shape if any(nested) or kept.floats.ndim == 2 else (axis.count,)
    if name == "conduct" and kept.floats.ndim == 1 and len(shape) == 2:
        kept = kept.rearranged(lambda entries: entries[:, None])
    source = np.full(shape, -1)
    rows, columns = ({title: at for at, title in enumerate(names.all())} for names in (pairs.rows, pairs.columns))
    lookup = rows if by_row else columns
    by_position = labels == list(range(axis.count)) and set(map(str, labels)) != set(lookup)
    for number, label in enumerate(labels):
        place: tuple[Any, ...]
        if nested[number]:
            place = _find(label[0], pairs.rows, rows, name), _find(label[1], pairs.columns, columns, name)
        else:
            found = number if by_position else _find(label, axis, lookup, name)
            place = (found,) if by_row else (..., found)
        if pairs.listed is not None and not by_row:
            place = (np.flatnonzero((pairs.column == place[-1]) & (place[0] is ... or pairs.row == place[0])),)
            if nested[number] and not len(place[0]):
                raise InvalidGame(f"{name} has the column {_shown(label)}, which is no pair of the game; drop it.")
        _claim(source, place, number, name, labels)
    return kept.rearranged(lambda entries: np.broadcast_to(entries, shape)), source


def _find(label: Any, names: Names, lookup: dict[str, int], name: str) -> int:
    key = _key(label, names.noun)
    if not isinstance(key, str) or key not in lookup:
        raise InvalidGame(
            f"{name} has the column {_shown(key)}, which is no {names.noun} of the game; give a row for each "
            f"scenario, and head the columns with the {names.noun}s' names.{suggest(str(key), lookup)}"
        )
    return lookup[key]


def _claim(source: Array, place: tuple[Any, ...], number: int, name: str, labels: list[Any]) -> None:
    earlier = int(np.max(source[place], initial=-1))
    if earlier >= 0:
        raise InvalidGame(
            f"The columns {_shown(labels[earlier])} and {_shown(labels[number])} of {name} are for the same entry; "
            "drop one of them."
        )
    source[place] = number


def _key(label: Any, noun: str) -> str | tuple[str, ...]:
    return tuple(name_text(part, noun) for part in label) if isinstance(label, tuple) else name_text(label, noun)


def _shown(label: Any) -> str:
    return f"({', '.join(map(describe, label))})" if isinstance(label, tuple) else describe(label)
