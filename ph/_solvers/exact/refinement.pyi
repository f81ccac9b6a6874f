from ph._solvers.exact.components import Group
from ph._solvers.monitor import Monitor

class Refinement:
    usable: bool
    error_bits: int
    most_bits: int
    coefficient_bits: int
    feed_bytes: int
    def __init__(self, fixed: list[int], groups: list[Group], caution: int) -> None: ...
    @property
    def precision(self) -> int: ...
    def advance(self, precision: int, monitor: Monitor) -> int | None: ...
    def load(self, resource: int, precision: int) -> tuple[int, int]: ...
