"""Linear systems in the Jacobian of the loads' residual.

J has no positive entry off its diagonal, and each column sums to at least 1. So elimination needs no
pivoting, and the condition number is at most one more than twice the largest sum of ratios on a
resource, which in a Nash game is its count of users. That is why an iteration does well on chains too,
and no sparse LU is needed.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ph._solvers.common cimport NO_MEMORY, OK, STOPPED, Status, Watch, allocate, interrupted

cdef enum:
    # Beyond this size, elimination costs more than the iteration.
    DENSE_SIZE = 32
    # Up to this size, elimination takes over when the iteration fails.
    RESCUE_SIZE = 600
    MAX_ITERATIONS = 400
    WORK_VECTORS = 7


cdef Status jacobian_init(Jacobian *matrix, int64_t size, int64_t rows, int64_t entries) noexcept nogil:
    cdef bint failed = False
    matrix.size, matrix.capacity = size, entries
    matrix.diagonal = <double *>allocate(size, sizeof(double), &failed)
    matrix.row_start = <int64_t *>allocate(rows + 1, sizeof(int64_t), &failed)
    matrix.resource = <int32_t *>allocate(entries, sizeof(int32_t), &failed)
    matrix.share = <double *>allocate(entries, sizeof(double), &failed)
    matrix.work = <double *>allocate(WORK_VECTORS * size, sizeof(double), &failed)
    matrix.dense = matrix.ratio = NULL
    return NO_MEMORY if failed else OK


cdef Status jacobian_weigh(Jacobian *matrix) noexcept nogil:
    """Make room for ratios other than 1."""
    cdef bint failed = False
    if matrix.ratio == NULL:
        matrix.ratio = <double *>allocate(matrix.capacity, sizeof(double), &failed)
    return NO_MEMORY if failed else OK


cdef void jacobian_free(Jacobian *matrix) noexcept nogil:
    free(matrix.diagonal)
    free(matrix.row_start)
    free(matrix.resource)
    free(matrix.share)
    free(matrix.ratio)
    free(matrix.work)
    free(matrix.dense)


cdef void jacobian_clear(Jacobian *matrix) noexcept nogil:
    cdef int64_t index
    matrix.rows = 0
    for index in range(matrix.size):
        matrix.diagonal[index] = 1


cdef Status jacobian_solve(
    Jacobian *matrix, const double *right, double *solution, double tolerance, Watch *watch
) noexcept nogil:
    """Solve J solution = right, aiming at a residual whose 1-norm is at most `tolerance`."""
    cdef double reached = 0
    cdef Status status
    if matrix.size > DENSE_SIZE:
        status = _bicgstab(matrix, right, solution, tolerance, &reached, watch)
        if status != OK or reached <= tolerance or matrix.size > RESCUE_SIZE:
            return status
    return _eliminate(matrix, right, solution, watch)


cdef Status _eliminate(Jacobian *matrix, const double *right, double *solution, Watch *watch) noexcept nogil:
    cdef int64_t size = matrix.size, row, entry, other, pivot, column
    cdef double factor
    cdef double *line
    cdef double *pivot_line
    cdef bint failed = False
    if matrix.dense == NULL:
        matrix.dense = <double *>allocate(size * size, sizeof(double), &failed)
        if failed:
            return NO_MEMORY
    memset(matrix.dense, 0, size * size * sizeof(double))
    for row in range(size):
        matrix.dense[row * size + row] = matrix.diagonal[row]
    for row in range(matrix.rows):
        for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
            line = matrix.dense + matrix.resource[entry] * size
            factor = matrix.share[entry]
            for other in range(matrix.row_start[row], matrix.row_start[row + 1]):
                line[matrix.resource[other]] -= factor if matrix.ratio == NULL else factor * matrix.ratio[other]
        if interrupted(watch, size * (matrix.row_start[row + 1] - matrix.row_start[row])):
            return STOPPED

    memcpy(solution, right, size * sizeof(double))
    for pivot in range(size):
        pivot_line = matrix.dense + pivot * size
        for row in range(pivot + 1, size):
            line = matrix.dense + row * size
            if line[pivot] != 0:
                factor = line[pivot] / pivot_line[pivot]
                solution[row] -= factor * solution[pivot]
                for column in range(pivot + 1, size):
                    line[column] -= factor * pivot_line[column]
    for row in range(size - 1, -1, -1):
        line = matrix.dense + row * size
        solution[row] = (solution[row] - _dot(line + row + 1, solution + row + 1, size - row - 1)) / line[row]
    return OK


cdef Status _bicgstab(
    Jacobian *matrix, const double *right, double *solution, double tolerance, double *reached, Watch *watch
) noexcept nogil:
    """Van der Vorst's BiCGSTAB with the diagonal as preconditioner, restarted on a breakdown."""
    cdef int64_t size = matrix.size, entries = matrix.row_start[matrix.rows], index
    cdef double *inverse = matrix.work
    cdef double *residual = inverse + size
    cdef double *shadow = residual + size
    cdef double *direction = shadow + size
    cdef double *scaled = direction + size
    cdef double *image = scaled + size
    cdef double *second_image = image + size
    cdef double rho = 0, previous_rho, alpha = 0, omega = 0, beta, denominator

    memcpy(inverse, matrix.diagonal, size * sizeof(double))
    for index in range(entries):
        inverse[matrix.resource[index]] -= matrix.share[index] * (1 if matrix.ratio == NULL else matrix.ratio[index])
    for index in range(size):
        inverse[index] = 1 / inverse[index]
        residual[index] = right[index]
        solution[index] = 0
    reached[0] = _norm(residual, size)

    for _ in range(MAX_ITERATIONS):
        if not reached[0] > tolerance:
            break
        if interrupted(watch, 2 * (entries + size)):
            return STOPPED
        previous_rho, rho = rho, _dot(shadow, residual, size) if omega != 0 else 0
        if rho == 0:
            memcpy(shadow, residual, size * sizeof(double))
            memcpy(direction, residual, size * sizeof(double))
            rho = _dot(shadow, residual, size)
        else:
            beta = rho / previous_rho * alpha / omega
            for index in range(size):
                direction[index] = residual[index] + beta * (direction[index] - omega * image[index])
        _precondition_and_multiply(matrix, inverse, direction, scaled, image)
        denominator = _dot(shadow, image, size)
        alpha = rho / denominator if denominator != 0 else 1
        reached[0] = _advance(solution, residual, alpha, scaled, image, size)
        if not reached[0] > tolerance:
            break
        _precondition_and_multiply(matrix, inverse, residual, scaled, second_image)
        denominator = _dot(second_image, second_image, size)
        omega = _dot(second_image, residual, size) / denominator if denominator != 0 else 0
        reached[0] = _advance(solution, residual, omega, scaled, second_image, size)
    return OK


cdef void _precondition_and_multiply(
    const Jacobian *matrix, const double *inverse, const double *vector, double *scaled, double *image
) noexcept nogil:
    cdef int64_t index, row, start = 0, stop
    cdef const int32_t *resource = matrix.resource
    cdef const double *share = matrix.share
    cdef const double *ratio = matrix.ratio
    cdef double total
    for index in range(matrix.size):
        scaled[index] = inverse[index] * vector[index]
        image[index] = matrix.diagonal[index] * scaled[index]
    for row in range(matrix.rows):
        stop = matrix.row_start[row + 1]
        total = 0
        if ratio == NULL:
            for index in range(start, stop):
                total += scaled[resource[index]]
        else:
            for index in range(start, stop):
                total += ratio[index] * scaled[resource[index]]
        for index in range(start, stop):
            image[resource[index]] -= share[index] * total
        start = stop


cdef double _advance(
    double *solution, double *residual, double length, const double *step, const double *image, int64_t size
) noexcept nogil:
    cdef int64_t index
    for index in range(size):
        solution[index] += length * step[index]
        residual[index] -= length * image[index]
    return _norm(residual, size)


cdef double _dot(const double *left, const double *right, int64_t size) noexcept nogil:
    # Two sums, so that each addition need not wait for the last.
    cdef double even = 0, odd = 0
    cdef int64_t half
    for half in range(size // 2):
        even += left[2 * half] * right[2 * half]
        odd += left[2 * half + 1] * right[2 * half + 1]
    return even + odd + (left[size - 1] * right[size - 1] if size % 2 else 0)


cdef double _norm(const double *vector, int64_t size) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef int64_t half
    for half in range(size // 2):
        even += fabs(vector[2 * half])
        odd += fabs(vector[2 * half + 1])
    return even + odd + (fabs(vector[size - 1]) if size % 2 else 0)
