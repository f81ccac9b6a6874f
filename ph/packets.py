"""The algorithms of Harks and Tan-Timmermans for integral games, one by one.

Each returns a result that has passed the exact equilibrium check, and whose `stats` count the levels,
packets and moves. `ph.solve(game, packet_size=k)` is usually far faster than any of them.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, overload

import numpy as np

from ph import _limits
from ph._errors import InvalidGame
from ph._games.base import parse_packet_size, require_game
from ph._games.congestion import CongestionGame
from ph._games.cournot import CournotGame
from ph._games.matching import matched_flows
from ph._games.profiles import read_profile
from ph._numbers.arrays import Array, Numbers, object_array
from ph._numbers.scalars import describe
from ph._results.congestion import CongestionResult
from ph._results.cournot import CournotResult
from ph._solve import make_result, packet_form, solve, start_monitor, stats_of
from ph._solvers.packets import halving
from ph._solvers.packets.integral import proved

__all__ = ["add", "packet_halver", "palg", "remove", "restore"]


@overload
def palg(game: CongestionGame, packet_size: Any, *, time_limit: float | None = None) -> CongestionResult: ...
@overload
def palg(game: CournotGame, packet_size: Any, *, time_limit: float | None = None) -> CournotResult: ...
def palg(
    game: CongestionGame | CournotGame, packet_size: Any, *, time_limit: float | None = None
) -> CongestionResult | CournotResult:
    """PAlg (Algorithm 1, due to Harks, Klimm and Peis): start with no packets, and ADD them one by one.

    Its time grows with the count of packets, so it is only pseudo-polynomial.

    >>> palg(CongestionGame([2, 1], slopes=[1, 2]), 1).loads
    array([Fraction(2, 1), Fraction(1, 1)], dtype=object)
    """
    require_game(game)
    monitor, packets = start_monitor(time_limit, None), packet_form(game, packet_size)
    _limits.PACKETS.enforce(sum(packets.demands.tolist()), "The count of packets", "Use packet_halver or ph.solve")
    flows = packets.place(np.zeros_like(packets.limits), packets.demands, 1, monitor)
    return make_result(game, proved(packets, flows), packets.size, stats_of(monitor, "palg"))


def add(game: CongestionGame, flows: Any, player: int | str, packet_size: Any) -> CongestionResult:
    """ADD (Algorithm 2): from an equilibrium, one for the game in which `player` has one more packet.

    The packet goes where it costs least. Users of that resource may then move one packet away, and so
    on along a chain of restricted best responses. The result's `game` has the new demand.

    >>> add(CongestionGame([1, 1], slopes=[1, 2]), [[1, 0], [1, 0]], 0, 1).game.demands
    array([Fraction(2, 1), Fraction(1, 1)], dtype=object)
    """
    return _change_demand(game, flows, player, packet_size, 1)


def remove(game: CongestionGame, flows: Any, player: int | str, packet_size: Any) -> CongestionResult:
    """The mirror image of ADD: from an equilibrium, one for the game in which `player` has one packet less.

    The packet that saves most is taken away, and other packets may move into the gap, one after another.
    """
    return _change_demand(game, flows, player, packet_size, -1)


def restore(game: CongestionGame, flows: Any, packet_size: Any) -> CongestionResult:
    """RESTORE (Algorithm 3): from an equilibrium for `packet_size`, one for packets of half that size.

    The paper takes back 2 m^2 n packets from every pair and replays them. This takes back one, and
    doubles that window until the replay is an equilibrium.
    """
    size = parse_packet_size(packet_size)
    counts = 2 * _equilibrium_counts(game, flows, size)
    monitor, packets = start_monitor(None, None), packet_form(game, size / 2)
    counts = halving.restore(packets, counts.astype(packets.limits.dtype), 1, monitor)
    monitor.levels += 1
    return make_result(game, proved(packets, counts), packets.size, stats_of(monitor, "restore"))


@overload
def packet_halver(game: CongestionGame, packet_size: Any, *, time_limit: float | None = None) -> CongestionResult: ...
@overload
def packet_halver(game: CournotGame, packet_size: Any, *, time_limit: float | None = None) -> CournotResult: ...
def packet_halver(
    game: CongestionGame | CournotGame, packet_size: Any, *, time_limit: float | None = None
) -> CongestionResult | CournotResult:
    """PacketHalver (Algorithm 4): start with packets as large as any demand, and halve down to `packet_size`.

    Each level runs RESTORE, then ADD for every player whose unplaced demand now holds a packet. The time
    grows with the logarithm of the count of packets (Theorem 7.4).
    """
    return solve(game, packet_size=parse_packet_size(packet_size), method="packet", time_limit=time_limit)


def _change_demand(
    game: CongestionGame, flows: Any, player: int | str, packet_size: Any, change: int
) -> CongestionResult:
    size = parse_packet_size(packet_size)
    counts = _equilibrium_counts(game, flows, size)
    changes = np.zeros(game._pairs.shape[0], dtype=np.int64)
    changes[game._pairs.rows.positions(object_array([player]), "player")] = change
    changed = game.replace(demands=game.demands + changes.astype(object) * size)
    # Scaled for the larger of the two demands, so that the start fits as well as the end.
    monitor, packets = start_monitor(None, None), packet_form(changed if change > 0 else game, size)
    counts = packets.place(counts.astype(packets.limits.dtype), changes, 1, monitor)
    packets = packet_form(changed, size)
    solution = proved(packets, counts.astype(packets.limits.dtype))
    return make_result(changed, solution, size, stats_of(monitor, "add" if change > 0 else "remove"))


def _equilibrium_counts(game: CongestionGame, flows: Any, size: Fraction) -> Array:
    """The packets on each pair of the form, as Python integers."""
    if not isinstance(game, CongestionGame):
        raise InvalidGame(f"The game is {describe(game)}; give a CongestionGame, such as cournot.to_congestion().")
    packets = packet_form(game, size)
    if isinstance(flows, CongestionResult):
        flows = matched_flows(Numbers.parse(flows.pair_flows, "flows"), flows.game, game)
    profile = read_profile(game, flows)
    given = profile.flows[game._order]
    counts: Array = given // size
    feasible = not profile.strays and (counts * size == given).all() and (counts >= 0).all()
    if not (
        feasible
        and (packets.by_player(counts) == packets.demands).all()
        and packets.is_equilibrium(counts.astype(packets.limits.dtype))
    ):
        raise InvalidGame(
            f"The flows are no equilibrium for packets of {describe(size)}, which this algorithm starts from. "
            "ph.verify says why, and ph.solve finds one."
        )
    return counts
