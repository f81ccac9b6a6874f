"""Slopes per packet and intercepts as integers. Each player may have its own unit of cost."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from ph import _limits
from ph._core import WORD_BOUND
from ph._form import Form
from ph._numbers.arrays import Array, Numbers, object_array
from ph._solvers.exact.form import rationals
from ph._solvers.monitor import Monitor
from ph._supply_bounds import batches


def integer_costs(form: Form, size: Fraction, monitor: Monitor) -> tuple[Array, Array]:
    """Words where the numbers are short decimals whose products fit, and Python integers otherwise."""
    terms = [numbers for numbers in (form.slopes, form.intercepts, form.surcharges) if numbers is not None]
    decimals = []
    for numbers in terms:
        monitor.check()
        if (short := numbers.as_decimals()) is None:
            return _from_ratios(form, terms, size, monitor)
        decimals.append(short)
    (slopes, slope_scale), (intercepts, scale) = decimals[:2]
    for surcharges, own_scale in decimals[2:]:
        common = max(scale, own_scale)
        intercepts, scale = times(intercepts, common // scale) + times(surcharges, common // own_scale), common
    ratio = size * scale / slope_scale
    return times(slopes, ratio.numerator), times(intercepts, ratio.denominator)


def times(integers: Array, factor: int) -> Array:
    """The products, in words if they stay below `WORD_BOUND`."""
    if factor == 1:
        return integers
    fits = max(largest(integers), 1) * factor < WORD_BOUND
    if not fits:
        _limits.enforce_exact_bytes(len(integers) * (factor.bit_length() // 8))
    return (integers if fits else integers.astype(object)) * factor


def largest(integers: Array) -> int:
    """The greatest absolute value."""
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def _from_ratios(form: Form, terms: list[Numbers], size: Fraction, monitor: Monitor) -> tuple[Array, Array]:
    slopes, intercepts = np.empty((2, len(form.resource)), dtype=object)
    size_in_bytes = 0
    for players, pairs in batches(form):
        monitor.check()
        tops, bottoms = map(list, zip(*(ratios(numbers.take(pairs)) for numbers in terms), strict=True))
        tops[0], bottoms[0] = tops[0] * size.numerator, bottoms[0] * size.denominator
        starts, rows, units = form.starts[players.start : players.stop + 1] - pairs.start, np.stack(bottoms, 1), []
        for start, stop in zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True):
            units.append(math.lcm(*set(rows[start:stop].ravel().tolist())))
            size_in_bytes += (stop - start) * units[-1].bit_length() // 4
        _limits.enforce_exact_bytes(size_in_bytes)
        unit = np.repeat(object_array(units), np.diff(starts))
        scaled = [top * (unit // bottom) for top, bottom in zip(tops, bottoms, strict=True)]
        slopes[pairs], intercepts[pairs] = scaled[0], sum(scaled[2:], scaled[1])
    return slopes, intercepts


def ratios(numbers: Numbers) -> tuple[Array, Array]:
    """Numerators and denominators, as Python integers. A `Fraction` for each would cost several times as much."""
    if decimals := numbers.as_decimals():
        common = np.gcd(decimals[0], decimals[1])
        return (decimals[0] // common).astype(object), (decimals[1] // common).astype(object)
    values = rationals(numbers)
    return object_array([int(value.p) for value in values]), object_array([int(value.q) for value in values])
