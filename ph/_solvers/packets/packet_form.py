"""The sparse form scaled to integers: the packet is 1, and every flow starts at 0."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ph import _limits
from ph._core import WORD_BOUND, place_packets
from ph._form import Form, sum_by
from ph._numbers.arrays import Array, Numbers, object_array
from ph._solvers.monitor import Monitor
from ph._solvers.packets.packet_check import is_stable, marginal_costs

# Farther than any count can get by single moves.
_OUT_OF_REACH = 2**62


@dataclass(eq=False)
class PacketForm:
    """A packet game. Its arrays are int64 where a bound shows that every cost fits, and objects otherwise.

    With packets of `step` units, adding one costs `slope * (load + flow + step) + intercept` per unit,
    and removing one saves the same with `- step`. Each player has its own unit of cost. A supplying pair
    of the form becomes the paper's idle capacity: a resource of its own, with `supply` added to its flow.
    """

    size: Fraction
    resources: int
    starts: Array
    player: Array
    resource: Array
    demands: Array
    slopes: Array
    intercepts: Array
    limits: Array
    supply: Array

    @classmethod
    def scale(cls, form: Form, size: Fraction) -> PacketForm:
        """Count in packets of `size`. Bounds round towards zero, and demands down."""
        slopes, intercepts = _integer_costs(form, size)
        demands, resource = divide(form.demands, size)[0], form.resource
        supply = np.zeros(len(resource), dtype=np.int64)
        if form.lower is not None:
            capacities = (-form.lower).fractions()
            for pair, sufficient in form.sufficient_supplies(size).items():
                capacities[pair] = min(capacities[pair], sufficient)
            supply = capacities // size
            demands = demands + sum_by(form.player, supply, form.players)
            intercepts = intercepts - 2 * supply * slopes
            private = resource == form.resources
            resource = np.where(private, form.resources - 1 + np.cumsum(private), resource).astype(np.int32)
        # No flow comes within one packet of this, so it stands for no limit.
        limits = np.repeat(2 * demands + 1, np.diff(form.starts))
        if form.upper is not None:
            finite = np.isfinite(form.upper.floats)
            given = divide(form.upper.take(finite), size)[0] + supply[finite]
            limits[finite] = np.minimum(limits[finite], given.astype(object))
        resources = max(form.resources, int(resource.max(initial=0)) + 1)
        return cls(
            size, resources, form.starts, form.player, resource, demands, slopes, intercepts, limits, supply
        ).fitted()

    def fitted(self) -> PacketForm:
        """This game in the narrowest arithmetic that is safe."""
        # No load, flow or step is much more than the total demand, even in a rounding start.
        total = sum(self.demands.tolist())
        bound = max(_largest(self.slopes), 1) * (4 * total + 8) + _largest(self.intercepts)
        dtype = np.int64 if bound < WORD_BOUND else object
        if dtype is object:
            _limits.enforce_exact_bytes(len(self.resource) * (400 + bound.bit_length()))
        fields = ("demands", "slopes", "intercepts", "limits", "supply")
        return replace(self, **{name: getattr(self, name).astype(dtype, copy=False) for name in fields})

    def halved(self) -> PacketForm:
        """The same game, counted in packets of half the size."""
        doubled = {name: 2 * getattr(self, name) for name in ("demands", "intercepts", "limits", "supply")}
        return replace(self, size=self.size / 2, **doubled).fitted()

    def continuous(self) -> Form:
        """This game without packets, in the same units."""
        binding = self.limits < self.by_pair(self.demands)
        upper = None
        if binding.any():
            finite = Numbers.from_integers(np.where(binding, self.limits, 0))
            upper = Numbers(np.where(binding, finite.floats, math.inf), finite.overrides)
        demands, slopes, intercepts = map(Numbers.from_integers, (self.demands, self.slopes, self.intercepts))
        return Form(self.resources, self.starts, self.resource, demands, slopes, intercepts, upper=upper)

    def by_player(self, values: Array) -> Array:
        """Each player's sum of per-pair values."""
        sums = np.zeros(len(self.demands), dtype=values.dtype)
        has_pairs = self.starts[1:] > self.starts[:-1]
        sums[has_pairs] = np.add.reduceat(values, self.starts[:-1][has_pairs])
        return sums

    def by_pair(self, values: Array) -> Array:
        """Each player's value, on each of its pairs."""
        return np.repeat(values, self.starts[1:] - self.starts[:-1])

    def marginal_costs(self, flows: Array) -> Array:
        return marginal_costs(self.resource, self.resources, self.slopes, self.intercepts, flows)

    def is_equilibrium(self, flows: Array, step: int = 1) -> bool:
        """The exact check, for whatever demands the flows meet."""
        return is_stable(self.starts, self.slopes, self.marginal_costs(flows), self.limits, flows, step)

    def place(self, flows: Array, changes: Array, step: int, monitor: Monitor, *, frozen: bool = False) -> Array:
        """Add or remove `changes` packets of `step` units for each player, by ADD and its mirror image.

        `flows` must be an equilibrium, unless they are `frozen`: then none of them may move, which is
        the paper's reduced game.
        """
        lower = np.zeros(len(flows), np.int64) if frozen else -_packets_within_reach(flows, step)
        upper = _packets_within_reach(self.limits - flows, step)
        slopes, intercepts = self.slopes if step == 1 else self.slopes * step, self.marginal_costs(flows)
        counts = place_packets(
            self.starts, self.resource, self.resources, slopes, intercepts, lower, upper, changes, monitor
        )
        moved, changed = flows.copy(), np.flatnonzero(counts != 0)
        moved[changed] += counts[changed].astype(flows.dtype) * step
        return moved


def divide(quantities: Numbers, size: Fraction) -> tuple[Array, Array]:
    """How many packets fit into each finite quantity, and whether anything is left over."""
    if decimals := quantities.as_decimals():
        ratio = 1 / (size * decimals[1])
        dividends = _times(decimals[0], ratio.numerator)
        divisor: Fraction | int = ratio.denominator
        dividends = dividends if divisor < WORD_BOUND else dividends.astype(object)
    else:
        dividends, divisor = quantities.fractions(), size
    return dividends // divisor, dividends % divisor != 0


def _integer_costs(form: Form, size: Fraction) -> tuple[Array, Array]:
    slopes, intercepts = form.slopes.as_decimals(), form.intercepts.as_decimals()
    if slopes and intercepts and form.surcharges is None:
        ratio = size * intercepts[1] / slopes[1]
        return _times(slopes[0], ratio.numerator), _times(intercepts[0], ratio.denominator)
    costs = np.stack((form.slopes.fractions() * size, form.exact_intercepts()), axis=1).ravel().tolist()
    integers: list[int] = []
    size_in_bytes = 0
    for start, stop in zip((2 * form.starts[:-1]).tolist(), (2 * form.starts[1:]).tolist(), strict=True):
        scale = math.lcm(*{cost.denominator for cost in costs[start:stop]})
        size_in_bytes += (stop - start) * scale.bit_length() // 8
        _limits.enforce_exact_bytes(size_in_bytes)
        integers += [cost.numerator * (scale // cost.denominator) for cost in costs[start:stop]]
    return object_array(integers[::2]), object_array(integers[1::2])


def _times(integers: Array, factor: int) -> Array:
    if factor == 1:
        return integers
    fits = max(_largest(integers), 1) * factor < WORD_BOUND
    return (integers if fits else integers.astype(object)) * factor


def _largest(integers: Array) -> int:
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def _packets_within_reach(units: Array, step: int) -> Array:
    packets = units if step == 1 else units // step
    return np.minimum(packets, _OUT_OF_REACH).astype(np.int64) if packets.dtype == object else packets
