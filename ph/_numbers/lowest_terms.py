"""From many numerators over one denominator to `Fraction`s, with one long gcd for them all."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz

# Up to this length Python's own integers are as quick as FLINT's, and a gcd costs less than avoiding it.
SHORT_BITS = 256
ZERO = Fraction(0)


def _from_slots(numerator: int, denominator: int) -> Fraction:
    fraction: Any = object.__new__(Fraction)
    fraction._numerator, fraction._denominator = numerator, denominator
    return fraction  # type: ignore[no-any-return]


# `Fraction` has no public way to skip its gcd. Its two slots have been the same since Python 3.0.
coprime_fraction = _from_slots if getattr(Fraction, "__slots__", ()) == ("_numerator", "_denominator") else Fraction


def fractions_over(numerators: list[Any], denominator: Any) -> list[Fraction]:
    """Each numerator, an integer or an `fmpq`, over the positive `denominator`."""
    if denominator.bit_length() <= SHORT_BITS:
        bottom = int(denominator)
        return [_short_fraction(top, bottom) if top else ZERO for top in numerators]
    denominator = fmpz(denominator)
    tops = [fmpz(top.numerator) if type(top) is not fmpz else top for top in numerators if top]
    shared = _shared_part(tops, denominator)
    rest, bottoms, fractions = denominator // shared, dict[tuple[int, int], int](), []
    for top, value in zip(tops, filter(None, numerators), strict=True):
        common = top.gcd(shared)
        key = int(common), int(value.q) if type(value) is fmpq else 1
        if key not in bottoms:
            bottoms[key] = int(rest * (shared // common * key[1]))
        fractions.append(coprime_fraction(int(top if key[0] == 1 else top // common), bottoms[key]))
    reduced = iter(fractions)
    return [next(reduced) if top else ZERO for top in numerators]


def _short_fraction(numerator: Any, denominator: int) -> Fraction:
    top, extra = (int(numerator.p), int(numerator.q)) if type(numerator) is fmpq else (int(numerator), 1)
    common = math.gcd(top, denominator)
    return coprime_fraction(top // common, denominator // common * extra)


def _shared_part(numerators: list[fmpz], denominator: fmpz) -> fmpz:
    """A divisor of `denominator`, short as a rule, that every numerator's gcd with it divides."""
    root = denominator.isqrt() if denominator.is_square() else denominator
    product = fmpz(1)
    for top in numerators:
        product = product * (top if root is denominator else top % root) % root
    shared = product.gcd(root)
    return shared if root is denominator else shared * shared
