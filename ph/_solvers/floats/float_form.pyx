"""The sparse form as the floating-point kernels see it."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef object FLOAT = np.dtype(np.float64), INT32 = np.dtype(np.int32), INT64 = np.dtype(np.int64)


cdef class FloatView:
    """Pointers into a form's arrays. `in_range` says whether the error analysis holds for them."""

    def __init__(self, source):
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
        intercepts = magnitudes = source.intercepts.floats
        if source.surcharges is not None:
            with np.errstate(over="ignore"):
                magnitudes = np.abs(intercepts) + np.abs(source.surcharges.floats)
                intercepts = np.nan_to_num(intercepts + source.surcharges.floats)
            magnitudes = np.nan_to_num(magnitudes)
        form.intercept = <const double *>self.hold(intercepts, FLOAT, pairs)
        form.magnitude = <const double *>self.hold(magnitudes, FLOAT, pairs)
        if source.lower is not None:
            form.lower = <const double *>self.hold(source.lower.floats, FLOAT, pairs)
        if source.upper is not None:
            form.upper = <const double *>self.hold(source.upper.floats, FLOAT, pairs)
        with nogil:
            self.in_range = is_in_range(form)

    def has_flat_resource(self):
        cdef int64_t pair
        for pair in range(self.form.starts[self.form.players]):
            if self.form.slope[pair] == 0 and self.form.resource[pair] != self.form.resources:
                return True
        return False

    cdef const void *hold(self, array, dtype, int64_t count) except? NULL:
        """The address of an array that lives as long as this view. Typed memoryviews cost far more."""
        cdef Py_buffer buffer
        array = np.ascontiguousarray(array, dtype)
        if array.size != count:
            raise ValueError(f"The form has an array of {array.size} entries where {count} are due.")
        PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
        cdef const void *address = buffer.buf
        PyBuffer_Release(&buffer)
        self.arrays.append(array)
        return address


cdef bint is_in_range(const FloatForm *form) noexcept nogil:
    """Whether magnitudes lie within 1e-75 to 1e75, so that no product of them overflows or underflows."""
    cdef int64_t pairs = form.starts[form.players]
    return (
        _all_in_range(form.demand, form.players)
        and _all_in_range(form.slope, pairs)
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
