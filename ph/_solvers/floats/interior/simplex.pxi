# The simplex method on a network with side constraints, from any feasible point.
#
# Pairs are *arcs* from their player to a *head*, and a move keeps every row's sum. A basis is a spanning forest and
# one *extra* variable per constraint. Each arc outside the forest closes a cycle in it, so the only matrix is that
# of the constraints' weights around the extras' cycles. Without constraints, a move cancels one cycle.

cdef enum Place:
    # Takes no part.
    ABSENT = 0
    OUTSIDE = 1
    IN_FOREST = 2
    EXTRA = 3

cdef struct Simplex:
    const Program *program
    # Per pair; NULL if every head is the ground.
    const int32_t *heads
    # Per variable. A reduced cost within `tolerance` counts as zero.
    double *values
    double *lower
    double *upper
    double *cost
    double *tolerance
    signed char *place
    # Per node: the arc to its parent or -1, its potential, and when that was computed and the node last visited.
    int64_t *up
    double *potential
    int64_t *priced
    int64_t *visited
    # The clocks that `priced` and `visited` are read against, so that neither needs clearing.
    int64_t pivots, visits
    # Per constraint: the extras, the inverse of their matrix by columns, the prices, and two vectors of scratch.
    int64_t *extra
    double *inverse
    double *prices
    double *weights
    double *shares
    # The last cycle traced: `length` variables, each with its direction.
    int64_t *cycle
    double *sense
    int64_t length
    # The last move: the `moved` variables in `movers`, and the `rate` of each variable.
    int64_t *movers
    double *rate
    signed char *moving
    int64_t moved


cdef Status simplex_init(Simplex *simplex, Program *program) noexcept nogil:
    cdef int64_t variables = program.variables, nodes = program.ground + 1, count = program.constraints
    memset(simplex, 0, sizeof(Simplex))
    simplex.program = program
    simplex.values, simplex.cost = doubles(program, variables), doubles(program, variables)
    simplex.lower, simplex.upper = doubles(program, variables), doubles(program, variables)
    simplex.tolerance, simplex.rate = doubles(program, variables), doubles(program, variables)
    simplex.place = <signed char *>take(&program.pool, variables, 1)
    simplex.moving = <signed char *>take(&program.pool, variables, 1)
    simplex.up, simplex.potential = indices(program, nodes), doubles(program, nodes)
    simplex.priced, simplex.visited = indices(program, nodes), indices(program, nodes)
    simplex.extra, simplex.inverse = indices(program, count), doubles(program, count * count)
    simplex.prices = doubles(program, count)
    simplex.weights, simplex.shares = doubles(program, count), doubles(program, count)
    simplex.cycle, simplex.sense = indices(program, nodes + 1), doubles(program, nodes + 1)
    simplex.movers = indices(program, nodes + count + 1)
    return NO_MEMORY if program.pool.failed else OK


cdef inline int64_t _head(const Simplex *simplex, int64_t arc) noexcept nogil:
    return simplex.program.ground if simplex.heads == NULL else simplex.heads[arc]


cdef inline int64_t _parent(const Simplex *simplex, int64_t node) noexcept nogil:
    return simplex.program.player[simplex.up[node]] + _head(simplex, simplex.up[node]) - node


cdef inline double _upwards(const Simplex *simplex, int64_t node) noexcept nogil:
    """1 if the arc from a node to its parent points that way, or else -1."""
    return 1 if node < simplex.program.form.players else -1


cdef void _hang(Simplex *simplex, int64_t node, int64_t arc) noexcept nogil:
    """Make the node the root of its tree, and hang that on the arc."""
    cdef int64_t parent
    simplex.place[arc] = IN_FOREST
    while simplex.up[node] >= 0:
        parent = _parent(simplex, node)
        simplex.up[node], arc = arc, simplex.up[node]
        node = parent
    simplex.up[node] = arc


cdef void _first_basis(Simplex *simplex) noexcept nogil:
    """A forest that prefers arcs between their bounds and shuns fixed ones, and the constraints' own variables."""
    cdef const Program *program = simplex.program
    cdef int64_t count = program.constraints, index, arc, tail, head
    # Disjoint sets: a member's leader, or minus the size of the set that it leads.
    cdef int64_t *leader = simplex.cycle
    cdef int wanted, room
    for index in range(program.ground + 1):
        simplex.up[index] = leader[index] = -1
    for wanted in range(2, -1, -1):
        for arc in range(program.pairs):
            room = (simplex.lower[arc] < simplex.values[arc]) + (simplex.values[arc] < simplex.upper[arc])
            if simplex.place[arc] != OUTSIDE or room != wanted:
                continue
            tail, head = program.player[arc], _head(simplex, arc)
            while leader[tail] >= 0:
                tail = leader[tail]
            while leader[head] >= 0:
                head = leader[head]
            if tail == head:
                continue
            if leader[tail] >= leader[head]:
                _hang(simplex, program.player[arc], arc)
            else:
                _hang(simplex, _head(simplex, arc), arc)
                tail, head = head, tail
            leader[head], leader[tail] = leader[head] + leader[tail], head
    memset(simplex.inverse, 0, count * count * sizeof(double))
    for index in range(count):
        simplex.extra[index], simplex.place[program.pairs + index] = program.pairs + index, EXTRA
        simplex.inverse[index * count + index], simplex.prices[index] = -1, simplex.cost[program.pairs + index]
    simplex.pivots += 1


cdef double potential(Simplex *simplex, int64_t node) noexcept nogil:
    """The cost of one unit from the node to its root. Overwrites the last cycle."""
    cdef int64_t depth = 0, arc
    while simplex.up[node] >= 0 and simplex.priced[node] != simplex.pivots:
        simplex.cycle[depth], depth = node, depth + 1
        node = _parent(simplex, node)
    cdef double total = simplex.potential[node] if simplex.up[node] >= 0 else 0
    while depth:
        depth -= 1
        node = simplex.cycle[depth]
        arc = simplex.up[node]
        total += _upwards(simplex, node) * (simplex.cost[arc] + charge(simplex.program, arc, simplex.prices))
        simplex.potential[node], simplex.priced[node] = total, simplex.pivots
    return total


cdef inline double _reduced_cost(Simplex *simplex, int64_t variable) noexcept nogil:
    cdef const Program *program = simplex.program
    if variable >= program.pairs:
        return simplex.cost[variable] - simplex.prices[variable - program.pairs]
    return simplex.cost[variable] + charge(program, variable, simplex.prices) + (
        potential(simplex, _head(simplex, variable)) - potential(simplex, program.player[variable])
    )


cdef void _trace(Simplex *simplex, int64_t variable) noexcept nogil:
    """The cycle that a variable closes. A constraint's variable is a cycle by itself."""
    simplex.cycle[0], simplex.sense[0], simplex.length = variable, 1, 1
    if variable >= simplex.program.pairs:
        return
    cdef int64_t head = _head(simplex, variable), tail = simplex.program.player[variable]
    cdef int64_t meeting = head, other = tail, node
    cdef int end
    # The two ends climb in turn, so that the work is that of the cycle and not of the tree's depth.
    simplex.visits += 1
    simplex.visited[head] = simplex.visited[tail] = simplex.visits
    while True:
        if simplex.up[meeting] >= 0:
            meeting = _parent(simplex, meeting)
            if simplex.visited[meeting] == simplex.visits:
                break
            simplex.visited[meeting] = simplex.visits
        meeting, other = other, meeting
    for end in range(2):
        node = tail if end else head
        while node != meeting:
            simplex.cycle[simplex.length] = simplex.up[node]
            simplex.sense[simplex.length] = (1 - 2 * end) * _upwards(simplex, node)
            simplex.length += 1
            node = _parent(simplex, node)


cdef void _find_shares(Simplex *simplex, int64_t variable) noexcept nogil:
    """The multiples of the extras' cycles that change the constraints as the variable's own cycle does."""
    cdef const Program *program = simplex.program
    cdef int64_t count = program.constraints, index, slot
    cdef double weight
    _trace(simplex, variable)
    memset(simplex.weights, 0, count * sizeof(double))
    memset(simplex.shares, 0, count * sizeof(double))
    if variable >= program.pairs:
        simplex.weights[variable - program.pairs] = -1
    else:
        for index in range(simplex.length):
            add_weights(program, simplex.cycle[index], simplex.sense[index], simplex.weights)
    for index in range(count):
        weight = simplex.weights[index]
        if weight != 0:
            for slot in range(count):
                simplex.shares[slot] += weight * simplex.inverse[index * count + slot]


cdef void _add_cycle(Simplex *simplex, double multiple) noexcept nogil:
    cdef int64_t index, variable
    for index in range(simplex.length):
        variable = simplex.cycle[index]
        if not simplex.moving[variable]:
            simplex.moving[variable], simplex.rate[variable] = True, 0
            simplex.movers[simplex.moved] = variable
            simplex.moved += 1
        simplex.rate[variable] += multiple * simplex.sense[index]


cdef void _find_move(Simplex *simplex, int64_t variable) noexcept nogil:
    """How the basis must move when the variable rises by one."""
    cdef int64_t index
    for index in range(simplex.moved):
        simplex.moving[simplex.movers[index]] = False
    simplex.moved = 0
    _find_shares(simplex, variable)
    _add_cycle(simplex, 1)
    for index in range(simplex.program.constraints):
        if fabs(simplex.shares[index]) > 1e-14:
            _trace(simplex, simplex.extra[index])
            _add_cycle(simplex, -simplex.shares[index])


cdef int64_t _blocker(const Simplex *simplex, double direction, double *length) noexcept nogil:
    """The first variable to meet a bound, or -1. Of several it is the fastest, and then the first of the move."""
    cdef int64_t index, variable, found = -1
    cdef double rate, room, fastest = 0, least = 0
    for index in range(simplex.moved):
        least = max(least, 1e-10 * fabs(simplex.rate[simplex.movers[index]]))
    length[0] = INFINITY
    for index in range(simplex.moved):
        variable = simplex.movers[index]
        rate = direction * simplex.rate[variable]
        if fabs(rate) > least:
            room = (simplex.upper if rate > 0 else simplex.lower)[variable] - simplex.values[variable]
            room = max(0.0, room / rate)
            if room < length[0] or (room == length[0] < INFINITY and fabs(rate) > fastest):
                found, length[0], fastest = variable, room, fabs(rate)
    return found


cdef void _replace_arc(Simplex *simplex, int64_t leaving, int64_t entering) noexcept nogil:
    cdef int64_t cut = simplex.program.player[leaving], tail = simplex.program.player[entering], root = tail
    if simplex.up[cut] != leaving:
        cut = _head(simplex, leaving)
    simplex.up[cut] = -1
    while simplex.up[root] >= 0:
        root = _parent(simplex, root)
    _hang(simplex, tail if root == cut else _head(simplex, entering), entering)


cdef int64_t _make_extra(Simplex *simplex, int64_t arc) noexcept nogil:
    """Swap an arc of the forest with an extra whose cycle holds it, and return its slot; -1 if there is none."""
    cdef int64_t count = simplex.program.constraints, slot, index, found = -1
    cdef double total
    for slot in range(count):
        _trace(simplex, simplex.extra[slot])
        simplex.weights[slot] = 0
        for index in range(simplex.length):
            if simplex.cycle[index] == arc:
                simplex.weights[slot], found = simplex.sense[index], slot
    if found >= 0:
        for index in range(count):
            total = 0
            for slot in range(count):
                total += simplex.weights[slot] * simplex.inverse[index * count + slot]
            simplex.inverse[index * count + found] = total
        _replace_arc(simplex, arc, simplex.extra[found])
        simplex.extra[found] = arc
    return found


cdef void _pivot(Simplex *simplex, int64_t leaving, int64_t entering, double reduced) noexcept nogil:
    cdef int64_t count = simplex.program.constraints, slot = 0, index, other
    cdef double multiple
    cdef double *column
    if simplex.place[leaving] == IN_FOREST:
        slot = _make_extra(simplex, leaving)
    else:
        while simplex.extra[slot] != leaving:
            slot += 1
    simplex.place[leaving] = OUTSIDE
    simplex.pivots += 1
    if slot < 0:
        _replace_arc(simplex, leaving, entering)
        return
    _find_shares(simplex, entering)
    for index in range(count):
        column = simplex.inverse + index * count
        multiple = column[slot] / simplex.shares[slot]
        if multiple != 0:
            for other in range(count):
                column[other] -= multiple * simplex.shares[other]
            column[slot] = multiple
            simplex.prices[index] -= reduced * multiple
    simplex.extra[slot], simplex.place[entering] = entering, EXTRA


cdef bint _improve(Simplex *simplex, int64_t variable) noexcept nogil:
    """Move a variable outside the basis, if it gains by that or lies between its bounds. True if it moved."""
    cdef bint can_rise = simplex.values[variable] < simplex.upper[variable]
    cdef bint can_fall = simplex.values[variable] > simplex.lower[variable]
    cdef double reduced = _reduced_cost(simplex, variable), length
    cdef double direction = 1 if reduced < -simplex.tolerance[variable] else -1
    if not (can_rise if direction > 0 else can_fall and (can_rise or reduced > simplex.tolerance[variable])):
        return False
    _find_move(simplex, variable)
    cdef int64_t blocker = _blocker(simplex, direction, &length), index
    if blocker < 0 and can_rise and can_fall:
        direction = -direction
        blocker = _blocker(simplex, direction, &length)
        if blocker < 0:
            # It moves only variables without bounds, and those never leave the basis.
            simplex.place[variable] = ABSENT
    if blocker < 0:
        return False
    for index in range(simplex.moved):
        simplex.values[simplex.movers[index]] += direction * length * simplex.rate[simplex.movers[index]]
    simplex.values[blocker] = (simplex.upper if direction * simplex.rate[blocker] > 0 else simplex.lower)[blocker]
    if blocker != variable:
        _pivot(simplex, blocker, variable, reduced)
    return True


cdef Status minimise(Simplex *simplex) noexcept nogil:
    """Go to a cheapest vertex in the variables placed OUTSIDE. The sweeps are counted, since ties could cycle."""
    cdef const Program *program = simplex.program
    cdef int64_t sweep, variable, count = program.constraints
    cdef bint changed
    _first_basis(simplex)
    for sweep in range(100 + program.rows):
        changed = not sweep
        for variable in range(program.variables):
            if simplex.place[variable] != OUTSIDE:
                continue
            # The first sweep only clears the space between the bounds.
            if sweep or simplex.lower[variable] < simplex.values[variable] < simplex.upper[variable]:
                if _improve(simplex, variable):
                    changed = True
                    if interrupted(program.watch, simplex.moved + count * count):
                        return STOPPED
        if interrupted(program.watch, program.variables):
            return STOPPED
        if not changed:
            break
    return OK
