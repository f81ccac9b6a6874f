"""A floating-point equilibrium of any form, at a vertex. The parts are included so that they compile as one."""

from cpython.buffer cimport PyBUF_WRITE
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.math cimport INFINITY, fabs, frexp, ldexp
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ph._solvers.common cimport (
    AT_LOWER, AT_UPPER, INTERIOR, NO_MEMORY, OK, STALLED, STOPPED, Status, Watch, allocate, interrupted
)
from ph._solvers.floats.float_form cimport FloatForm, FloatView, clamp, is_in_range, lower_of, upper_of
from ph._solvers.monitor cimport Monitor

import numpy as np

# Two numbers are tied if they differ by this share of their terms.
cdef double TIE = 1e-12
# An answer is accepted if it meets the equilibrium condition to this share.
cdef double ACCEPTED = 1e-9
# The polish is first tried when the products of gaps and pushes sum to this share of flows times costs.
cdef double NEAR = 1e-6
# The slope that stands in for a flat pair's, as a share of costs over flows, lies between these.
cdef double LEAST_DAMPING = 1e-13, MOST_DAMPING = 1e-8
# A pivot that has shrunk to this share of its size belongs to a dependent row.
cdef double DEPENDENT = 1e-14

# Shared constraints in floating point; `ph._form.Couplings` explains the fields. With a count of 0, none is read.
cdef struct FloatCouplings:
    int64_t count
    const int64_t *starts
    const int64_t *pair
    const double *weight
    const double *at_least
    const double *at_most

# A guess at an equilibrium. The caller supplies the arrays.
cdef struct Vertex:
    # One per pair and then one per constraint: the flows, then the constraints' weighted sums.
    double *values
    # As many. INTERIOR marks the basis, so a value in that state may still lie at a bound.
    signed char *states
    # One per player.
    double *levels
    # One per constraint.
    double *prices
    int64_t steps

include "program.pxi"
include "step_system.pxi"
include "polish.pxi"
include "path.pxi"
include "simplex.pxi"
include "vertex.pxi"


cdef Status find_vertex(
    const FloatForm *form,
    const FloatCouplings *couplings,
    TieBreaks ties,
    Vertex *vertex,
    Watch *watch,
    RowSolver *outside,
) noexcept nogil:
    """OK: the vertex meets the equilibrium condition to rounding. STALLED: only its states are of use."""
    cdef Program program
    cdef Point point
    cdef int64_t index
    program.form, program.watch, program.pool.count, program.pool.failed = form, watch, 0, False
    vertex.steps = 0
    cdef Status status = program_init(&program, couplings)
    point.values, point.duals = vertex.values, doubles(&program, program.rows)
    cdef int kept = program.pool.count
    status = NO_MEMORY if program.pool.failed else follow_path(&program, outside, &point, vertex)
    release(&program.pool, kept)
    if status == OK or status == STALLED:
        status = choose_vertex(&program, &point, ties, vertex)
        for index in range(form.players):
            vertex.levels[index] = -point.duals[index]
        for index in range(couplings.count):
            vertex.prices[index] = point.duals[program.ground + 1 + index] / program.unit[index]
            vertex.values[program.pairs + index] *= program.unit[index]
    release(&program.pool, 0)
    return status


cdef class _Guessing:
    """The arguments of `find_vertex`, with room for the answers of `count` forms that have one structure."""

    cdef readonly object flows, levels, shadow_prices, states, converged
    cdef FloatCouplings couplings
    cdef TieBreaks ties
    cdef Vertex vertex

    cdef int prepare(self, FloatView view, int64_t count) except -1:
        cdef FloatCouplings *couplings = &self.couplings
        form, shared = view.source, view.source.couplings
        couplings.count = 0 if shared is None else shared.count
        if couplings.count:
            couplings.starts = <const int64_t *>view.hold(shared.starts, np.int64, couplings.count + 1)
            couplings.pair = <const int64_t *>view.hold(shared.pair, np.int64, shared.starts[couplings.count])
            couplings.weight = <const double *>view.hold(shared.weights.floats, np.float64, len(shared.pair))
        if form.supply_order is not None:
            supplies = np.count_nonzero(form.resource == form.resources)
            self.ties.supply_order = <const int64_t *>view.hold(form.supply_order, np.int64, supplies)
        pairs = len(form.resource)
        values = np.zeros((count, pairs + couplings.count))
        self.flows, self.states = values[:, :pairs], np.zeros(values.shape, np.int8)
        self.levels, self.shadow_prices = np.zeros((count, form.players)), np.zeros((count, couplings.count))
        self.vertex.values = <double *>view.hold(values, np.float64, values.size)
        self.vertex.states = <signed char *>view.hold(self.states, np.int8, values.size)
        self.vertex.levels = <double *>view.hold(self.levels, np.float64, count * form.players)
        self.vertex.prices = <double *>view.hold(self.shadow_prices, np.float64, count * couplings.count)
        return 0

    cdef int read_bounds(self, FloatView view, int64_t count) except -1:
        shared, size = view.source.couplings, count * self.couplings.count
        if size:
            self.couplings.at_least = <const double *>view.hold(shared.at_least.floats, np.float64, size)
            self.couplings.at_most = <const double *>view.hold(shared.at_most.floats, np.float64, size)
        return 0


cdef class GeneralGuesses(_Guessing):
    """The very guess of `GeneralGuess`, for each of `count` forms that lie side by side in the `stack`.

    All have the structure and the weights of `one`. A form whose numbers are out of range has not `converged`.
    """

    cdef readonly object steps

    def __init__(self, FloatView one not None, FloatView stack not None, int64_t count, Monitor monitor not None):
        cdef FloatForm form = stack.form
        cdef int64_t pairs = one.form.starts[one.form.players], index
        cdef Status status = OK
        if form.players != count * one.form.players or form.starts[form.players] != count * pairs:
            raise ValueError("The stack does not fit the form.")
        self.prepare(one, count)
        self.read_bounds(stack, count)
        self.converged, self.steps = np.zeros(count, np.bool_), np.zeros(count, np.int64)
        cdef signed char *converged = <signed char *>one.hold(self.converged, np.bool_, count)
        cdef int64_t *steps = <int64_t *>one.hold(self.steps, np.int64, count)
        form.players, form.resources = one.form.players, one.form.resources
        form.starts, form.resource = one.form.starts, one.form.resource
        with nogil:
            for index in range(count):
                if is_in_range(&form):
                    status = find_vertex(&form, &self.couplings, self.ties, &self.vertex, &monitor.watch, NULL)
                    if status == STOPPED or status == NO_MEMORY:
                        break
                    converged[index], steps[index] = status == OK, self.vertex.steps
                self.advance(&form, pairs)
        monitor.raise_for(status)

    cdef void advance(self, FloatForm *form, int64_t pairs) noexcept nogil:
        cdef int64_t constraints = self.couplings.count
        form.demand += form.players
        form.slope += pairs
        form.own_slope += pairs
        form.intercept += pairs
        form.magnitude += pairs
        if form.lower != NULL:
            form.lower += pairs
        if form.upper != NULL:
            form.upper += pairs
        if constraints:
            self.couplings.at_least += constraints
            self.couplings.at_most += constraints
        self.vertex.values += pairs + constraints
        self.vertex.states += pairs + constraints
        self.vertex.levels += form.players
        self.vertex.prices += constraints


cdef class GeneralGuess(_Guessing):
    """The outcome of `find_vertex`. `row_solver` takes over the linear algebra of a large game.

    `tie_costs` are the reduced costs of an exact point nearby, which tell apart what floats see as tied.
    """

    cdef object row_solver
    cdef Monitor monitor

    def __init__(self, FloatView view not None, Monitor monitor not None, row_solver=None, tie_costs=None):
        cdef RowSolver outside = RowSolver(_factor_outside, _solve_outside, <void *>self)
        cdef RowSolver *chosen = NULL if row_solver is None else &outside
        cdef Status status
        self.row_solver, self.monitor = row_solver, monitor
        self.prepare(view, 1)
        self.read_bounds(view, 1)
        self.flows, self.states = self.flows[0], self.states[0]
        self.levels, self.shadow_prices = self.levels[0], self.shadow_prices[0]
        if tie_costs is not None:
            self.ties.costs = <const double *>view.hold(tie_costs, np.float64, len(self.states))
        with nogil:
            status = find_vertex(&view.form, &self.couplings, self.ties, &self.vertex, &monitor.watch, chosen)
        self.row_solver = None
        monitor.steps += self.vertex.steps
        monitor.raise_for(status)
        self.converged = status == OK

    cdef bint call(self, method, const double *numbers, int64_t count) noexcept:
        """Hand a method the kernel's own memory, as an array that it must not keep. True if it fails."""
        try:
            self.monitor.check()
            method(np.frombuffer(PyMemoryView_FromMemory(<char *>numbers, count * sizeof(double), PyBUF_WRITE)))
        except BaseException as error:
            self.monitor.pending = error
            return True
        return False


cdef bint _factor_outside(void *context, const Program *program, const double *ease) noexcept with gil:
    return (<GeneralGuess>context).call((<GeneralGuess>context).row_solver.factor, ease, program.variables)


cdef bint _solve_outside(void *context, const Program *program, double *right) noexcept with gil:
    return (<GeneralGuess>context).call((<GeneralGuess>context).row_solver.solve, right, program.rows)
