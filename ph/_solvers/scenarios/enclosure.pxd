# Floats that carry a bound on their distance from the exact number, so that a comparison can be a proof.

from libc.math cimport INFINITY, fabs

cdef struct Enclosure:
    double value
    # An overflow makes this infinite or NaN, and then no comparison succeeds.
    double error


cdef inline Enclosure rounded(double value, double error) noexcept nogil:
    """Add one rounding, of a little over 2**-53, and more than any underflow."""
    return Enclosure(value, error + 1.12e-16 * fabs(value) + 1e-150)


cdef inline Enclosure given(double value) noexcept nogil:
    """From the float nearest to a number."""
    return rounded(value, 0)


cdef inline Enclosure plus(Enclosure left, Enclosure right) noexcept nogil:
    return rounded(left.value + right.value, left.error + right.error)


cdef inline Enclosure minus(Enclosure left, Enclosure right) noexcept nogil:
    return rounded(left.value - right.value, left.error + right.error)


cdef inline Enclosure times(Enclosure left, Enclosure right) noexcept nogil:
    return rounded(
        left.value * right.value, fabs(left.value) * right.error + (fabs(right.value) + right.error) * left.error
    )


cdef inline Enclosure over(Enclosure top, Enclosure bottom) noexcept nogil:
    cdef double value = top.value / bottom.value
    if not fabs(bottom.value) > 4 * bottom.error:
        return Enclosure(value, INFINITY)
    return rounded(value, (top.error + fabs(value) * bottom.error) / (fabs(bottom.value) - bottom.error))


cdef inline bint is_below(Enclosure left, Enclosure right) noexcept nogil:
    """True only if it is so, strictly. The factor covers the roundings of the errors themselves."""
    return right.value - left.value > 1.01 * (left.error + right.error)
