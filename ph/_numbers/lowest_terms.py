"""From many numerators over one denominator to `Fraction`s, with one long gcd for them all."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import compress, repeat
from operator import floordiv
from typing import Any

from flint import fmpq, fmpz

# A denominator of up to this length is not worth sharing, since its gcds are quick.
SHORT_BITS = 256
# Up to the first length each numerator takes its own gcd. Up to the second, converting to FLINT does not pay.
_SINGLE_BITS, _PYTHON_BITS = 180, 800
ZERO = Fraction(0)
_new = object.__new__
_SIFTED_BITS, _USUAL_DENOMINATORS = 3000, fmpz(10**18 * math.lcm(*range(1, 44)))


def _from_slots(numerator: int, denominator: int) -> Fraction:
    fraction: Any = _new(Fraction)
    fraction._numerator, fraction._denominator = numerator, denominator
    return fraction  # type: ignore[no-any-return]


# `Fraction` has no public way to skip its gcd. Its two slots have been the same since Python 3.0.
coprime_fraction = _from_slots if getattr(Fraction, "__slots__", ()) == ("_numerator", "_denominator") else Fraction


def fractions_over(numerators: list[Any], denominator: Any) -> list[Fraction]:
    """Each numerator, an integer or an `fmpq`, over the positive `denominator`."""
    nonzero = list(filter(None, numerators))
    has_ratios = fmpq in map(type, nonzero)
    tops = [top.numerator for top in nonzero] if has_ratios else nonzero
    reduce = _short_terms if denominator.bit_length() <= _PYTHON_BITS else _long_terms
    tops, bottoms = reduce(tops, denominator)
    if has_ratios:
        # A numerator has no factor in common with its own short denominator.
        bottoms = [bottom * int(top.denominator) for top, bottom in zip(nonzero, bottoms, strict=True)]
    reduced = map(coprime_fraction, tops, bottoms)
    if len(nonzero) == len(numerators):
        return list(reduced)
    return [next(reduced) if top else ZERO for top in numerators]


def _short_terms(numerators: list[Any], denominator: Any) -> tuple[list[int], list[int]]:
    tops, bottom = list(map(int, numerators)), int(denominator)
    if bottom == 1:
        return tops, [1] * len(tops)
    bound = bottom if bottom.bit_length() <= _SINGLE_BITS else _shared_part(tops, bottom)
    commons = list(map(math.gcd, tops, repeat(bound)))
    return list(map(floordiv, tops, commons)), list(map(floordiv, repeat(bottom), commons))


def _long_terms(numerators: list[Any], denominator: Any) -> tuple[list[int], list[int]]:
    numerators, denominator = [top if type(top) is fmpz else fmpz(top) for top in numerators], fmpz(denominator)
    commons = list(map(fmpz.gcd, numerators, _gcd_bounds(numerators, denominator)))
    keys = list(map(int, commons))
    bottoms = {key: int(denominator // common) for key, common in dict(zip(keys, commons, strict=True)).items()}
    return list(map(int, map(floordiv, numerators, commons))), list(map(bottoms.__getitem__, keys))


def _gcd_bounds(numerators: list[fmpz], denominator: fmpz) -> list[fmpz]:
    """For each numerator, a divisor of `denominator` that their gcd divides, and that makes it quick to find."""
    # Costs and profits lie over a square, whose root has the same primes at half the length.
    root, power = (denominator.isqrt(), 2) if denominator.is_square() else (denominator, 1)
    residues = numerators if power == 1 else [top % root for top in numerators]
    if root.bit_length() < _SIFTED_BITS:
        return [_shared_part(residues, root) ** power] * len(residues)
    # A short fraction, such as a sum that meets a capacity, shares nearly all of the denominator. Its own gcd is
    # quick, but in the product it would make those of all the others long.
    is_long = [bool(top * _USUAL_DENOMINATORS % root) for top in residues]
    shared = _shared_part(list(compress(residues, is_long)), root) ** power
    return [shared if long else denominator for long in is_long]


def _shared_part(numerators: list[Any], denominator: Any) -> Any:
    """The gcd with the product of all numerators, which can be formed modulo the denominator."""
    product = 1
    for top in numerators:
        product = product * top % denominator
    return math.gcd(product, denominator) if type(denominator) is int else denominator.gcd(product)
