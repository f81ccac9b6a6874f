"""Multimarket Cournot oligopolies."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ph._cached import cached
from ph._errors import InvalidGame
from ph._form import Form, sum_by
from ph._games.arguments import Axis, Rule, is_labelled, read_arguments
from ph._games.base import Game, broadcast, read_conduct
from ph._games.congestion import CongestionGame
from ph._games.constraints import ConstraintTable
from ph._games.form_layout import FormLayout
from ph._games.isomorphism import congestion_image
from ph._games.mergers import merged_arguments
from ph._games.pairs import Pairs, short_of_room
from ph._games.plants import Plant, PlantTable
from ph._games.schema import CONDUCT, MARKET_FIELDS, PLANT_FIELDS, ROUTE_FIELDS, rules
from ph._numbers.arrays import Array, Numbers
from ph._numbers.scalars import describe

_FIRM_DEFAULTS = {"capacities": None, "linear_costs": 0, "quadratic_costs": 0, "min_outputs": 0}


class CournotGame(Game):
    r"""Firms choose what to sell in each market, where the price falls with the total sold.

    Firm :math:`i` chooses sales :math:`x_{ie}` and the outputs :math:`q_p` of its plants, with
    :math:`X_e = \sum_j x_{je}`, to

    .. math:: \max \sum_e (s_{ie} - r_{ie} X_e - t_{ie})\, x_{ie} - \sum_p (l_p q_p + c_p q_p^2)

    subject to :math:`\sum_e x_{ie} = \sum_p q_p`, :math:`0 \le x_{ie} \le u_{ie}` and
    :math:`\underline q_p \le q_p \le K_p`. It acts as if its marginal revenue were its price less
    :math:`\theta_{ie} r_{ie} x_{ie}`.

    Numbers are read exactly: 0.1 is 1/10, and "1/3" is a third. pandas input is aligned by label. Games are
    immutable, comparable, hashable and picklable.

    Args:
        price_intercepts: :math:`s`: one number, one per market, or a firms x markets matrix.
        price_slopes: :math:`r`, zero or more, in the same shapes. The price is ``intercept - slope * sales``.
        linear_costs: :math:`l`: one number, or one per firm.
        quadratic_costs: :math:`c`, zero or more, likewise.
        capacities: :math:`K`, likewise; None or infinity for none.
        min_outputs: :math:`\underline q`, likewise.
        plants: in place of those four: :class:`Plant` objects, mappings with the same keys, or a data frame.
        transport_costs: :math:`t`, per unit sold, in the shapes of the prices. A flat list runs over markets.
        limits: :math:`u`, in the same shapes; None or infinity for none.
        allowed: True where a firm may sell, in the same shapes. Other entries may then be NaN.
        firms: names, or a count.
        markets: names, or a count. If nothing shows a count, there is one.
        conduct: :math:`\theta`, zero or more: one number, one per *firm*, a matrix, or a mapping by firm with 1
            for the rest. 1 is Cournot, and 0 a price-taker.
        constraints: :class:`Constraint` objects, or mappings with the same keys.

    Raises:
        InvalidGame: for a number out of range, shapes or labels that disagree, least outputs that cannot be
            sold, or a profit without bound.
        LimitExceeded: for too many firms, pairs or constraints.

    References:
        Harks and Tan-Timmermans :cite:p:`harks2022`, Section 8.

    Examples:
        >>> game = ph.CournotGame(120, 1, linear_costs=[30, 20])
        >>> print(*ph.solve(game).outputs)
        80/3 110/3
    """

    __module__ = "ph"
    _kind = "cournot"
    _pair_arguments = ("price_intercepts", "price_slopes", "transport_costs", "limits")
    _rules: ClassVar[Mapping[str, Rule]] = rules(*MARKET_FIELDS, *ROUTE_FIELDS, *PLANT_FIELDS, CONDUCT)
    _plants: PlantTable

    def __init__(
        self,
        price_intercepts: Any,
        price_slopes: Any,
        *,
        linear_costs: Any = 0,
        quadratic_costs: Any = 0,
        capacities: Any = None,
        plants: Any = None,
        transport_costs: Any = 0,
        limits: Any = None,
        allowed: Any = None,
        firms: Any = None,
        markets: Any = None,
        conduct: Any = 1,
        min_outputs: Any = 0,
        constraints: Any = (),
    ) -> None:
        rows, columns = Axis("firm", firms), Axis("market", markets)
        per_firm = {
            "linear_costs": linear_costs,
            "quadratic_costs": quadratic_costs,
            "capacities": capacities,
            "min_outputs": min_outputs,
        }
        per_pair = {
            "price_intercepts": price_intercepts,
            "price_slopes": price_slopes,
            "transport_costs": transport_costs,
            "limits": limits,
        }
        if allowed is not None:
            per_pair["allowed"] = allowed
        if plants is not None:
            self._refuse_firm_costs(per_firm)
        numbers = read_arguments(self._rules, rows, columns, per_firm if plants is None else {}, per_pair)
        if plants is None:
            numbers["conduct"] = read_conduct(conduct, rows, columns)
            count = rows.settled().count
            capacity, linear, quadratic, least = (broadcast(numbers[name], count) for name in _FIRM_DEFAULTS)
            table = PlantTable(np.arange(count, dtype=np.int32), (None,) * count, capacity, linear, quadratic, least)
            table.check(rows.settled().mention)
        else:
            if is_labelled(plants) and plants.ndim == 2:
                # The rules for tables are slow to import.
                from ph._games.frame_arguments import from_frame

                plants, conduct, constraints = from_frame(plants, rows, conduct, constraints)
            table = plants if isinstance(plants, PlantTable) else PlantTable.parse(plants, rows)
            numbers["conduct"] = read_conduct(conduct, rows, columns)
        pairs = Pairs(rows.settled(), columns.settled(default=1), numbers.pop("allowed", None))
        shared = ConstraintTable.parse(constraints, pairs, table)
        vars(self).update(_pairs=pairs, _numbers=numbers, _plants=table, _constraints=shared)
        self._check()

    def _check(self) -> None:
        self._check_pair_arguments()
        self._refuse_unbounded_profit()
        if self._plants.must_run:
            self._refuse_unsaleable_outputs()

    def _refuse_unsaleable_outputs(self) -> None:
        pairs, plants, limits = self._pairs, self._plants, self._per_pair("limits")
        least = sum_by(plants.firm, np.minimum(plants.min_output.floats, 1e290), pairs.shape[0])
        for firm in short_of_room(pairs.row, limits, least):
            room = sum(limits.take(pairs.row == firm).fractions())
            due = sum(plants.min_output.take(plants.firm == firm).fractions())
            if due > room:
                cause = f"its limits sum to {describe(room)}" if (pairs.row == firm).any() else "it may sell nowhere"
                raise InvalidGame(
                    f"The plants of {pairs.rows.mention(firm)} must make {describe(due)}, but {cause}; "
                    "lower min_output, allow more markets or raise the limits."
                )

    def _refuse_firm_costs(self, per_firm: Mapping[str, Any]) -> None:
        for name, value in per_firm.items():
            if value is None or (type(value) is int and value == _FIRM_DEFAULTS[name]):
                continue
            if (self._rules[name].parse(value, name).floats != (math.inf if name == "capacities" else 0)).any():
                raise InvalidGame(f"Both plants and {name} are given; set these numbers in the plants themselves.")

    def _refuse_unbounded_profit(self) -> None:
        if self._numbers["price_slopes"].extremes()[0] > 0:
            return
        plants, cheapest = self._plants, dict[int, Any]()
        unlimited = np.isinf(plants.capacity.floats) & (plants.quadratic_cost.floats == 0)
        endless = (self._per_pair("price_slopes").floats == 0) & np.isinf(self._per_pair("limits").floats)
        if self._constraints is not None:
            # Whether a constraint bounds them takes a solve.
            unlimited[self._constraints.outputs.index] = endless[self._constraints.flows.index] = False
        for plant in np.flatnonzero(unlimited).tolist():
            firm = int(plants.firm[plant])
            cheapest[firm] = min(cheapest.get(firm, math.inf), plants.linear_cost.item(plant))
        prices, transport = self._per_pair("price_intercepts"), self._per_pair("transport_costs")
        for pair in np.flatnonzero(endless & np.isin(self._pairs.row, list(cheapest))).tolist():
            cost = cheapest[int(self._pairs.row[pair])] + transport.item(pair)
            if prices.item(pair) > cost:
                raise InvalidGame(
                    f"The profit of {self._pairs.mention(pair)} is unbounded: the price stays at "
                    f"{describe(prices.item(pair))} and a unit costs {describe(cost)}. Give the market a "
                    "positive slope or a limit, or the firm a capacity or a quadratic cost."
                )

    @property
    def firms(self) -> tuple[str, ...]:
        """The firms' names: "0", "1" and so on if none were given."""
        return self._pairs.rows.all()

    @property
    def markets(self) -> tuple[str, ...]:
        """The markets' names: "0", "1" and so on if none were given."""
        return self._pairs.columns.all()

    @property
    def plants(self) -> tuple[Plant, ...]:
        """The plants, with exact numbers: one per firm if the game was given firm costs."""
        return self._plants.as_plants(self._pairs.rows)

    @property
    def price_intercepts(self) -> Any:
        """The price intercepts, in the shape given."""
        return self._public("price_intercepts")

    @property
    def price_slopes(self) -> Any:
        """The price slopes, in the shape given."""
        return self._public("price_slopes")

    @property
    def transport_costs(self) -> Any:
        """The transport costs, in the shape given."""
        return self._public("transport_costs")

    def merge(self, *firms: Any, name: str | None = None) -> CournotGame:
        """This game with some firms made one, which owns all of their plants.

        The new firm stands where the first of them stood, and its limits are the sums of theirs. Plants keep
        their order; those that would share a name become ``coal [A]`` and ``coal [B]``, and the key ``"coal"``
        of a :class:`Constraint` still means both.

        Args:
            *firms: two or more names or indices.
            name: the new firm's name; by default theirs, joined by ``+``.

        Returns:
            A new game.

        Raises:
            InvalidGame: if the firms differ in their routes, transport costs, limits, prices, conduct, or the
                weights of their sales in a constraint. One firm could not stand for both.

        Examples:
            >>> game = ph.CournotGame(120, 1, firms=["A", "B", "C"])
            >>> merged = game.merge("A", "B")
            >>> print(merged.firms, ph.solve(game).prices[0], ph.solve(merged).prices[0])
            ('A+B', 'C') 30 40
        """
        return type(self)(**merged_arguments(self, firms, name))

    def to_congestion(self) -> CongestionGame:
        """The isomorphic congestion game.

        Its resources are the markets, then one private resource per plant that carries the plant's idle
        capacity. A plant with no capacity gets a whole number that cannot bind. Each firm's profit is a constant
        minus its cost in the congestion game. Conduct and constraints carry over.

        Returns:
            A game that lists its pairs: the sales, then the plants.

        Raises:
            InvalidGame: if there are constraints and a plant has no capacity.

        References:
            Harks and Tan-Timmermans :cite:p:`harks2022`, Theorem 8.2.

        Examples:
            >>> image = ph.CournotGame(100, "3/4", linear_costs=3, capacities=[40, 60]).to_congestion()
            >>> ph.solve(image).flows.astype(str).tolist()
            [['40', '0', '0'], ['134/3', '0', '46/3']]
        """
        return congestion_image(self)

    @cached
    def _layout(self) -> FormLayout:
        pairs, plants = self._pairs, self._plants
        if pairs.complete and plants.layout is not None and plants.layout.shape == pairs.shape:
            # Scenarios share their plants, and with them the layout.
            return plants.layout
        layout = FormLayout(pairs, plants.firm)
        if pairs.complete:
            plants.layout = layout
        return layout

    @property
    def _positions(self) -> tuple[Array, Array]:
        return self._layout.positions

    def _reduce_to_form(self) -> Form:
        plants, layout = self._plants, self._layout
        starts, order = layout.starts, layout.order
        no_plant, no_pair = (
            Numbers(np.zeros(len(plants.firm))),
            Numbers(np.zeros(len(order) - len(plants.firm))),
        )

        def joined(pair_values: Numbers, plant_values: Numbers) -> Numbers:
            return Numbers.concatenate((pair_values, plant_values)).take(order)

        own_factors = layout.nash_factors
        if not self._is_nash():
            own_factors = joined(self._per_pair("conduct"), own_factors.take(layout.positions[1]))
        has_transport = self._numbers["transport_costs"].extremes() != (0, 0)
        return Form(
            resources=self._pairs.columns.count,
            starts=starts,
            resource=layout.resource,
            demands=Numbers(np.zeros(len(starts) - 1)),
            slopes=joined(self._per_pair("price_slopes"), plants.quadratic_cost),
            intercepts=joined(self._pairs.spread(-self._numbers["price_intercepts"]), plants.supply_intercepts),
            surcharges=joined(self._per_pair("transport_costs"), no_plant) if has_transport else None,
            lower=joined(no_pair, plants.supply_bounds[0]),
            upper=joined(self._per_pair("limits"), plants.supply_bounds[1]),
            own_factors=own_factors,
            couplings=None if self._constraints is None else self._constraints.couplings(*self._positions),
            supply_order=self._positions[1],
        )

    def _arguments(self) -> dict[str, Any]:
        pairs = self._pairs
        plants = None if "capacities" in self._numbers else self._plants
        names = {"firms": pairs.rows, "markets": pairs.columns}
        structure = {"allowed": pairs.mask, "plants": plants, "constraints": self._constraints}
        return {**names, **_FIRM_DEFAULTS, **self._numbers, **structure}

    def _rebuild(self, arguments: dict[str, Any], changes: Mapping[str, Any]) -> CournotGame:
        if changes.get("plants") is not None:
            arguments |= _FIRM_DEFAULTS
        elif "firms" in changes and arguments["plants"] is not None and "plants" not in changes:
            arguments["plants"] = self._plants.for_firms(self._pairs.rows, changes["firms"])
        return type(self)(**{**arguments, **changes})

    def _content(self) -> tuple[object, ...]:
        return (*self._plants.content(), *self._shared_content())
