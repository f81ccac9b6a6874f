"""A point that meets a few linear bounds exactly. `verify` may not borrow the solvers' pivoting."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple


class Row(NamedTuple):
    """`least <= the sum of weight * unknown <= most`. None is no bound."""

    weights: dict[int, Fraction]
    least: Fraction | None
    most: Fraction | None


def feasible_point(rows: list[Row], count: int) -> list[Fraction] | None:
    """`count` unknowns of zero or more, or None if there are none. Bland's least-index rule cannot cycle."""
    # Each row is one more variable. `basic` holds some variables in terms of the others, which rest at a bound.
    bounds: list[tuple[Fraction | None, Fraction | None]] = [(Fraction(0), None)] * count + [row[1:] for row in rows]
    if any(least is not None and most is not None and least > most for least, most in bounds):
        return None
    values = [Fraction(0)] * len(bounds)
    basic = {count + number: dict(row.weights) for number, row in enumerate(rows)}

    def needed_move(variable: int) -> Fraction:
        (least, most), value = bounds[variable], values[variable]
        if least is not None and value < least:
            return least - value
        return most - value if most is not None and value > most else Fraction(0)

    while (leaving := min(filter(needed_move, basic), default=None)) is not None:
        move, row = needed_move(leaving), basic.pop(leaving)
        entering = min((at for at in row if values[at] != bounds[at][move * row[at] > 0]), default=None)
        if entering is None:
            return None
        pivot = row.pop(entering)
        solved = {at: -weight / pivot for at, weight in row.items()} | {leaving: 1 / pivot}
        values[leaving] += move
        values[entering] += move / pivot
        for variable, terms in basic.items():
            if factor := terms.pop(entering, 0):
                values[variable] += factor * move / pivot
                for at, weight in solved.items():
                    terms[at] = terms.get(at, 0) + factor * weight
                    if not terms[at]:
                        del terms[at]
        basic[entering] = solved
    return values[:count]
