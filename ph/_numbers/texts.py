"""Whole arrays of exact numbers as text and back. Saved results hold millions, most of them zeros or repeats."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from itertools import chain, repeat
from types import NoneType
from typing import Any, TypeAlias

import numpy as np

from ph._numbers.arrays import Array, Numbers, object_array
from ph._numbers.lowest_terms import SHORT_BITS, coprime_fraction, fractions_over
from ph._numbers.quotients import Quotients
from ph._numbers.scalars import fraction_text, nearest_float, parse_number

# An entry of `Numbers`: its float, and its override.
_Entry: TypeAlias = tuple[float, Fraction | None]
# The decimal form of every float has a shorter denominator.
_DECIMAL_BITS = 1200
# Python prints integers of this length whatever sys.set_int_max_str_digits says.
_PRINTABLE_BITS = 2000


def texts_of(values: Quotients) -> Array:
    """Each number in lowest terms, such as "2/3", in an object array."""
    return values.converted(_texts_over, object, "0")


def _texts_over(numerators: list[Any], denominator: Any) -> list[str]:
    if denominator.bit_length() <= SHORT_BITS:
        return list(map(_short_text, numerators, repeat(int(denominator))))
    denominator_text = lru_cache(maxsize=None)(fraction_text)
    return [
        fraction_text(value.numerator) + (f"/{denominator_text(value.denominator)}" if value.denominator > 1 else "")
        for value in fractions_over(numerators, denominator)
    ]


def _short_text(numerator: Any, denominator: int) -> str:
    """Python's integers take half the time of FLINT's here, and no `Fraction` is made."""
    top, bottom = numerator, denominator
    if type(numerator) is not int:
        top, bottom = int(numerator.numerator), int(numerator.denominator) * denominator
    common = math.gcd(top, bottom)
    if top.bit_length() + bottom.bit_length() > _PRINTABLE_BITS:
        return fraction_text(coprime_fraction(top // common, bottom // common))
    return str(top // common) if common == bottom else f"{top // common}/{bottom // common}"


def parse_texts(value: Any, name: str, known: dict[str, _Entry]) -> Numbers:
    """`Numbers.parse`, quicker for lists and matrices of texts or floats. Calls that share `known` read a text once."""
    is_matrix = type(value) is list and set(map(type, value)) == {list} and len(set(map(len, value))) == 1
    texts = list(chain.from_iterable(value)) if is_matrix else value
    types = set(map(type, texts)) if type(texts) is list else None
    if types == {float}:
        return Numbers(np.array(value))
    if types != {str}:
        return Numbers.parse(value, name)
    try:
        for text in set(texts).difference(known):
            known[text] = _short_entry(text) if len(text) < 40 else _entry(text)
    except ValueError:
        # This raises too, and names the entry.
        return Numbers.parse(value, name)
    floats, overrides = zip(*map(known.__getitem__, texts), strict=True)
    numbers = Numbers(np.array(floats), None if set(map(type, overrides)) == {NoneType} else object_array(overrides))
    return numbers.rearranged(lambda flat: flat.reshape(len(value), -1)) if is_matrix else numbers


def _entry(text: str) -> _Entry:
    number = parse_number(text)
    if isinstance(number, float):
        return number, None
    nearest = nearest_float(number)
    is_decimal = number.denominator.bit_length() < _DECIMAL_BITS and not pow(10, _DECIMAL_BITS, number.denominator)
    return nearest, None if is_decimal and parse_number(nearest) == number else number


# Scenarios repeat most of their numbers.
_short_entry = lru_cache(maxsize=4096)(_entry)
