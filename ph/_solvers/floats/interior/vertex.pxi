# From any equilibrium to the one that is reported: a vertex among the tied flows, with the least shadow prices.


cdef Status choose_vertex(Program *program, Point *point, const int64_t *supply_order, Vertex *vertex) noexcept nogil:
    """The states that result are a basis even if the point is no equilibrium. The status says whether it is one."""
    cdef Simplex simplex
    cdef int64_t index
    cdef double error
    if simplex_init(&simplex, program) != OK:
        return NO_MEMORY
    hold_at_bounds(program, point, vertex.states)
    evaluate(program, point)
    set_tolerances(program, point)
    if _choose_flows(program, point, &simplex, supply_order, vertex.states) != OK:
        return STOPPED
    if _choose_duals(program, point, &simplex, vertex.states) != OK:
        return STOPPED
    evaluate(program, point)
    set_tolerances(program, point)
    error = equation_error(program, vertex.states)
    for index in range(program.variables):
        error = worse(error, wish_to_leave(program, index, vertex.states[index]))
    return OK if error < ACCEPTED / TIE else STALLED


cdef Status _choose_flows(
    Program *program, Point *point, Simplex *simplex, const int64_t *supply_order, const signed char *states
) noexcept nogil:
    """Move the tied flat pairs, at fixed loads, so that earlier supplies are used first."""
    cdef const FloatForm *form = program.form
    cdef int64_t index, supplies = 0
    cdef bint tied
    cdef double value
    simplex.heads = program.outlet
    for index in range(program.variables):
        value = clamp(point.values[index], program.lower[index], program.upper[index])
        tied = states[index] == INTERIOR or fabs(program.reduced[index]) <= program.cost_tolerance[index]
        simplex.values[index], simplex.tolerance[index] = value, 1e-7
        simplex.lower[index] = program.lower[index] if tied else value
        simplex.upper[index] = program.upper[index] if tied else value
        if index < program.pairs:
            simplex.place[index] = OUTSIDE if tied and form.own_slope[index] == 0 else ABSENT
            if form.resource[index] == form.resources:
                simplex.cost[index if supply_order == NULL else supply_order[supplies]] = -1.0 - supplies
                supplies += 1
    cdef Status status = minimise(simplex)
    for index in range(program.variables):
        value = simplex.values[index]
        if min(value - program.lower[index], program.upper[index] - value) <= program.flow_tolerance[index]:
            tied = value - program.lower[index] <= program.upper[index] - value
            value = program.lower[index] if tied else program.upper[index]
        point.values[index] = value
    return status


cdef Status _choose_duals(Program *program, Point *point, Simplex *simplex, signed char *states) noexcept nogil:
    """Find the best change of the flows, at fixed marginal costs, if each binding constraint gave way by one unit.

    The prices of that linear program are the shadow prices with the least sum of sizes. Later constraints give way
    a little more, so the first of several equal ones bears the price.
    """
    cdef const FloatForm *form = program.form
    cdef int64_t index, constraint
    cdef double room
    simplex.heads = NULL
    for index in range(program.variables):
        room = 0 if index < program.pairs else 1 + (index - program.pairs) / (1024.0 * program.constraints)
        simplex.values[index], simplex.tolerance[index] = 0, program.cost_tolerance[index]
        simplex.lower[index] = -room if point.values[index] == program.lower[index] else -INFINITY
        simplex.upper[index] = room if point.values[index] == program.upper[index] else INFINITY
        simplex.place[index] = OUTSIDE
    for index in range(program.pairs):
        simplex.cost[index] = (
            form.intercept[index]
            + form.slope[index] * point.duals[program.outlet[index]]
            + form.own_slope[index] * point.values[index]
        )
    cdef Status status = minimise(simplex)
    for index in range(program.variables):
        if simplex.place[index] != OUTSIDE:
            states[index] = INTERIOR
        else:
            states[index] = AT_LOWER if point.values[index] == program.lower[index] else AT_UPPER
    for index in range(form.players):
        point.duals[index] = potential(simplex, program.ground) - potential(simplex, index)
    for constraint in range(program.constraints):
        index, room = program.pairs + constraint, simplex.prices[constraint]
        if states[index] == INTERIOR or fabs(room) <= program.cost_tolerance[index]:
            room = 0
        point.duals[program.ground + 1 + constraint] = room
    return status
