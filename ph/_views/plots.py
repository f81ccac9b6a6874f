"""Pictures of results, drawn with matplotlib."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ph._errors import Error, InvalidGame
from ph._extras import require
from ph._games.base import counted
from ph._games.cournot import CournotGame
from ph._numbers.arrays import Array
from ph._numbers.leading_bits import near_fractions
from ph._numbers.quotients import Quotients
from ph._numbers.scalars import describe
from ph._numbers.values import Values, approximately, joined
from ph._results.base import Result
from ph._views.cells import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# matplotlib's ten colours, with grey last: past ten players, it stands for all the small ones.
_COLOURS = [f"tab:{name}" for name in ("blue", "orange", "green", "red", "purple", "brown", "pink", "olive", "cyan")]
_GREY = "0.72"
_PALETTE = [*_COLOURS, _GREY]
_MOST_BARS, _MOST_SEGMENTS, _MOST_TICKS = 60, 1000, 30
_LONGEST_LABEL = 24


def plot_result(result: Result[Any]) -> Figure:
    return draw_result(_pyplot_figure(), result)


def plot_scenarios(results: Iterable[Result[Any] | None] | Mapping[Any, Result[Any] | None]) -> Figure:
    """A matplotlib figure of each market's price across scenarios, or of each resource's load.

    Where firms face different price functions, it shows sales. Past 30 scenarios, a duration curve stands beside it.

    Args:
        results: results in order, or a mapping from scenario names to results. None leaves a gap.
    """
    if isinstance(results, (str, bytes)) or not isinstance(results, Iterable):
        raise InvalidGame(f"results is {describe(results)}; give a list of results, or a mapping by scenario name.")
    named = dict(results) if isinstance(results, Mapping) else dict(enumerate(results))
    for name, result in named.items():
        if result is not None and not isinstance(result, Result):
            raise InvalidGame(f"Scenario {describe(name)} is {describe(result)}; give a result, as from solve_many.")
    _require_one_kind(named)
    return draw_scenarios(_pyplot_figure(), named)


def _require_one_kind(results: Mapping[Any, Any]) -> None:
    kinds = {result.game._kind for result in results.values() if result is not None}
    if len(kinds) != 1:
        raise InvalidGame(
            "The results are of both congestion and Cournot games; plot each kind on its own."
            if kinds
            else "There is no result to plot; give at least one."
        )


def _pyplot_figure() -> Figure:
    """A figure that `pyplot.show` and notebooks know of."""
    figure: Figure = require("matplotlib.pyplot", "plot", "Plotting").figure(layout="constrained")
    return figure


def draw_result(figure: Figure, result: Any) -> Figure:
    pairs, is_cournot = result.game._pairs, isinstance(result.game, CournotGame)
    row, column, flows = pairs.row, pairs.column, result._figures.pair_flows
    used = np.flatnonzero(flows != 0)
    heights, unit = _floats(flows[used])
    totals = np.bincount(column[used], heights, minlength=pairs.columns.count)
    shown = np.sort(_largest(totals, _MOST_BARS))
    position = np.full(pairs.columns.count, -1)
    position[shown] = np.arange(len(shown))

    figure.set_size_inches(min(6 + 0.12 * len(shown), 13), 6.5 if is_cournot else 4.5)
    panels = figure.subplots(1 + is_cournot, sharex=True, squeeze=False, height_ratios=[2, 1][: 1 + is_cournot])[:, 0]
    visible = position[column[used]] >= 0
    named = _stack(panels[0], pairs.rows, row[used][visible], position[column[used]][visible], heights[visible])
    quantity = "sales" if is_cournot else "load"
    title = f"{'Sales' if is_cournot else 'Flows'} by {pairs.rows.noun}"
    if len(shown) < pairs.columns.count:
        title += f": the {len(shown)} largest of {counted(pairs.columns.count, pairs.columns.noun)}"
    _dress(panels[0], title, quantity + unit)
    if is_cournot:
        _draw_prices(panels[1], result, shown, position, named)
    margin = max(0.6, 2 - len(shown) / 2)
    panels[-1].set_xlim(-margin, len(shown) - 1 + margin)
    _name_ticks(panels[-1], range(len(shown)), [pairs.columns[index] for index in shown.tolist()], pairs.columns.noun)
    return figure


def _stack(axes: Axes, players: Any, player: Array, bar: Array, height: Array) -> Array:
    """The largest players get colours, and the others lie in grey on top of them. Returns the former."""
    totals = np.bincount(player, height, minlength=players.count)
    few = players.count <= len(_PALETTE)
    named = np.arange(players.count) if few else _largest(totals, len(_COLOURS))
    tops, legend = np.zeros(bar.max(initial=0) + 1), []

    def layer(bars: Array, heights: Array, colour: str) -> None:
        bottoms = []
        for at, size in zip(bars.tolist(), heights.tolist(), strict=True):
            bottoms.append(tops[at])
            tops[at] += size
        axes.bar(bars, heights, 0.75, bottoms, color=colour, edgecolor="white", linewidth=0.4)

    for index, colour in zip(named.tolist(), _PALETTE, strict=False):
        layer(bar[player == index], height[player == index], colour)
        legend.append((players[index], colour))
    if not few:
        others = np.flatnonzero(~np.isin(player, named))
        if len(others) > _MOST_SEGMENTS or np.bincount(bar[others]).max(initial=0) > 100:
            layer(np.arange(len(tops)), np.bincount(bar[others], height[others], minlength=len(tops)), _GREY)
        else:
            others = others[np.argsort(-height[others], kind="stable")]
            layer(bar[others], height[others], _GREY)
        legend.append((f"{players.count - len(named):,} others", _GREY))
    axes.set_ylim(0, 1.05 * tops.max() or 1)
    _legend(axes, legend[::-1], players.noun)
    return named


def _draw_prices(axes: Axes, result: Any, shown: Array, position: Array, named: Array) -> None:
    try:
        prices, unit = _floats(result._figures.prices[shown])
    except Error:
        bar = position[result.game._pairs.column]
        prices, unit = _floats(result._figures.pair_prices[bar >= 0])
        bar, firm = bar[bar >= 0], result.game._pairs.row[bar >= 0]
        others = ~np.isin(firm, named)
        axes.plot(bar[others], prices[others], "o", color=_GREY, markersize=3)
        for offset, index, colour in zip(np.linspace(-0.3, 0.3, len(named) + 2)[1:], named, _PALETTE, strict=False):
            axes.plot(bar[firm == index] + offset, prices[firm == index], "o", color=colour, markersize=5)
        _dress(axes, "The price that each firm gets", "price" + unit)
        return
    bars = axes.bar(range(len(shown)), prices, 0.75, color="0.35")
    if len(shown) <= 12:
        axes.bar_label(bars, fmt="%.4g", padding=2, fontsize="small")
        axes.margins(y=0.2)
    _dress(axes, "Prices", "price" + unit)


def draw_scenarios(figure: Figure, results: Mapping[Any, Any]) -> Figure:
    _require_one_kind(results)
    solved = {position: result for position, result in enumerate(results.values()) if result is not None}
    quantity, figures = _scenario_figures(list(solved.values()))
    values, unit = _floats(_together(figures))
    # Markets are matched by name, since scenarios need not list the same ones.
    lines: dict[str, int] = {}
    line = np.array([lines.setdefault(name, len(lines)) for each in solved.values() for name in _columns(each).all()])
    scenario = np.repeat(list(solved), [len(each) for each in figures])
    shown = np.sort(_largest(np.bincount(line, values), len(_PALETTE))).tolist()

    many, noun = len(results) > _MOST_TICKS, _columns(next(iter(solved.values()))).noun
    figure.set_size_inches(11 if many else 7.5, 4.5)
    panels = figure.subplots(1, 1 + many, sharey=True, squeeze=False, width_ratios=[3, 1][: 1 + many])[0]
    style: dict[str, Any] = {"linewidth": 0.3 if len(results) > 1000 else 1, "alpha": 0.8} if many else {"marker": "o"}
    for index, colour in zip(shown, _PALETTE, strict=False):
        series = np.full(len(results), math.nan)
        series[scenario[line == index]] = values[line == index]
        panels[0].plot(series, color=colour, **style)
        if many:
            falling = np.sort(values[line == index])[::-1]
            panels[1].plot(np.linspace(0, 100, len(falling)), falling, color=colour)

    title = f"{quantity.capitalize()} across {counted(len(results), 'scenario')}"
    if len(shown) < len(lines):
        title += f": the {len(shown)} highest of {counted(len(lines), noun)}"
    _dress(panels[0], title, quantity + unit)
    ticks = np.linspace(0, len(results) - 1, 7 if many else len(results)).round().astype(int).tolist()
    scenarios, names = list(results), list(lines)
    _name_ticks(panels[0], ticks, [str(scenarios[tick]) for tick in ticks], "scenario")
    if many:
        _dress(panels[1], "Duration curve", "")
        panels[1].set_xlabel("% of scenarios at or above")
    if len(lines) > 1:
        _legend(panels[-1], list(zip((names[index] for index in shown), _PALETTE, strict=False)), noun)
    return figure


def _columns(result: Any) -> Any:
    return result.game._pairs.columns


def _scenario_figures(results: list[Any]) -> tuple[str, list[Array]]:
    if not isinstance(results[0].game, CournotGame):
        return "load", [result._figures.loads for result in results]
    try:
        return "price", [result._figures.prices for result in results]
    except Error:
        return "sales", [result._figures.loads for result in results]


def _together(parts: list[Values]) -> Values:
    return joined(parts if len(set(map(type, parts))) == 1 else list(map(approximately, parts)))


def _floats(values: Values) -> tuple[Array, str]:
    """Numbers of any magnitude as floats that matplotlib can draw, and their unit for an axis label."""
    floats = approximately(values)
    if 1e-100 < np.abs(floats).max(initial=0) < 1e100 or not (values != 0).any():
        return floats, ""
    near = values.converted(near_fractions, object) if isinstance(values, Quotients) else map(Fraction, values)
    fractions = list(near)
    largest = max(map(abs, fractions))
    power = math.floor(math.log10(largest.numerator) - math.log10(largest.denominator) + 1e-9)
    return np.array([float(value / Fraction(10) ** power) for value in fractions]), f" (in units of 1e{power})"


def _largest(totals: Array, count: int) -> Array:
    return np.argsort(-totals, kind="stable")[:count]


def _dress(axes: Axes, title: str, quantity: str) -> None:
    axes.set_title(title, loc="left")
    axes.set_ylabel(quantity)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(axis="y", color="0.9")


def _name_ticks(axes: Axes, ticks: Iterable[int], names: Sequence[str], noun: str) -> None:
    labels = [label(name, _LONGEST_LABEL) for name in names]
    crowded = len(labels) * (max(map(len, labels)) + 1) > 70
    tilt: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    if len(labels) > _MOST_TICKS:
        tilt = {"rotation": 90, "fontsize": "small"}
    axes.set_xticks(list(ticks), labels, parse_math=False, **tilt)
    axes.set_xlabel(noun)


def _legend(axes: Axes, entries: Sequence[tuple[str, str]], noun: str) -> None:
    from matplotlib.patches import Patch

    # The names go in afterwards: matplotlib would drop one that starts with "_", and typeset one with "$".
    patches = [Patch(color=colour, label=noun) for _, colour in entries]
    legend = axes.legend(handles=patches, title=noun, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label(name, _LONGEST_LABEL), parse_math=False)
