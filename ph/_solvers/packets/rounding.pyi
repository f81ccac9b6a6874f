from ph._numbers.arrays import Array
from ph._solvers.monitor import Monitor

def round_flows(
    player: Array,
    resource: Array,
    resources: int,
    windows: Array,
    fractions: Array,
    owed: Array,
    monitor: Monitor,
) -> Array | None: ...
