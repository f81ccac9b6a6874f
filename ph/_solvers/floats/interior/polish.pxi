# From a point near the equilibrium to one that meets its condition to rounding, with variables exactly at bounds.

cdef enum:
    POLISH_ROUNDS = 6
    MAX_REFINEMENTS = 12


cdef void hold_at_bounds(const Program *program, Point *point, const signed char *states) noexcept nogil:
    cdef int64_t index
    for index in range(program.variables):
        if states[index] != INTERIOR:
            point.values[index] = program.lower[index] if states[index] == AT_LOWER else program.upper[index]
        elif index >= program.pairs:
            point.duals[program.ground + 1 + index - program.pairs] = 0


cdef Status polish(
    Program *program, StepSystem *system, Point *point, Point *step, signed char *states, double damping
) noexcept nogil:
    """Solve the equations of the states, and change the states that the answer contradicts, a few times."""
    cdef int64_t index, changes, previous = program.variables + 1
    cdef Status status
    for _ in range(POLISH_ROUNDS):
        hold_at_bounds(program, point, states)
        status = _refine(program, system, point, step, states, damping)
        if status != OK:
            return status
        changes = 0
        for index in range(program.variables):
            if wish_to_leave(program, index, states[index]) > 1:
                states[index] = INTERIOR
            elif point.values[index] < program.lower[index] - program.flow_tolerance[index]:
                states[index] = AT_LOWER
            elif point.values[index] > program.upper[index] + program.flow_tolerance[index]:
                states[index] = AT_UPPER
            else:
                continue
            changes += 1
        if not changes:
            return OK
        if changes > 2 * previous:
            break
        previous = changes
    return STALLED


cdef Status _refine(
    Program *program, StepSystem *system, Point *point, Point *step, const signed char *states, double damping
) noexcept nogil:
    """Damped steps converge to a solution near the point, so ties and dependent rows need no care."""
    cdef int64_t index, refinement
    cdef double error = INFINITY, previous
    for index in range(program.variables):
        system.ease[index] = 1 / least_slope(program, index, damping) if states[index] == INTERIOR else 0
    cdef Status status = factor(system, program)
    if status != OK:
        return status
    evaluate(program, point)
    for refinement in range(MAX_REFINEMENTS):
        for index in range(program.variables):
            step.values[index] = -program.reduced[index]
        status = solve_step(system, program, step)
        if status != OK:
            return status
        advance(program, point, step, 1)
        evaluate(program, point)
        if not refinement:
            set_tolerances(program, point)
        previous, error = error, equation_error(program, states)
        if error < 1e-3 or not error < 0.5 * previous:
            break
    return OK if error < 0.25 else STALLED
