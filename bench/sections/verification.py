"""`verify` of flows that are given as fractions, against the solve that finds them."""

import families
import ours
import ph
from report import duration


def run(plan, report):
    n = 10 if plan.quick else 100
    arguments, work = families.common(n, n), f"`common` {n}x{n}"
    solve = ours.solver(arguments, read="flows")
    flows = solve().flows
    runs = plan.race({"solve": solve, "verify": lambda: ph.verify(families.build(arguments), flows)})
    report.require(runs["verify"].answer.ok, f"verify refuses the exact flows of {work}.")
    times = {"solve, and read every flow": runs["solve"].seconds, "verify those flows": runs["verify"].seconds}
    report.table("Verifying", [{"game": work} | {name: duration(seconds) for name, seconds in times.items()}])
    ratio = runs["verify"].seconds / runs["solve"].seconds
    report.target(f"`verify` of given flows, {work}: time against the solve with flows", ratio, "at most", 3)
