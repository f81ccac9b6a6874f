"""The figures that saved scenario results show. They are for the reader: loading computes them anew."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ph._errors import Error, LimitExceeded
from ph._numbers.arrays import Array
from ph._numbers.scalars import fraction_text
from ph._results.tables import TOTALS
from ph._scenarios.results import ScenarioResults

# The result's table that has a row for each entry of a figure.
_CONSTRAINT_FIGURES = {"shadow_prices": "constraints", "constraint_values": "constraints"}
_FIGURES = {
    "congestion": {"loads": "resources", "costs": "players", "pair_flows": "pairs", **_CONSTRAINT_FIGURES},
    "cournot": {
        **dict.fromkeys(("prices", "sales", "hhi"), "markets"),
        **dict.fromkeys(("outputs", "profits"), "firms"),
        "quantities": "pairs",
        "plant_outputs": "plants",
        **_CONSTRAINT_FIGURES,
    },
}
_EXACT = {"congestion": ("loads",), "cournot": ("prices", "sales")}
NAMES = [name for kind in _FIGURES for name in (*_FIGURES[kind], *TOTALS[kind], *(f"{x}_exact" for x in _EXACT[kind]))]


class Shown(NamedTuple):
    """A figure in floats, scenarios x entries. A total has no table, and no second axis."""

    name: str
    table: str | None
    floats: Array


def shown_figures(results: ScenarioResults) -> Iterator[Shown]:
    """Those that the game defines. In one market, the quantities would only repeat the outputs."""
    game = results.game
    for name, table in {**_FIGURES[game._kind], **dict.fromkeys(TOTALS[game._kind])}.items():
        if (name == "quantities" and len(game.markets) == 1) or (table == "constraints" and game._constraints is None):
            continue
        with _where_defined():
            yield Shown(name, table, results._floats("_pair_flows" if table == "pairs" else name) + 0.0)


def exact_figures(results: ScenarioResults) -> Iterator[tuple[str, str, list[list[str]]]]:
    """The name, the table and the texts of the few figures that are also given as fractions."""
    for name in _EXACT[results.game._kind] if results.exact else ():
        with _where_defined():
            texts = [list(map(fraction_text, row)) for row in getattr(results, name).tolist()]
            yield f"{name}_exact", _FIGURES[results.game._kind][name], texts


@contextmanager
def _where_defined() -> Iterator[None]:
    """Firms' own price functions leave some figures undefined."""
    try:
        yield
    except LimitExceeded:
        raise
    except Error:
        return


def plain_floats(floats: Array) -> Any:
    """Nested lists, with None for what is not finite."""
    finite = np.isfinite(floats)
    return (floats if finite.all() else np.where(finite, floats.astype(object), None)).tolist()  # type: ignore[call-overload]
