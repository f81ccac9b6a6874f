"""RESTORE and PacketHalver (Algorithms 3 and 4 of the paper)."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

import numpy as np

from ph._numbers.arrays import Array
from ph._solvers.monitor import Monitor
from ph._solvers.packets.packet_form import PacketForm


def restore(game: PacketForm, flows: Array, step: int, monitor: Monitor) -> Array:
    """Turn an equilibrium for packets of `2 * step` units into one for packets of `step`.

    Take back a window of packets from every pair, replay them with PAlg, and double the window until
    the result is an equilibrium. By the paper's window of 2 m^2 n it must be, in the games that the paper
    covers; in any other, it is once the window holds every packet.
    """
    window, largest = 2 * step, int(flows.max(initial=0))
    while True:
        monitor.check()
        taken = np.minimum(flows, min(window, largest))
        replayed = game.place(flows - taken, game.by_player(taken) // step, step, monitor, frozen=True)
        if window >= largest or game.is_equilibrium(replayed, step):
            return replayed
        window *= 2


def descend(game: PacketForm, flows: Array, step: int, monitor: Monitor) -> Array:
    """One level of PacketHalver: RESTORE, then ADD the packets of the new size that now fit."""
    flows = restore(game, flows, step, monitor)
    placeable = game.demands // step
    if (game.limits < game.by_pair(game.demands)).any():
        # Summed as Python integers: many limits together may pass a word.
        room = game.by_player((game.limits // step).astype(object))
        placeable = np.minimum(placeable, room).astype(flows.dtype)
    missing = placeable - game.by_player(flows) // step
    monitor.levels += 1
    return game.place(flows, missing, step, monitor) if missing.any() else flows


def levels(game: PacketForm, monitor: Monitor) -> Iterator[tuple[Array, int]]:
    """The equilibrium and the packet size at each level, down to packets of one unit."""
    count = max(int(game.demands.max()).bit_length(), 1)
    flows = np.zeros(len(game.resource), dtype=game.demands.dtype)
    for level in range(count):
        monitor.report("halving", level, count)
        step = 1 << (count - 1 - level)
        flows = descend(game, flows, step, monitor)
        yield flows, step
    monitor.report("halving", count, count)


def packet_halver(game: PacketForm, monitor: Monitor) -> Array:
    return deque(levels(game, monitor), maxlen=1)[0][0]
