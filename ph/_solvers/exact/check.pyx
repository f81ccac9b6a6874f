"""The exact equilibrium check, which alone decides whether a support was right.

From the loads it derives each player's level, at which interior flows have equal marginal costs and
meet the demand. It then checks that flows keep their bounds, that no pair at a bound wants to leave
it, and that the flows add up to the loads. Nothing is taken on trust from the linear solve.

A sign is read from floats only where it is far larger than their rounding errors.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t

from ph._solvers.exact.form cimport ExactView, is_shared, plus, rational
from ph._solvers.exact.scaled cimport Scale, Scaled, read_loads, scaled
from ph._solvers.common cimport AT_LOWER, AT_UPPER, INTERIOR
from ph._solvers.floats.float_form cimport FloatForm, lower_of, own_slope, upper_of
from ph._solvers.monitor cimport Monitor

cdef object ZERO = rational(0)
# Over a hundred roundings, where fewer than twenty occur; and far more than any underflow.
cdef double RELATIVE = 2e-14, ABSOLUTE = 1e-200


cdef inline int _sign(value) except -2:
    return 0 if not value else 1 if value > ZERO else -1


cdef class _Inflow:
    """The flows onto one resource: `plain + (over_scale - sharers * numerator of its load) / its scale`."""

    cdef object plain, over_scale
    cdef int64_t sharers


cdef class Check:
    """The check of one support. It has passed if `passed`; `unsettled` lists the players that fail it."""

    cdef readonly list unsettled
    cdef readonly bint passed
    cdef ExactView view
    cdef const FloatForm *form
    cdef bint filtering
    cdef bytearray own_states
    cdef signed char *states
    cdef list loads, inflows
    # The levels of players with several interior pairs, whose flows are formed only on demand.
    cdef dict levels
    # The flows of all other interior pairs.
    cdef dict flows
    # The level of the player at hand: the marginal cost of the pair `reference`.
    cdef int64_t player, reference
    cdef double level, level_error
    cdef object exact_level

    def __init__(
        self, ExactView view not None, states, list numerators not None, list denominators not None,
        Monitor monitor not None,
    ):
        cdef const FloatForm *form = view.form
        cdef int64_t player, work = 50
        cdef Scaled load
        self.view, self.form, self.filtering = view, form, view.floats.in_range
        self.own_states, self.loads = bytearray(states), read_loads(numerators, denominators)
        self.states = <signed char *><char *>self.own_states
        if len(self.own_states) != form.starts[form.players] or len(self.loads) != form.resources + 1:
            raise ValueError("The support does not fit the form.")
        self.inflows = [_Inflow.__new__(_Inflow) for _ in range(form.resources)]
        for load in self.loads:
            work = work if load.scale is None else max(work, load.scale.bits)
        self.levels, self.flows, self.unsettled = {}, {}, []
        for player in range(form.players):
            self.player = player
            if not self.is_settled(form.starts[player], form.starts[player + 1]):
                self.unsettled.append(player)
            monitor.spend(work * (4 + form.starts[player + 1] - form.starts[player]))
        self.passed = not self.unsettled and self.flows_add_up()
        self.inflows = None

    def loads_seen_by(self, int64_t player):
        """The load that each of the player's pairs meets, as numerators and one denominator."""
        cdef int64_t pair
        cdef Scaled load
        cdef Scale longest = None
        cdef list loads = [self.load(pair) for pair in range(self.form.starts[player], self.form.starts[player + 1])]
        for load in loads:
            if longest is None or (load.scale is not None and load.scale.bits > longest.bits):
                longest = load.scale
        return [load.over(longest) for load in loads], 1 if longest is None else longest.exact

    def nonzero_flows(self, Monitor monitor not None):
        """The flow of each pair that may have one, in lowest terms."""
        cdef int64_t player, pair
        cdef dict flows = {}
        for player in range(self.form.players):
            for pair in range(self.form.starts[player], self.form.starts[player + 1]):
                if self.states[pair] == INTERIOR:
                    monitor.spend(100_000)
                    flows[pair] = self.interior_flow(player, pair).exact()
                elif self.float_bound(pair) != 0:
                    flows[pair] = self.view.bound(pair, self.states[pair])
        return flows

    cdef bint is_settled(self, int64_t start, int64_t stop) except -1:
        cdef int64_t pair, pin = -1
        cdef list interior = []
        for pair in range(start, stop):
            if self.states[pair] == INTERIOR and self.form.slope[pair] != 0:
                interior.append(pair)
            elif self.states[pair] == INTERIOR and pin < 0:
                pin = pair
        if pin >= 0:
            self.take_level_from(pin)
            self.follow_level_on_flat_pairs(start, stop)
        rest = self.view.demand(self.player)
        for pair in range(start, stop):
            if self.states[pair] != INTERIOR and self.float_bound(pair) != 0:
                if fabs(self.float_bound(pair)) == INFINITY:
                    return False
                flow = self.view.bound(pair, self.states[pair])
                self.add_inflow(pair, flow, None)
                rest -= flow

        if pin >= 0:
            rest = self.flow_at_known_level(interior, self.view.intercept(pin), rest)
        elif interior:
            self.flow_at_common_level(interior, rest)
            rest = ZERO
        elif rest:
            return False
        elif not self.take_level_from_full_pairs(start, stop):
            return True
        for pair in interior:
            if not self.is_within_bounds(pair):
                return False
        return self.bounds_hold(start, stop, rest, pin >= 0)

    cdef int follow_level_on_flat_pairs(self, int64_t start, int64_t stop) except -1:
        """No load depends on a flat pair, so once the level is known its state need not be guessed."""
        cdef int64_t pair
        cdef int side
        for pair in range(start, stop):
            if self.form.slope[pair] == 0:
                side = self.compare_with_level(pair)
                self.states[pair] = INTERIOR if side == 0 else AT_LOWER if side > 0 else AT_UPPER
        return 0

    cdef object flow_at_known_level(self, list interior, level, rest):
        """Returns what is left of the demand. The pairs may lie in different components."""
        cdef int64_t pair
        cdef Scaled load
        cdef Scale scale
        cdef dict carried = {}
        for pair in interior:
            load = self.load(pair)
            flow = self.view.weight(pair) * (level - self.view.intercept(pair))
            flow = (flow if load.scale is None else flow * load.scale.exact) - load.numerator
            self.set_flow(pair, flow, load.scale)
            carried[load.scale] = plus(carried.get(load.scale), flow)
        for scale, flow in carried.items():
            rest -= flow if scale is None else flow / scale.exact
        return rest

    cdef int flow_at_common_level(self, list interior, rest) except -1:
        """Each flow is `weight * (level - intercept) - load`, and together they carry `rest`."""
        cdef int64_t pair
        cdef Scale scale = None
        cdef _Inflow inflow
        if len(interior) == 1:
            self.set_flow(interior[0], rest, None)
            return self.take_level_from(interior[0])
        total_weight = total_load = None
        for pair in interior:
            scale = scale or self.load(pair).scale
        for pair in interior:
            weight = self.view.weight(pair)
            offset = weight * self.view.intercept(pair)
            total_weight = plus(total_weight, weight)
            rest += offset
            if is_shared(self.form, pair):
                total_load = plus(total_load, self.load(pair).over(scale))
                inflow = self.inflows[self.form.resource[pair]]
                inflow.plain = (ZERO if inflow.plain is None else inflow.plain) - offset
                inflow.sharers += 1
        numerator = plus(total_load, rest if scale is None else rest * scale.exact) / total_weight
        for pair in interior:
            self.add_inflow(pair, self.view.weight(pair) * numerator, scale)
        cdef Scaled level = scaled(numerator, scale)
        self.levels[self.player] = level
        self.reference, self.exact_level = interior[0], None
        self.level, self.level_error = level.approximate, RELATIVE * fabs(level.approximate) + ABSOLUTE
        return 0

    cdef Scaled interior_flow(self, int64_t player, int64_t pair):
        if pair in self.flows:
            return self.flows[pair]
        cdef Scaled level = self.levels[player]
        intercept = self.view.intercept(pair)
        depth = level.numerator - (intercept if level.scale is None else intercept * level.scale.exact)
        return scaled(self.view.weight(pair) * depth - self.load(pair).over(level.scale), level.scale)

    cdef int set_flow(self, int64_t pair, numerator, Scale scale) except -1:
        self.flows[pair] = scaled(numerator, scale)
        return self.add_inflow(pair, numerator, scale)

    cdef int add_inflow(self, int64_t pair, numerator, Scale scale) except -1:
        if not is_shared(self.form, pair):
            return 0
        cdef _Inflow inflow = self.inflows[self.form.resource[pair]]
        if scale is self.load(pair).scale:
            inflow.over_scale = plus(inflow.over_scale, numerator)
        else:
            inflow.plain = plus(inflow.plain, numerator if scale is None else numerator / scale.exact)
        return 0

    cdef bint is_within_bounds(self, int64_t pair) except -1:
        cdef const FloatForm *form = self.form
        cdef double estimate, error, load = self.load(pair).approximate
        if pair in self.flows:
            estimate, error = (<Scaled>self.flows[pair]).approximate, ABSOLUTE
        else:
            estimate = (self.level - form.intercept[pair]) / own_slope(form, pair) - load
            error = (self.level_error + RELATIVE * fabs(form.magnitude[pair])) / own_slope(form, pair)
            error += RELATIVE * fabs(load) + ABSOLUTE
        error += RELATIVE * fabs(estimate)
        if self.filtering and lower_of(form, pair) + error < estimate < upper_of(form, pair) - error:
            return True
        cdef Scaled flow = self.interior_flow(self.player, pair)
        lower, upper = self.view.lower(pair), self.view.upper(pair)
        denominator = 1 if flow.scale is None else flow.scale.exact
        return (lower is None or lower * denominator <= flow.numerator) and (
            upper is None or flow.numerator <= upper * denominator
        )

    cdef bint take_level_from_full_pairs(self, int64_t start, int64_t stop) except -1:
        """With no interior pair, the dearest unit placed sets the level. False if there is none."""
        cdef int64_t pair
        cdef bint found = False
        for pair in range(start, stop):
            if self.states[pair] == AT_UPPER and not self.is_closed(pair):
                if not found or self.compare_with_level(pair) > 0:
                    self.take_level_from(pair)
                found = True
        return found

    cdef bint bounds_hold(self, int64_t start, int64_t stop, rest, bint pinned) except -1:
        """Check the pairs at a bound, and share `rest` among the flat pairs that tie with the level."""
        cdef int64_t pair
        cdef int side
        cdef bint is_flat
        cdef list tied = []
        for pair in range(start, stop):
            is_flat = self.form.slope[pair] == 0
            if self.states[pair] == INTERIOR:
                if is_flat:
                    tied.append(pair)
            elif not self.is_closed(pair) and not (pinned and is_flat):
                side = self.compare_with_level(pair)
                if side == 0 and is_flat:
                    if self.float_bound(pair) != 0:
                        rest += self.view.bound(pair, self.states[pair])
                    tied.append(pair)
                elif side < 0 if self.states[pair] == AT_LOWER else side > 0:
                    return False
        return self.share_among_ties(tied, rest)

    cdef bint share_among_ties(self, list tied, rest) except -1:
        """Tied pairs start from zero and take what is left in input order."""
        cdef int64_t pair
        cdef bint rising = tied and rest > ZERO
        for pair in tied:
            bound = self.view.upper(pair) if rising else self.view.lower(pair)
            flow = rest if bound is None or (rest <= bound if rising else rest >= bound) else bound
            self.states[pair] = INTERIOR
            self.set_flow(pair, flow, None)
            rest -= flow
        return not rest

    cdef bint flows_add_up(self) except -1:
        cdef _Inflow inflow
        cdef Scaled load
        for inflow, load in zip(self.inflows, self.loads):
            total = inflow.over_scale
            if inflow.plain is not None:
                total = plus(total, inflow.plain if load.scale is None else inflow.plain * load.scale.exact)
            due = load.numerator * rational(inflow.sharers + 1) if inflow.sharers else load.numerator
            if (ZERO if total is None else total) != due:
                return False
        return True

    cdef int take_level_from(self, int64_t pair) except -1:
        self.reference, self.exact_level = pair, None
        self.level = self.float_marginal(pair, &self.level_error)
        return 0

    cdef inline int compare_with_level(self, int64_t pair) except -2:
        """The sign of the pair's marginal cost minus the level."""
        cdef double error = 0
        if pair == self.reference:
            return 0
        cdef double difference = self.float_marginal(pair, &error) - self.level
        if self.filtering and fabs(difference) > error + self.level_error:
            return 1 if difference > 0 else -1
        if self.exact_level is None:
            self.exact_level = self.exact_marginal(self.reference)
        return _sign(self.exact_marginal(pair) - self.exact_level)

    cdef inline double float_marginal(self, int64_t pair, double *error) except? -1:
        cdef const FloatForm *form = self.form
        cdef double flow = 0, load = 0
        if form.slope[pair] != 0:
            if self.states[pair] == INTERIOR:
                flow = (<Scaled>self.flows[pair]).approximate
            else:
                flow = self.float_bound(pair)
            load = flow
            if form.resource[pair] != form.resources:
                load = self.load(pair).approximate
        error[0] = RELATIVE * (form.slope[pair] * (fabs(load) + fabs(flow)) + fabs(form.magnitude[pair])) + ABSOLUTE
        return form.slope[pair] * (load + flow) + form.intercept[pair]

    cdef object exact_marginal(self, int64_t pair):
        if self.form.slope[pair] == 0:
            return self.view.intercept(pair)
        if self.states[pair] == INTERIOR:
            flow = self.interior_flow(self.player, pair).exact()
        else:
            flow = self.view.bound(pair, self.states[pair]) or ZERO
        load = self.load(pair).exact() if is_shared(self.form, pair) else flow
        return self.view.slope(pair) * (load + flow) + self.view.intercept(pair)

    cdef inline Scaled load(self, int64_t pair):
        return <Scaled>self.loads[self.form.resource[pair]]

    cdef inline double float_bound(self, int64_t pair) noexcept:
        return lower_of(self.form, pair) if self.states[pair] == AT_LOWER else upper_of(self.form, pair)

    cdef inline bint is_closed(self, int64_t pair) noexcept:
        return lower_of(self.form, pair) == upper_of(self.form, pair)
