"""Conversion of single numbers between what users write, `Fraction`, FLINT and text."""

import math
import numbers
import re
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from ph import _limits
from ph._errors import InvalidGame

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?)(\d+)\s*/\s*(\d+)", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(?:inf|infinity|nan)", re.ASCII | re.IGNORECASE)
_HOW_TO_WRITE = 'write a number such as 3, 2.5e-3 or "1/3"'
# Python converts integers of up to 640 digits whatever sys.set_int_max_str_digits says.
_SHORT = 600


class _Registered:
    """`isinstance` remembers the subclasses of a registered class, but looks up that class itself each time."""

    __slots__ = ()


numbers.Rational.register(_Registered)


class _LowestTerms(_Registered):
    """`Fraction` copies the terms of any `numbers.Rational`, which spares a second gcd."""

    __slots__ = ("denominator", "numerator")
    numerator: int
    denominator: int


def from_flint(value: fmpq) -> Fraction:
    terms: Any = _LowestTerms()
    terms.numerator = int(value.p)
    terms.denominator = int(value.q)
    return Fraction(terms)


def to_flint(value: Fraction | int) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def parse_number(value: object) -> Fraction | float:
    """The exact value of any supported number, or a float for an infinity or NaN.

    A float means its shortest decimal form. Raises `ValueError` with a phrase that
    completes "<entry> is <value>; ...".
    """
    if isinstance(value, str):
        return _parse_text(value.strip())
    if isinstance(value, (bool, np.bool_, np.timedelta64)):
        raise ValueError(_HOW_TO_WRITE)
    if isinstance(value, float):
        return _parse_text(float.__repr__(value))
    if isinstance(value, np.floating):
        return _parse_text(np.format_float_scientific(value, unique=True))
    if isinstance(value, Decimal):
        return _parse_text(str(value))
    if isinstance(value, (int, np.integer, fmpz)):
        return Fraction(int(value))
    if isinstance(value, fmpq):
        return from_flint(value)
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return value
    if isinstance(value, numbers.Rational):
        # int() drops NumPy integers, which would overflow later.
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in "iufU":
        return parse_number(np.asarray(value)[()]) if not np.ma.is_masked(value) else math.nan
    raise ValueError(_HOW_TO_WRITE)


def parse_finite(value: object, what: str) -> Fraction:
    """`parse_number` for one named argument that must be finite."""
    try:
        number = parse_number(value)
    except ValueError as reason:
        raise InvalidGame(f"{what} is {describe(value)}; {reason}.") from None
    if isinstance(number, float):
        raise InvalidGame(f"{what} is {describe(value)}; give a finite number.")
    return number


def _parse_text(text: str) -> Fraction | float:
    if len(text) > _SHORT:
        _limits.DIGITS.enforce(len(text), f"The count of digits in {describe(text)}", "Round the number")
    # The pattern would backtrack over every digit of a long fraction.
    if "/" not in text and (match := _DECIMAL.fullmatch(text)):
        sign, whole, decimals, exponent = match.groups("")
        shift = -len(decimals)
        if exponent:
            power = _integer(exponent.lstrip("+"))
            if abs(power) > 324:
                _limits.EXPONENT.enforce(abs(power), f"The exponent of {describe(text)}", "Change the units")
            shift += power
        digits = _integer(sign.strip("+") + whole + decimals)
        return Fraction(digits * 10**shift) if shift >= 0 else _reduced(digits, 10**-shift)
    if match := _RATIO.fullmatch(text):
        denominator = _integer(match[3])
        if not denominator:
            raise ValueError("give it a denominator other than zero")
        return _reduced(_integer(match[1].strip("+") + match[2]), denominator)
    if _NOT_FINITE.fullmatch(text):
        return float(text)
    raise ValueError(_HOW_TO_WRITE)


def _integer(digits: str) -> int:
    return int(digits) if len(digits) < _SHORT else int(fmpz(digits))


def _reduced(numerator: int, denominator: int) -> Fraction:
    # Python's gcd is quadratic in the digits; FLINT's is not.
    if denominator.bit_length() > 2000:
        return from_flint(fmpq(numerator, denominator))
    return Fraction(numerator, denominator)


def nearest_float(value: Fraction) -> float:
    """The nearest float that is finite and, unless `value` is zero, not zero."""
    try:
        nearest = value.numerator / value.denominator
    except OverflowError:
        return sys.float_info.max if value > 0 else -sys.float_info.max
    if nearest == 0 and value:
        return math.ulp(0) if value > 0 else -math.ulp(0)
    return nearest


def fraction_text(value: Fraction | int) -> str:
    """`str(value)` without Python's limit of 4,300 digits."""
    if value.denominator == 1:
        return str(fmpz(value.numerator))
    return f"{fmpz(value.numerator)}/{fmpz(value.denominator)}"


def decimal_text(value: Fraction | float, digits: int = 6) -> str:
    """`value` rounded to `digits` significant digits, at any magnitude."""
    if isinstance(value, float) or not value:
        return f"{float(value) + 0.0:.{digits}g}"
    bits = value.numerator.bit_length() - value.denominator.bit_length()
    if abs(bits) < 900:
        return f"{float(value):.{digits}g}"
    power = round(bits * math.log10(2))
    scaled = float(to_flint(value) / fmpq(10) ** power)
    mantissa, exponent = f"{scaled:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.{digits}g}e{power + int(exponent):+d}"


def describe(value: object) -> str:
    """A short rendering of any input, for an error message."""
    if isinstance(value, (Fraction, int)) and not isinstance(value, bool):
        short = max(abs(value.numerator), value.denominator) < 10**15
        is_decimal = short and 10**15 % value.denominator == 0 and value.denominator > 1
        if short and not is_decimal:
            return str(value)
        # 0.1 + 0.2 must not be shown as 0.3.
        as_float = repr(nearest_float(Fraction(value)))
        return as_float.removesuffix(".0") if Fraction(as_float) == value else decimal_text(Fraction(value), 15)
    if isinstance(value, (list, tuple, dict, set)):
        return f"a {type(value).__name__}"
    if isinstance(value, (np.datetime64, np.timedelta64)):
        return str(value)
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 50 else f"{text[:30]}...{text[-10:]}"
