"""The sparse form in FLINT rationals, made one at a time as the exact solve asks for them."""

from libc.math cimport INFINITY, fabs, rint
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from ph._solvers.common cimport AT_LOWER
from ph._solvers.floats.float_form cimport FloatView, lower_of, upper_of

import numpy as np
from flint import fmpq

from ph._numbers.scalars import parse_number, to_flint

cdef enum:
    CACHE_BITS = 12

# Games repeat their numbers, and making a rational costs more than adding two. The GIL guards the cache.
cdef list cached_values = [None] * (1 << CACHE_BITS), cached_inverses = [None] * (1 << CACHE_BITS)
cdef double[1 << CACHE_BITS] cached_floats


cdef inline Py_ssize_t _cache(double value) except -1:
    cdef uint64_t bits
    memcpy(&bits, &value, sizeof(double))
    cdef Py_ssize_t slot = ((bits ^ bits >> 32) * 0x9E3779B97F4A7C15ULL) >> (64 - CACHE_BITS)
    if cached_floats[slot] != value or cached_values[slot] is None:
        cached_values[slot] = _shortest_decimal(value)
        cached_inverses[slot] = None
        cached_floats[slot] = value
    return slot


cdef object _shortest_decimal(double value):
    cdef double scale = 1
    while fabs(value) * scale < 1e15 and scale <= 1e18:
        if rint(value * scale) / scale == value:
            return fmpq(<int64_t>rint(value * scale), <int64_t>scale)
        scale *= 10
    return to_flint(parse_number(value))


cdef object rational(double value):
    """The shortest decimal form of a finite float."""
    return cached_values[_cache(value)]


cdef object _inverse(double value):
    cdef Py_ssize_t slot = _cache(value)
    if cached_inverses[slot] is None:
        cached_inverses[slot] = 1 / cached_values[slot]
    return cached_inverses[slot]


cdef inline object _entry(double value, object overrides, int64_t index):
    if overrides is not None:
        override = overrides[index]
        if override is not None:
            return to_flint(override)
    return rational(value)


def rationals(numbers):
    """Each entry of finite `Numbers`, in flat order."""
    overrides = None if numbers.overrides is None else numbers.overrides.ravel()
    return [_entry(value, overrides, index) for index, value in enumerate(numbers.floats.ravel().tolist())]


cdef class ExactView:
    """Bounds that are infinite come back as None."""

    def __init__(self, FloatView floats not None):
        source = floats.source
        cdef int64_t pairs = floats.form.starts[floats.form.players]
        self.floats, self.form = floats, &floats.form
        self.demands = source.demands.overrides
        self.slopes = source.slopes.overrides
        self.intercepts = source.intercepts.overrides
        self.lowers = None if source.lower is None else source.lower.overrides
        self.uppers = None if source.upper is None else source.upper.overrides
        self.raw_intercept = self.form.intercept
        if source.surcharges is not None:
            self.surcharges = source.surcharges.overrides
            self.raw_intercept = <const double *>floats.hold(source.intercepts.floats, np.float64, pairs)
            self.raw_surcharge = <const double *>floats.hold(source.surcharges.floats, np.float64, pairs)

    cpdef object demand(self, int64_t player):
        return _entry(self.form.demand[player], self.demands, player)

    cpdef object slope(self, int64_t pair):
        return _entry(self.form.slope[pair], self.slopes, pair)

    cpdef object weight(self, int64_t pair):
        """The flow that a sloped pair gains per unit of marginal cost, at fixed shared loads."""
        weight = _inverse(self.form.slope[pair]) if self.slopes is None else 1 / self.slope(pair)
        return weight * rational(0.5) if self.form.resource[pair] == self.form.resources else weight

    cpdef object intercept(self, int64_t pair):
        intercept = _entry(self.raw_intercept[pair], self.intercepts, pair)
        if self.raw_surcharge == NULL or self.raw_surcharge[pair] == 0:
            return intercept
        return intercept + _entry(self.raw_surcharge[pair], self.surcharges, pair)

    cpdef object lower(self, int64_t pair):
        cdef double lower = lower_of(self.form, pair)
        return None if lower == -INFINITY else _entry(lower, self.lowers, pair)

    cpdef object upper(self, int64_t pair):
        cdef double upper = upper_of(self.form, pair)
        return None if upper == INFINITY else _entry(upper, self.uppers, pair)

    cdef object bound(self, int64_t pair, signed char state):
        """The flow of a pair at a bound, or None if it is zero."""
        cdef double value = lower_of(self.form, pair) if state == AT_LOWER else upper_of(self.form, pair)
        if value == 0 or fabs(value) == INFINITY:
            return None
        return _entry(value, self.lowers if state == AT_LOWER else self.uppers, pair)
