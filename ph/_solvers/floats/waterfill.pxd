from libc.stdint cimport int64_t

from ph._solvers.common cimport Status
from ph._solvers.floats.float_form cimport FloatForm

# One player's response to given loads: the pairs that are interior or carry flow.
cdef struct Response:
    int64_t count
    int64_t *pair
    double *flow
    # The flow that a pair gains per unit of marginal cost: positive if it is sloped and interior.
    double *weight
    signed char *state
    # The marginal cost at which the player settles.
    double level
    # The sum of the weights, or infinity when the level sits on a flat pair.
    double total_weight
    # Scratch: the levels at which each pair leaves its lower bound and reaches its upper one.
    double *enter
    double *leave


cdef Status response_init(Response *response, const FloatForm *form) noexcept nogil
cdef void response_free(Response *response) noexcept nogil
cdef bint is_plain(const FloatForm *form, int64_t player) noexcept nogil
cdef void fill_plain(
    const FloatForm *form, int64_t player, const double *loads, bint settle, Response *response
) noexcept nogil
cdef void fill_bounded(const FloatForm *form, int64_t player, const double *loads, Response *response) noexcept nogil
