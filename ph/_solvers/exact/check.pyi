from flint import fmpq

from ph._solvers.exact.form import ExactView
from ph._solvers.monitor import Monitor

class Check:
    unsettled: list[int]
    passed: bool
    def __init__(
        self,
        view: ExactView,
        states: bytes,
        numerators: list[fmpq],
        denominators: list[fmpq | None],
        monitor: Monitor,
    ) -> None: ...
    def loads_seen_by(self, player: int) -> tuple[list[fmpq], fmpq | int]: ...
    def nonzero_flows(self, monitor: Monitor) -> dict[int, fmpq]: ...
