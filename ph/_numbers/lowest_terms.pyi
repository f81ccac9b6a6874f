from fractions import Fraction
from typing import Any

SHORT_BITS: int
ZERO: Fraction

def coprime_fraction(numerator: int, denominator: int) -> Fraction: ...
def fractions_over(numerators: list[Any], denominator: Any) -> list[Fraction]: ...
