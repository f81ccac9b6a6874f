# From any equilibrium to the one that is reported: a vertex among the tied flows, with the least shadow prices.

# What decides between flows that floats see as tied. Either may be NULL.
cdef struct TieBreaks:
    # First, the true reduced cost of each variable at a point nearby, however small.
    const double *costs
    # Then the order of the supplies.
    const int64_t *supply_order


cdef Status choose_vertex(Program *program, Point *point, TieBreaks ties, Vertex *vertex) noexcept nogil:
    """The states that result are a basis even if the point is no equilibrium. The status says whether it is one."""
    cdef Simplex simplex
    cdef int64_t index, row
    cdef double error, total
    if simplex_init(&simplex, program) != OK:
        return NO_MEMORY
    hold_at_bounds(program, point, vertex.states)
    evaluate(program, point)
    set_tolerances(program, point)
    if _choose_flows(program, point, &simplex, ties, vertex.states) != OK:
        return STOPPED
    if _choose_duals(program, point, &simplex, vertex.states) != OK:
        return STOPPED
    evaluate(program, point)
    # Flows have been put on bounds, and the sums follow as far as their own bounds allow.
    for index in range(program.pairs, program.variables):
        if vertex.states[index] == INTERIOR:
            row = program.ground + 1 + index - program.pairs
            total = point.values[index] + program.residual[row]
            point.values[index] = clamp(total, program.lower[index], program.upper[index])
            program.residual[row] = total - point.values[index]
    _shrink_scales(program, point)
    set_tolerances(program, point)
    error = equation_error(program, vertex.states)
    for index in range(program.variables):
        error = worse(error, wish_to_leave(program, index, vertex.states[index]))
    return OK if error < ACCEPTED / TIE else STALLED


cdef void _shrink_scales(Program *program, const Point *point) noexcept nogil:
    """The first estimates may be far too large, and must not loosen the test of the answer."""
    cdef double flow = 1e-140, cost = 1e-140
    cdef int64_t pair
    for pair in range(program.pairs):
        if point.values[pair] != 0:
            flow = max(flow, fabs(point.values[pair]))
            cost = max(cost, cost_size(program, point, pair))
    program.quantity = min(program.quantity, flow)
    # The costs that are met may all be zero.
    program.cost = min(program.cost, max(cost, flow * program.gentlest if program.gentlest < INFINITY else 0))


cdef Status _choose_flows(
    Program *program, Point *point, Simplex *simplex, TieBreaks ties, const signed char *states
) noexcept nogil:
    """Move the tied flat pairs, at fixed loads, to the vertex that the tie-breaks prefer."""
    cdef const FloatForm *form = program.form
    cdef int64_t index, supplies = 0
    cdef bint tied
    cdef double value, largest = 0
    simplex.heads = program.outlet
    for index in range(program.variables):
        value = clamp(point.values[index], program.lower[index], program.upper[index])
        tied = states[index] == INTERIOR or fabs(program.reduced[index]) <= program.cost_tolerance[index]
        tied &= index >= program.pairs or form.own_slope[index] == 0
        simplex.values[index], simplex.place[index] = value, OUTSIDE if tied else ABSENT
        simplex.lower[index] = program.lower[index] if tied else value
        simplex.upper[index] = program.upper[index] if tied else value
        if tied and ties.costs != NULL:
            simplex.cost[index] = ties.costs[index]
            if index >= program.pairs:
                simplex.cost[index] *= program.unit[index - program.pairs]
            largest = max(largest, fabs(simplex.cost[index]))
    for index in range(program.variables):
        # One place in the order of the supplies costs 1.
        simplex.cost[index] = 1e10 * (simplex.cost[index] / largest) if largest else 0
        simplex.tolerance[index] = 1e-3 if largest else 1e-7
    for index in range(program.pairs):
        if form.resource[index] == form.resources:
            simplex.cost[index if ties.supply_order == NULL else ties.supply_order[supplies]] -= 1 + supplies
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
        simplex.place[index], simplex.cost[index] = OUTSIDE, 0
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
