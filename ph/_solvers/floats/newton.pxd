from libc.stdint cimport int64_t

from ph._solvers.common cimport Status, Watch
from ph._solvers.floats.float_form cimport FloatForm

# The caller supplies the arrays.
cdef struct Estimate:
    # One per resource, plus a final zero. Flat resources stay at zero.
    double *loads
    # One per player.
    double *levels
    # One per pair each, and zero on entry unless the start is warm.
    double *flows
    signed char *states
    int64_t steps
    # How far rounding alone may put the responses from the loads, in the 1-norm.
    double noise


cdef Status find_equilibrium(const FloatForm *form, Estimate *estimate, bint warm, Watch *watch) noexcept nogil
