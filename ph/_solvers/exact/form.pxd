from libc.stdint cimport int64_t

from ph._solvers.floats.float_form cimport FloatForm, FloatView


cdef class ExactView:
    cdef const FloatForm *form
    cdef readonly FloatView floats
    cdef object demands, slopes, intercepts, surcharges, lowers, uppers
    cdef const double *raw_intercept
    cdef const double *raw_surcharge

    cpdef object demand(self, int64_t player)
    cpdef object slope(self, int64_t pair)
    cpdef object weight(self, int64_t pair)
    cpdef object intercept(self, int64_t pair)
    cpdef object lower(self, int64_t pair)
    cpdef object upper(self, int64_t pair)
    cdef object bound(self, int64_t pair, signed char state)


cdef object rational(double value)


cdef inline bint is_shared(const FloatForm *form, int64_t pair) noexcept:
    """Whether the pair's flow changes a cost of anybody else."""
    return form.resource[pair] != form.resources and form.slope[pair] != 0


cdef inline object plus(object total, object term):
    """Sums start from None, which spares an addition for each."""
    return term if total is None else total + term
