"""Small games without limits, solved and checked in plain integers.

On such a game the general solve spends its time on making short rationals. Here one scale clears every
denominator. With L_i the least common multiple of player i's interior slopes and L that of all, the
weights c = L_i / a and the offsets g = L b / a are integers. A player's unknown is v = L level / L_i, and

    L flow = c v - g - L load,    so    (1 + users) L load = the sum over the users of (c v - g).
"""

from libc.math cimport fabs, rint
from libc.stdint cimport int64_t

from ph._solvers.common cimport INTERIOR
from ph._solvers.floats.float_form cimport FloatForm, FloatView

from math import lcm

from flint import fmpz_mat

from ph._solvers.exact import support_core

# Beyond these, leaves, components and lowest terms pay for themselves.
cdef int64_t MOST_UNKNOWNS = 12, MOST_PAIRS = 300, MOST_SCALE_BITS = 256


def solve_small(FloatView view not None, bytes states not None):
    """The flows and the loads as integers, and their denominator; None if the game or the support is unfit."""
    cdef IntegerGame game = integer_game(view)
    solved = None if game is None else game.solve_support(states)
    if solved is None:
        return None
    levels, loads, denominator = solved
    flows = game.proved_flows(levels, loads, denominator)
    return None if flows is None else (flows, loads, denominator * game.unit)


cpdef IntegerGame integer_game(FloatView view):
    """The game in integers, if it is small, has only sloped pairs without limits, and is given in short decimals."""
    cdef const FloatForm *form = &view.form
    cdef int64_t pairs = form.starts[form.players], pair
    if max(pairs, form.players, form.resources) > MOST_PAIRS:
        return None
    source = view.source
    if form.upper != NULL or form.lower != NULL or source.surcharges is not None:
        return None
    for numbers in (source.demands, source.slopes, source.intercepts):
        if numbers.overrides is not None:
            return None
    for pair in range(pairs):
        if form.slope[pair] == 0:
            return None
    cdef double unit = 1
    while not (
        _are_whole(form.demand, form.players, unit)
        and _are_whole(form.slope, pairs, unit)
        and _are_whole(form.intercept, pairs, unit)
    ):
        unit *= 10
        if unit > 1e9:
            return None
    cdef IntegerGame game = IntegerGame.__new__(IntegerGame)
    game.view, game.form, game.unit = view, form, <int64_t>unit
    game.demands, game.slopes = _integers(form.demand, form.players, unit), _integers(form.slope, pairs, unit)
    game.intercepts = _integers(form.intercept, pairs, unit)
    if unit != 1:
        game.intercepts = [intercept * game.unit for intercept in game.intercepts]
    return game


cdef bint _are_whole(const double *values, int64_t count, double unit) noexcept:
    # A decimal of at most 15 digits is the shortest form of the float nearest to it.
    cdef int64_t index
    for index in range(count):
        if not fabs(values[index]) * unit < 1e15 or rint(values[index] * unit) / unit != values[index]:
            return False
    return True


cdef list _integers(const double *values, int64_t count, double unit):
    cdef int64_t index
    return [<int64_t>rint(values[index] * unit) for index in range(count)]


cdef tuple _solve_without_loads(list diagonal, list right, list users, list offsets, multiple):
    """The players' unknowns and their denominator. `multiple` clears every division by 1 + users."""
    cdef int64_t size = len(diagonal), row, other
    cdef list matrix = [0] * (size * size), sharers
    if not size:
        return [], 1
    for row in range(size):
        matrix[row * (size + 1)] = multiple * diagonal[row]
        right[row] *= multiple
    for sharers, offset in zip(users, offsets):
        share = multiple // (len(sharers) + 1)
        offset *= share
        for row, weight in sharers:
            weight *= share
            right[row] -= offset
            for user in sharers:
                other = (<tuple>user)[0]
                matrix[other * size + row] -= weight
    solution = support_core.solve_matrix(fmpz_mat(size, size, matrix), fmpz_mat(size, 1, right))
    numerators, denominator = solution.numer_denom()
    return [int(numerator) for numerator in numerators.entries()], int(denominator)


cdef class IntegerGame:
    """Quantities count in steps of 1 / `unit`, and costs per unit in steps of its square."""

    cdef FloatView view
    cdef const FloatForm *form
    cdef object unit
    cdef list demands, slopes, intercepts

    cpdef tuple solve_support(self, bytes states):
        """The levels and the loads over one denominator, or None if the system would be large or long."""
        cdef const FloatForm *form = self.form
        cdef int64_t player, pair, resource, row
        # A player with one interior pair puts its demand there, and needs no unknown.
        cdef list splitters = [], sole_pairs = [], scales = [], own, sharers
        if len(states) != len(self.slopes):
            raise ValueError("The support does not fit the form.")
        for player in range(form.players):
            own = [pair for pair in range(form.starts[player], form.starts[player + 1]) if states[pair] == INTERIOR]
            if len(own) > 1:
                splitters.append((player, own))
                scales.append(lcm(*[self.slopes[pair] for pair in own]))
            elif own:
                sole_pairs.append((player, own[0]))
        scale = lcm(*scales)
        if len(splitters) > min(MOST_UNKNOWNS, 2 * form.resources) or scale.bit_length() > MOST_SCALE_BITS:
            return None

        cdef list users = [[] for _ in range(form.resources)], offsets = [0] * form.resources
        cdef list diagonal = [], right = []
        for player, pair in sole_pairs:
            offsets[form.resource[pair]] -= scale * self.demands[player]
        for row, (player, own) in enumerate(splitters):
            total_weight, total = 0, scale * self.demands[player]
            for pair in own:
                weight, offset = scales[row] // self.slopes[pair], scale // self.slopes[pair] * self.intercepts[pair]
                (<list>users[form.resource[pair]]).append((row, weight))
                offsets[form.resource[pair]] += offset
                total_weight += weight
                total += offset
            diagonal.append(total_weight)
            right.append(total)
        multiple = lcm(*[len(sharers) + 1 for sharers in users])
        unknowns, denominator = _solve_without_loads(diagonal, right, users, offsets, multiple)

        cdef list levels = [0] * form.players, loads = []
        for resource, sharers in enumerate(users):
            total = -denominator * offsets[resource]
            for row, weight in sharers:
                total += weight * (<list>unknowns)[row]
            loads.append(multiple // (len(sharers) + 1) * total)
        denominator *= multiple * scale
        for row, (player, own) in enumerate(splitters):
            levels[player] = multiple * scales[row] * (<list>unknowns)[row]
        for player, pair in sole_pairs:
            level = (self.slopes[pair] * self.demands[player] + self.intercepts[pair]) * denominator
            levels[player] = level + self.slopes[pair] * loads[form.resource[pair]]
        return levels, loads, denominator

    cpdef list proved_flows(self, list levels, list loads, denominator):
        """The players' responses at these levels, if they meet the demands and add up to the loads.

        That is the equilibrium condition itself, so nothing is taken on trust from the solve.
        """
        cdef const FloatForm *form = self.form
        cdef int64_t player, pair, resource
        if len(levels) != form.players or len(loads) != form.resources or denominator <= 0:
            raise ValueError("The solution does not fit the form.")
        cdef list flows = [0] * len(self.slopes), inflows = [0] * form.resources
        for player in range(form.players):
            if not self.demands[player]:
                continue
            placed = 0
            for pair in range(form.starts[player], form.starts[player + 1]):
                resource = form.resource[pair]
                depth = levels[player] - self.intercepts[pair] * denominator - self.slopes[pair] * loads[resource]
                if depth > 0:
                    flow, remainder = divmod(depth, self.slopes[pair])
                    if remainder:
                        return None
                    flows[pair] = flow
                    inflows[resource] += flow
                    placed += flow
            if placed != self.demands[player] * denominator:
                return None
        return flows if inflows == loads else None
