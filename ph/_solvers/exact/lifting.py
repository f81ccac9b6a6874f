"""The loads of a component by numerical lifting: refine until the digits reveal the fractions."""

from __future__ import annotations

import math
from operator import itemgetter
from typing import Any

from ph._solvers.exact.components import Budget, Group, Loads, answer_bytes, fastest
from ph._solvers.exact.reconstruction import Reconstruction
from ph._solvers.exact.refinement import Refinement
from ph._solvers.monitor import Monitor

# A fraction that fits with this many bits to spare is very unlikely to do so by chance.
_MARGIN = 32
# Where the bound on the answer is beyond the budget, this much precision is tried in case the answer is short.
_PROBE_BITS = 2048
_FIRST_BITS = 400
# Passes that stall are tried again with this many bits fewer.
_CAUTION = 16
_OWN_SLOPE = itemgetter(2)


def lift(fixed: list[Any], groups: list[Group], budget: Budget, monitor: Monitor) -> Loads | None:
    """Solve the system that `components` describes, or give None if floats or the budget do not allow it.

    The answer is almost surely right. Only the check makes sure.
    """
    fixed, groups, scale = _in_integers(fixed, groups, budget, monitor)
    numbers = len(fixed) + sum(len(rows) + 1 for _, rows in groups)
    for caution in (0, _CAUTION):
        refinement = Refinement(fixed, groups, caution)
        if not refinement.usable:
            return None
        margin = _MARGIN + refinement.coefficient_bits
        enough = 2 * refinement.most_bits + refinement.error_bits + margin + 4
        budget.require(refinement.feed_bytes)
        if not budget.allows(refinement.feed_bytes + answer_bytes(numbers, refinement.most_bits)):
            enough = min(enough, _PROBE_BITS)
            budget.require(answer_bytes(numbers, enough / 2))
        loads = _refine(refinement, len(fixed), enough, margin, monitor)
        if loads is not None:
            return loads[0], loads[1] * scale
        if refinement.usable:
            break
    return None


def _refine(refinement: Refinement, resources: int, enough: int, margin: int, monitor: Monitor) -> Loads | None:
    combination, precision = Reconstruction(monitor), 0
    while precision < enough:
        digits = refinement.advance(min(enough, precision + max(precision // 8, _FIRST_BITS)), monitor)
        if digits is None:
            return None
        precision = refinement.precision
        denominator = combination.extend(digits, precision, refinement.error_bits, margin)
        if denominator is not None and (loads := _loads_over(refinement, resources, denominator, monitor)):
            return loads
    return None


def _loads_over(refinement: Refinement, resources: int, denominator: Any, monitor: Monitor) -> Loads | None:
    """Each numerator is one product. A load that does not come out whole shows a factor that the denominator lacks."""
    numerators: list[Any] = []
    bits = denominator.bit_length()
    denominator, error_bits = fastest(denominator, bits), bits + refinement.error_bits
    while len(numerators) < resources:
        monitor.check()
        load, precision = refinement.load(len(numerators), error_bits + _MARGIN)
        product = denominator * load
        numerator = ((product >> (precision - 1)) + 1) >> 1
        if (product - (numerator << precision)).bit_length() <= error_bits:
            numerators.append(numerator)
            continue
        load, precision = refinement.load(len(numerators), refinement.precision)
        factor = Reconstruction(monitor).extend(denominator * load, precision, error_bits, _MARGIN // 2)
        if factor is None or factor == 1:
            return None
        factor = int(factor)
        numerators = [numerator * factor for numerator in numerators]
        denominator, error_bits = denominator * factor, error_bits + factor.bit_length()
    return numerators, denominator


def _in_integers(
    fixed: list[Any], groups: list[Group], budget: Budget, monitor: Monitor
) -> tuple[list[int], list[Group], int]:
    """The system in Python integers with each group's flattest row first, and the factor that its unknowns gain."""
    groups = [(total, sorted(rows, key=_OWN_SLOPE)) for total, rows in groups]
    kinds = {type(number) for _, rows in groups for row in rows for number in row}
    if kinds.union(map(type, fixed), (type(total) for total, _ in groups)) <= {int, type(None)}:
        return fixed, groups, 1
    denominators, factors = {int(flow.denominator) for flow in fixed}, []
    for total, rows in groups:
        monitor.check()
        factors.append(math.lcm(*(int(slope.denominator) for row in rows for slope in row[1:3])))
        denominators.update(int((row[3] * factors[-1]).denominator) for row in rows)
        denominators.add(1 if total is None else int(total.denominator))
    scale, numbers = 1, sum(len(rows) for _, rows in groups)
    for denominator in denominators:
        monitor.check()
        scale = math.lcm(scale, denominator)
        budget.require(answer_bytes(numbers, scale.bit_length()))
    whole: list[Group] = []
    for (total, rows), factor in zip(groups, factors, strict=True):
        monitor.check()
        scaled = [[resource, int(a * factor), int(c * factor), int(b * factor * scale)] for resource, a, c, b in rows]
        whole.append((None if total is None else int(total * scale), scaled))
    return [int(flow * scale) for flow in fixed], whole, scale
