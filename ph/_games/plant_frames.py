"""Plants given as a data frame."""

from __future__ import annotations

from typing import Any

from ph._errors import InvalidGame
from ph._games.headings import Layout
from ph._numbers.scalars import describe

PLANT_LAYOUT = Layout(
    ("firm",),
    ("plant", "capacity", "linear_cost", "quadratic_cost"),
    costs=("linear_cost", "quadratic_cost"),
    misplaced=("market",),
)


def plant_records(frame: Any) -> list[dict[str, Any]]:
    """A data frame's rows. Its headings are read as in a file, and a blank capacity means none."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame

    def fault(index: int, problem: str) -> InvalidGame:
        return InvalidGame(f"plants has the column {describe(frame.columns[index])}, {problem} Rename or drop it.")

    found = PLANT_LAYOUT.find_columns(list(frame.columns), lambda index: frame.dtypes.iloc[index].kind in "iuf", fault)
    if "scenario" in found and frame.iloc[:, found.pop("scenario")].nunique() > 1:
        raise InvalidGame("plants holds several scenarios; select the rows of one for each game.")
    records: list[dict[str, Any]] = [{} for _ in range(len(frame))]
    for key, index in found.items():
        column = frame.iloc[:, index]
        for record, value, blank in zip(records, column.array, column.isna(), strict=True):
            record["name" if key == "plant" else key] = None if blank else value
    return records
