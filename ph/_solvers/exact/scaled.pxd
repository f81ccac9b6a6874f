from libc.stdint cimport int64_t


cdef class Scale:
    cdef readonly object exact
    # `exact` is near leading * 2^shift, and has this many bits.
    cdef double leading
    cdef int64_t shift, bits


cdef class Scaled:
    cdef readonly object numerator
    cdef readonly Scale scale

    cdef object over(self, Scale scale)
    cdef double approximate(self) except? -1
    cdef int compare(self, short_number) except -2


cdef class Total:
    # The sum is `plain + numerator / scale`. None stands for zero, which spares an addition.
    cdef object plain, numerator
    cdef Scale scale

    cdef int add(self, numerator, Scale scale) except -1
    cdef Scaled take(self)
    cdef int take_and_compare(self, Scaled number) except -2


cdef Scale whole()
cdef Scaled scaled(numerator, Scale scale)
cdef Total new_total()


cdef inline int sign(value) except -2:
    return 1 if value > 0 else -1 if value else 0
