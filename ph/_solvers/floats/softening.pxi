# Part of newton.pyx: a way to the answer through gentler games.
#
# Where many like players share a resource, or conduct is small, a slight change of a load moves whole flows.
# G is then nearly a staircase, and its Jacobian says little. The game with *softness* s has the own slope
# c + s a on each shared pair. With s near the count of users, G is gentle. Each stage then lowers s, and
# predicts the new loads along the tangent of the path of solutions.

cdef enum:
    MAX_STAGES = 40

# A stage is solved when the residual is this share of the volume. Looser stages lose the path.
cdef double ON_PATH = 0.003
# What a stage multiplies the least conduct by, softness included.
cdef double CUT = 0.3


cdef Status _follow_softened_games(Newton *newton) noexcept nogil:
    """Leave the players' responses to loads that are, with luck, near the equilibrium."""
    cdef const FloatForm *form = newton.form
    cdef FloatForm softened = form[0]
    cdef bint failed = jacobian_weigh(&newton.jacobian) != OK
    cdef double *own_slopes = <double *>allocate(form.starts[form.players], sizeof(double), &failed)
    newton.drift = <double *>allocate(form.resources + form.players, sizeof(double), &failed)
    cdef Status status = NO_MEMORY
    if not failed:
        _spread_evenly(newton)
        newton.level_drift = newton.drift + form.resources
        softened.own_slope, newton.form = own_slopes, &softened
        status = _lower_softness(newton, form, own_slopes)
    free(own_slopes)
    free(newton.drift)
    newton.form, newton.drift = form, NULL
    return _respond(newton, True, False) if status == STALLED else status


cdef Status _lower_softness(Newton *newton, const FloatForm *form, double *own_slopes) noexcept nogil:
    cdef double conduct = INFINITY, softness = 0, change
    cdef int64_t pair, index
    for pair in range(form.starts[form.players]):
        if form.slope[pair] != 0 and form.resource[pair] != form.resources:
            conduct = min(conduct, form.own_slope[pair] / form.slope[pair])
            # The drift is not yet in use, and counts the users.
            newton.drift[form.resource[pair]] += 1
            softness = max(softness, newton.drift[form.resource[pair]] / 4)
    cdef Status status = _soften(newton, form, softness, own_slopes)
    for _ in range(MAX_STAGES):
        if status == OK:
            status = _take_damped_steps(newton, ON_PATH, MAX_HALVINGS)
        if status != OK or softness == 0:
            return status
        change = max(-softness, (CUT - 1) * (conduct + softness))
        for index in range(form.resources):
            newton.excess[index] += change * newton.drift[index]
        status = _find_step(newton, ON_PATH * newton.volume / 4)
        for index in range(form.players):
            newton.level_step[index] += change * newton.level_drift[index]
        _move(newton, 1)
        softness += change
        if status == OK:
            status = _soften(newton, form, softness, own_slopes)
    return STALLED if status == OK else status


cdef Status _soften(Newton *newton, const FloatForm *form, double softness, double *own_slopes) noexcept nogil:
    """Set the softness, and let the players respond."""
    cdef int64_t pair
    for pair in range(form.starts[form.players]):
        own_slopes[pair] = form.own_slope[pair] + form.slope[pair] * (
            softness if form.resource[pair] != form.resources else 0
        )
    return _respond(newton, True, False)


cdef void _gather_drift(Newton *newton, int64_t player) noexcept nogil:
    """One more unit of softness takes weight * a * x from each interior shared pair, until the level makes it up."""
    cdef const FloatForm *form = newton.form
    cdef Response *response = &newton.response
    cdef double lost = 0
    cdef int64_t index, pair
    for index in range(response.count):
        pair = response.pair[index]
        if form.resource[pair] != form.resources:
            lost += response.weight[index] * form.slope[pair] * response.flow[index]
    newton.level_drift[player] = lost * newton.stiffness[player]
    for index in range(response.count):
        pair = response.pair[index]
        if form.resource[pair] != form.resources:
            newton.drift[form.resource[pair]] += response.weight[index] * (
                newton.level_drift[player] - form.slope[pair] * response.flow[index]
            )
