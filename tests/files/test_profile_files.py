import json

import pytest

import ph
from ph._files.profile_files import verify_file
from table_samples import GAME

SERVERS = ph.CongestionGame([3, 6], [1, 2], players=["=a", "b"], resources=["x", "y"])


@pytest.fixture
def check(tmp_path):
    def check_content(content, game=SERVERS, **options):
        (tmp_path / "profile").write_text(content if isinstance(content, str) else json.dumps(content))
        return verify_file({None: game}, tmp_path / "profile", **options)[None]

    return check_content


@pytest.mark.parametrize(
    "content",
    [
        [[2, 1], [4, 2]],
        [2, 1, "8/2", 2.0],
        {"flows": [[2, 1], [4, 2]]},
        {"pair_flows": [2, 1, 4, 2], "packet_size": 1},
        "Resource;Player;Flow\ny;b;2,0\nx;b;4\nx;=a;2\ny;'=a;1\n",
    ],
)
def test_forms_of_a_profile(check, content):
    assert check(content).ok
    assert not check(content, SERVERS.replace(slopes=[2, 1])).ok


@pytest.mark.parametrize("name", ["out.json", "out.csv", "out.xlsx", "out"])
def test_saved_results_are_profiles(tmp_path, name):
    games = {"low": GAME.replace(price_intercepts=60), "high": GAME}
    ph.save({scenario: ph.solve(game) for scenario, game in games.items()}, tmp_path / name)
    reports = verify_file({"high": GAME, "low": GAME}, tmp_path / name)
    assert {scenario: report.ok for scenario, report in reports.items()} == {"low": False, "high": True}
    with pytest.raises(ph.InvalidGame, match="2 profiles for 1 game"):
        verify_file({None: GAME}, tmp_path / name)
    with pytest.raises(ph.InvalidGame, match="no scenario 'low'"):
        verify_file({"lo": GAME, "high": GAME}, tmp_path / name)


@pytest.mark.parametrize("name", ["out.json", "out"])
def test_a_saved_result_supplies_its_packet_size(tmp_path, name):
    ph.save(ph.solve(GAME, packet_size=7), tmp_path / name)
    assert verify_file({None: GAME}, tmp_path / name)[None].ok
    assert not verify_file({None: GAME}, tmp_path / name, packet_size=1)[None].ok


@pytest.mark.parametrize("change", [{"flows": [[3, 0], [4, 2]]}, {"pair_flows": [3, 0, 4, 2]}])
def test_a_tampered_result_is_no_equilibrium(check, change):
    report = check(ph.solve(SERVERS).to_dict() | change)
    assert report.regrets.tolist() == ph.verify(SERVERS, [[3, 0], [4, 2]]).regrets.tolist()
    assert not report.ok


def test_tampered_plant_outputs_are_no_equilibrium(check):
    assert "produces 0" in check(ph.solve(GAME).to_dict() | {"plant_outputs": [0, 0, 0]}, GAME).violation


def test_an_edited_decimal_counts_and_a_rounded_one_does_not(check):
    game, table = ph.CongestionGame([1], [1, 2]), "player,resource,flow,flow_exact\n0,0,{},2/3\n0,1,0.333333,1/3\n"
    assert check(table.format(0.666667), game).ok
    assert not check(table.format(0.7), game).ok


def test_a_result_is_matched_by_name(check):
    swapped = ph.CongestionGame([6, 3], [2, 1], players=["b", "=a"], resources=["y", "x"])
    assert check(ph.solve(SERVERS).to_dict(), swapped).ok
    with pytest.raises(ph.InvalidGame, match="player '=a', but the game does not"):
        check(ph.solve(SERVERS).to_dict(), SERVERS.replace(players=["c", "b"]))


def test_unlisted_pairs_carry_nothing_and_forbidden_ones_are_reported(check):
    table = "player,resource,flow\n=a,x,3\nb,y,6\n"
    assert check(table).regrets.tolist() == ph.verify(SERVERS, [[3, 0], [0, 6]]).regrets.tolist()
    assert "may not use" in check(table, SERVERS.replace(allowed=[True, False])).violation


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"flow": [1]}, "Did you mean 'flows'"),
        ({}, "no profile"),
        ([1, 2], "shape"),
        ({"kind": "congestion", "demands": 1, "slopes": 1}, "This is a game"),
        ("player,resource,flow\nb,z,1", r"row 2, column B \(resource\)"),
        ("player,resource,flow\nb,x,1\nb,x,2", "row 3, .*in row 2 too"),
        ("player,resource,flow\nb,x,", r"row 2, column C \(flow\): the cell is empty"),
        ("player,resource,flow\n", "no rows"),
    ],
)
def test_bad_profiles(check, content, message):
    with pytest.raises(ph.InvalidGame, match=f"profile.*{message}"):
        check(content)
