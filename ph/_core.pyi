from collections.abc import Sequence

from ph._numbers.arrays import Array
from ph._solvers.monitor import Monitor

WORD_BOUND: int

def place_packets(
    starts: Array,
    resource: Array,
    resources: int,
    slopes: Array,
    intercepts: Array,
    lower: Array,
    upper: Array,
    changes: Array,
    monitor: Monitor,
) -> Array: ...
def marginal_costs(resource: Array, resources: int, slopes: Array, intercepts: Array, flows: Array) -> Array: ...
def is_stable(starts: Array, slopes: Array, costs: Array, limits: Array, flows: Array, packet: int) -> bool: ...
def round_flows(
    owners: Array, used: Array, players: int, resources: int, windows: Array, cut_off: Array, monitor: Monitor
) -> Array | None: ...

class HeapProbe:
    def __init__(self, keys: Sequence[int], big: bool) -> None: ...
    def set(self, item: int, key: int) -> None: ...
    def pop(self) -> int: ...
