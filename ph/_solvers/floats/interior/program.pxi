# The equilibrium condition as the other parts read it.
#
# A *variable* is a pair's flow or a constraint's weighted sum, and lies between two bounds. A *row* is a linear
# equation in the variables: one for each player, resource and constraint, in that order, with the *ground* after
# the resources. The ground is no equation: it takes the pairs whose load nobody feels. Each row has a *dual*: minus
# the level, the load, or the shadow price. A variable's *reduced cost* is its marginal cost less its player's
# level, or minus the shadow price. At an equilibrium it is 0 between the bounds, and points inwards at a bound.

cdef enum:
    POOL_BLOCKS = 96

# Memory that is freed all at once.
cdef struct Pool:
    void *blocks[POOL_BLOCKS]
    int count
    # Some block could not be had.
    bint failed

cdef struct Program:
    const FloatForm *form
    const FloatCouplings *couplings
    Watch *watch
    Pool pool
    # Four counts, and the index of the ground among the rows.
    int64_t pairs, constraints, variables, rows, ground
    # The row of each pair's player, and that of its resource or the ground.
    int32_t *player
    int32_t *outlet
    # Each pair's entries in the constraints, whose weights are divided by `unit` so that the largest is 1.
    int64_t *entry_start
    int32_t *entry_constraint
    double *entry_weight
    double *unit
    # Per variable.
    double *lower
    double *upper
    # Written by `evaluate`: per variable, and per row.
    double *reduced
    double *residual
    # Written by `set_tolerances`: what counts as zero in the two above, and in a variable's distance from a bound.
    double *cost_tolerance
    double *row_tolerance
    double *flow_tolerance
    # A typical flow and a typical cost, estimated before the first step.
    double quantity, cost
    # The least slope or own slope that is not zero.
    double gentlest

# A point, or a step from one.
cdef struct Point:
    # One per variable, and one per row.
    double *values
    double *duals


cdef void *take(Pool *pool, int64_t count, size_t size) noexcept nogil:
    if pool.count == POOL_BLOCKS:
        pool.failed = True
        return NULL
    pool.blocks[pool.count] = allocate(count, size, &pool.failed)
    pool.count += 1
    return pool.blocks[pool.count - 1]


cdef double *doubles(Program *program, int64_t count) noexcept nogil:
    return <double *>take(&program.pool, count, sizeof(double))


cdef int64_t *indices(Program *program, int64_t count) noexcept nogil:
    return <int64_t *>take(&program.pool, count, sizeof(int64_t))


cdef void release(Pool *pool, int kept) noexcept nogil:
    while pool.count > kept:
        pool.count -= 1
        free(pool.blocks[pool.count])


cdef Status program_init(Program *program, const FloatCouplings *couplings) noexcept nogil:
    cdef const FloatForm *form = program.form
    cdef int64_t pairs = form.starts[form.players], player, pair
    cdef int64_t entries = couplings.starts[couplings.count] if couplings.count else 0
    program.pairs, program.constraints, program.variables = pairs, couplings.count, pairs + couplings.count
    program.couplings, program.ground = couplings, form.players + form.resources
    program.rows = program.ground + 1 + couplings.count
    program.player = <int32_t *>take(&program.pool, pairs, sizeof(int32_t))
    program.outlet = <int32_t *>take(&program.pool, pairs, sizeof(int32_t))
    program.entry_start = indices(program, pairs + 2)
    program.entry_constraint = <int32_t *>take(&program.pool, entries, sizeof(int32_t))
    program.entry_weight, program.unit = doubles(program, entries), doubles(program, couplings.count)
    program.lower, program.upper = doubles(program, program.variables), doubles(program, program.variables)
    program.reduced, program.residual = doubles(program, program.variables), doubles(program, program.rows)
    program.cost_tolerance = doubles(program, program.variables)
    program.flow_tolerance = doubles(program, program.variables)
    program.row_tolerance = doubles(program, program.rows)
    cdef signed char *felt = <signed char *>take(&program.pool, form.resources + 1, 1)
    if program.pool.failed:
        return NO_MEMORY
    program.gentlest = INFINITY
    for pair in range(pairs):
        if form.slope[pair] != 0:
            felt[form.resource[pair]] = True
            program.gentlest = min(program.gentlest, form.slope[pair])
        if form.own_slope[pair] != 0:
            program.gentlest = min(program.gentlest, form.own_slope[pair])
    for player in range(form.players):
        for pair in range(form.starts[player], form.starts[player + 1]):
            program.player[pair] = player
            program.outlet[pair] = form.players + form.resource[pair] if felt[form.resource[pair]] else program.ground
            program.lower[pair], program.upper[pair] = lower_of(form, pair), upper_of(form, pair)
    if couplings.count:
        _transpose(program, couplings)
    return OK


cdef void _transpose(Program *program, const FloatCouplings *couplings) noexcept nogil:
    cdef int64_t constraint, entry, pair, place
    cdef int64_t *start = program.entry_start
    cdef double unit
    for entry in range(couplings.starts[couplings.count]):
        start[couplings.pair[entry] + 2] += 1
    for pair in range(program.pairs):
        start[pair + 2] += start[pair + 1]
    for constraint in range(couplings.count):
        unit = 0
        for entry in range(couplings.starts[constraint], couplings.starts[constraint + 1]):
            unit = max(unit, fabs(couplings.weight[entry]))
        program.unit[constraint] = unit = unit if unit > 0 else 1
        program.lower[program.pairs + constraint] = couplings.at_least[constraint] / unit
        program.upper[program.pairs + constraint] = couplings.at_most[constraint] / unit
        for entry in range(couplings.starts[constraint], couplings.starts[constraint + 1]):
            place = start[couplings.pair[entry] + 1]
            start[couplings.pair[entry] + 1] += 1
            program.entry_constraint[place], program.entry_weight[place] = constraint, couplings.weight[entry] / unit


cdef inline double charge(const Program *program, int64_t pair, const double *prices) noexcept nogil:
    """The sum of weight * price over a pair's constraints."""
    cdef double total = 0
    cdef int64_t entry
    for entry in range(program.entry_start[pair], program.entry_start[pair + 1]):
        total += program.entry_weight[entry] * prices[program.entry_constraint[entry]]
    return total


cdef inline void add_weights(const Program *program, int64_t pair, double amount, double *sums) noexcept nogil:
    cdef int64_t entry
    for entry in range(program.entry_start[pair], program.entry_start[pair + 1]):
        sums[program.entry_constraint[entry]] += amount * program.entry_weight[entry]


cdef void add_rows(const Program *program, const double *values, double *rows) noexcept nogil:
    """Add each variable's part in the rows."""
    cdef const FloatCouplings *couplings = program.couplings
    cdef int64_t player, pair, constraint, entry
    cdef double total
    for player in range(program.form.players):
        total = 0
        for pair in range(program.form.starts[player], program.form.starts[player + 1]):
            total += values[pair]
            rows[program.outlet[pair]] += values[pair]
        rows[player] += total
    rows[program.ground] = 0
    for constraint in range(program.constraints):
        total = 0
        for entry in range(couplings.starts[constraint], couplings.starts[constraint + 1]):
            total += couplings.weight[entry] * values[couplings.pair[entry]]
        rows[program.ground + 1 + constraint] += total / program.unit[constraint] - values[program.pairs + constraint]


cdef void dual_costs(const Program *program, const double *duals, double *costs) noexcept nogil:
    """The part of each reduced cost that comes from the duals."""
    cdef const FloatCouplings *couplings = program.couplings
    cdef int64_t pair, constraint, entry
    cdef double price
    for pair in range(program.pairs):
        costs[pair] = duals[program.player[pair]] + program.form.slope[pair] * duals[program.outlet[pair]]
    for constraint in range(program.constraints):
        costs[program.pairs + constraint] = -duals[program.ground + 1 + constraint]
        price = duals[program.ground + 1 + constraint] / program.unit[constraint]
        for entry in range(couplings.starts[constraint], couplings.starts[constraint + 1]):
            costs[couplings.pair[entry]] += couplings.weight[entry] * price


cdef void evaluate(Program *program, Point *point) noexcept nogil:
    """Set the point's loads to the sums of its flows, and find its reduced costs and the residuals of its rows."""
    cdef const FloatForm *form = program.form
    cdef int64_t row, pair
    memset(program.residual, 0, program.rows * sizeof(double))
    add_rows(program, point.values, program.residual)
    for row in range(form.players):
        program.residual[row] -= form.demand[row]
    for row in range(form.players, program.ground):
        point.duals[row], program.residual[row] = program.residual[row], 0
    dual_costs(program, point.duals, program.reduced)
    for pair in range(program.pairs):
        program.reduced[pair] += form.intercept[pair] + form.own_slope[pair] * point.values[pair]


cdef inline double cost_size(const Program *program, const Point *point, int64_t pair) noexcept nogil:
    """The size of the terms of a pair's marginal cost and level."""
    return (
        fabs(program.form.magnitude[pair])
        + fabs(program.form.slope[pair] * point.duals[program.outlet[pair]])
        + fabs(program.form.own_slope[pair] * point.values[pair])
        + fabs(point.duals[program.player[pair]])
    )


cdef void set_tolerances(Program *program, const Point *point) noexcept nogil:
    """Each is TIE times the terms that meet there, and a little of the larger terms whose rounding may reach them."""
    cdef const FloatForm *form = program.form
    cdef double *volume = program.row_tolerance
    cdef double *tolerance = program.cost_tolerance
    cdef double least_flow = 0.1 * program.quantity, turnover = 1e-9 * program.cost * program.quantity
    cdef double total = 1e-9 * program.quantity, dearest, amount, typical
    cdef int64_t player, pair, entry, row
    memset(volume, 0, program.rows * sizeof(double))
    for pair in range(program.pairs):
        amount, tolerance[pair] = fabs(point.values[pair]), cost_size(program, point, pair)
        volume[program.player[pair]] += amount
        for entry in range(program.entry_start[pair], program.entry_start[pair + 1]):
            row = program.ground + 1 + program.entry_constraint[entry]
            volume[row] += amount * fabs(program.entry_weight[entry])
            tolerance[pair] += fabs(point.duals[row] * program.entry_weight[entry])
        least_flow = max(least_flow, amount)
        total += amount
        turnover += amount * tolerance[pair]
    least_flow *= 0.01 * TIE
    typical = max(turnover / total if program.constraints else 0, 0.01 * program.cost)
    for row in range(program.rows):
        volume[row] = TIE * volume[row] + least_flow
    for player in range(form.players):
        dearest = typical
        for pair in range(form.starts[player], form.starts[player + 1]):
            if program.lower[pair] < point.values[pair] < program.upper[pair]:
                dearest = max(dearest, tolerance[pair])
        for pair in range(form.starts[player], form.starts[player + 1]):
            tolerance[pair] = TIE * (tolerance[pair] + 0.1 * dearest) + form.slope[pair] * 0.01 * least_flow
            program.flow_tolerance[pair] = volume[player]
    for row in range(program.constraints):
        tolerance[program.pairs + row] = TIE * typical
        program.flow_tolerance[program.pairs + row] = volume[program.ground + 1 + row]


cdef inline double worse(double ratio, double other) noexcept nogil:
    """The greater of two, or NaN if either is."""
    return other if other > ratio or other != other else ratio


cdef double equation_error(const Program *program, const signed char *states) noexcept nogil:
    """The worst residual of a row or reduced cost of an interior variable, as a multiple of its tolerance."""
    cdef double error = 0
    cdef int64_t index
    for index in range(program.rows):
        error = worse(error, fabs(program.residual[index]) / program.row_tolerance[index])
    for index in range(program.variables):
        if states[index] == INTERIOR:
            error = worse(error, fabs(program.reduced[index]) / program.cost_tolerance[index])
    return error


cdef inline double wish_to_leave(const Program *program, int64_t variable, signed char state) noexcept nogil:
    """What a variable at a bound would gain by leaving it, as a multiple of its tolerance."""
    if state == INTERIOR or program.lower[variable] == program.upper[variable]:
        return 0
    return (-1 if state == AT_LOWER else 1) * program.reduced[variable] / program.cost_tolerance[variable]
