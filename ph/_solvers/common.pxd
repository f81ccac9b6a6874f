# What every kernel shares: status codes, pair states, checked allocation, and a way to be stopped.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc

cdef enum Status:
    OK = 0
    NO_MEMORY = 1
    STOPPED = 2
    STALLED = 3
    NO_ROOM = 4

# A support gives each pair one of these.
cdef enum PairState:
    AT_LOWER = 0
    INTERIOR = 1
    AT_UPPER = 2

cdef struct Watch:
    # Returns true to stop the kernel. May be NULL.
    bint (*should_stop)(void *context) noexcept nogil
    void *context
    # Pairs visited since `should_stop` was last asked.
    int64_t work


cdef inline bint interrupted(Watch *watch, int64_t work) noexcept nogil:
    """Count work, in pairs visited, and ask whether to stop once every few milliseconds' worth."""
    watch.work += work
    if watch.work < 2_000_000:
        return False
    watch.work = 0
    return watch.should_stop != NULL and watch.should_stop(watch.context)


cdef inline void *allocate(int64_t count, size_t size, bint *failed) noexcept nogil:
    """Zeroed memory. A failure sets `failed`, so that one test covers a run of allocations."""
    cdef void *memory = calloc(<size_t>count + 1, size)
    if memory == NULL:
        failed[0] = True
    return memory


cdef inline void *address_of(object array, Py_ssize_t itemsize) except? NULL:
    """The data of a contiguous array, valid while the array lives. Typed memoryviews take seconds to compile."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
    cdef void *address = buffer.buf
    cdef bint fits = buffer.itemsize == itemsize
    PyBuffer_Release(&buffer)
    if not fits:
        raise TypeError("A kernel was given an array of the wrong type.")
    return address
