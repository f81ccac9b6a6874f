from collections.abc import Iterable
from typing import Any

class Scale:
    exact: Any
    def __init__(self, denominator: Any) -> None: ...

class Scaled:
    numerator: Any
    scale: Scale
    def numerator_over(self, scale: Scale) -> Any: ...

def to_scaled(
    numerators: Iterable[Any], denominators: Iterable[Any], unit: int, scales: dict[int, Scale]
) -> list[Any]: ...
def from_scaled(numbers: list[Any], unit: int, denominators: dict[Scale, Any]) -> tuple[list[Any], Any]: ...
