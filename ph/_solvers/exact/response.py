"""One player's response to given loads in exact arithmetic, for the ties that floats cannot see."""

from __future__ import annotations

from bisect import bisect_left
from typing import Any, NamedTuple

from ph._form import AT_LOWER, AT_UPPER, INTERIOR
from ph._solvers.exact.form import ExactView


class _Ramp(NamedTuple):
    """A pair's flow as the level rises: `lower` until `enter`, `upper` from `leave`. None is infinite."""

    first_unit: Any
    # None for a flat pair, which jumps from `lower` to `upper`.
    weight: Any
    lower: Any
    upper: Any
    enter: Any
    leave: Any

    def flow(self, level: Any, *, ties_full: bool) -> Any:
        if self.weight is None and level == self.first_unit:
            return self.upper if ties_full else self.lower
        if self.enter is not None and level <= self.enter:
            return self.lower
        if self.leave is not None and level >= self.leave:
            return self.upper
        return self.weight * (level - self.first_unit)


def respond(view: ExactView, player: int, loads: list[Any], denominator: Any) -> list[int]:
    """The state of each of the player's pairs when it water-fills against `loads / denominator`.

    All quantities and costs are multiplied by the denominator, so that no step needs a long gcd.
    """
    start = view.floats.source.starts[player]
    ramps = [_ramp(view, pair, load, denominator) for pair, load in enumerate(loads, start)]
    demand = view.demand(player) * denominator
    breaks = sorted(point for ramp in ramps for point in (ramp.enter, ramp.leave) if point is not None)

    def carries_demand(level: Any, *, ties_full: bool = True) -> bool:
        flows = [ramp.flow(level, ties_full=ties_full) for ramp in ramps]
        endless = [ramp for ramp, flow in zip(ramps, flows, strict=True) if flow is None]
        if endless:
            return all(level > ramp.first_unit or (ties_full and level == ramp.first_unit) for ramp in endless)
        return bool(sum(flows) >= demand)

    # The level lies just below this breakpoint, or on it if only its flat pairs complete the demand.
    position = bisect_left(breaks, True, key=carries_demand)
    if position == len(breaks):
        return [INTERIOR if ramp.leave is None else AT_UPPER for ramp in ramps]
    level = breaks[position]
    on_level = not carries_demand(level, ties_full=False)
    states = []
    for ramp in ramps:
        if on_level and ramp.weight is None and ramp.first_unit == level:
            states.append(INTERIOR)
        elif ramp.enter is not None and ramp.enter >= level:
            states.append(AT_LOWER)
        else:
            states.append(AT_UPPER if ramp.leave is not None and ramp.leave < level else INTERIOR)
    return states


def _ramp(view: ExactView, pair: int, load: Any, denominator: Any) -> _Ramp:
    lower, upper = (None if bound is None else bound * denominator for bound in (view.lower(pair), view.upper(pair)))
    slope = view.slope(pair)
    first_unit = view.intercept(pair) * denominator + slope * load
    if not slope:
        return _Ramp(first_unit, None, lower, upper, first_unit, first_unit)
    weight = view.weight(pair)
    enter, leave = (None if bound is None else first_unit + bound / weight for bound in (lower, upper))
    return _Ramp(first_unit, weight, lower, upper, enter, leave)
