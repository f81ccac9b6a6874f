cimport cython
from libc.stdint cimport int64_t

from ph._solvers.floats.float_form cimport FloatForm, FloatView


# One array of the form, read as multiples of 10^-places.
@cython.final
cdef class Column:
    cdef const double *floats
    # None, or a list that holds a fraction wherever the float is not the number.
    cdef list overrides
    cdef int places
    # The entries that were slow to read, by their floats.
    cdef dict known

    cdef object entry(self, int64_t index)


@cython.final
cdef class ExactView:
    cdef const FloatForm *form
    cdef readonly FloatView floats
    cdef readonly object quantity_unit, slope_unit
    cdef object factor_unit
    cdef Column demands, slopes, factors, intercepts, surcharges, lowers, uppers

    cpdef object demand(self, int64_t player)
    cpdef object slope(self, int64_t pair)
    cpdef object own_slope(self, int64_t pair)
    cpdef object intercept(self, int64_t pair)
    cpdef object lower(self, int64_t pair)
    cpdef object upper(self, int64_t pair)
    cdef object bound(self, int64_t pair, signed char state)


cdef object quotient(numerator, divisor)


cdef inline bint is_shared(const FloatForm *form, int64_t pair) noexcept:
    """Whether a load enters the pair's marginal cost."""
    return form.resource[pair] != form.resources and form.slope[pair] != 0


cdef inline bint has_equal_slopes(ExactView view, int64_t pair) noexcept:
    """Whether the own factor is 1, which spares a long product."""
    return view.factors.floats == NULL or (view.factors.floats[pair] == 1 and view.factors.overrides is None)
