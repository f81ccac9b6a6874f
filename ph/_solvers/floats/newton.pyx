"""Newton's method on the loads, in floating point and without the GIL.

Equilibria are the zeros of G(X) = X - (the sum of the players' responses to X), which is piecewise
linear. Games without limits or flat pairs first take full steps on supports re-read from the last
solution. Whatever is left is done with exact responses and a backtracking search on |G|.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ph._solvers.common cimport NO_MEMORY, OK, STALLED, STOPPED, Status, Watch, allocate, interrupted
from ph._solvers.floats.error_bound cimport bound_load_error
from ph._solvers.floats.float_form cimport FloatForm, FloatView
from ph._solvers.floats.jacobian cimport (
    Jacobian, jacobian_clear, jacobian_free, jacobian_init, jacobian_solve, jacobian_weigh
)
from ph._solvers.floats.waterfill cimport Response, fill_bounded, fill_plain, is_plain, response_free, response_init
from ph._solvers.monitor cimport Monitor

import numpy as np

cdef enum:
    MAX_FULL_STEPS = 40
    MAX_DAMPED_STEPS = 300
    MAX_HALVINGS = 30
    # Steps without a new best residual before a phase gives up.
    PATIENCE = 8

cdef double EPSILON = 2.3e-16

cdef struct Newton:
    const FloatForm *form
    Estimate *estimate
    Watch *watch
    Response response
    Jacobian jacobian
    signed char *plain
    bint all_plain
    # -G(X), its 1-norm, and the size of the rounding errors in that norm.
    double *excess
    double residual
    double noise
    # The Newton step in the loads and the levels, and the point that it starts from.
    double *step
    double *level_step
    double *old_loads
    double *old_levels
    # How a player's level follows the loads: through a row of the Jacobian, or through one resource.
    int32_t *row_player
    int32_t *sole_resource
    double *sole_ratio
    # How far its level rises for one more unit of flow: one over its total weight.
    double *stiffness


cdef Status find_equilibrium(const FloatForm *form, Estimate *estimate, bint warm, Watch *watch) noexcept nogil:
    """Fill in `estimate`. With STALLED it holds the last point reached, which is still a fair guess.

    A `warm` start goes from the loads and levels in `estimate`, such as those of a similar game.
    """
    cdef Newton newton
    memset(&newton, 0, sizeof(Newton))
    newton.form, newton.estimate, newton.watch = form, estimate, watch
    cdef Status status = _allocate(&newton)
    estimate.steps = 0
    if status == OK and warm:
        memset(estimate.flows, 0, form.starts[form.players] * sizeof(double))
        memset(estimate.states, 0, form.starts[form.players])
        status = _search(&newton)
    if status == STALLED or (status == OK and not warm):
        _spread_evenly(&newton)
        status = _search(&newton)
    estimate.noise = newton.noise
    if status == OK or status == STALLED:
        if _respond(&newton, True, True) == STOPPED:
            status = STOPPED
    _release(&newton)
    return status


cdef Status _search(Newton *newton) noexcept nogil:
    cdef Status status = _take_full_steps(newton) if newton.all_plain else OK
    return _take_damped_steps(newton) if status == OK else status


cdef void _spread_evenly(Newton *newton) noexcept nogil:
    cdef const FloatForm *form = newton.form
    cdef int64_t player, pair
    cdef double share
    memset(newton.estimate.loads, 0, (form.resources + 1) * sizeof(double))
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
        if status != OK or not newton.residual > newton.noise or idle > PATIENCE:
            break
        status = _find_step(newton, previous)
        previous = newton.residual
        if status == OK:
            _move(newton, 1)
            status = _respond(newton, False, False)
    return status


cdef Status _take_damped_steps(Newton *newton) noexcept nogil:
    cdef double best = INFINITY, previous = INFINITY, length = 1
    cdef int idle = 0
    cdef Status status = _respond(newton, True, False)
    for _ in range(MAX_DAMPED_STEPS):
        if status != OK or newton.residual <= newton.noise:
            return status
        idle = 0 if newton.residual < 0.999 * best else idle + 1
        best = min(best, newton.residual)
        if idle > PATIENCE or not newton.residual < INFINITY:
            break
        status = _find_step(newton, previous)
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
            length /= 2
    return STALLED if status == OK else status


cdef Status _find_step(Newton *newton, double previous) noexcept nogil:
    cdef const FloatForm *form = newton.form
    cdef Jacobian *jacobian = &newton.jacobian
    cdef int64_t player, row, entry
    # Solve loosely while the support still moves, and tightly once the residual falls fast.
    cdef double gain = newton.residual / previous
    cdef double accuracy = 0.02 if previous == INFINITY else min(0.02, gain * gain)
    cdef Status status = jacobian_solve(
        jacobian, newton.excess, newton.step, max(accuracy * newton.residual, newton.noise / 8), newton.watch
    )
    for player in range(form.players):
        newton.level_step[player] = newton.sole_ratio[player] * newton.step[newton.sole_resource[player]]
    for row in range(jacobian.rows):
        for entry in range(jacobian.row_start[row], jacobian.row_start[row + 1]):
            newton.level_step[newton.row_player[row]] += newton.step[jacobian.resource[entry]] * (
                1 if jacobian.ratio == NULL else jacobian.ratio[entry]
            )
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


cdef Status _respond(Newton *newton, bint settle, bint record) noexcept nogil:
    """Let every player respond to the loads, and gather the residual and its Jacobian."""
    cdef const FloatForm *form = newton.form
    cdef Estimate *estimate = newton.estimate
    cdef Response *response = &newton.response
    cdef int64_t player, index
    jacobian_clear(&newton.jacobian)
    memset(newton.excess, 0, form.resources * sizeof(double))
    newton.noise = newton.residual = 0
    for player in range(form.players):
        response.level = estimate.levels[player]
        if newton.plain[player]:
            fill_plain(form, player, estimate.loads, settle, response)
        else:
            fill_bounded(form, player, estimate.loads, response)
        estimate.levels[player] = response.level if fabs(response.level) < INFINITY else 0
        if record:
            for index in range(response.count):
                estimate.flows[response.pair[index]] = response.flow[index]
                estimate.states[response.pair[index]] = response.state[index]
        else:
            _gather(newton, player)
        if interrupted(newton.watch, 4 + form.starts[player + 1] - form.starts[player]):
            return STOPPED
    for index in range(form.resources):
        newton.noise += fabs(estimate.loads[index]) * (newton.jacobian.diagonal[index] + 4)
        newton.excess[index] -= estimate.loads[index]
        newton.residual += fabs(newton.excess[index])
    newton.noise *= EPSILON
    return OK


cdef inline void _gather(Newton *newton, int64_t player) noexcept nogil:
    cdef const FloatForm *form = newton.form
    cdef Response *response = &newton.response
    cdef Jacobian *jacobian = &newton.jacobian
    cdef int64_t index, first = jacobian.row_start[jacobian.rows], entry = first
    cdef double stiffness = 1 / response.total_weight if response.total_weight > 0 else 0, weight = 0, ratio = 1
    cdef int32_t resource
    for index in range(response.count):
        resource = form.resource[response.pair[index]]
        if resource == form.resources or form.slope[response.pair[index]] == 0:
            continue
        newton.excess[resource] += response.flow[index]
        if response.weight[index] > 0:
            if jacobian.ratio != NULL:
                ratio = jacobian.ratio[entry] = form.slope[response.pair[index]] * response.weight[index]
            jacobian.diagonal[resource] += ratio
            jacobian.resource[entry] = resource
            jacobian.share[entry] = response.weight[index] * stiffness
            weight += response.weight[index]
            entry += 1
    newton.noise += weight * fabs(response.level) if weight > 0 else 0
    newton.stiffness[player] = stiffness
    newton.sole_resource[player] = <int32_t>form.resources
    if entry == first + 1:
        jacobian.diagonal[jacobian.resource[first]] -= jacobian.share[first] * ratio
        newton.sole_resource[player], newton.sole_ratio[player] = jacobian.resource[first], ratio
    elif entry > first and stiffness > 0:
        newton.row_player[jacobian.rows] = <int32_t>player
        jacobian.rows += 1
        jacobian.row_start[jacobian.rows] = entry


cdef Status _allocate(Newton *newton) noexcept nogil:
    cdef int64_t players = newton.form.players, resources = newton.form.resources, player
    cdef bint failed = (
        response_init(&newton.response, newton.form) != OK
        or jacobian_init(&newton.jacobian, resources, players, newton.form.starts[players]) != OK
    )
    newton.plain = <signed char *>allocate(players, sizeof(signed char), &failed)
    newton.excess = <double *>allocate(resources, sizeof(double), &failed)
    newton.step = <double *>allocate(resources + 1, sizeof(double), &failed)
    newton.level_step = <double *>allocate(players, sizeof(double), &failed)
    newton.old_loads = <double *>allocate(resources, sizeof(double), &failed)
    newton.old_levels = <double *>allocate(players, sizeof(double), &failed)
    newton.row_player = <int32_t *>allocate(players, sizeof(int32_t), &failed)
    newton.sole_resource = <int32_t *>allocate(players, sizeof(int32_t), &failed)
    newton.stiffness = <double *>allocate(players, sizeof(double), &failed)
    newton.sole_ratio = <double *>allocate(players, sizeof(double), &failed)
    if failed:
        return NO_MEMORY
    newton.all_plain = True
    for player in range(players):
        newton.plain[player] = is_plain(newton.form, player)
        newton.all_plain &= newton.plain[player]
    return OK if _has_unit_ratios(newton.form) else jacobian_weigh(&newton.jacobian)


cdef bint _has_unit_ratios(const FloatForm *form) noexcept nogil:
    cdef int64_t pair
    for pair in range(0 if form.own_slope == form.slope else form.starts[form.players]):
        if form.own_slope[pair] != form.slope[pair] and form.resource[pair] != form.resources:
            return False
    return True


cdef void _release(Newton *newton) noexcept nogil:
    response_free(&newton.response)
    jacobian_free(&newton.jacobian)
    free(newton.plain)
    free(newton.excess)
    free(newton.step)
    free(newton.level_step)
    free(newton.old_loads)
    free(newton.old_levels)
    free(newton.row_player)
    free(newton.sole_resource)
    free(newton.sole_ratio)
    free(newton.stiffness)


cdef class Guess:
    """Where Newton's method ends on a form. Nothing about it is proved until `error_bound` or the exact check."""

    cdef readonly object loads, levels, flows, states
    cdef readonly bint converged
    cdef readonly double noise
    cdef readonly FloatView view
    cdef Estimate estimate

    def __init__(self, FloatView view not None, Monitor monitor not None, Guess start=None):
        cdef int64_t players = view.form.players, resources = view.form.resources
        cdef int64_t pairs = view.form.starts[players]
        cdef bint warm = start is not None
        cdef Status status
        self.view = view
        numbers, states = np.zeros(resources + 1 + players + pairs), np.zeros(pairs, np.int8)
        self.estimate.loads = <double *>view.hold(numbers, numbers.dtype, numbers.size)
        self.estimate.levels = self.estimate.loads + resources + 1
        self.estimate.flows = self.estimate.levels + players
        self.estimate.states = <signed char *>view.hold(states, states.dtype, pairs)
        if warm:
            numbers[:resources], numbers[resources + 1:resources + 1 + players] = start.loads, start.levels
        with nogil:
            status = find_equilibrium(&view.form, &self.estimate, warm, &monitor.watch)
        monitor.raise_for(status)
        monitor.steps += self.estimate.steps
        self.converged, self.noise = status == OK, self.estimate.noise
        self.loads, self.levels = numbers[:resources], numbers[resources + 1:resources + 1 + players]
        self.flows, self.states = numbers[resources + 1 + players:], states

    def error_bound(self, Monitor monitor not None):
        """A proved bound on the summed error of the loads that `flows` add up to, on sloped resources."""
        cdef double bound = INFINITY
        cdef Status status = OK
        cdef Estimate *estimate = &self.estimate
        if self.view.in_range:
            with nogil:
                status = bound_load_error(
                    &self.view.form, estimate.loads, estimate.levels, estimate.flows, &bound, &monitor.watch
                )
        monitor.raise_for(status)
        return bound
