from typing import Any

from ph._solvers.exact.components import Budget, Group, Loads
from ph._solvers.monitor import Monitor

class Reconstruction:
    def extend(self, digits: Any, precision: int, error_bits: int, margin: int, monitor: Monitor) -> Any: ...

def lift(fixed: list[Any], groups: list[Group], budget: Budget, monitor: Monitor) -> Loads | None: ...
