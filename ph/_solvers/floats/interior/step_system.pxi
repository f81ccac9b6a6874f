# The linear system of a step, for the interior point and the polish alike.
#
# A variable moves by its *ease* times the force on it: ease = 1 / (own slope + barrier), or 0 if it is held.
# Eliminating the variables leaves an equation for each row, in which players meet no other players and resources no
# other resources. So the more numerous of the two, the *groups*, are eliminated as well, and the rest is factored
# as a dense matrix. Without constraints that is an M-matrix, and with one slope per resource it is positive definite
# but for a scaling, so there is no pivoting. A row that depends on earlier ones leaves its dual where it is.

# Takes over the equations in the rows where they are too many for the dense matrix. Both return true on failure.
cdef struct RowSolver:
    bint (*factor)(void *context, const Program *program, const double *ease) noexcept nogil
    bint (*solve)(void *context, const Program *program, double *right) noexcept nogil
    void *context

cdef struct StepSystem:
    RowSolver *outside
    double *ease
    # Groups are the rows from `first_group`; the `kept` rows from `first_kept` and the constraints make up `order`.
    int64_t groups, first_group, kept, first_kept, order
    # Group g owns `member[member_start[g]:member_start[g + 1]]`, which are pairs.
    int64_t *member_start
    int64_t *member
    # Group g's entries in the matrix are those from `link_start[g]`: their index, and their values in its column
    # (`down`) and, divided by its pivot, in its row (`across`).
    int64_t *link_start
    int32_t *link
    double *down
    double *across
    double *group_inverse
    # The factors, and the inverses of their pivots.
    double *matrix
    double *inverse
    # Scratch: four rows of the matrix and four columns, two sums per constraint, and one number per variable.
    double *panel
    double *sums
    double *scratch


cdef Status system_init(StepSystem *system, Program *program, RowSolver *outside) noexcept nogil:
    cdef const FloatForm *form = program.form
    cdef bint by_player = form.players >= form.resources
    cdef int64_t pair, group, links
    system.outside = outside
    system.ease, system.scratch = doubles(program, program.variables), doubles(program, program.variables)
    if outside != NULL:
        return NO_MEMORY if program.pool.failed else OK
    system.groups, system.kept = max(form.players, form.resources), min(form.players, form.resources)
    system.first_group, system.first_kept = 0 if by_player else form.players, form.players if by_player else 0
    system.order = system.kept + program.constraints
    links = program.pairs + min(program.entry_start[program.pairs], system.groups * program.constraints)
    system.member_start, system.member = indices(program, system.groups + 3), indices(program, program.pairs)
    system.link_start = indices(program, system.groups + 1)
    system.link = <int32_t *>take(&program.pool, links, sizeof(int32_t))
    system.down, system.across = doubles(program, links), doubles(program, links)
    system.group_inverse = doubles(program, system.groups)
    system.matrix, system.inverse = doubles(program, system.order * system.order), doubles(program, system.order)
    system.panel, system.sums = doubles(program, 8 * system.order), doubles(program, 2 * program.constraints)
    if program.pool.failed:
        return NO_MEMORY
    # Where the groups are resources, the ground's pairs come last and belong to none.
    cdef int32_t *row = program.player if by_player else program.outlet
    for pair in range(program.pairs):
        system.member_start[row[pair] - system.first_group + 2] += 1
    for group in range(system.groups + 1):
        system.member_start[group + 2] += system.member_start[group + 1]
    for pair in range(program.pairs):
        group = row[pair] - system.first_group + 1
        system.member[system.member_start[group]] = pair
        system.member_start[group] += 1
    return OK


cdef Status factor(StepSystem *system, const Program *program) noexcept nogil:
    if system.outside != NULL:
        return STOPPED if system.outside.factor(system.outside.context, program, system.ease) else OK
    cdef int64_t order = system.order, index, group, waiting = 0
    memset(system.matrix, 0, order * order * sizeof(double))
    _add_kept_rows(system, program)
    for index in range(order):
        system.inverse[index] = DEPENDENT * system.matrix[index * order + index]
    for group in range(system.groups):
        _link_group(system, program, group)
        waiting = _eliminate_group(system, group, waiting)
        if interrupted(program.watch, order * (system.link_start[group + 1] - system.link_start[group]) // 4 + 1):
            return STOPPED
    if waiting:
        _subtract_panel(system, 0)
    return _factor_dense(system, program.watch)


cdef void _add_kept_rows(StepSystem *system, const Program *program) noexcept nogil:
    """What the matrix holds before any group is eliminated."""
    cdef int64_t order = system.order, pair, entry, index, row
    cdef bint loads_kept = system.first_kept != 0
    cdef double ease, felt, weight
    cdef double *matrix = system.matrix
    for index in range(system.kept):
        matrix[index * order + index] = loads_kept
    for index in range(program.constraints):
        matrix[(system.kept + index) * (order + 1)] = system.ease[program.pairs + index]
    for pair in range(program.pairs):
        ease = system.ease[pair]
        if ease == 0:
            continue
        index = program.outlet[pair] - system.first_kept if loads_kept else program.player[pair]
        felt = program.form.slope[pair] if loads_kept else 1
        if index < system.kept:
            matrix[index * order + index] += ease * felt
        for entry in range(program.entry_start[pair], program.entry_start[pair + 1]):
            row, weight = system.kept + program.entry_constraint[entry], ease * program.entry_weight[entry]
            add_weights(program, pair, weight, matrix + row * order + system.kept)
            if index < system.kept:
                matrix[index * order + row] += weight
                matrix[row * order + index] += weight * felt


cdef void _link_group(StepSystem *system, const Program *program, int64_t group) noexcept nogil:
    """Find a group's pivot, row and column."""
    cdef bint loads_kept = system.first_kept != 0
    cdef int64_t first = system.link_start[group], end = first, place, pair, index
    cdef double pivot = not loads_kept, ease, slope
    cdef double *down = system.sums
    cdef double *across = system.sums + program.constraints
    for place in range(system.member_start[group], system.member_start[group + 1]):
        pair = system.member[place]
        ease, slope = system.ease[pair], program.form.slope[pair]
        if ease == 0:
            continue
        pivot += ease if loads_kept else ease * slope
        add_weights(program, pair, ease if loads_kept else ease * slope, down)
        add_weights(program, pair, ease, across)
        if not loads_kept:
            system.link[end], system.down[end], system.across[end] = program.player[pair], ease * slope, ease
            end += 1
        elif program.outlet[pair] != program.ground:
            system.link[end] = program.outlet[pair] - system.first_kept
            system.down[end], system.across[end] = ease, ease * slope
            end += 1
    for index in range(program.constraints):
        if down[index] != 0 or across[index] != 0:
            system.link[end], system.down[end], system.across[end] = system.kept + index, down[index], across[index]
            down[index] = across[index] = 0
            end += 1
    system.link_start[group + 1] = end
    system.group_inverse[group] = 1 / pivot if pivot > 0 else 0
    for place in range(first, end):
        system.across[place] *= system.group_inverse[group]


cdef int64_t _eliminate_group(StepSystem *system, int64_t group, int64_t waiting) noexcept nogil:
    """Subtract column times row. Full ones wait in the panel until there are four; returns how many wait."""
    cdef int64_t first = system.link_start[group], end = system.link_start[group + 1], order = system.order
    cdef int64_t place, other
    cdef double *row
    if 3 * (end - first) < order or order < 8:
        for place in range(first, end):
            row = system.matrix + system.link[place] * order
            for other in range(first, end):
                row[system.link[other]] -= system.down[place] * system.across[other]
        return waiting
    if not waiting:
        memset(system.panel, 0, 8 * order * sizeof(double))
    for place in range(first, end):
        system.panel[waiting * order + system.link[place]] += system.across[place]
        system.panel[4 * (order + system.link[place]) + waiting] += system.down[place]
    if waiting == 3:
        _subtract_panel(system, 0)
    return (waiting + 1) % 4


cdef void _subtract_panel(StepSystem *system, int64_t first) noexcept nogil:
    """Subtract the panel's four columns times its four rows, from row and column `first` on."""
    cdef int64_t order = system.order, index, column
    cdef const double *rows = system.panel
    cdef const double *factors
    cdef double a, b, c, d
    cdef double *row
    for index in range(first, order):
        row, factors = system.matrix + index * order, system.panel + 4 * (order + index)
        a, b, c, d = factors[0], factors[1], factors[2], factors[3]
        if a != 0 or b != 0 or c != 0 or d != 0:
            for column in range(first, order):
                row[column] -= (a * rows[column] + b * rows[order + column]) + (
                    c * rows[2 * order + column] + d * rows[3 * order + column]
                )


cdef Status _factor_dense(StepSystem *system, Watch *watch) noexcept nogil:
    """LU in place, four pivots at a time. On entry `inverse` holds the size below which a pivot counts as zero."""
    cdef int64_t order = system.order, first = 0, end, pivot, index, column
    cdef double *top
    cdef double *row
    cdef double multiple
    while first < order:
        end = min(first + 4, order)
        for pivot in range(first, end):
            top = system.matrix + pivot * order
            system.inverse[pivot] = 1 / top[pivot] if fabs(top[pivot]) > system.inverse[pivot] else 0
            for index in range(pivot + 1, order):
                row = system.matrix + index * order
                row[pivot] = multiple = row[pivot] * system.inverse[pivot]
                system.panel[4 * (order + index) + pivot - first] = multiple
                for column in range(pivot + 1, order if index < end else end):
                    row[column] -= multiple * top[column]
        if end < order:
            memcpy(system.panel, system.matrix + first * order, 4 * order * sizeof(double))
            _subtract_panel(system, end)
        if interrupted(watch, (order - first) * (order - first)):
            return STOPPED
        first = end
    return OK


cdef void _solve_rows(StepSystem *system, const Program *program, double *right) noexcept nogil:
    cdef int64_t order = system.order, group, place, index, column
    cdef double *kept = system.panel
    cdef double *groups = right + system.first_group
    cdef const double *row
    cdef double total
    memcpy(kept, right + system.first_kept, system.kept * sizeof(double))
    memcpy(kept + system.kept, right + program.ground + 1, program.constraints * sizeof(double))
    for group in range(system.groups):
        groups[group] = total = groups[group] * system.group_inverse[group]
        for place in range(system.link_start[group], system.link_start[group + 1]):
            kept[system.link[place]] -= system.down[place] * total
    for index in range(order):
        row, total = system.matrix + index * order, kept[index]
        for column in range(index):
            total -= row[column] * kept[column]
        kept[index] = total
    for index in range(order - 1, -1, -1):
        row, total = system.matrix + index * order, kept[index]
        for column in range(index + 1, order):
            total -= row[column] * kept[column]
        kept[index] = total * system.inverse[index]
    for group in range(system.groups):
        total = groups[group]
        for place in range(system.link_start[group], system.link_start[group + 1]):
            total -= system.across[place] * kept[system.link[place]]
        groups[group] = total
    memcpy(right + system.first_kept, kept, system.kept * sizeof(double))
    memcpy(right + program.ground + 1, kept + system.kept, program.constraints * sizeof(double))


cdef Status solve_step(StepSystem *system, const Program *program, Point *step) noexcept nogil:
    """Turn the forces in `step.values` into the step that balances them and clears the residuals of the rows."""
    cdef int64_t index
    for index in range(program.variables):
        step.values[index] *= system.ease[index]
    memcpy(step.duals, program.residual, program.rows * sizeof(double))
    add_rows(program, step.values, step.duals)
    if system.outside == NULL:
        _solve_rows(system, program, step.duals)
    elif system.outside.solve(system.outside.context, program, step.duals):
        return STOPPED
    dual_costs(program, step.duals, system.scratch)
    for index in range(program.variables):
        step.values[index] -= system.ease[index] * system.scratch[index]
    return STOPPED if interrupted(program.watch, 8 * program.variables + program.entry_start[program.pairs]) else OK


cdef void advance(const Program *program, Point *point, const Point *step, double length) noexcept nogil:
    cdef int64_t index
    for index in range(program.variables):
        point.values[index] += length * step.values[index]
    for index in range(program.rows):
        point.duals[index] += length * step.duals[index]


cdef inline double least_slope(const Program *program, int64_t variable, double damping) noexcept nogil:
    """A variable's own slope, or a small one in its place that keeps a flat variable's ease finite."""
    return max(program.form.own_slope[variable], damping) if variable < program.pairs else 1e-12 * damping
