from libc.stdint cimport int64_t

from ph._solvers.monitor cimport Monitor


# One equation: diagonal * value - (the sum over neighbours) = right. A player's sum is of the values of
# its neighbours, and a resource's of weight * value.
cdef class Node:
    cdef bint is_player, eliminated, needed
    cdef int64_t users, degree, index, copies
    cdef object diagonal, right, value, denominator
    # The nodes at the other ends of the interior pairs, and the weights of those pairs.
    cdef list neighbours, weights


cdef class Budget:
    cdef Monitor monitor
    cdef double size, limit

    cdef int require(self, double size) except -1
    cdef int reserve(self, double size) except -1


cdef Node new_node(bint is_player)
cdef object solve_core(list kept, list others, int64_t pairs, Budget budget)
