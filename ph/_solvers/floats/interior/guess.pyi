from ph._numbers.arrays import Array
from ph._solvers.floats.float_form import FloatView
from ph._solvers.floats.interior.large_systems import LargeSystem
from ph._solvers.monitor import Monitor

class GeneralGuess:
    flows: Array
    levels: Array
    shadow_prices: Array
    states: Array
    converged: bool
    def __init__(
        self, view: FloatView, monitor: Monitor, row_solver: LargeSystem | None = None, tie_costs: Array | None = None
    ) -> None: ...

class GeneralGuesses:
    flows: Array
    levels: Array
    shadow_prices: Array
    states: Array
    converged: Array
    steps: Array
    def __init__(self, one: FloatView, stack: FloatView, count: int, monitor: Monitor) -> None: ...
