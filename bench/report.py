"""What a run has found, and its Markdown."""

import operator
from collections import defaultdict

import numpy as np

# Interior-point solvers stop near a millionth of the total load; a wrong answer is off by far more than this.
AGREEMENT = 1e-4

_COMPARISONS = {"at least": operator.ge, "at most": operator.le}


class Report:
    """Collects tables, targets, checks of answers, and the points of the scaling plot."""

    def __init__(self):
        self.tables, self.targets, self.misses, self.disagreements = [], [], [], []
        self.differences = defaultdict(float)
        # Panel, then curve, then (pairs, seconds).
        self.curves = defaultdict(lambda: defaultdict(list))

    def table(self, title, rows):
        """`rows` are mappings from column to text. The table is printed at once, since a run takes minutes."""
        self.tables.append(_markdown_table(title, rows))
        print(self.tables[-1], flush=True)

    def target(self, work, value, comparison, goal, unit="x"):
        """A `value` of None could not be measured, for want of a peer, say."""
        target, measured = f"{comparison} {goal}{unit}", "not measured" if value is None else figure(value) + unit
        self.targets.append({"work": work, "target": target, "measured": measured})
        if value is not None and not _COMPARISONS[comparison](value, goal):
            self.misses.append(f"Missed: {work} is {measured}, and should be {target}.")

    def compare(self, solver, work, loads, reference, allowed=None):
        """Check the summed difference of loads: against `allowed`, or else as a share of the total load."""
        loads, reference = np.asarray(loads, dtype=float), np.asarray(reference, dtype=float)
        difference, total = np.abs(loads - reference).sum(), reference.sum()
        self.differences[solver] = max(self.differences[solver], difference / total)
        if not difference <= (AGREEMENT * total if allowed is None else allowed):
            self.disagreements.append(f"{solver} on {work}: the loads differ by {difference:.3g} of {total:.3g}.")

    def require(self, holds, complaint):
        if not holds:
            self.disagreements.append(complaint)

    def summary(self):
        differences = [
            {"solver": solver, "largest difference, as a share of the total load": f"{share:.1e}"}
            for solver, share in self.differences.items()
        ]
        return _markdown_table("Ratios", self.targets), _markdown_table("Agreement with the exact loads", differences)


def figure(value):
    """Three significant digits, with no exponent."""
    return f"{value:,.0f}" if value >= 100 or isinstance(value, int) else f"{value:#.3g}"


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds * 1e9)} ns"


def _markdown_table(title, rows):
    if not rows:
        return ""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns), *([row.get(column, "") for column in columns] for row in rows)]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
