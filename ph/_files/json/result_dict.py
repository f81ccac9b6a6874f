"""Results as JSON documents."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ph._files.json.game_dict import AnyGame, game_to_dict
from ph._files.json.json_text import VERSION
from ph._numbers.scalars import fraction_text
from ph._numbers.texts import texts_of
from ph._results.tables import TOTALS, figure

if TYPE_CHECKING:
    from ph._results.base import Result

_SHARED = ("limit_rents", "shadow_prices", "constraint_values")
ATTRIBUTES = {
    "congestion": ("flows", "pair_flows", "loads", "costs", "marginal_costs", "total_cost", *_SHARED),
    "cournot": (
        *("quantities", "sales", "prices", "firm_prices", "outputs", "profits"),
        *("plant_outputs", "capacity_rents", "consumer_surplus", "welfare", "hhi", "markups", *_SHARED),
    ),
}
# The figure per allowed pair behind each matrix.
_MATRICES = {
    "flows": "pair_flows",
    "quantities": "pair_flows",
    "firm_prices": "pair_prices",
    "markups": "pair_markups",
    "limit_rents": "pair_limit_rents",
}
# A game that lists its pairs gets matrices only if they have at most this many entries.
_SMALL_MATRIX = 10_000


def result_to_dict(result: Result[Any], written_plants: dict[Any, Any] | None = None) -> dict[str, Any]:
    """The result's document. `written_plants` is as in `game_to_dict`."""
    game = result.game
    names = ATTRIBUTES[game._kind]
    return {
        "kind": "result",
        "version": VERSION,
        "exact": result.exact,
        "packet_size": None if result.packet_size is None else fraction_text(result.packet_size),
        "error_bound": result.error_bound if math.isfinite(result.error_bound) else None,
        **plain_attributes(result, names if _has_matrices(game) else [_MATRICES.get(name, name) for name in names]),
        "stats": result.stats._asdict(),
        "game": game_to_dict(game, written_plants),
    }


def plain_attributes(result: Result[Any], names: Any) -> dict[str, Any]:
    """Exact numbers become text, and what is undefined becomes None."""
    entries = {source: _entries(result, source) for source in {_MATRICES.get(name, name): 0 for name in names}}
    plain = {}
    for name in names:
        values = entries[_MATRICES.get(name, name)]
        if name in _MATRICES:
            absent = None if name == "firm_prices" else "0" if result.exact else 0.0
            values = result.game._pairs.matrix(values.astype(object, copy=False), absent, "to_frame()")
        is_total = name in TOTALS[result.game._kind]
        plain[name] = None if values is None else values.item() if is_total else values.tolist()
    return plain


def _entries(result: Result[Any], name: str) -> Any:
    values = figure(result, name)
    if values is None or result.exact:
        return None if values is None else texts_of(values)
    floats = result._public(values)
    finite = np.isfinite(floats)
    return floats if np.count_nonzero(finite) == finite.size else np.where(finite, floats, np.array(None))


def _has_matrices(game: AnyGame) -> bool:
    pairs = game._pairs
    return pairs.listed is None or math.prod(pairs.shape) <= max(_SMALL_MATRIX, len(pairs.row))
