from libc.stdint cimport int32_t, int64_t

from ph._solvers.common cimport Status, Watch

# J = diag(diagonal) - the sum over rows of share ratio^T, each on the resources of its row.
cdef struct Jacobian:
    # The count of resources.
    int64_t size
    double *diagonal
    # One row for each player that couples resources, with one entry for each of its interior pairs.
    int64_t rows
    int64_t *row_start
    # The most entries that all rows together may have.
    int64_t capacity
    int32_t *resource
    # The pair's part of the player's total weight.
    double *share
    # Slope over own slope. NULL, which stands for all 1, until `jacobian_weigh`.
    double *ratio
    # Scratch for the iteration, and for elimination.
    double *work
    double *dense


cdef Status jacobian_init(Jacobian *matrix, int64_t size, int64_t rows, int64_t entries) noexcept nogil
cdef Status jacobian_weigh(Jacobian *matrix) noexcept nogil
cdef void jacobian_free(Jacobian *matrix) noexcept nogil
cdef void jacobian_clear(Jacobian *matrix) noexcept nogil
cdef Status jacobian_factor(Jacobian *matrix, Watch *watch) noexcept nogil
cdef void jacobian_substitute(const Jacobian *matrix, double *vector) noexcept nogil
cdef Status jacobian_solve(
    Jacobian *matrix, const double *right, double *solution, double tolerance, Watch *watch
) noexcept nogil
