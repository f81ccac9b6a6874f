"""The command on `year`, from tables of series to a saved folder, beside PIQP; and loading that folder again."""

import csv
import itertools
import os
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

import ph
import timing
import year
from report import duration

_EFFORT = timing.FULL._replace(rounds=3, least_rounds=2)
_COMMAND, _LOADING = "ph, the command on one worker", "ph, loading its results"
_READ = {
    _COMMAND: "a new process reads the tables, solves exactly and saves a folder",
    _LOADING: "a new process loads that folder, proves every hour again and reads the exact prices",
    "PIQP": "prices and all plant outputs in floats, from arrays in memory",
}


def run(plan, report):
    hours = 12 if plan.quick else 8760
    family = year.year(hours)
    with tempfile.TemporaryDirectory() as folder:
        tables, saved = Path(folder, "year"), []
        write_tables(family, tables)
        # Each run saves a new folder, since replacing one starts with a check of all that it holds.
        outputs = (Path(folder, f"results {number}") for number in itertools.count())
        contenders = {_COMMAND: partial(_solve, tables, outputs, saved), _LOADING: partial(_load, saved)}
        if "PIQP" in plan.peers:
            contenders["PIQP"] = year.piqp_year(family)
        runs = plan.race(contenders, _EFFORT)
        sales = ph.load(saved[-1]).rounded().sales[:, 0]

    work, piqp, against_piqp = f"`year`, {hours:,} hours", runs.get("PIQP"), None
    report.compare("ph, floats", work, ph.solve_many(family.scenarios(), workers=1, exact=False).sales[:, 0], sales)
    if piqp and piqp.answer:
        against_piqp = runs[_COMMAND].seconds / piqp.seconds
        for hourly, exact in zip(piqp.answer[1].sum(axis=1), sales, strict=True):
            report.compare("PIQP", work, hourly, exact)
    rows = [
        {"solver": name, "read": _READ[name], "time": "fails" if answer is None else duration(seconds)}
        for name, (seconds, answer) in runs.items()
    ]
    report.table(f"From tables to results: {work}", rows)
    report.target("exact, `year`: time of the command against PIQP", against_piqp, "at most", 5)
    loading = runs[_LOADING].seconds / runs[_COMMAND].seconds
    report.target("exact, `year`: time of loading the results against the command", loading, "at most", 2)


def write_tables(family, folder):
    """Every number with all the digits of its double. A cost is a fuel's price over the plant's efficiency."""
    varies = (family.capacities != family.capacities[0]).any(axis=0)
    series = {"intercept": family.price_intercepts, "slope": family.price_slopes}
    series |= {f"fuel {fuel}": prices for fuel, prices in enumerate(family.fuel_prices.T)}
    series |= {f"available {plant}": family.capacities[:, plant] for plant in np.flatnonzero(varies)}
    times = [datetime(2030, 1, 1) + timedelta(hours=hour) for hour in range(len(family.costs))]
    capacities = [f"available {plant}" if varies[plant] else size for plant, size in enumerate(family.capacities[0])]
    costs = [f"fuel {fuel} / {efficiency}" for fuel, efficiency in zip(family.fuel, family.efficiency, strict=True)]
    tables = {
        "series": {"time": times} | {name: values.tolist() for name, values in series.items()},
        "markets": {"market": ["grid"], "intercept": ["intercept"], "slope": ["slope"]},
        "plants": {"firm": [f"firm {firm}" for firm in family.firm], "capacity": capacities, "linear_cost": costs},
    }
    folder.mkdir()
    for name, columns in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])


def _solve(tables, outputs, saved):
    saved.append(next(outputs))
    return _python("-m", "ph", "solve", tables, "--strict", "--workers", "1", "--output", saved[-1])


def _load(saved):
    return _python("-c", "import ph, sys; ph.load(sys.argv[1]).prices", saved[-1])


def _python(*arguments):
    environment = os.environ | {"PYTHONPATH": str(Path(ph.__file__).parents[1])}
    return subprocess.run([sys.executable, *arguments], env=environment, check=True)
