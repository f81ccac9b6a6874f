"""The denominator of a rational number, from its leading binary digits, by continued fractions."""

from __future__ import annotations

from typing import Any

from ph._solvers.exact.components import fastest
from ph._solvers.monitor import Monitor

# Euclid's steps are taken one by one on numbers of up to twice this many bits.
_PLAIN_BITS = 60


class Reconstruction:
    """Follows a number whose digits arrive in batches, so that no step of Euclid's algorithm is taken twice.

    With V the number times 2^precision, it keeps a basis of the vectors (q, q V - p 2^precision).
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._precision = monitor, 0
        self._denominators: tuple[Any, Any] = 0, 1
        self._remainders: tuple[Any, Any] = 1, 0

    def extend(self, digits: Any, precision: int, error_bits: int, margin: int) -> Any:
        """V gains places up to `precision`, and then `digits` is added. It is off by less than 2^error_bits.

        Returns the denominator of a fraction that fits V with `margin` bits to spare, or None.
        """
        shift, self._precision = precision - self._precision, precision
        (q, next_q), (r, next_r), digits = self._denominators, self._remainders, fastest(digits, precision // 2)
        r, next_r = (r << shift) + q * digits, (next_r << shift) + next_q * digits
        r, next_r, a, b, c, d = _euclid(r, next_r, (precision + error_bits) // 2, self._monitor)
        q, next_q = a * q + b * next_q, c * q + d * next_q
        self._denominators, self._remainders = (q, next_q), (r, next_r)
        fits = next_r <= abs(next_q) << error_bits and 2 * next_q.bit_length() + error_bits + margin <= precision
        return abs(next_q) if fits and next_q else None


def _euclid(x: Any, y: Any, floor: int, monitor: Monitor) -> tuple[Any, ...]:
    """Euclid's algorithm until the smaller number has at most `floor` bits.

    Returns the two numbers, larger first, as (a x + b y, c x + d y, a, b, c, d). Long numbers take the steps that
    their leading bits suggest, as in Lehmer's method but recursively. A step that overshoots does no harm.
    """
    a, b, c, d = 1, 0, 0, 1
    most = max((max(x.bit_length(), y.bit_length()) - floor) // 2 + 8, _PLAIN_BITS)
    while True:
        if x < 0:
            x, a, b = -x, -a, -b
        if y < 0:
            y, c, d = -y, -c, -d
        if x < y:
            x, y, a, b, c, d = y, x, c, d, a, b
        size = x.bit_length()
        if size <= 4 * _PLAIN_BITS:
            break
        if y.bit_length() <= floor:
            return x, y, a, b, c, d
        monitor.check()
        gain = min(size - floor, most, size // 3)
        if y.bit_length() > size - gain + 8:
            shift = size - 2 * gain
            _, _, e, f, g, h = _euclid(fastest(x >> shift, gain), fastest(y >> shift, gain), gain + 4, monitor)
            x, y = e * x + f * y, g * x + h * y
            a, b, c, d = e * a + f * c, e * b + f * d, g * a + h * c, g * b + h * d
        else:
            quotient, remainder = divmod(x, y)
            x, y, a, b, c, d = y, remainder, c, d, a - quotient * c, b - quotient * d
    limit = 1 << floor
    while y >= limit:
        quotient, remainder = divmod(x, y)
        x, y, a, b, c, d = y, remainder, c, d, a - quotient * c, b - quotient * d
    return x, y, a, b, c, d
