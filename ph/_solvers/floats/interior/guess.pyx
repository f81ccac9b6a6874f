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
from ph._solvers.floats.float_form cimport FloatForm, FloatView, clamp, lower_of, upper_of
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

include "program.pxi"
include "step_system.pxi"
include "polish.pxi"
include "path.pxi"
include "simplex.pxi"
include "vertex.pxi"


cdef Status find_vertex(
    const FloatForm *form, const FloatCouplings *couplings, const int64_t *supply_order, Vertex *vertex, Watch *watch
) noexcept nogil:
    return _find_vertex(form, couplings, TieBreaks(NULL, supply_order), vertex, watch, NULL)


cdef Status _find_vertex(
    const FloatForm *form,
    const FloatCouplings *couplings,
    TieBreaks ties,
    Vertex *vertex,
    Watch *watch,
    RowSolver *outside,
) noexcept nogil:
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


cdef class GeneralGuess:
    """The outcome of `find_vertex`. `row_solver` takes over the linear algebra of a large game.

    `tie_costs` are the reduced costs of an exact point nearby, which tell apart what floats see as tied.
    """

    cdef readonly object flows, levels, shadow_prices, states
    cdef readonly bint converged
    cdef object row_solver
    cdef Monitor monitor

    def __init__(self, FloatView view not None, Monitor monitor not None, row_solver=None, tie_costs=None):
        cdef FloatCouplings couplings
        cdef Vertex vertex
        cdef RowSolver outside = RowSolver(_factor_outside, _solve_outside, <void *>self)
        cdef RowSolver *chosen = NULL if row_solver is None else &outside
        cdef TieBreaks ties = TieBreaks(NULL, NULL)
        cdef Status status
        form, shared = view.source, view.source.couplings
        self.row_solver, self.monitor = row_solver, monitor
        couplings.count = 0 if shared is None else shared.count
        if couplings.count:
            couplings.starts = <const int64_t *>view.hold(shared.starts, np.int64, couplings.count + 1)
            couplings.pair = <const int64_t *>view.hold(shared.pair, np.int64, shared.starts[couplings.count])
            couplings.weight = <const double *>view.hold(shared.weights.floats, np.float64, len(shared.pair))
            couplings.at_least = <const double *>view.hold(shared.at_least.floats, np.float64, couplings.count)
            couplings.at_most = <const double *>view.hold(shared.at_most.floats, np.float64, couplings.count)
        if form.supply_order is not None:
            supplies = np.count_nonzero(form.resource == form.resources)
            ties.supply_order = <const int64_t *>view.hold(form.supply_order, np.int64, supplies)

        pairs = len(form.resource)
        values, self.states = np.zeros(pairs + couplings.count), np.zeros(pairs + couplings.count, np.int8)
        self.flows, self.levels, self.shadow_prices = values[:pairs], np.zeros(form.players), np.zeros(couplings.count)
        if tie_costs is not None:
            ties.costs = <const double *>view.hold(tie_costs, np.float64, len(values))
        vertex.values = <double *>view.hold(values, np.float64, len(values))
        vertex.states = <signed char *>view.hold(self.states, np.int8, len(values))
        vertex.levels = <double *>view.hold(self.levels, np.float64, form.players)
        vertex.prices = <double *>view.hold(self.shadow_prices, np.float64, couplings.count)
        with nogil:
            if chosen == NULL and ties.costs == NULL:
                status = find_vertex(&view.form, &couplings, ties.supply_order, &vertex, &monitor.watch)
            else:
                status = _find_vertex(&view.form, &couplings, ties, &vertex, &monitor.watch, chosen)
        self.row_solver = None
        monitor.steps += vertex.steps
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
