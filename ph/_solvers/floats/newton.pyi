from ph._numbers.arrays import Array
from ph._solvers.floats.float_form import FloatView
from ph._solvers.monitor import Monitor

class Guess:
    loads: Array
    levels: Array
    flows: Array
    states: Array
    converged: bool
    noise: float
    volume: float
    view: FloatView
    def __init__(self, view: FloatView, monitor: Monitor, start: tuple[Array, Array] | None = None) -> None: ...
    def error_bound(self, monitor: Monitor) -> float: ...
    def find_doubts(self, monitor: Monitor) -> tuple[Array, Array] | None: ...
