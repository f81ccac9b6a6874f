# The primal-dual interior-point method, with Mehrotra's predictor and corrector.
#
# Each finite bound has a *gap*, the distance of its variable from it, and a *push*, the force with which it holds the
# variable off. The method keeps both positive and drives their products to zero together. A gap starts with an
# *excess* over the true distance, which shrinks with the other residuals, so that narrow bounds do not hem it in.

cdef enum:
    MAX_STEPS = 200
    # The method gives up after this many steps without progress.
    PATIENCE = 20

# The finite bounds of the variables that are not fixed. Each array has an entry for each.
cdef struct Bounds:
    int64_t count
    int64_t *variable
    # 1 for a lower bound and -1 for an upper one.
    double *side
    double *gap
    double *excess
    double *push
    # The product of gap and push at which the step aims.
    double *target
    # The step's changes, as shares of the gap and of the push.
    double *gap_change
    double *push_change


cdef Status follow_path(Program *program, RowSolver *outside, Point *best, Vertex *vertex) noexcept nogil:
    """Leave the states in `vertex` and a point with them in `best`. It is polished if the status is OK."""
    cdef StepSystem system
    cdef Bounds bounds
    cdef Point point, step
    cdef Status status = system_init(&system, program, outside)
    point.values, point.duals = doubles(program, program.variables), doubles(program, program.rows)
    step.values, step.duals = doubles(program, program.variables), doubles(program, program.rows)
    if status != OK or program.pool.failed:
        return NO_MEMORY
    _start(program, &point)
    if _bounds_init(&bounds, program, &point) != OK:
        return NO_MEMORY

    if _recentre(program, &system, &bounds, &point, &step) != OK:
        return STOPPED

    # `unmet` is the share of the first residuals that remains.
    cdef double first = _mean_product(&bounds, 0), product = first, unmet = 1, tried = INFINITY
    cdef double least_unmet = 1, least_product = first, progress, turnover, steepness, length, ratio
    cdef int64_t idle = 0, tries = 0
    while True:
        evaluate(program, &point)
        steepness = _steepness(program, &point, &turnover)
        _set_ease(program, &system, &bounds, _damping(program, steepness, 0))
        status = factor(&system, program)
        memset(bounds.target, 0, bounds.count * sizeof(double))
        if status != OK or _direction(program, &system, &bounds, &step, &length) != OK:
            return STOPPED
        progress = max(unmet, product / first) if bounds.count else 0
        idle += 1
        if product < 0.5 * least_product or 1e-12 < unmet < 0.5 * least_unmet:
            idle, least_unmet, least_product = 0, unmet, product
        if not product < 1e40 * first + 1 or not length > 0:
            idle = PATIENCE
        if idle >= PATIENCE or vertex.steps == MAX_STEPS or progress < 1e-60:
            _read_states(program, &bounds, &point, best, vertex.states)
            return polish(program, &system, best, &step, vertex.states, _damping(program, steepness, 1))
        if unmet < 1e-4 and product < 0.1 * tried and (product * bounds.count < NEAR * turnover or progress < 1e-10):
            _read_states(program, &bounds, &point, best, vertex.states)
            status = polish(program, &system, best, &step, vertex.states, _damping(program, steepness, tries))
            if status != STALLED:
                return status
            tried, tries = product, tries + 1
            continue

        ratio = min(_mean_product(&bounds, min(length, 1.0)) / product, 1.0)
        _aim(&bounds, ratio * ratio * ratio * product, min(length, 1.0))
        if _direction(program, &system, &bounds, &step, &length) != OK:
            return STOPPED
        length = min(1.0, length * (1 - min(0.05, max(0.1 * ratio, 1e-3))))
        advance(program, &point, &step, length)
        _move_bounds(&bounds, length)
        product, unmet = _mean_product(&bounds, 0), unmet * (1 - length)
        vertex.steps += 1


cdef void _start(Program *program, Point *point) noexcept nogil:
    """Flows of a likely size, strictly within their bounds, and levels at the mean of the marginal costs."""
    cdef const FloatForm *form = program.form
    cdef double likely = 0.5 * _likely_flow(program), supply, sold, amount, total = 0
    cdef int64_t player, pair, first, end, supplies
    for player in range(form.players):
        first, end, supply, supplies, sold = form.starts[player], form.starts[player + 1], 0, 0, 0
        for pair in range(first, end):
            if program.lower[pair] < 0:
                supply, supplies = supply - program.lower[pair], supplies + 1
        amount = form.demand[player] if form.demand[player] > 0 else min(likely * (end - first), 0.5 * supply)
        amount = amount / max(end - first - supplies, 1) if amount > 0 else likely
        for pair in range(first, end):
            if program.lower[pair] >= 0:
                point.values[pair] = min(amount, 0.5 * program.upper[pair])
                sold += point.values[pair]
        for pair in range(first, end):
            if program.lower[pair] < 0:
                point.values[pair] = program.upper[pair] - min(
                    max(sold / supplies, amount), 0.5 * (program.upper[pair] - program.lower[pair])
                )
            total += fabs(point.values[pair])
    program.quantity = total / program.pairs if total > 0 else likely
    evaluate(program, point)

    # A geometric mean of each player's least, so that prohibitive costs do not set the scale.
    cdef int exponent
    cdef int64_t exponents = 0, count = 0
    cdef double least
    for player in range(form.players):
        first, end, least = form.starts[player], form.starts[player + 1], INFINITY
        for pair in range(first, end):
            amount = cost_size(program, point, pair)
            least = min(least, amount) if amount > 0 else least
        for pair in range(first, end):
            point.duals[player] -= program.reduced[pair] / (end - first)
        if least < INFINITY:
            frexp(least, &exponent)
            exponents, count = exponents + exponent, count + 1
    program.cost = ldexp(1, exponents // count) if count else 1
    for pair in range(program.pairs, program.variables):
        total = program.residual[program.ground + 1 + pair - program.pairs]
        amount = min(0.5 * fabs(total) + program.quantity, 0.5 * (program.upper[pair] - program.lower[pair]))
        point.values[pair] = clamp(total, program.lower[pair] + amount, program.upper[pair] - amount)
    evaluate(program, point)


cdef double _likely_flow(const Program *program) noexcept nogil:
    """A geometric mean of the flows that the costs suggest, or else the demands and bounds."""
    cdef const FloatForm *form = program.form
    cdef double users = max(1.0, program.pairs / (form.resources + 1.0)), amount, slope
    cdef int64_t exponents = 0, count = 0, index
    cdef int exponent
    for index in range(program.pairs):
        slope = form.own_slope[index] + (form.slope[index] * users if program.outlet[index] != program.ground else 0)
        if slope > 0 > form.intercept[index] and frexp(form.intercept[index] / slope, &exponent) != 0:
            exponents, count = exponents + exponent, count + 1
    for index in range(0 if count else program.variables):
        amount = program.lower[index] if 0 < fabs(program.lower[index]) < INFINITY else program.upper[index]
        if fabs(amount) < INFINITY and frexp(amount, &exponent) != 0:
            exponents, count = exponents + exponent, count + 1
    return ldexp(1, exponents // count) if count else 1


cdef Status _bounds_init(Bounds *bounds, Program *program, const Point *point) noexcept nogil:
    cdef int64_t index, count = 0
    cdef int end
    cdef double gap
    for index in range(program.variables):
        count += (program.lower[index] > -INFINITY) + (program.upper[index] < INFINITY)
    bounds.variable, bounds.side = indices(program, count), doubles(program, count)
    bounds.gap, bounds.push, bounds.target = doubles(program, count), doubles(program, count), doubles(program, count)
    bounds.excess = doubles(program, count)
    bounds.gap_change, bounds.push_change = doubles(program, count), doubles(program, count)
    if program.pool.failed:
        return NO_MEMORY
    count = 0
    for index in range(program.variables):
        for end in range(2 if program.lower[index] < program.upper[index] else 0):
            gap = program.upper[index] - point.values[index] if end else point.values[index] - program.lower[index]
            if gap < INFINITY:
                bounds.variable[count], bounds.side[count] = index, 1 - 2 * end
                bounds.gap[count] = max(gap, program.quantity)
                bounds.excess[count] = bounds.gap[count] - gap
                bounds.push[count] = program.quantity / bounds.gap[count] * max(
                    0.1 * program.cost, bounds.side[count] * program.reduced[index]
                )
                count += 1
    bounds.count = count
    return OK


cdef Status _recentre(
    Program *program, StepSystem *system, Bounds *bounds, Point *point, Point *step
) noexcept nogil:
    """Take one whole step, and widen every gap and push by about as much as that overshoots any."""
    cdef double length, turnover, wider = 0.1 * program.quantity, harder = 0.1 * program.cost, gap
    cdef int64_t index
    _set_ease(program, system, bounds, _damping(program, _steepness(program, point, &turnover), 0))
    if factor(system, program) != OK or _direction(program, system, bounds, step, &length) != OK:
        return STOPPED
    advance(program, point, step, 1)
    for index in range(bounds.count):
        bounds.gap[index] *= 1 + bounds.gap_change[index]
        bounds.push[index] *= 1 + bounds.push_change[index]
        wider, harder = max(wider, -bounds.gap[index]), max(harder, -bounds.push[index])
    for index in range(bounds.count):
        gap = max(fabs(bounds.gap[index]), wider)
        bounds.excess[index], bounds.gap[index] = gap - bounds.gap[index], gap
        bounds.push[index] = max(fabs(bounds.push[index]), harder * min(1.0, wider / gap))
    return OK


cdef double _steepness(const Program *program, const Point *point, double *turnover) noexcept nogil:
    """Costs over flows, with more weight on large flows. `turnover` is the sum of flow times cost."""
    cdef double squares = 1e-6 * program.quantity * program.quantity, total = 1e-6 * program.quantity * program.cost
    cdef double floor = 0.01 * program.cost
    cdef int64_t pair
    for pair in range(program.pairs):
        total += fabs(point.values[pair]) * (cost_size(program, point, pair) + floor)
        squares += point.values[pair] * point.values[pair]
    turnover[0] = total
    return total / squares


cdef double _damping(const Program *program, double steepness, int64_t tries) noexcept nogil:
    """A slope below the game's own resolves them all, but a greater one loses fewer digits. Tries take turns."""
    if tries % 2:
        return MOST_DAMPING * steepness
    return clamp(1e-3 * program.gentlest, LEAST_DAMPING * steepness, MOST_DAMPING * steepness)


cdef void _set_ease(const Program *program, StepSystem *system, const Bounds *bounds, double damping) noexcept nogil:
    cdef int64_t index
    for index in range(program.variables):
        system.ease[index] = least_slope(program, index, damping)
    for index in range(bounds.count):
        system.ease[bounds.variable[index]] += bounds.push[index] / bounds.gap[index]
    for index in range(program.variables):
        system.ease[index] = 1 / system.ease[index] if program.lower[index] < program.upper[index] else 0


cdef Status _direction(
    const Program *program, StepSystem *system, Bounds *bounds, Point *step, double *length
) noexcept nogil:
    """Newton's step towards the targets, and the length at which the first gap or push would vanish."""
    cdef int64_t index
    cdef double steepest = 1e-3, change, inverse
    for index in range(program.variables):
        step.values[index] = -program.reduced[index]
    for index in range(bounds.count):
        inverse = 1 / bounds.gap[index]
        bounds.gap_change[index], bounds.push_change[index] = inverse, bounds.target[index] * inverse
        step.values[bounds.variable[index]] += (
            bounds.side[index] * inverse * (bounds.target[index] + bounds.push[index] * bounds.excess[index])
        )
    cdef Status status = solve_step(system, program, step)
    for index in range(bounds.count):
        change = bounds.side[index] * step.values[bounds.variable[index]] - bounds.excess[index]
        bounds.gap_change[index] = change = change * bounds.gap_change[index]
        bounds.push_change[index] = bounds.push_change[index] / bounds.push[index] - 1 - change
        steepest = max(steepest, max(-change, -bounds.push_change[index]))
    length[0] = 1 / steepest
    return status


cdef double _mean_product(const Bounds *bounds, double length) noexcept nogil:
    cdef double total = 0
    cdef int64_t index
    for index in range(bounds.count):
        total += (bounds.gap[index] * (1 + length * bounds.gap_change[index])) * (
            bounds.push[index] * (1 + length * bounds.push_change[index])
        )
    return total / max(bounds.count, 1)


cdef void _aim(Bounds *bounds, double product, double length) noexcept nogil:
    """Mehrotra's targets. The second-order term of a short predictor misleads, so it is scaled down."""
    cdef double trust = min(1.0, 3 * length)
    cdef int64_t index
    for index in range(bounds.count):
        bounds.target[index] = product - trust * (bounds.gap[index] * bounds.gap_change[index]) * (
            bounds.push[index] * bounds.push_change[index]
        )


cdef void _move_bounds(Bounds *bounds, double length) noexcept nogil:
    cdef int64_t index
    for index in range(bounds.count):
        bounds.gap[index] *= 1 + length * bounds.gap_change[index]
        bounds.push[index] *= 1 + length * bounds.push_change[index]
        bounds.excess[index] *= 1 - length


cdef void _read_states(
    const Program *program, const Bounds *bounds, const Point *point, Point *copy, signed char *states
) noexcept nogil:
    """A bound holds if the predictor shrinks its gap faster than its push, which no choice of units affects."""
    cdef int64_t index
    memcpy(copy.values, point.values, program.variables * sizeof(double))
    memcpy(copy.duals, point.duals, program.rows * sizeof(double))
    for index in range(program.variables):
        states[index] = INTERIOR if program.lower[index] < program.upper[index] else AT_LOWER
    for index in range(bounds.count):
        if bounds.gap_change[index] < bounds.push_change[index]:
            states[bounds.variable[index]] = AT_LOWER if bounds.side[index] > 0 else AT_UPPER
