"""Results as JSON documents."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ph._files.json.game_dict import AnyGame, game_to_dict
from ph._files.json.json_text import VERSION
from ph._numbers.scalars import fraction_text
from ph._results.tables import attribute

if TYPE_CHECKING:
    from ph._results.base import Result

ATTRIBUTES = {
    "congestion": ("flows", "pair_flows", "loads", "costs", "marginal_costs", "total_cost"),
    "cournot": (
        *("quantities", "sales", "prices", "firm_prices", "outputs", "profits"),
        *("plant_outputs", "capacity_rents", "consumer_surplus", "welfare", "hhi"),
    ),
}
# A game that lists its pairs gets the matrix of flows too if that has at most this many entries.
_SMALL_MATRIX = 10_000


def result_to_dict(result: Result[Any], written_plants: dict[Any, Any] | None = None) -> dict[str, Any]:
    """The result's document. `written_plants` is as in `game_to_dict`."""
    game = result.game
    names = [name for name in ATTRIBUTES[game._kind] if name != "flows" or _has_matrix(game)]
    return {
        "kind": "result",
        "version": VERSION,
        "exact": result.exact,
        "packet_size": _plain(result.packet_size),
        "error_bound": result.error_bound,
        **{name: plain_attribute(result, name) for name in names},
        "stats": result.stats._asdict(),
        "game": game_to_dict(game, written_plants),
    }


def plain_attribute(result: Result[Any], name: str) -> Any:
    return _plain(attribute(result, name))


def _has_matrix(game: AnyGame) -> bool:
    pairs = game._pairs
    return pairs.listed is None or math.prod(pairs.shape) <= max(_SMALL_MATRIX, len(pairs.row))


def _plain(value: Any) -> Any:
    """Fractions become text, and NaN becomes None."""
    if isinstance(value, Fraction):
        return fraction_text(value) if value else "0"
    if isinstance(value, np.ndarray):
        if value.dtype != object and np.isfinite(value).all():
            return value.tolist()
        return [_plain(entry) for entry in value]
    return None if value is None or not math.isfinite(value) else float(value)
