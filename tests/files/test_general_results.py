"""Saved results with conduct, least outputs and constraints, and the error bound of loaded floats."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import ph
from locations import DATA
from ph._files.profile_files import verify_file
from saved_samples import GENERAL_GAMES
from table_samples import GAME

CAPPED = GENERAL_GAMES["capped"]
# 120 - 2 q - q' = price of a permit, and q + q' = 60.
IMPORTS = ph.CournotGame(120, 1, firms=["a", "b"], constraints=[ph.Constraint("imports", flows=1, at_most=60)])


def written(path, document):
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("form", ["out.json", "out.xlsx", "out"])
def test_general_results_load_again(tmp_path, form, exact):
    for game in GENERAL_GAMES.values():
        ph.save(result := ph.solve(game, exact=exact), tmp_path / form)
        loaded = ph.load(tmp_path / form)
        assert (loaded, loaded.error_bound) == (result, result.error_bound)
        assert loaded.to_dict() | {"game": None} == result.to_dict() | {"game": None}


@pytest.mark.parametrize("form", ["out.json", "out"])
def test_scenarios_of_which_only_some_have_constraints(tmp_path, form):
    results = {"free": ph.solve(IMPORTS.replace(constraints=())), "capped": ph.solve(IMPORTS)}
    ph.save(results, tmp_path / form)
    assert ph.load_many(tmp_path / form) == results


def test_the_new_figures_in_dicts_and_frames():
    result = ph.solve(IMPORTS.replace(limits=[[20], [None]]))
    document = result.to_dict()
    assert [document[name] for name in ("markups", "limit_rents", "shadow_prices", "constraint_values")] == [
        [["20"], ["40"]],
        [["20"], ["0"]],
        ["20"],
        ["60"],
    ]
    assert result.to_frame("constraints").to_dict("records") == [
        {"constraint": "imports", "value": 60, "shadow_price": 20}
    ]
    assert result.rounded().to_frame()[["markup", "limit_rent"]].to_numpy().tolist() == [[20, 20], [40, 0]]
    assert "limit_rent" not in ph.solve(IMPORTS).to_frame()
    assert ph.solve(GAME).to_frame("constraints").shape == (0, 3)


@pytest.mark.parametrize(
    ("exact", "changes", "message"),
    [
        (True, {"shadow_prices": ["29"]}, "fails the exact check"),
        (True, {"shadow_prices": None}, "for each constraint"),
        (True, {"constraint_values": ["61"]}, '"constraint_values" does not follow'),
        (True, {"markups": [["30"], ["31"]]}, '"markups" does not follow'),
        (False, {"quantities": [[40], [40]], "plant_outputs": [40, 40]}, "break the constraint 'imports'"),
    ],
)
def test_tampered_results_are_refused(tmp_path, exact, changes, message):
    with pytest.raises(ph.InvalidGame, match=message):
        ph.load(written(tmp_path / "out.json", ph.solve(IMPORTS, exact=exact).to_dict() | changes))


def test_a_tampered_shadow_price_in_a_table(tmp_path):
    ph.save(ph.solve(IMPORTS), tmp_path)
    table = tmp_path / "result_constraints.csv"
    table.write_text(table.read_text().replace("30.0", "29.0"))
    with pytest.raises(ph.InvalidGame, match="the two differ"):
        ph.load(tmp_path)
    assert not verify_file({None: IMPORTS}, tmp_path)[None].ok


@pytest.mark.parametrize("form", ["out.json", "out"])
def test_a_saved_result_brings_its_shadow_prices_to_verify_by_name(tmp_path, form):
    ph.save(ph.solve(CAPPED), tmp_path / form)
    assert verify_file({None: CAPPED.replace(constraints=CAPPED.constraints[::-1])}, tmp_path / form)[None].ok


@pytest.mark.parametrize(("prices", "verdict"), [([30], True), ({"imports": "30"}, True), ([0], False)])
def test_a_profile_gives_its_shadow_prices(tmp_path, prices, verdict):
    path = written(tmp_path / "profile.json", {"quantities": [[30], [30]], "shadow_prices": prices})
    assert verify_file({None: IMPORTS}, path)[None].ok == verdict


def test_a_stated_error_bound_is_never_trusted(tmp_path):
    result = ph.solve(ph.CongestionGame([3], [1, 2]), exact=False)
    document = result.to_dict()
    assert ph.load(written(tmp_path / "a.json", document | {"error_bound": 5.0})).error_bound == result.error_bound
    # The equilibrium is (2, 1).
    moved = {"flows": [[1.5, 1.5]], "pair_flows": [1.5, 1.5], "error_bound": 0.0}
    assert 1 <= ph.load(written(tmp_path / "a.json", document | moved)).error_bound < math.inf
    with pytest.raises(ph.InvalidGame, match="not feasible"):
        ph.load(written(tmp_path / "a.json", document | {"flows": [[9, 9]], "pair_flows": [9, 9], "error_bound": 99}))


def test_packets_in_floats_are_checked_as_whole_packets(tmp_path):
    document = ph.solve(ph.CongestionGame([3], [1, 2]), packet_size="1/3", exact=False).to_dict()
    for flows, message in (([5 / 3, 4 / 3], "fails the exact check"), ([1.9, 1.1], "not in whole packets")):
        with pytest.raises(ph.InvalidGame, match=message):
            ph.load(written(tmp_path / "a.json", document | {"flows": [flows], "pair_flows": flows}))
    countless = ph.solve(ph.CongestionGame([3], [1, 2]), packet_size=Fraction(1, 10**20), exact=False)
    ph.save(countless, tmp_path / "a.json")
    ph.save(loaded := ph.load(tmp_path / "a.json"), tmp_path / "a.json")
    ph.save(loaded, tmp_path / "a.xlsx")
    assert loaded == countless == ph.load(tmp_path / "a.json") == ph.load(tmp_path / "a.xlsx")
    assert loaded.error_bound == math.inf


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ""])
def test_files_of_version_2_still_load(suffix):
    """These files are never written again: they stand for those that users have saved."""
    samples = DATA / "version2"
    assert ph.load(samples / f"game{suffix}") == CAPPED
    for name, saved in ph.load_many(samples / f"congestion{suffix}").items():
        assert (saved.game, saved.exact) == (GENERAL_GAMES[name], True)
        assert saved.loads.tolist() == ph.solve(saved.game).loads.tolist()
    exact, must_run, floats = ph.load_many(samples / f"cournot{suffix}").values()
    assert (exact.game, must_run.game, floats.game) == (CAPPED, GENERAL_GAMES["must-run"], CAPPED)
    assert (exact.exact, must_run.exact, floats.exact) == (True, True, False)
    assert exact.prices.tolist() == ph.solve(CAPPED).prices.tolist()
    assert exact.shadow_prices[0] > 0
    assert floats.shadow_prices == pytest.approx(exact.shadow_prices.astype(float))
    assert np.abs(floats.sales - exact.sales.astype(float)).sum() <= floats.error_bound + 1e-12
