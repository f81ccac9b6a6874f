from libc.stdint cimport int64_t

from ph._solvers.common cimport Status, Watch


cdef class Monitor:
    cdef Watch watch
    # `pending` is the exception that stopped a kernel, until `raise_for` raises it.
    cdef object progress, pending
    cdef double started, time_limit
    cdef public bint offers_floats
    cdef public int64_t steps, exact_solves, levels, packets, moves

    cpdef check(self)
    cdef int spend(self, int64_t work) except -1
    cdef int raise_for(self, Status status) except -1
