# Part of newton.pyx: its face to Python.

from ph._solvers.common cimport address_of
from ph._solvers.floats.error_bound cimport Doubts, bound_load_error, find_doubts
from ph._solvers.floats.float_form cimport FloatView
from ph._solvers.monitor cimport Monitor

import numpy as np


cdef class Guess:
    """Where Newton's method ends on a form. Nothing about it is proved until `error_bound` or the exact check.

    `volume` is the sum of all flows on shared resources, and `noise` is that of `Estimate`.
    """

    cdef readonly object loads, levels, flows, states
    cdef readonly bint converged
    cdef readonly double noise, volume
    cdef readonly FloatView view
    cdef Estimate estimate

    def __init__(self, FloatView view not None, Monitor monitor not None, start=None):
        """`start` is None, or the loads and the levels to start from."""
        cdef int64_t players = view.form.players, resources = view.form.resources
        cdef int64_t pairs = view.form.starts[players], index
        cdef bint warm = start is not None
        cdef Status status
        self.view = view
        numbers, states = np.empty(resources + 1 + players + pairs), np.empty(pairs, np.int8)
        self.estimate.loads = <double *>view.hold(numbers, numbers.dtype, numbers.size)
        self.estimate.levels = self.estimate.loads + resources + 1
        self.estimate.flows = self.estimate.levels + players
        self.estimate.states = <signed char *>view.hold(states, states.dtype, pairs)
        if warm:
            numbers[:resources], numbers[resources + 1:resources + 1 + players] = start
        with nogil:
            status = find_equilibrium(&view.form, &self.estimate, warm, &monitor.watch)
        monitor.raise_for(status)
        monitor.steps += self.estimate.steps
        self.converged, self.noise, self.volume = status == OK, self.estimate.noise, 0
        for index in range(players):
            self.volume += view.form.demand[index]
        for index in range(0 if view.form.lower == NULL else pairs):
            self.volume += max(self.estimate.flows[index], 0)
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

    def find_doubts(self, Monitor monitor not None):
        """Settle the ties that floats can. Returns None, or masks of the players and the resources left in doubt."""
        cdef const FloatForm *form = &self.view.form
        cdef Estimate *estimate = &self.estimate
        cdef Doubts doubts
        cdef Status status
        if form.lower == NULL and form.upper == NULL and self.view.faithful:
            return None
        source, marks = self.view.source, np.empty(form.players + form.resources, np.int8)
        doubts.faithful_costs = self.view.faithful
        doubts.faithful_quantities = (
            source.demands.overrides is None
            and (form.lower == NULL or source.lower.overrides is None)
            and (form.upper == NULL or source.upper.overrides is None)
        )
        doubts.players = <signed char *>address_of(marks, 1)
        doubts.resources = doubts.players + form.players
        with nogil:
            status = find_doubts(
                form, estimate.loads, estimate.levels, estimate.flows, estimate.states, &doubts, &monitor.watch
            )
        monitor.raise_for(status)
        return (marks[:form.players] != 0, marks[form.players:] != 0) if doubts.count else None
