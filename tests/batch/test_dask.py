"""`solve_many` and the command on a real `distributed` cluster, on loopback."""

import json
import logging
import socket
import threading

import pytest

import ph
from fragile_games import die, die_once, fragile, wait_until
from locations import ROOT
from ph._command import solving
from ph._command.main import main

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

TABLES = ROOT / "examples" / "german-2006"


def local_cluster(folder, **settings):
    # Without a dashboard the scheduler still opens an HTTP port, which must be on loopback too.
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        threads_per_worker=1,
        silence_logs=logging.CRITICAL,
        local_directory=str(folder),
        **settings,
    )


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(tmp_path_factory.mktemp("dask"), n_workers=2) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def markets(count):
    return [ph.CournotGame(3 * (index + 1), 1, firms=2) for index in range(count)]


def test_the_command_solves_on_a_scheduler(client, capsys):
    with distributed.get_task_stream(client) as stream:
        assert main(["solve", str(TABLES), "--format", "json", "--scheduler", client.scheduler.address]) == 0
    assert stream.data
    on_cluster = json.loads(capsys.readouterr().out)["scenarios"]
    for name, game in ph.load_many(TABLES).items():
        assert on_cluster[name]["prices"] == [str(ph.solve(game).prices[0])]


def test_a_worker_that_dies_mid_run_costs_nothing(client, tmp_path):
    games = markets(200)
    games[120] = fragile(363, 2, die_once, tmp_path / "died")
    results = ph.solve_many(games, executor=client)
    assert (tmp_path / "died").exists()
    assert [result.prices[0] for result in results] == list(range(1, 201))


def test_a_game_that_kills_its_workers_is_named(client):
    games = dict(zip("abcd", markets(4), strict=True)) | {"b": fragile(6, 2, die)}
    with pytest.raises(ph.BatchError, match=r"game 'b': .*KilledWorker") as info:
        ph.solve_many(games, executor=client)
    assert [result and result.prices[0] for result in info.value.results] == [1, None, 3, 4]
    client.wait_for_workers(2, timeout=60)


def test_a_lost_scheduler_ends_the_wait(tmp_path):
    with (
        local_cluster(tmp_path, n_workers=0) as cluster,
        distributed.Client(cluster.scheduler_address, timeout=2, set_as_default=False) as client,
    ):

        def close_once_asked():
            wait_until(lambda: cluster.scheduler.tasks)
            cluster.close()

        closer = threading.Thread(target=close_once_asked)
        closer.start()
        with pytest.raises(ph.BatchError, match="3 of 3 games failed"):
            ph.solve_many(markets(3), executor=client)
        closer.join()
    with pytest.raises(ph.InvalidGame, match="closed"):
        ph.solve_many(markets(3), executor=client)


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "bogus://127.0.0.1:{}", "127.0.0.1:{}x"])
def test_a_scheduler_that_is_not_there_is_one_message(monkeypatch, capsys, address):
    monkeypatch.setattr(solving, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert main(["solve", str(TABLES), "--scheduler", address.format(reserved.getsockname()[1])]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert "Cannot reach a Dask scheduler" in message
