"""Rounding continuous flows to an integral equilibrium of a game with nearly the same demands.

Fix an integer level for each player, and let t = (level - b) / a. Flows x with loads X are an
equilibrium if `ceil(t) - 1 <= X + x <= floor(t) + 1` on every pair, except where a bound stops x. That
couples only the pairs of one resource, and always has a solution. Everything here is measured from
the continuous flows rounded down, so it is small however large the game's numbers are.
"""

from libc.math cimport floor
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, llabs, qsort

from ph._solvers.common cimport NO_MEMORY, OK, STALLED, STOPPED, Status, Watch, allocate, interrupted
from ph._solvers.monitor cimport Monitor

import numpy as np

cdef enum:
    # A flow that must move further than this shows that the continuous flows were too coarse.
    MAX_DRIFT = 1000

cdef struct Pair:
    int64_t index
    int64_t player
    int64_t floor_t
    int64_t ceil_t
    int64_t lower
    int64_t upper

# One more packet on one pair, and how much its player wants it.
cdef struct Claim:
    double want
    int64_t pair


def round_flows(
    const int32_t[::1] player not None,
    const int32_t[::1] resource not None,
    int64_t resources,
    const int64_t[:, ::1] windows not None,
    const double[::1] fractions not None,
    double[::1] owed not None,
    Monitor monitor not None,
):
    """The change of each sloped pair's flow, or None if some flow would have to move far.

    The rows of `windows` are floor(t), ceil(t) and the two bounds. `fractions` is what rounding down
    cut off. `owed` carries each player's rounding error from one resource to the next.
    """
    cdef int64_t count = player.shape[0], index, slot, start = 0
    changes = np.zeros(count, np.int64)
    cdef int64_t[::1] change = changes
    cdef bint failed = False
    cdef int64_t *ends = <int64_t *>allocate(resources + 1, sizeof(int64_t), &failed)
    cdef Pair *pairs = <Pair *>allocate(count, sizeof(Pair), &failed)
    cdef Claim *claims = <Claim *>allocate(2 * count, sizeof(Claim), &failed)
    cdef Status status = NO_MEMORY if failed else OK
    cdef double carry = 0
    cdef Watch *watch = &monitor.watch
    with nogil:
        if status == OK:
            for index in range(count):
                ends[resource[index] + 1] += 1
            for index in range(resources):
                ends[index + 1] += ends[index]
            for index in range(count):
                slot = ends[resource[index]]
                ends[resource[index]] += 1
                pairs[slot] = Pair(
                    index, player[index], windows[0, index], windows[1, index], windows[2, index], windows[3, index]
                )
        for index in range(resources):
            if status == OK and ends[index] > start:
                status = _round_resource(
                    pairs + start, ends[index] - start, &fractions[0], &owed[0], &carry, claims, &change[0], watch
                )
                start = ends[index]
        free(ends)
        free(pairs)
        free(claims)
    monitor.raise_for(status)
    return changes if status == OK else None


cdef Status _round_resource(
    const Pair *pairs, int64_t count, const double *fractions, double *owed, double *carry, Claim *claims,
    int64_t *change, Watch *watch,
) noexcept nogil:
    cdef int64_t index, extra, load, least = 0, most = 0, claimed = 0
    cdef const Pair *pair
    for index in range(count):
        carry[0] += fractions[pairs[index].index]
    load = <int64_t>floor(carry[0] + 0.5)
    for _ in range(MAX_DRIFT):
        least = most = 0
        for index in range(count):
            least += _least(&pairs[index], load)
            most += _most(&pairs[index], load)
        if interrupted(watch, 4 * count):
            return STOPPED
        if least <= load <= most:
            break
        load += 1 if least > load else -1
    else:
        return STALLED
    carry[0] -= load

    for index in range(count):
        pair = &pairs[index]
        change[pair.index] = _least(pair, load)
        if llabs(change[pair.index]) > MAX_DRIFT:
            return STALLED
        owed[pair.player] += fractions[pair.index] - change[pair.index]
        for extra in range(_most(pair, load) - change[pair.index]):
            claims[claimed] = Claim(owed[pair.player] - extra, index)
            claimed += 1
    qsort(claims, claimed, sizeof(Claim), _by_want)
    for index in range(load - least):
        pair = &pairs[claims[index].pair]
        change[pair.index] += 1
        owed[pair.player] -= 1
    return OK


cdef inline int64_t _least(const Pair *pair, int64_t load) noexcept nogil:
    return min(max(pair.ceil_t - 1 - load, pair.lower), pair.upper)


cdef inline int64_t _most(const Pair *pair, int64_t load) noexcept nogil:
    return min(max(pair.floor_t + 1 - load, pair.lower), pair.upper)


cdef int _by_want(const void *first, const void *second) noexcept nogil:
    cdef const Claim *left = <const Claim *>first
    cdef const Claim *right = <const Claim *>second
    if left.want != right.want:
        return -1 if left.want > right.want else 1
    # A total order gives the same result with every C library.
    return (left.pair > right.pair) - (left.pair < right.pair)
