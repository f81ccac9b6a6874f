from libc.stdint cimport int64_t

from ph._solvers.common cimport Status, Watch
from ph._solvers.floats.float_form cimport FloatForm

# Shared constraints in floating point; `ph._form.Couplings` explains the fields. With a count of 0, none is read.
cdef struct FloatCouplings:
    int64_t count
    const int64_t *starts
    const int64_t *pair
    const double *weight
    const double *at_least
    const double *at_most

# A guess at an equilibrium. The caller supplies the arrays.
cdef struct Vertex:
    # One per pair and then one per constraint: the flows, then the constraints' weighted sums.
    double *values
    # As many. INTERIOR marks the basis, so a value in that state may still lie at a bound.
    signed char *states
    # One per player.
    double *levels
    # One per constraint.
    double *prices
    int64_t steps


# OK: the vertex meets the equilibrium condition to rounding. STALLED: it does not, and only its states are of use.
# `supply_order` lists the private pairs in the order in which tied ones are used; NULL means the form's order.
cdef Status find_vertex(
    const FloatForm *form, const FloatCouplings *couplings, const int64_t *supply_order, Vertex *vertex, Watch *watch
) noexcept nogil
