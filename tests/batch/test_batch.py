import _thread
import io
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path

import pytest

import ph
from fragile_games import die, die_once, fragile, hang, has_ended, sign, wait_until
from ph._batch import dispatch, processes, solve_many
from ph._batch.worker import ANSWER, receive, send
from ph._scenarios.solving import answer


def markets(count):
    """Two firms without costs: the price of game i is i + 1."""
    return [ph.CournotGame(3 * (index + 1), 1, firms=2) for index in range(count)]


def prices(results):
    return [result and result.prices[0] for result in results]


@pytest.fixture
def in_workers(monkeypatch):
    """Every game counts as large, and so goes to a worker."""
    monkeypatch.setattr(solve_many, "_QUICK_PAIRS", {True: 0, False: 0})


def test_results_come_in_input_order_from_lists_mappings_and_iterators():
    games = markets(5)
    for given in (games, iter(games), dict(zip("edcba", games, strict=True))):
        assert prices(ph.solve_many(given)) == [1, 2, 3, 4, 5]
    assert ph.solve_many([]) == []


def test_a_short_job_and_one_worker_start_no_process(monkeypatch):
    monkeypatch.setattr(solve_many, "LocalPool", None)
    monkeypatch.setattr(solve_many, "_START_SECONDS", 60)
    assert prices(ph.solve_many(markets(20), workers=8))[-1] == 20
    monkeypatch.setattr(solve_many, "_START_SECONDS", 0)
    assert prices(ph.solve_many(markets(300), workers=1))[-1] == 300


def test_the_caller_and_a_worker_share_a_long_job(monkeypatch, tmp_path):
    monkeypatch.setattr(solve_many, "_START_SECONDS", 0)
    monkeypatch.setattr(solve_many, "_SAMPLE_SECONDS", 0)
    games, reports = [fragile(3 * (index + 1), 2, sign, tmp_path) for index in range(200)], []
    results = ph.solve_many(games, workers=2, progress=lambda *report: reports.append(report))
    assert prices(results) == list(range(1, 201))
    assert all(result.game is game for result, game in zip(results, games, strict=True))
    (worker,) = tmp_path.iterdir()
    assert has_ended(int(worker.name))
    assert reports == sorted(reports)
    assert (reports[0], reports[-1]) == (("games", 0, 200), ("games", 200, 200))


@pytest.mark.parametrize("options", [{}, {"packet_size": "1/2", "method": "packet"}, {"exact": False}])
def test_workers_give_what_solve_gives(in_workers, options):
    games = [ph.CongestionGame([3, 5], [[1, 2], [3, "1/7"]], [0, 1]), ph.CournotGame(100, 3, linear_costs=[1, 2])]
    for result, game in zip(ph.solve_many(games, workers=2, **options), games, strict=True):
        alone = ph.solve(game, **options)
        assert (result, result.error_bound, result.stats.route) == (alone, alone.error_bound, alone.stats.route)


def test_bad_games_are_named_and_cost_no_other_result(in_workers):
    games = {"a": markets(1)[0], "odd": ph.CongestionGame(["1/2"], [1]), "junk": threading.Lock(), "b": markets(2)[1]}
    with pytest.raises(ph.BatchError, match=r"(?s)2 of 4 games failed.*game 'odd': .*no multiple.*game 'junk'") as info:
        ph.solve_many(games, workers=2, packet_size=1)
    error = pickle.loads(pickle.dumps(info.value))
    assert prices(error.results) == [1, None, None, 2]
    assert {name: type(each) for name, each in error.errors.items()} == dict.fromkeys(["odd", "junk"], ph.InvalidGame)


def test_the_time_limit_holds_for_each_game_and_many_failures_are_cut_short():
    with pytest.raises(ph.BatchError, match="and 20 more") as info:
        ph.solve_many(markets(30), time_limit=1e-12)
    assert isinstance(info.value.errors[29], ph.LimitExceeded)


@pytest.mark.parametrize(
    "bad",
    [
        *({"workers": count} for count in (0, -1, 1.5, True, "2")),
        *({"games": games} for games in ("folder", markets(1)[0], None)),
        {"executor": "tcp://127.0.0.1:1"},
        {"method": "fast"},
        {"packet_size": 0},
        {"time_limit": -1},
        {"progress": 3},
    ],
)
def test_a_bad_argument_is_one_error(bad):
    with pytest.raises(ph.InvalidGame, match=f"^{next(iter(bad))} is"):
        ph.solve_many(**{"games": markets(2), **bad})


def test_a_worker_that_dies_once_costs_nothing(in_workers, tmp_path):
    games = markets(20)
    games[7] = fragile(24, 2, die_once, tmp_path / "died")
    assert prices(ph.solve_many(games, workers=2)) == list(range(1, 21))
    assert (tmp_path / "died").exists()


def test_a_game_that_kills_every_worker_is_singled_out(in_workers):
    games = markets(16)
    games[1] = fragile(6, 2, die)
    with pytest.raises(ph.BatchError, match=r"game 1: The process .* ended \(exit status 9\)") as info:
        ph.solve_many(games, workers=2)
    assert prices(info.value.results) == [1, None, *range(3, 17)]


def test_a_message_cut_short_is_the_end_of_the_pipe():
    pipe = io.BytesIO()
    send(pipe, ANSWER, b"x" * 100)
    assert receive(io.BytesIO(pipe.getvalue())) == (ANSWER, b"x" * 100)
    for length in (0, 4, 50):
        with pytest.raises(EOFError):
            receive(io.BytesIO(pipe.getvalue()[:length]))


def test_workers_that_cannot_start_are_given_up(in_workers, monkeypatch):
    monkeypatch.setattr(processes, "_START", "raise SystemExit('no such package')")
    monkeypatch.setattr(dispatch, "_MOST_LOSSES_IN_A_ROW", 3)
    with pytest.raises(ph.BatchError, match=r"(?s)500 of 500.*did not start \(no such package\)"):
        ph.solve_many(markets(500), workers=2)


def test_ctrl_c_kills_busy_workers(in_workers, tmp_path):
    def interrupt():
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        _thread.interrupt_main()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        ph.solve_many([fragile(3, 2, hang, tmp_path)] * 6, workers=2)
    assert [has_ended(int(worker.name)) for worker in tmp_path.iterdir()] == [True, True]


def test_a_script_needs_no_main_guard_and_its_workers_die_with_it(tmp_path):
    signed = tmp_path / "signed"
    signed.mkdir()
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path[:] = {[str(Path(ph.__file__).parents[1]), *sys.path]!r}\n"
        "import ph\nfrom fragile_games import fragile, hang\n"
        f"ph.solve_many([fragile(3, 6000, hang, {str(signed)!r})] * 2, workers=2)\n"
    )
    with subprocess.Popen([sys.executable, script]) as process:
        try:
            wait_until(lambda: len(list(signed.iterdir())) == 2)
        finally:
            process.kill()
    assert wait_until(lambda: all(has_ended(int(worker.name)) for worker in signed.iterdir()))


def test_an_executor_gets_chunks_and_is_left_running():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, task):
            self.tasks += 1
            return super().submit(task)

    with Counting(2) as executor:
        assert prices(ph.solve_many(markets(400), executor=executor)) == list(range(1, 401))
        assert 2 <= executor.tasks < 50
        assert executor.submit(lambda: 7).result() == 7


def test_a_progress_callback_can_stop_the_batch():
    def stop(stage, done, total):
        if done:
            raise ZeroDivisionError

    with ThreadPoolExecutor(1) as executor, pytest.raises(ZeroDivisionError):
        ph.solve_many(markets(50), executor=executor, progress=stop)


def test_an_executor_that_breaks_keeps_what_was_done():
    games = markets(40)
    games[30] = fragile(93, 2, die)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor, pytest.raises(ph.BatchError) as info:
        ph.solve_many(games, executor=executor)
    assert prices(info.value.results)[:20] == list(range(1, 21))
    assert "BrokenProcessPool" in str(info.value.errors[30])


@pytest.mark.parametrize(("quota", "most"), [("150000 100000", 2), ("50000 100000", 1), ("max 100000", 8)])
def test_a_container_quota_caps_the_cores(monkeypatch, tmp_path, quota, most):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(processes, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(8), raising=False)
    assert processes.usable_cores() == most


def test_an_answer_leaves_its_game_behind():
    game = ph.CournotGame(Fraction(100), 1, firms=["a name that must not travel back"])
    assert b"must not travel" not in pickle.dumps(answer(game, {}))
