"""What the results of both kinds of game share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from ph._cached import cached
from ph._games.base import Game
from ph._numbers.arrays import Array, Numbers, read_only
from ph._numbers.quotients import Quotients
from ph._numbers.scalars import to_flint
from ph._solvers.solutions import Solution

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas

SomeGame = TypeVar("SomeGame", bound=Game)


def _rationals(values: Any) -> Any:
    return values.numerators * to_flint(1) / values.denominators if isinstance(values, Quotients) else values


class Stats(NamedTuple):
    """How an equilibrium was found.

    Attributes:
        route: "newton", "exact steps", "halving", "rounding", or the name of one of `ph.packets`.
        steps: Newton steps in floating point.
        exact_solves: supports solved in exact arithmetic.
        levels: packet sizes visited.
        packets: packets placed or removed.
        moves: restricted best responses, each moving one packet.
        seconds: the time of the solve.
    """

    route: str
    steps: int
    exact_solves: int
    levels: int
    packets: int
    moves: int
    seconds: float


class Result(ABC, Generic[SomeGame]):
    """An equilibrium. Its arrays are read-only and built on first use.

    Attributes:
        game: the game that was solved.
        packet_size: the packet size, or None for a continuous equilibrium.
        stats: how it was found.
    """

    game: SomeGame
    packet_size: Fraction | None
    stats: Stats
    _solution: Solution

    def __init__(self, game: SomeGame, solution: Solution, packet_size: Fraction | None, stats: Stats) -> None:
        vars(self).update(game=game, _solution=solution, packet_size=packet_size, stats=stats)

    @property
    def exact(self) -> bool:
        """True if the numbers are fractions that have passed the exact check, False if they are floats."""
        return self._solution.exact

    @property
    def error_bound(self) -> float:
        """A proved bound on the summed error of the loads (sales) on sloped resources; 0 if exact."""
        return self._solution.error_bound

    # The views come after results in the order of imports, and are loaded only when they are asked for.

    def to_dict(self) -> dict[str, Any]:
        """The game and the result's attributes by name, ready for JSON, with exact numbers as strings."""
        from ph._files.json.result_dict import result_to_dict

        return result_to_dict(self)

    def to_frame(self, table: str | None = None) -> pandas.DataFrame:
        """A pandas table with one row per allowed pair, or the named `table`.

        Congestion results have "players" and "resources"; Cournot results "firms", "markets" and "plants".
        """
        from ph._results.tables import result_to_frame

        return result_to_frame(self, table)

    def plot(self) -> matplotlib.figure.Figure:
        """A matplotlib figure: flows stacked by player, or sales and prices by market."""
        from ph._views.plots import plot_result

        return plot_result(self)

    def __repr__(self) -> str:
        from ph._views.text import result_to_text

        return result_to_text(self)

    def _repr_html_(self) -> str:
        from ph._views.html import result_to_html

        return result_to_html(self)

    @cached
    def _flows(self) -> Array:
        return _rationals(self._solution.flows(self.game._form))

    @cached
    def _loads(self) -> Array:
        return _rationals(self._solution.loads(self.game._form))

    def _public_loads(self) -> Array:
        loads = self._solution.ready_loads()
        return self._solution.public(self._solution.loads(self.game._form) if loads is None else loads)

    @cached
    def _packet(self) -> Array:
        return self._solution.convert(Numbers.parse([self.packet_size], "packet_size"))

    @abstractmethod
    def _profile(self) -> tuple[Array, ...]:
        """The arrays that determine all the others."""

    def _marginal_costs(self, pairs: Array, direction: int) -> Array:
        """On these pairs of the form, the cost of one more unit (1) or the saving of one less (-1)."""
        form, solution, flows = self.game._form, self._solution, self._flows[pairs]
        private = form.resource[pairs] == form.resources
        volume = flows + np.where(private, flows, self._loads[np.where(private, 0, form.resource[pairs])])
        if self.packet_size is not None:
            volume = volume + direction * self._packet
        costs: Array = solution.convert(form.slopes.take(pairs)) * volume + solution.convert(
            form.intercepts.take(pairs)
        )
        return costs if form.surcharges is None else costs + solution.convert(form.surcharges.take(pairs))

    def _can_move(self, direction: int) -> Array:
        """Which pairs of the form have room for one more unit (1) or one less (-1)."""
        form = self.game._form
        bounds = form.upper if direction > 0 else form.lower
        if bounds is None:
            return np.full(len(self._flows), True) if direction > 0 else self._flows.astype(bool)
        movable = np.isinf(bounds.floats)
        room = direction * (self._solution.convert(bounds.take(~movable)) - self._flows[~movable])
        if self.packet_size is None:
            movable[~movable] = room > 0
        else:
            movable[~movable] = room >= self._packet
        return movable

    def _matrix(self, values: Array, instead: str, fill: Any = None) -> Array:
        zero = Fraction(0) if self.exact else 0.0
        return read_only(self.game._pairs.matrix(values, zero if fill is None else fill, instead))

    def _total(self, values: Array) -> Any:
        return self._solution.public(values.sum(keepdims=True)).item()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        same_problem = (self.game, self.packet_size, self.exact) == (
            other.game,
            other.packet_size,
            other.exact,
        )
        return same_problem and all(map(np.array_equal, self._profile(), other._profile()))

    def __hash__(self) -> int:
        return hash((self.game, self.packet_size, self.exact))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Results are immutable.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("Results are immutable.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.game, self._solution, self.packet_size, self.stats)
