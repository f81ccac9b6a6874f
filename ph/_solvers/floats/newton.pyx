"""Newton's method on the loads, in floating point and without the GIL.

Equilibria are the zeros of G(X) = X - (the sum of the players' responses to X), which is piecewise
linear. Games of plain players first take full steps on supports re-read from the last solution.
Whatever is left is done with exact responses and a backtracking search on |G|. Where that search
crawls, softening.pxi takes it near the answer.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ph._solvers.common cimport NO_MEMORY, OK, STALLED, Status, Watch, allocate
from ph._solvers.floats.float_form cimport FloatForm
from ph._solvers.floats.jacobian cimport Jacobian, jacobian_free, jacobian_init, jacobian_solve, jacobian_weigh
from ph._solvers.floats.waterfill cimport is_plain, response_free, response_init

include "residual.pxi"
include "softening.pxi"
include "guess.pxi"

cdef enum:
    MAX_FULL_STEPS = 40
    MAX_DAMPED_STEPS = 300
    MAX_HALVINGS = 30
    # Steps without a new best residual before a phase gives up.
    PATIENCE = 8
    # A search crawls once it has halved its steps this often. Softening costs about as many evaluations.
    CRAWL = 6
    # With more users than this on the average resource, a search among limits is likely to crawl.
    CROWD = 300
    # The same where conduct is not 1.
    SMALL_CROWD = 16


cdef Status find_equilibrium(const FloatForm *form, Estimate *estimate, bint warm, Watch *watch) noexcept nogil:
    """`newton_solve` in a workspace of its own."""
    cdef Newton newton
    cdef Status status = newton_init(&newton, form, watch)
    if status == OK:
        status = newton_solve(&newton, estimate, warm)
    newton_free(&newton)
    return status


cdef Status newton_solve(Newton *newton, Estimate *estimate, bint warm) noexcept nogil:
    """Fill in `estimate`. With STALLED it holds the last point reached, which is still a fair guess.

    A `warm` start goes from the loads and levels in `estimate`, such as those of a similar game.
    """
    newton.estimate, estimate.steps = estimate, 0
    estimate.loads[newton.form.resources] = 0
    cdef Status status = _classify(newton)
    if status != OK:
        return status
    status = _search_directly(newton, warm)
    if status == STALLED:
        status = _follow_softened_games(newton)
        if status == OK:
            status = _take_damped_steps(newton, 0, MAX_DAMPED_STEPS * MAX_HALVINGS)
    if (status == OK or status == STALLED) and not newton.recorded and _respond(newton, True, True) == STOPPED:
        return STOPPED
    return status


cdef Status _search_directly(Newton *newton, bint warm) noexcept nogil:
    cdef const FloatForm *form = newton.form
    cdef int64_t crowd = CROWD if newton.jacobian.ratio == NULL else SMALL_CROWD
    if not warm:
        if not newton.all_plain and form.resources > 1 and form.starts[form.players] > crowd * form.resources:
            return STALLED
        _spread_evenly(newton)
    cdef Status status = _take_full_steps(newton) if newton.all_plain else OK
    if status == OK:
        # Full steps nearly always end at the answer, which then needs no further pass.
        status = _respond(newton, True, newton.all_plain)
    return _take_damped_steps(newton, 0, CRAWL) if status == OK else status


cdef Status _classify(Newton *newton) noexcept nogil:
    """Find the plain players, and whether the Jacobian needs ratios."""
    cdef const FloatForm *form = newton.form
    cdef int64_t player, pair
    newton.all_plain = True
    for player in range(form.players):
        newton.plain[player] = is_plain(form, player)
        newton.all_plain &= newton.plain[player]
    for pair in range(0 if form.own_slope == form.slope else form.starts[form.players]):
        if form.own_slope[pair] != form.slope[pair] and form.resource[pair] != form.resources:
            return jacobian_weigh(&newton.jacobian)
    return OK


cdef void _spread_evenly(Newton *newton) noexcept nogil:
    cdef const FloatForm *form = newton.form
    cdef int64_t player, pair
    cdef double share
    memset(newton.estimate.loads, 0, form.resources * sizeof(double))
    for player in range(form.players):
        newton.estimate.levels[player] = -INFINITY if newton.plain[player] else 0
        if form.demand[player] != 0:
            share = form.demand[player] / (form.starts[player + 1] - form.starts[player])
            for pair in range(form.starts[player], form.starts[player + 1]):
                if form.slope[pair] != 0:
                    newton.estimate.loads[form.resource[pair]] += share


cdef Status _take_full_steps(Newton *newton) noexcept nogil:
    cdef double best = INFINITY, previous = INFINITY
    cdef int idle = 0
    cdef Status status = _respond(newton, True, False)
    for _ in range(MAX_FULL_STEPS):
        idle = 0 if newton.residual < best else idle + 1
        best = min(best, newton.residual)
        if status != OK or not newton.residual > newton.estimate.noise or idle > PATIENCE:
            break
        status = _find_step(newton, _accuracy(newton.residual, previous))
        previous = newton.residual
        if status == OK:
            _move(newton, 1)
            status = _respond(newton, False, False)
    return status


cdef Status _take_damped_steps(Newton *newton, double tolerance, int halvings) noexcept nogil:
    """From loads just responded to, bring the residual down to its noise plus `tolerance` times the volume.

    The search gives up when it makes no progress, or has halved its steps `halvings` times.
    """
    cdef double best = INFINITY, previous = INFINITY, length = 1
    cdef int idle = 0
    cdef Status status = OK
    for _ in range(MAX_DAMPED_STEPS):
        if status != OK or newton.residual <= newton.estimate.noise + tolerance * newton.volume:
            return status
        idle = 0 if newton.residual < 0.999 * best else idle + 1
        best = min(best, newton.residual)
        if idle > PATIENCE or not newton.residual < INFINITY:
            break
        status = _find_step(newton, _accuracy(newton.residual, previous))
        previous = newton.residual
        length = min(1.0, 8 * length)
        # If no length helps, the last is kept: it crosses the kink, and the far side has another Jacobian.
        for _ in range(MAX_HALVINGS):
            if status != OK:
                return status
            _move(newton, length)
            status = _respond(newton, True, False)
            if newton.residual <= (1 - 0.01 * length) * previous or length < 1e-9:
                break
            length, halvings = length / 2, halvings - 1
            if halvings < 0 and status == OK:
                return STALLED
    return STALLED if status == OK else status


cdef inline double _accuracy(double residual, double previous) noexcept nogil:
    """Solve loosely while the support still moves, and tightly once the residual falls fast."""
    cdef double gain = residual / previous
    return residual * (0.02 if previous == INFINITY else min(0.02, gain * gain))


cdef Status _find_step(Newton *newton, double accuracy) noexcept nogil:
    cdef const FloatForm *form = newton.form
    cdef Jacobian *jacobian = &newton.jacobian
    cdef int64_t player, row, entry
    cdef double rise
    cdef Status status = jacobian_solve(
        jacobian, newton.excess, newton.step, max(accuracy, newton.estimate.noise / 8), newton.watch
    )
    for player in range(form.players):
        newton.level_step[player] = newton.sole_ratio[player] * newton.step[newton.sole_resource[player]]
    for row in range(jacobian.rows):
        rise = 0
        for entry in range(jacobian.row_start[row], jacobian.row_start[row + 1]):
            rise += newton.step[jacobian.resource[entry]] * (1 if jacobian.ratio == NULL else jacobian.ratio[entry])
        newton.level_step[newton.row_player[row]] = rise
    for player in range(form.players):
        newton.level_step[player] *= newton.stiffness[player]
    memcpy(newton.old_loads, newton.estimate.loads, form.resources * sizeof(double))
    memcpy(newton.old_levels, newton.estimate.levels, form.players * sizeof(double))
    newton.estimate.steps += 1
    return status


cdef void _move(Newton *newton, double length) noexcept nogil:
    cdef int64_t index
    for index in range(newton.form.resources):
        newton.estimate.loads[index] = newton.old_loads[index] + length * newton.step[index]
    for index in range(newton.form.players):
        newton.estimate.levels[index] = newton.old_levels[index] + length * newton.level_step[index]


cdef Status newton_init(Newton *newton, const FloatForm *form, Watch *watch) noexcept nogil:
    """Always call `newton_free`."""
    cdef int64_t players = form.players, resources = form.resources
    memset(newton, 0, sizeof(Newton))
    newton.form, newton.watch = form, watch
    cdef bint failed = (
        response_init(&newton.response, form) != OK
        or jacobian_init(&newton.jacobian, resources, players, form.starts[players]) != OK
    )
    newton.plain = <signed char *>allocate(players, sizeof(signed char), &failed)
    newton.row_player = <int32_t *>allocate(2 * players, sizeof(int32_t), &failed)
    newton.excess = <double *>allocate(3 * resources + 1 + 4 * players, sizeof(double), &failed)
    if failed:
        return NO_MEMORY
    newton.sole_resource = newton.row_player + players
    newton.old_loads = newton.excess + resources
    newton.step = newton.old_loads + resources
    newton.level_step = newton.step + resources + 1
    newton.old_levels = newton.level_step + players
    newton.sole_ratio = newton.old_levels + players
    newton.stiffness = newton.sole_ratio + players
    return OK


cdef void newton_free(Newton *newton) noexcept nogil:
    response_free(&newton.response)
    jacobian_free(&newton.jacobian)
    free(newton.plain)
    free(newton.row_player)
    free(newton.excess)
