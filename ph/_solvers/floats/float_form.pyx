"""The sparse form as the floating-point kernels see it."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, rint
from libc.stdint cimport int32_t, int64_t

from ph._solvers.common cimport address_of

import numpy as np

cdef object FLOAT = np.dtype(np.float64), INT32 = np.dtype(np.int32), INT64 = np.dtype(np.int64)


cdef class FloatView:
    """Pointers into a form's arrays.

    `in_range` says whether the error analysis holds for them, and `faithful` whether the intercepts of flat
    pairs compare in floats as they do exactly. `intercepts` and their `magnitudes` replace the form's own.
    """

    def __init__(self, source, intercepts=None, magnitudes=None):
        cdef FloatForm *form = &self.form
        cdef int64_t pairs = len(source.resource)
        self.source = source
        self.arrays = []
        form.players, form.resources = len(source.starts) - 1, source.resources
        form.starts = <const int64_t *>self.hold(source.starts, INT64, form.players + 1)
        form.resource = <const int32_t *>self.hold(source.resource, INT32, pairs)
        form.demand = <const double *>self.hold(source.demands.floats, FLOAT, form.players)
        form.slope = <const double *>self.hold(source.slopes.floats, FLOAT, pairs)
        form.own_slope = <const double *>self.hold(source.own_slopes, FLOAT, pairs)
        if intercepts is None:
            self.faithful = source.intercepts.overrides is None
            form.intercept = form.magnitude = <const double *>self.hold(source.intercepts.floats, FLOAT, pairs)
            if source.surcharges is not None:
                self.add_surcharges()
        else:
            form.intercept = <const double *>self.hold(intercepts, FLOAT, pairs)
            form.magnitude = <const double *>self.hold(magnitudes, FLOAT, pairs)
        if source.lower is not None:
            form.lower = <const double *>self.hold(source.lower.floats, FLOAT, pairs)
        if source.upper is not None:
            form.upper = <const double *>self.hold(source.upper.floats, FLOAT, pairs)
        with nogil:
            self.in_range = is_in_range(form)

    cdef int add_surcharges(self) except -1:
        cdef FloatForm *form = &self.form
        cdef int64_t pairs = form.starts[form.players], pair
        cdef const double *surcharge = <const double *>self.hold(self.source.surcharges.floats, FLOAT, pairs)
        cdef double *total = <double *>self.hold(np.empty(2 * pairs), FLOAT, 2 * pairs)
        cdef double *magnitude = total + pairs
        cdef double scale
        cdef bint is_short
        self.faithful &= self.source.surcharges.overrides is None
        for pair in range(pairs):
            total[pair] = clamp(form.intercept[pair] + surcharge[pair], -DBL_MAX, DBL_MAX)
            magnitude[pair] = min(fabs(form.intercept[pair]) + fabs(surcharge[pair]), DBL_MAX)
            if form.own_slope[pair] == 0 and surcharge[pair] != 0:
                # One rounding of the decimal sum, so that 0.8 - 0.1 ties with 0.7.
                scale = decimal_scale(magnitude[pair])
                is_short = is_whole(form.intercept[pair], scale) and is_whole(surcharge[pair], scale)
                if is_short and magnitude[pair] < 1e15:
                    total[pair] = (rint(form.intercept[pair] * scale) + rint(surcharge[pair] * scale)) / scale
                else:
                    self.faithful = False
        form.intercept, form.magnitude = total, magnitude
        return 0

    cdef const void *hold(self, array, dtype, int64_t count) except? NULL:
        """The address of an array that lives as long as this view."""
        array = np.ascontiguousarray(array, dtype)
        if array.size != count:
            raise ValueError(f"The form has an array of {array.size} entries where {count} are due.")
        self.arrays.append(array)
        return address_of(array, array.itemsize)


cdef bint is_in_range(const FloatForm *form) noexcept nogil:
    """Whether magnitudes lie within 1e-75 to 1e75, so that no product of them overflows or underflows."""
    cdef int64_t pairs = form.starts[form.players]
    return (
        _all_in_range(form.demand, form.players)
        and _all_in_range(form.slope, pairs)
        and (form.own_slope == form.slope or _all_in_range(form.own_slope, pairs))
        and _all_in_range(form.magnitude, pairs)
        and (form.lower == NULL or _all_in_range(form.lower, pairs))
        and (form.upper == NULL or _all_in_range(form.upper, pairs))
    )


cdef bint _all_in_range(const double *values, int64_t count) noexcept nogil:
    cdef double size
    cdef int outside = 0
    cdef int64_t index
    for index in range(count):
        size = fabs(values[index])
        if not 1e-75 <= size <= 1e75:
            outside |= (size != 0) & (size != INFINITY)
    return not outside
