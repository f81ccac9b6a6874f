"""Marginal costs of packet flows, and the exact equilibrium check, in words or big integers."""

from libc.stdint cimport int32_t, int64_t

import numpy as np

ctypedef fused integer:
    int64_t
    object


def marginal_costs(
    const int32_t[::1] resource not None,
    int64_t resources,
    integer[::1] slopes not None,
    integer[::1] intercepts not None,
    integer[::1] flows not None,
):
    """For each pair, halfway between what adding a packet costs and what removing one saves."""
    dtype = object if integer is object else np.int64
    result = np.empty(flows.shape[0], dtype)
    cdef integer[::1] loads = np.zeros(resources, dtype), costs = result
    cdef int64_t pair
    for pair in range(flows.shape[0]):
        if flows[pair]:
            loads[resource[pair]] = loads[resource[pair]] + flows[pair]
    for pair in range(flows.shape[0]):
        costs[pair] = slopes[pair] * (loads[resource[pair]] + flows[pair]) + intercepts[pair]
    return result


def is_stable(
    const int64_t[::1] starts not None,
    integer[::1] slopes not None,
    integer[::1] costs not None,
    integer[::1] limits not None,
    integer[::1] flows not None,
    packet,
):
    """Whether flows keep their bounds, and no player's best saving exceeds its cheapest addition (Lemma 2.2)."""
    cdef integer step = packet, best_saving = 0, saving
    cdef int64_t player, pair
    cdef bint has_packets
    for player in range(starts.shape[0] - 1):
        has_packets = False
        for pair in range(starts[player], starts[player + 1]):
            if flows[pair]:
                if not 0 < flows[pair] <= limits[pair]:
                    return False
                saving = costs[pair] - slopes[pair] * step
                if not has_packets or saving > best_saving:
                    best_saving, has_packets = saving, True
        if has_packets:
            for pair in range(starts[player], starts[player + 1]):
                if costs[pair] + slopes[pair] * step < best_saving and flows[pair] + step <= limits[pair]:
                    return False
    return True
