import os
from pathlib import Path

import pytest

import ph
from ph._files import saving
from ph._files.entry_points import check_destination
from ph._files.storage import workbook_writer
from ph._files.storage.atomic import atomic_folder, atomic_write
from ph._files.tables import result_sheets
from table_samples import GAME, cournot_folder, workbook

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def failing_after(calls, function, error):
    count = iter(range(calls))

    def replacement(*arguments):
        if next(count, None) is None:
            raise error
        return function(*arguments)

    return replacement


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(28, "No space left on device")], ids=["ctrl-c", "full"])
@pytest.mark.parametrize(
    ("name", "module", "function", "calls"),
    [
        ("out.json", os, "fsync", 0),
        ("out.csv", os, "fsync", 0),
        ("out.xlsx", os, "fsync", 0),
        ("out.xlsx", workbook_writer, "_content", 40),
        ("out", saving, "_write_csv", 3),
        ("out", result_sheets, "_decimals", 4),
    ],
)
def test_a_save_that_stops_changes_nothing(tmp_path, monkeypatch, name, module, function, calls, error, overwrite):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    if overwrite:
        ph.save(ph.solve(GAME.replace(price_slopes=2)), tmp_path / name)
    before = snapshot(tmp_path)
    monkeypatch.setattr(module, function, failing_after(calls, getattr(module, function), error))
    with pytest.raises(type(error)):
        ph.save(ph.solve(GAME), tmp_path / name)
    assert snapshot(tmp_path) == before


def test_a_folder_comes_back_if_the_exchange_is_interrupted(tmp_path, monkeypatch):
    folder = cournot_folder(tmp_path / "game")
    before, rename, renames = snapshot(tmp_path), Path.rename, []

    def interrupt_the_second(source, target):
        renames.append(source)
        if len(renames) == 2:
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", interrupt_the_second)
    with pytest.raises(KeyboardInterrupt), atomic_folder(folder) as draft:
        (draft / "new.csv").touch()
    assert snapshot(tmp_path) == before


def test_saving_again_leaves_no_table_of_the_earlier_game(tmp_path):
    simple = ph.CournotGame(10, 1, firms=2)
    ph.save(GAME, tmp_path / "game")
    ph.save(simple, tmp_path / "game")
    assert ph.load(tmp_path / "game") == simple
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["game", "markets.csv", "plants.csv"]


def test_folders_with_other_content_are_not_replaced(tmp_path, monkeypatch):
    folder = cournot_folder(tmp_path / "game")
    with pytest.raises(ph.InvalidGame, match="a game's own tables"):
        ph.save(ph.solve(GAME), folder)
    (folder / "notes.txt").write_text("mine")
    before = snapshot(tmp_path)
    with pytest.raises(ph.InvalidGame, match=r"'notes.txt' would be lost"):
        ph.save(GAME, folder)
    monkeypatch.chdir(folder)
    with pytest.raises(ph.InvalidGame, match="working directory"):
        ph.save(GAME, ".")
    assert snapshot(tmp_path) == before


def test_workbooks_with_other_content_are_not_replaced(tmp_path):
    workbook().save(tmp_path / "game.xlsx")
    workbook(notes="mine").save(tmp_path / "study.xlsx")
    before = snapshot(tmp_path)
    with pytest.raises(ph.InvalidGame, match="a game's own tables"):
        ph.save(ph.solve(GAME), tmp_path / "game.xlsx")
    with pytest.raises(ph.InvalidGame, match="'notes' would be lost"):
        ph.save(GAME, tmp_path / "study.xlsx")
    assert snapshot(tmp_path) == before
    (empty := tmp_path / "empty.xlsx").touch()
    for result in (ph.solve(GAME), ph.solve(GAME.replace(price_slopes=2))):
        ph.save(result, empty)
        assert ph.load(empty) == result


@posix
def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic_write(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    with atomic_write(pipe) as file:
        file.write(b"through")
    assert os.read(reader, 20) == b"through"
    os.close(reader)


@pytest.mark.parametrize(("name", "message"), [("a.xls", "suffix '.xls'"), ("no/a.json", "folder does not exist")])
def test_a_bad_destination_is_known_before_the_solve(tmp_path, name, message):
    with pytest.raises(ph.InvalidGame, match=message):
        check_destination(tmp_path / name)
