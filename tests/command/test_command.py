"""The command, called in this process. test_command_process.py has what needs a process of its own."""

import csv
import io
import json
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import ph
from ph._command.examples import EXAMPLES
from ph._command.main import main
from ph._command.stopping import Brevity


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder with game.json, a duopoly, and hours/, three scenarios."""
    monkeypatch.chdir(tmp_path)
    ph.save(ph.CournotGame(120, 1, linear_costs=[30, 0], quadratic_costs=[0, 1], firms=["A", "B"]), "game.json")
    Path("hours").mkdir()
    Path("hours/plants.csv").write_text("firm\nA\nB\n")
    Path("hours/markets.csv").write_text("scenario,market,intercept,slope\nnight,m,30,1\nnoon,m,60,1\ndusk,m,90,1\n")

    def run(line, *more):
        return main([*line.split(), *more]), *capsys.readouterr()

    return run


def test_solve_prints_the_table_json_or_csv(run):
    result = ph.solve(ph.load("game.json"))
    assert run("solve game.json") == (0, f"{result!r}\n", "")
    assert json.loads(run("solve game.json --format json")[1])["quantities"] == [["240/7"], ["150/7"]]
    rows = csv.DictReader(io.StringIO(run("solve game.json --format csv")[1]))
    assert [(row["firm"], row["quantity_exact"]) for row in rows] == [("A", "240/7"), ("B", "150/7")]


def test_the_solver_flags_reach_the_solver(run):
    answer = json.loads(run("solve game.json --format json --packet-size 1/3 --method packet --time-limit 1e9")[1])
    assert (answer["packet_size"], answer["stats"]["route"]) == ("1/3", "halving")
    assert all((3 * Fraction(quantity)).denominator == 1 for (quantity,) in answer["quantities"])
    answer = json.loads(run("solve game.json --format json --float")[1])
    assert (answer["exact"], answer["outputs"]) == (False, pytest.approx([240 / 7, 150 / 7]))


@pytest.mark.parametrize("output", ["out.json", "out.xlsx", "out", "out.v2/", "out.txt --format json"])
def test_saved_results_load_verify_and_solve_again(run, output):
    assert run(f"solve game.json --output {output}") == (0, "", "")
    path = output.split()[0]
    assert ph.load(path) == ph.solve(ph.load("game.json"))
    assert run(f"verify game.json {path}") == (0, "Equilibrium: no firm gains anything by deviating.\n", "")
    assert run(f"solve {path}") == run("solve game.json")


def test_verify_tells_who_would_deviate_and_how(run):
    Path("profile.json").write_text("[[40], [30]]")
    status, out, _ = run("verify game.json profile.json")
    assert status == 1
    assert {"B 200", "A 100", "A 0 30", "B 0 20"} <= {" ".join(line.split()) for line in out.splitlines()}
    assert run("verify game.json profile.json --tolerance 200")[0] == 0
    Path("profile.json").write_text("[[35], [20]]")
    assert [run(f"verify game.json profile.json {more}")[0] for more in ("", "--packet-size 5")] == [1, 0]
    Path("profile.json").write_text("[[-1], [20]]")
    assert run("verify game.json profile.json")[0] == 1


def test_scenarios_are_solved_saved_and_verified(run):
    assert "noon m 20 40 5000" in " ".join(run("solve hours --workers 2")[1].split())
    assert run("solve hours --output out.json")[0] == 0
    assert run("verify hours out.json") == (0, "Equilibrium in 3 of 3 scenarios.\n", "")
    Path("hours/markets.csv").write_text("scenario,market,intercept,slope\nnight,m,30,1\nnoon,m,63,1\ndusk,m,90,1\n")
    status, out, _ = run("verify hours out.json")
    assert (status, out.splitlines()[1]) == (1, "Equilibrium in 2 of 3 scenarios.")
    assert out.startswith("Scenario 'noon': Not an equilibrium")


def test_a_scenario_that_cannot_be_read_costs_no_other(run):
    Path("hours/markets.csv").write_text("scenario,market,intercept,slope\nnight,m,30,1\nnoon,m,60,-1\ndusk,m,90,1\n")
    status, _, err = run("solve hours --output out.json --plot out.svg")
    assert (status, "Scenario 'noon'" in err, "1 of 3 scenarios failed" in err) == (2, True, True)
    assert {name: each.prices[0] for name, each in ph.load_many("out.json").items()} == {"night": 10, "dusk": 30}
    assert "<svg" in Path("out.svg").read_text()


def test_a_scenario_that_cannot_be_solved_costs_no_other(run):
    games = {name: ph.CongestionGame([demand] * 60, [1, 1]) for name, demand in (("odd", 3), ("even", 4))}
    ph.save(games, "games.json")
    status, out, err = run("solve games.json --packet-size 2 --workers 2")
    assert status == 2
    assert out.startswith("Scenario 'even'. Exact equilibrium in packets of 2")
    assert err.startswith("packethalver: Scenario 'odd': The demand of player 0 is 3")


def test_a_larger_game_is_solved_in_a_worker_and_its_limit_comes_back(run, monkeypatch):
    ph.save(ph.CongestionGame(range(1, 21), range(1, 21), range(20)), "large.json")
    assert run("solve large.json") == (0, f"{ph.solve(ph.load('large.json'))!r}\n", "")
    monkeypatch.setenv("PACKETHALVER_MAX_EXACT_BYTES", "1")
    slopes = [[1 + 1 / (1 + i + 2 * j + i * j) for i in range(60)] for j in range(60)]
    ph.save(ph.CongestionGame([1000] * 60, slopes), "large.json")
    status, out, err = run("solve large.json")
    assert (status, out, "--float" in err) == (3, "", True)


def test_only_small_games_with_short_numbers_are_solved_in_the_commands_own_process():
    games = [
        ph.CournotGame("1/3", 1, firms=60),
        ph.CournotGame(1, 1, firms=101),
        ph.CongestionGame([Fraction(1, 3**999)], 1),
        ph.CournotGame(1, 1, plants=[ph.Plant("A", Fraction(1, 3**999))]),
    ]
    assert list(map(Brevity(), games)) == [True, False, False, False]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give a command"),
        ("slove game.json", "invalid choice"),
        ("solve", "GAME"),
        ("solve missing.json", "does not exist"),
        ("solve game.json --fast", "--fast"),
        ("solve game.json --format xml", "invalid choice"),
        ("solve game.json --packet-size 0", "above zero"),
        ("solve game.json --packet-size 1,5", "write a number"),
        ("solve game.json --time-limit nan", "finite"),
        ("solve game.json --workers 0", "whole number"),
        ("solve game.json --scheduler=", "empty"),
        ("solve game.json --output=", "path"),
        ("solve game.json --output no/out.json", "folder does not exist"),
        ("solve game.json --output no/out.txt --format table", "folder does not exist"),
        ("solve game.json --output out.doc", "suffix"),
        ("solve game.json --output out.json --format csv", "leave out --format"),
        ("solve game.json --output hours --format csv", "is a folder"),
        ("solve game.json --output game.json", "overwrite the game"),
        ("solve hours --output hours/markets.csv", "overwrite the game"),
        ("solve game.json --plot out.doc", ".png"),
        ("solve game.json --plot no/out.png", "folder does not exist"),
        ("solve game.json --plot a.svg --output a.svg --format csv", "its own file"),
        ("verify game.json game.json", "game"),
        ("verify game.json missing.json", "does not exist"),
        ("verify game.json game.json --tolerance -1", "zero or more"),
        ("example german", "Did you mean 'german-2006'"),
        ("example --game", "Name an example"),
        ("example pigou --game --float", "solves nothing"),
    ],
)
def test_bad_input_is_one_message_before_any_solve(run, monkeypatch, line, message):
    monkeypatch.setattr("ph._command.main.solve_games", None)
    before = sorted(Path().rglob("*"))
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert sorted(Path().rglob("*")) == before


def test_a_missing_extra_is_found_before_the_solve(run, monkeypatch):
    monkeypatch.setattr("ph._command.main.solve_games", None)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, _, err = run("solve game.json --plot out.png")
    assert (status, "[plot]" in err) == (2, True)


def test_a_fault_of_ours_is_not_mistaken_for_a_verdict(run, monkeypatch):
    monkeypatch.setattr("ph._command.main.solve_games", None)
    status, _, err = run("solve game.json")
    assert (status, "Traceback" in err) == (70, True)


def test_a_name_that_the_font_lacks_is_one_remark(run):
    ph.save(ph.CournotGame(9, 1, firms=["\U00010300", "\u0e01\u0e02"]), "game.json")
    status, out, err = run("solve game.json --plot out.png")
    assert (status, bool(out), err.count("\n")) == (0, True, 1)
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_the_encoding_is_passed_on(run):
    Path("hours/plants.csv").write_bytes("firm\nŁódź\nB\n".encode("cp1250"))
    assert "Łódź" in run("solve hours --encoding cp1250 --format csv")[1]


def test_a_terminal_without_unicode_gets_escapes_but_data_stays_utf8(run, monkeypatch):
    ph.save(ph.CournotGame(9, 1, firms=["Łódź", "B"]), "game.json")
    for form, expected in (("table", rb"\u0141\xf3d\u017a"), ("csv", "Łódź".encode())):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii"))
            assert main(["solve", "game.json", "--format", form]) == 0
        assert expected in stream.buffer.getvalue()


def test_examples_are_listed_solved_and_handed_out(run):
    listing = run("example")[1]
    assert all(name in listing and source in listing for name, (_, source) in EXAMPLES.items())
    status, out, _ = run("example german-2006")
    assert status == 0
    assert all(row in " ".join(out.split()) for row in ("Burger", "RWE 24043 ", "EON 23018.6 ", "EnBW 10528 "))
    assert json.loads(run("example pigou --format json")[1])["loads"] == ["4/3", "2/3"]
    Path("mine.json").write_text(run("example german-2006 --game")[1])
    assert run("example german-2006 --game --output mine") == (0, "", "")
    assert ph.load("mine") == ph.load("mine.json")
    assert out.endswith(run("solve mine")[1])


def test_version_and_help(run):
    assert run("--version") == (0, f"packethalver {ph.__version__}\n", "")
    assert "--scheduler ADDRESS" in run("solve --help")[1]
