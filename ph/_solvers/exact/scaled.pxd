from libc.stdint cimport int64_t


cdef class Scale:
    cdef object exact, shrink
    cdef double approximate
    cdef int64_t bits


cdef class Scaled:
    cdef object numerator, reduced
    cdef Scale scale
    cdef double approximate

    cdef object exact(self)
    cdef object over(self, Scale scale)


cdef Scaled scaled(numerator, Scale scale)
cdef list read_loads(list numerators, list denominators)
