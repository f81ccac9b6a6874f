"""Long rationals kept over a shared denominator, their *scale*, so that arithmetic on them needs no long gcd.

A numerator is an integer of Python or FLINT, or a FLINT rational, whose own denominator should be short.
"""

cimport cython
from cpython.long cimport PyLong_AsDouble, PyLong_AsLongLongAndOverflow
from libc.math cimport ldexp
from libc.stdint cimport int64_t

from ph._solvers.exact.form cimport quotient

from math import lcm

from flint import fmpq

from ph._numbers.lowest_terms import SHORT_BITS

cdef object RATIONAL = fmpq


cdef double _leading(number, int64_t *shift) except? -1:
    """Within four roundings, the number is the result times 2^shift."""
    cdef int overflow = 1
    cdef int64_t below = 0
    cdef double leading = 0
    shift[0] = 0
    if type(number) is RATIONAL:
        leading = _leading(number.p, shift) / _leading(number.q, &below)
        shift[0] -= below
        return leading
    if type(number) is int:
        leading = <double>PyLong_AsLongLongAndOverflow(number, &overflow)
        if overflow and <int64_t>number.bit_length() < 400:
            return PyLong_AsDouble(number)
    if overflow:
        shift[0] = max(<int64_t>number.bit_length() - 62, 0)
        leading = <double><int64_t>int(number >> shift[0])
    return leading


@cython.no_gc
cdef class Scale:
    """A positive integer that many numbers share as their denominator."""

    def __init__(self, denominator):
        if not denominator > 0:
            raise ValueError("A denominator must be positive.")
        self.exact, self.bits = denominator, denominator.bit_length()
        self.leading = _leading(denominator, &self.shift)


cdef Scale WHOLE = Scale(1)


cdef Scale whole():
    """The scale of short numbers."""
    return WHOLE


@cython.no_gc
@cython.freelist(64)
cdef class Scaled:
    """`numerator / scale`."""

    cdef object over(self, Scale scale):
        """The numerator that this number has over `scale`."""
        if scale is self.scale:
            return self.numerator
        numerator = self.numerator if scale is WHOLE else self.numerator * scale.exact
        return numerator if self.scale is WHOLE else quotient(numerator, self.scale.exact)

    def numerator_over(self, Scale scale not None):
        return self.over(scale)

    cdef double approximate(self) except? -1:
        """Within eight roundings, unless it underflows or is infinite."""
        cdef int64_t shift = 0
        cdef double leading = _leading(self.numerator, &shift) / self.scale.leading
        return ldexp(leading, <int>max(-5000, min(shift - self.scale.shift, 5000)))

    cdef int compare(self, short_number) except -2:
        if not short_number:
            return sign(self.numerator)
        return sign(self.numerator - (short_number if self.scale is WHOLE else short_number * self.scale.exact))


cdef Scaled scaled(numerator, Scale scale):
    cdef Scaled number = Scaled.__new__(Scaled)
    number.numerator, number.scale = numerator, scale
    return number


@cython.no_gc
cdef class Total:
    """A sum, over the longest scale that it meets. Only terms over other scales cost a gcd."""

    cdef int add(self, numerator, Scale scale) except -1:
        if scale is self.scale and scale is not WHOLE:
            self.numerator += numerator
            return 0
        if scale is not WHOLE and (self.scale is WHOLE or scale.bits > self.scale.bits):
            numerator, self.numerator, scale, self.scale = self.numerator, numerator, self.scale, scale
            if numerator is None:
                return 0
        if scale is not WHOLE:
            numerator = quotient(numerator, scale.exact)
        self.plain = numerator if self.plain is None else self.plain + numerator
        return 0

    cdef Scaled take(self):
        """The sum, after which a new one starts."""
        cdef Scale scale = self.scale
        return scaled(_take_numerator(self), scale)

    cdef int take_and_compare(self, Scaled number) except -2:
        """The sign of the sum minus the number."""
        if number.scale is not self.scale:
            self.add(-number.numerator, number.scale)
            return sign(_take_numerator(self))
        total = _take_numerator(self)
        if type(total) is type(number.numerator) and total == number.numerator:
            return 0
        return sign(total - number.numerator)


cdef inline object _take_numerator(Total total):
    numerator = total.numerator
    if total.scale is WHOLE:
        numerator = 0 if total.plain is None else total.plain
    elif total.plain is not None:
        numerator += total.plain * total.scale.exact
    total.plain, total.numerator, total.scale = None, None, WHOLE
    return numerator


cdef Total new_total():
    cdef Total total = Total.__new__(Total)
    total.scale = WHOLE
    return total


def to_scaled(numerators, denominators, unit, dict scales not None):
    """The quotients times `unit`. `scales` collects their scales, so that later calls share them."""
    cdef dict by_identity = {}
    cdef list numbers = []
    for numerator, denominator in zip(numerators, denominators):
        scale = by_identity.get(id(denominator))
        if scale is None:
            scale = WHOLE if denominator == 1 else scales.setdefault(int(denominator), Scale(denominator))
            by_identity[id(denominator)] = scale
        if type(numerator) is RATIONAL:
            numerator = quotient(numerator.p * unit, numerator.q)
        elif unit != 1:
            numerator = numerator * unit
        numbers.append(scaled(numerator, scale))
    return numbers


def from_scaled(list numbers not None, unit, dict denominators not None):
    """The numbers over `unit`, None being 0: their numerators, and one denominator or one for each.

    `denominators` collects the denominator of each scale, so that later calls with this unit share them.
    """
    cdef Scaled number
    cdef Scale scale
    cdef int64_t index, short_bits = SHORT_BITS
    cdef dict used = {number.scale: None for number in numbers if number is not None}
    cdef list numerators = [0 if number is None else number.numerator for number in numbers]
    for scale in used:
        if scale not in denominators:
            denominators[scale] = scale.exact if unit == 1 else scale.exact * unit
        if len(used) == 1:
            return numerators, denominators[scale]
    if sum([scale.bits for scale in used]) <= short_bits:
        # One denominator makes every later step quicker, unless it would lengthen short numbers.
        common = lcm(*[int(scale.exact) for scale in used])
        used = {scale: common // scale.exact for scale in used}
        return [0 if number is None else number.numerator * used[number.scale] for number in numbers], common * unit
    # Work is done once for each denominator, so short ones move into their numerators.
    cdef list each = [unit] * len(numbers)
    for index, number in enumerate(numbers):
        if number is not None and number.scale.bits > short_bits:
            each[index] = denominators[number.scale]
        elif number is not None and number.scale is not WHOLE:
            numerators[index] = RATIONAL(number.numerator) / number.scale.exact
    return numerators, each if max([scale.bits for scale in used]) > short_bits else unit
