from collections.abc import Callable, Iterable
from typing import Any

from ph._solvers.exact.check import Point
from ph._solvers.exact.components import Group, Loads
from ph._solvers.exact.form import ExactView
from ph._solvers.exact.scaled import Scaled
from ph._solvers.monitor import Monitor

def solve_loads(
    view: ExactView, states: bytes, solve_component: Callable[[list[Any], list[Group]], Loads], monitor: Monitor
) -> list[Scaled | None]: ...
def point_at(
    view: ExactView, states: bytes, loads: list[Scaled | None], monitor: Monitor, players: Iterable[int]
) -> Point: ...
