"""The time to build and install the package from a clean copy of its source."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from report import duration

_ROOT = Path(__file__).resolve().parents[2]
_FILES = ("setup.py", "pyproject.toml", "MANIFEST.in", "README.md", "LICENSE")
_CORES = 2


def run(plan, report):
    """A quick run compiles nothing, and neither does a system on which the cores cannot be chosen."""
    seconds = None
    if not plan.quick and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))[:_CORES]
        seconds, busy = _install(cores)
        row = {"command": "`pip install --no-deps .`", "cores": len(cores)}
        report.table("Installing", [row | {"time": duration(seconds), "CPU time": duration(busy)}])
    report.target(f"`pip install .` on {_CORES} cores, with its build tools fetched", seconds, "at most", 60, " s")


def _install(cores):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        shutil.copytree(_ROOT / "ph", source / "ph", ignore=shutil.ignore_patterns("*.so", "*.pyd", "__pycache__"))
        for name in _FILES:
            shutil.copy(_ROOT / name, source)
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", f"{folder}/site", "."]
        started, before = perf_counter(), os.times()
        subprocess.run(command, cwd=source, check=True, preexec_fn=lambda: os.sched_setaffinity(0, cores))
        seconds, after = perf_counter() - started, os.times()
    return seconds, after.children_user + after.children_system - before.children_user - before.children_system
