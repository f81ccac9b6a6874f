"""Saving and loading a workbook, beside the same tables as a folder of CSV files."""

import itertools
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import families
import ph
import timing
from report import duration

_EFFORT = timing.FULL._replace(rounds=3)


def run(plan, report):
    rows, rng = 200 if plan.quick else 100_000, np.random.default_rng(0)
    plants = [
        ph.Plant(f"firm {number % 500}", capacity, cost, name=f"plant {number}")
        for number, (capacity, cost) in enumerate(
            zip(rng.integers(50, 801, rows), rng.uniform(5, 120, rows), strict=True)
        )
    ]
    contents = {
        f"a game of {rows:,} named plants": ph.CournotGame(300, 0.01, plants=plants),
        f"a floating-point result, `sparse`, {rows:,} pairs": ph.solve(
            families.build(families.sparse(max(rows // 10, 100))), exact=False
        ),
    }
    table = []
    for work, content in contents.items():
        with tempfile.TemporaryDirectory() as folder:
            suffixes, numbers = {"workbook": ".xlsx", "CSV": ""}, itertools.count()
            savers = {form: partial(_save, content, folder, numbers, suffix) for form, suffix in suffixes.items()}
            saves = plan.race(savers, _EFFORT)
            loads = plan.race({form: partial(ph.load, run.answer) for form, run in saves.items()}, _EFFORT)
        report.require(all(run.answer == content for run in loads.values()), f"Tables do not give back {work}.")
        for verb, runs in (("saving", saves), ("loading", loads)):
            table.append({"work": f"{verb} {work}", **{form: duration(run.seconds) for form, run in runs.items()}})
            ratio = runs["workbook"].seconds / runs["CSV"].seconds
            report.target(f"{verb} {work}: time of a workbook against CSV files", ratio, "at most", 3)
    report.table("Workbooks", table)


def _save(content, folder, numbers, suffix):
    """To a new path, since replacing a folder would read it first."""
    path = Path(folder, f"{next(numbers)}{suffix}")
    ph.save(content, path)
    return path
