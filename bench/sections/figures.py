"""What it costs to read an exact result, against the solve that made it."""

import statistics
from time import perf_counter

import families
import ph
from report import duration, figure

_FIGURES = ("outputs", "profits", "hhi", "welfare", "capacity_rents", "limit_rents")
_READINGS = {
    "outputs, profits, HHI, welfare and rents as fractions": lambda result: _read(result, _FIGURES),
    "the same from `rounded()`": lambda result: _read(result.rounded(), _FIGURES),
    "every quantity as a fraction": lambda result: result.quantities,
    "printing all tables": repr,
}


def run(plan, report):
    n, rounds = (8, 1) if plan.quick else (50, 3)
    arguments, work = families.calibrated(n), f"`calibrated` {n}x{n}"
    solves, readings, answers = [], {name: [] for name in _READINGS}, {}
    for _ in range(rounds):
        # Figures share their work, so each reading gets a fresh result.
        for name, read in _READINGS.items():
            started = perf_counter()
            result = ph.solve(families.build(arguments))
            _ = result.prices
            solved = perf_counter()
            answers[name] = read(result)
            readings[name].append(perf_counter() - solved)
            solves.append(solved - started)
    exact, rounded = list(answers.values())[:2]
    report.require(float(exact["welfare"]) == rounded["welfare"], f"{work}: rounded() has another welfare.")
    floats = ph.solve(families.build(arguments), exact=False)
    report.require(abs(floats.welfare / rounded["welfare"] - 1) < 1e-9, f"{work}: floats have another welfare.")

    solve, times = statistics.median(solves), {name: statistics.median(each) for name, each in readings.items()}
    rows = [{"read": "build the game, solve it, and read the prices", "time": duration(solve)}]
    rows += [
        {"read": f"then {name}", "time": duration(seconds), "against the solve": f"{figure(seconds / solve)}x"}
        for name, seconds in times.items()
    ]
    report.table(f"Reading an exact result, {work}", rows)
    name = next(iter(times))
    report.target(f"exact, {work}: {name}, against the solve with prices", times[name] / solve, "at most", 5)


def _read(result, names):
    return {name: getattr(result, name) for name in names}
