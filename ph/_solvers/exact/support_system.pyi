from flint import fmpq

from ph._solvers.exact.form import ExactView
from ph._solvers.monitor import Monitor

def solve_loads(view: ExactView, states: bytes, monitor: Monitor) -> tuple[list[fmpq], list[fmpq | None]]: ...
