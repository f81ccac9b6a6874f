import os
import subprocess
import sys
import zipfile

import pytest

import ph
from ph._files.storage import workbook_writer
from table_samples import GAME, cournot_folder, workbook


@pytest.mark.parametrize(
    ("name", "limit", "low"),
    [
        ("game.json", "FILE_BYTES", 100),
        ("game", "FILE_BYTES", 100),
        ("game.json", "NESTING", 2),
        ("game", "CELLS", 15),
        ("game.xlsx", "CELLS", 15),
        ("game.xlsx", "WORKBOOK_BYTES", 1000),
    ],
)
def test_each_limit_names_its_variable_and_can_be_raised(tmp_path, monkeypatch, name, limit, low):
    ph.save(GAME, tmp_path / name)
    monkeypatch.setenv(f"PACKETHALVER_MAX_{limit}", str(low))
    with pytest.raises(ph.LimitExceeded, match=f"PACKETHALVER_MAX_{limit}"):
        ph.load(tmp_path / name)
    monkeypatch.setenv(f"PACKETHALVER_MAX_{limit}", "1e6")
    assert ph.load(tmp_path / name) == GAME


def test_brackets_in_strings_are_no_nesting(tmp_path):
    game = ph.CournotGame(1, 1, firms=['\\"' + "[" * 99, "\\", "{" * 99])
    ph.save(game, tmp_path / "game.json")
    assert ph.load(tmp_path / "game.json") == game


def test_too_many_rows_for_a_worksheet(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_writer, "WORKSHEET_ROWS", 3)
    with pytest.raises(ph.LimitExceeded, match="folder of CSV files"):
        ph.save(GAME, tmp_path / "game.xlsx")
    assert not list(tmp_path.iterdir())


CAPPED = """
import resource, sys, ph, openpyxl
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 300_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        ph.load(path)
    except ph.LimitExceeded as error:
        print(str(error).split()[-1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_oversized_input_is_refused_within_a_cap_on_memory(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(2 * 10**9)
    (tmp_path / "deep.json").write_text("[" * 10**6)
    (tmp_path / "power.json").write_text('{"kind": "congestion", "demands": [1e999999999], "slopes": 1}')
    (tmp_path / "count.json").write_text('{"kind": "congestion", "demands": 1, "slopes": 1, "players": 10000000000}')
    cournot_folder(tmp_path / "digits", plants="firm,capacity\na," + "7" * 2_000_000)
    cournot_folder(tmp_path / "cells", plants="," * 51_000_000)
    workbook().save(tmp_path / "bomb.xlsx")
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "a") as archive:
        archive.writestr("xl/padding.xml", b"")
        archive.getinfo("xl/padding.xml").file_size = 10**9
    cases = {
        "huge.json": "FILE_BYTES",
        "deep.json": "NESTING",
        "power.json": "EXPONENT",
        "count.json": "PLAYERS",
        "digits": "DIGITS",
        "cells": "CELLS",
        "bomb.xlsx": "WORKBOOK_BYTES",
    }
    command = [sys.executable, "-c", CAPPED, *(tmp_path / name for name in cases)]
    # AddressSanitizer would fill the cap with memory that has been freed.
    environment = {**os.environ, "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":quarantine_size_mb=0"}
    run = subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment)
    assert run.stdout.split() == [f"PACKETHALVER_MAX_{limit}." for limit in cases.values()], run.stderr
