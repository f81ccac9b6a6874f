"""Bringing numbers to a common denominator, with the long work done once for each pair of denominators."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import fmpz

from ph._numbers.arrays import Array, object_array


def once_per_pair(combine: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Remembers by identity, since hashing a long number would read all of it."""
    known: dict[tuple[int, int], tuple[Any, Any, Any]] = {}

    def remembered(first: Any, second: Any) -> Any:
        key = id(first), id(second)
        if key not in known:
            # The operands are kept so that no other object takes their identities.
            known[key] = combine(first, second), first, second
        return known[key][0]

    return remembered


def product(first: Any, second: Any) -> Any:
    return second if first == 1 else first if second == 1 else first * second


def common_multiple(first: Any, second: Any) -> tuple[Any, Any, Any]:
    """The least common multiple, and the factor that takes each there.

    The gcd is as quick as a division where the two are powers of one number, up to short factors.
    """
    if first is second or first == second:
        return first, 1, 1
    if first == 1 or second == 1:
        return product(first, second), second, first
    common = fmpz(first).gcd(second)
    factor, other_factor = second // common, first // common
    return first if factor == 1 else second if other_factor == 1 else first * factor, factor, other_factor


def scaled(numerator: Any, factor: Any) -> Any:
    return numerator * factor if numerator and factor != 1 else numerator


def all_scaled(numerators: Array, factor: Any) -> Array:
    return numerators if factor == 1 else object_array([top * factor if top else 0 for top in numerators.tolist()])


def sum_of_terms(terms: list[list[Any]], common: Callable[[Any, Any], Any]) -> list[Any]:
    """The sum of `[numerator, denominator]` terms, by halves so that operands stay of like length."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    (top, bottom), (other_top, other_bottom) = sum_of_terms(terms[:half], common), sum_of_terms(terms[half:], common)
    denominator, factor, other_factor = common(bottom, other_bottom)
    return [scaled(top, factor) + scaled(other_top, other_factor), denominator]
