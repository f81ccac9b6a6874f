from libc.math cimport INFINITY, rint
from libc.stdint cimport int32_t, int64_t

# The sparse form in floating point; `ph._form.Form` explains the fields.
cdef struct FloatForm:
    int64_t players
    int64_t resources
    const int64_t *starts
    const int32_t *resource
    const double *demand
    const double *slope
    # Includes the surcharge.
    const double *intercept
    # The error of each intercept is a few roundings of the absolute value of this.
    const double *magnitude
    # NULL for all zeros.
    const double *lower
    # NULL for no limits.
    const double *upper
    # May be the same array as `slope`.
    const double *own_slope


cdef class FloatView:
    cdef FloatForm form
    cdef list arrays
    cdef readonly object source
    cdef readonly bint in_range, faithful

    cdef const void *hold(self, array, dtype, int64_t count) except? NULL
    cdef int add_surcharges(self) except -1


cdef bint is_in_range(const FloatForm *form) noexcept nogil


cdef inline double lower_of(const FloatForm *form, int64_t pair) noexcept nogil:
    return 0 if form.lower == NULL else form.lower[pair]


cdef inline double upper_of(const FloatForm *form, int64_t pair) noexcept nogil:
    return INFINITY if form.upper == NULL else form.upper[pair]


cdef inline double own_slope(const FloatForm *form, int64_t pair) noexcept nogil:
    """How fast the marginal cost rises with the pair's flow while shared loads stay fixed."""
    return form.own_slope[pair]


cdef inline double decimal_scale(double size) noexcept nogil:
    """The power of ten that gives numbers up to `size` 15 digits before the point, or as many as it can."""
    cdef double scale = 1
    while size * scale < 1e14 and scale < 1e22:
        scale *= 10
    return scale


cdef inline bint is_whole(double value, double scale) noexcept nogil:
    """Whether the shortest decimal form of `value`, times a `decimal_scale`, is the integer `rint(value * scale)`."""
    return -1e15 < value * scale < 1e15 and rint(value * scale) / scale == value


cdef inline double clamp(double value, double lowest, double highest) noexcept nogil:
    return lowest if value < lowest else highest if value > highest else value
