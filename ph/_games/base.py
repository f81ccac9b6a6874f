"""What congestion games and Cournot games share: immutability, comparison and counterfactuals."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sized
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar, TypeVar

import numpy as np

from ph._cached import cached
from ph._errors import InvalidGame
from ph._form import Form
from ph._games.arguments import Axis, Rule, is_labelled, read_arguments
from ph._games.constraints import Constraint, ConstraintTable
from ph._games.names import Names, suggest
from ph._games.pairs import Pairs
from ph._games.schema import CONDUCT, rules
from ph._numbers.arrays import Array, Numbers, object_array, read_only
from ph._numbers.scalars import describe, parse_finite

SomeGame = TypeVar("SomeGame", bound="Game")

NASH = Numbers(np.array(1.0))
# Replacing one of these may move a constraint's weights.
_STRUCTURE = {"players", "resources", "firms", "markets", "player", "resource", "allowed", "plants"}


class Game(ABC):
    """A game keeps its numeric arguments in the shapes they were given, and reduces itself to a `Form`."""

    _kind: ClassVar[str]
    _rules: ClassVar[Mapping[str, Rule]]
    _pair_arguments: ClassVar[tuple[str, ...]]
    _pairs: Pairs
    _numbers: dict[str, Numbers]
    _constraints: ConstraintTable | None

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments by name, in parsed form."""

    @abstractmethod
    def _content(self) -> tuple[object, ...]:
        """What two equal games have in common."""

    @abstractmethod
    def _check(self) -> None:
        """Raise `InvalidGame` unless the numbers make a game."""

    @abstractmethod
    def _reduce_to_form(self) -> Form: ...

    @cached
    def _form(self) -> Form:
        return self._reduce_to_form()

    @property
    def pairs(self) -> tuple[Array, Array]:
        """The row and the column index of each allowed pair, in the order of per-pair results."""
        return self._pairs.row, self._pairs.column

    @property
    def allowed(self) -> Array:
        """A matrix that is True for each allowed pair."""
        return read_only(self._pairs.matrix(np.ones(len(self._pairs.row), dtype=bool), False, "game.pairs"))

    @property
    def limits(self) -> Any:
        """The most that each pair may carry, in the shape given; infinity where there is no limit."""
        return self._public("limits")

    @property
    def conduct(self) -> Any:
        r"""Each player's conduct :math:`\theta`, in the shape given: 1 is Nash, and 0 a price-taker."""
        return self._public("conduct")

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The shared constraints, with exact numbers. Weights that differ are mappings by name where names exist."""
        table, pairs = self._constraints, self._pairs
        return () if table is None else table.as_constraints(pairs.rows, pairs.columns, getattr(self, "_plants", None))

    def replace(self: SomeGame, **changes: Any) -> SomeGame:
        """A counterfactual: this game with some of its constructor's arguments changed.

        The players and resources stay as they are, unless they are replaced too. Constraints follow them by name.

        Args:
            **changes: arguments of the constructor.

        Returns:
            A new game of the same kind.

        Raises:
            InvalidGame: for an unknown argument, and wherever the constructor would.

        Examples:
            >>> cournot = ph.CournotGame(120, 1, linear_costs=[30, 30])
            >>> print(ph.solve(cournot).prices[0], ph.solve(cournot.replace(conduct=0)).prices[0])
            60 30
        """
        shapeless = (*self._pair_arguments, "conduct")
        if all(name in shapeless and isinstance(value, (int, float)) for name, value in changes.items()):
            return self._with_scalars(changes)
        arguments = self._arguments()
        for name in changes:
            if name not in arguments:
                raise InvalidGame(
                    f"This game has no argument {name!r} to replace; "
                    f"choose from {', '.join(arguments)}.{suggest(name, arguments)}"
                )
        if self._constraints is None or "constraints" in changes or _STRUCTURE.isdisjoint(changes):
            return self._rebuild(arguments, changes)
        return self._rebuild_under_constraints(self._constraints, arguments, changes)

    def _rebuild_under_constraints(
        self: SomeGame, table: ConstraintTable, arguments: dict[str, Any], changes: Mapping[str, Any]
    ) -> SomeGame:
        rows, columns = (_renamed(names, changes) for names in (self._pairs.rows, self._pairs.columns))
        plants = getattr(self, "_plants", None) if "plants" in changes else None
        constraints = table.as_constraints(rows, columns, plants)
        if plants is not None and rows is self._pairs.rows:
            constraints = tuple(
                replace(constraint, outputs=dict(terms.by_name)) if terms.by_name else constraint
                for constraint, terms in zip(constraints, table.output_terms, strict=True)
            )
        return self._rebuild(arguments, {**changes, "constraints": constraints})

    def _with_scalars(self: SomeGame, changes: Mapping[str, float]) -> SomeGame:
        """Scalars change no shape, so the scenarios of one game can share its pairs."""
        parsed = {name: self._rules[name].parse(value, name) for name, value in changes.items()}
        game = type(self).__new__(type(self))
        vars(game).update(self.__getstate__(), _numbers=self._numbers | parsed)
        game._check()
        return game

    def _rebuild(self: SomeGame, arguments: dict[str, Any], changes: Mapping[str, Any]) -> SomeGame:
        return type(self)(**{**arguments, **changes})

    def _per_pair(self, name: str) -> Numbers:
        return (self._pairs.spread_by_row if name == "conduct" else self._pairs.spread)(self._numbers[name])

    def _is_nash(self) -> bool:
        """Whether every conduct is 1."""
        conduct = self._numbers["conduct"]
        if conduct is NASH:
            return True
        conduct = self._per_pair("conduct") if conduct.floats.ndim else conduct
        return conduct == Numbers(np.ones_like(conduct.floats))

    def _shared_content(self) -> tuple[object, ...]:
        conduct = None if self._is_nash() else self._per_pair("conduct")
        constraints = None if self._constraints is None else self._constraints.content()
        return self._pairs, *map(self._per_pair, self._pair_arguments), conduct, constraints

    def _has_limits(self) -> bool:
        return self._numbers["limits"].extremes()[0] != math.inf

    def _check_pair_arguments(self) -> None:
        for name in self._pair_arguments:
            values = self._numbers[name]
            # Entries for pairs that are not allowed may be anything.
            if self._pairs.mask is not None or not self._rules[name].admits(values):
                self._rules[name].enforce(self._per_pair(name), self._pairs.mention)
        conduct = self._numbers["conduct"]
        if conduct.floats.ndim == 2:
            CONDUCT.rule.enforce(self._per_pair("conduct"), self._pairs.mention)
        elif conduct is not NASH:
            CONDUCT.rule.enforce(conduct, self._pairs.rows.mention if conduct.floats.ndim else self._everybody)

    def _everybody(self, _: int) -> str:
        return f"all {self._pairs.rows.noun}s"

    def _public(self, name: str) -> Any:
        values = self._numbers[name]
        return read_only(values.fractions()) if values.floats.ndim else values.item(0)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"Games are immutable; use game.replace({name}=...) for a changed copy.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("Games are immutable; use game.replace(...) for a changed copy.")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Game):
            return NotImplemented
        return self is other or (self._kind == other._kind and self._content() == other._content())

    def __hash__(self) -> int:
        return hash(self._content())

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name in ("_pairs", "_numbers", "_plants", "_constraints")
        }

    def __repr__(self) -> str:
        axes = [self._pairs.rows, self._pairs.columns, *([self._constraints.names] if self._constraints else [])]
        sizes = (counted(names.count, names.noun) for names in axes)
        return f"<{type(self).__name__}: {', '.join(sizes)}>"


def read_conduct(conduct: Any, rows: Axis, columns: Axis) -> Numbers:
    """Unlike in other pair arguments, a flat list runs over the players. A mapping by name has 1 for the rest."""
    if type(conduct) is int and conduct == 1:
        return NASH
    if isinstance(conduct, Mapping):
        named = rows.settled().positions(object_array(list(conduct)), "conduct").tolist()
        by_position = dict(zip(named, conduct.values(), strict=True))
        conduct = [by_position.get(player, 1) for player in range(rows.settled().count)]
    given = conduct if is_labelled(conduct) else CONDUCT.rule.parse(conduct, "conduct")
    is_flat = np.ndim(given.floats if isinstance(given, Numbers) else given) == 1
    per_row, per_pair = ({"conduct": given}, {}) if is_flat else ({}, {"conduct": given})
    return read_arguments(rules(CONDUCT), rows, columns, per_row, per_pair)["conduct"]


def _renamed(old: Names, changes: Mapping[str, Any]) -> Names:
    """The new name of each player or resource: as many new names that drop an old one go by position."""
    given = changes.get(f"{old.noun}s")
    new = old if given is None else Names.parse(given, old.noun)
    return new if new.count == old.count and set(new.all()) != set(old.all()) else old


def require_game(game: object) -> None:
    if isinstance(game, Game):
        return
    is_many = isinstance(game, (Mapping, list, tuple))
    if not is_many and isinstance(getattr(game, "game", None), Game):
        if isinstance(game, Sized):
            raise InvalidGame("The game is the results of many scenarios; give one, as in results[name].game.")
        raise InvalidGame("The game is a result; give result.game.")
    hint = "ph.solve_many solves several." if is_many else "ph.load reads one from a file."
    raise InvalidGame(f"The game is {describe(game)}; give a CongestionGame or a CournotGame. {hint}")


def parse_packet_size(value: object) -> Fraction:
    size = parse_finite(value, "packet_size")
    if size <= 0:
        raise InvalidGame(f"packet_size is {describe(size)}; give a positive number, or None for no packets.")
    return size


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def broadcast(values: Numbers, count: int) -> Numbers:
    """One entry per player, from a scalar or as many."""
    return values if values.floats.ndim else values.rearranged(lambda scalar: np.full(count, scalar))
