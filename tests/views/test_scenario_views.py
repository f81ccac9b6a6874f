import io
from datetime import datetime, timedelta

import numpy as np
import pytest

import ph

dates = pytest.importorskip("matplotlib.dates")
DUOPOLY = ph.CournotGame(90, 1, firms=["A", "<B>"], markets=["m"])


def rows(results):
    return {" ".join(line.split()) for line in repr(results).splitlines()}


def day(game=DUOPOLY, **options):
    return ph.solve_many(
        ph.Scenarios(game, names=["night", "peak"], weights=[18, 6], price_intercepts=[60, 150]), **options
    )


def hours(count, suffix="", step=1):
    return [f"{datetime(2019, 1, 1) + timedelta(hours=hour * step)}{suffix}" for hour in range(count)]


@pytest.mark.parametrize("exact", [True, False])
def test_the_summary_has_weighted_means_and_totals(exact):
    results = day(exact=exact)
    by_scenario = {"night m 18 20 40 5000", "peak m 6 50 100 5000"}
    over_all = {"m 27.5 20 50 55 1320 5000", "A 27.5 660 925 22200", "welfare 3700 88800", "total weight 24"}
    assert by_scenario | over_all <= {row.replace("  ", " ") for row in rows(results)}
    assert "&lt;B&gt;" in results._repr_html_()


def test_the_summary_has_conduct_and_constraints():
    cap = ph.Constraint("cap", flows=1, at_most=80)
    shown = rows(day(DUOPOLY.replace(constraints=[cap], conduct=[1, 0.5], limits=70)))
    assert "constraint mean value total value mean shadow price" in shown
    assert "firm conduct mean output total output mean profit total profit" in shown


def test_the_summary_leaves_out_what_is_not_defined():
    results = ph.solve_many(ph.Scenarios(ph.CournotGame([[90], [60]], 1), price_slopes=[1, 2]))
    assert "market mean sales total sales mean HHI" in rows(results)
    assert "welfare" not in repr(results)
    assert results.plot().axes[0].get_ylabel() == "sales"


def test_a_few_scenarios_get_bars_and_a_weighted_duration_curve():
    series, duration, stack, _ = ph.plot_scenarios(day()).axes
    assert series.lines[0].get_ydata().tolist() == [20, 50]
    assert duration.lines[0].get_xydata().tolist() == [[0, 50], [25, 20], [100, 20]]
    assert [(bar.get_y(), bar.get_height()) for bar in stack.patches] == [(0, 20), (0, 50), (20, 20), (50, 50)]
    assert [tick.get_text() for tick in stack.get_xticklabels()] == ["night", "peak"]


def test_dated_scenarios_are_sorted_and_shown_by_daily_means():
    intercepts, names = 3.0 * np.arange(24 * 40), hours(24 * 40)
    game = ph.CournotGame(1, 1, firms=14)
    scenarios = ph.Scenarios(game, names=names[::-1], price_intercepts=intercepts[::-1])
    figure = ph.solve_many(scenarios, exact=False).plot()
    figure.savefig(io.BytesIO())
    series, _, stack, key = figure.axes
    each, means = series.lines
    assert each.get_ydata() == pytest.approx(intercepts / 15)
    assert dates.num2date(each.get_xdata()[25]).isoformat().startswith("2019-01-02T01:00")
    assert means.get_ydata() == pytest.approx(intercepts.reshape(40, 24).mean(axis=1) / 15)
    assert stack.collections[-1].get_paths()[0].vertices[:, 1].max() == pytest.approx(14 * means.get_ydata()[-1])
    assert stack.get_title("left") == "Output by firm, daily means"
    assert key.get_legend().get_texts()[0].get_text() == "5 others"


@pytest.mark.parametrize(
    ("names", "is_dated"),
    [
        (hours(48, "Z"), True),
        (hours(48, "+01:00"), True),
        (hours(24) + hours(4000)[-24:], False),
        ([*hours(47), "2019-13-01"], False),
        ([*hours(47), "2019-01-02 23:00:00+01:00"], False),
    ],
)
def test_only_dates_that_fill_their_span_make_a_time_axis(names, is_dated):
    (series, _) = ph.plot_scenarios(dict.fromkeys(names, ph.solve(DUOPOLY))).axes
    assert (series.get_xlabel() != "scenario") == is_dated


def test_congestion_games_show_loads():
    results = ph.solve_many(ph.Scenarios(ph.CongestionGame([3], [1, 2]), demands=[3, 6]))
    series, _, stack, _ = results.plot().axes
    assert [line.get_ydata().tolist() for line in series.lines] == [[2, 4], [1, 2]]
    assert stack.get_title("left") == "Load by resource"
    assert {"0 3 2 4", "total cost 15 30"} <= rows(results)


def test_failed_scenarios_leave_gaps_and_count_for_nothing():
    floor = ph.Constraint("floor", flows=1, at_least=30)
    scenarios = ph.Scenarios(DUOPOLY.replace(constraints=[floor]), limits=[50, 1, 20])
    with pytest.raises(ph.BatchError) as caught:
        ph.solve_many(scenarios)
    results = caught.value.results
    np.testing.assert_array_equal(results.plot().axes[0].lines[0].get_ydata(), [30, np.nan, 50])
    assert "m 40 30 50 50 100 5000" in rows(results)
    assert "1 scenario failed" in repr(results[1:2])
    with pytest.raises(ph.InvalidGame, match="no result"):
        results[1:2].plot()
