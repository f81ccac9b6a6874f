"""Runs the benchmarks beside the peers, checks that the answers agree, and measures the targets.

The exit status is 1 if answers disagree. A missed target is reported, and is no error.
"""

import argparse
import compileall
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import page
import peers
import ph
import timing
from report import Report

# The headline comes first.
SECTIONS = sorted(
    (path.stem for path in Path(__file__).with_name("sections").glob("[a-z]*.py")),
    key=lambda name: (name != "dense", name),
)
DEFAULT_PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"


class Plan(NamedTuple):
    """What each section is told. A `quick` run uses tiny games, and its figures mean nothing."""

    quick: bool
    peers: list[str]

    def race(self, contenders, effort=timing.FULL):
        return timing.race(contenders, timing.QUICK if self.quick else effort)


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; default: all")
    parser.add_argument("--quick", action="store_true", help="tiny games and one round, to see that everything runs")
    parser.add_argument("--no-peers", action="store_true", help="leave out the other solvers")
    parser.add_argument(
        "--write", nargs="?", const=DEFAULT_PAGE, type=Path, metavar="PAGE", help="update docs/benchmarks.md, or PAGE"
    )
    options = parser.parse_args()
    for name in set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {name!r}; choose from {', '.join(SECTIONS)}")
    if options.write:
        if options.sections or (options.quick and options.write == DEFAULT_PAGE):
            parser.error("the page shows one full run; with --write, leave out the sections and --quick")
        if not find_spec("matplotlib"):
            parser.error('--write needs matplotlib: pip install ".[bench]"')
        try:
            page.around_figures(options.write)
        except (OSError, ValueError) as error:
            parser.error(str(error))
    return options


def main():
    options, report = parse_options(), Report()
    # New processes must find bytecode, as pip leaves it, even if ph is run from a checkout.
    compileall.compile_dir(Path(ph.__file__).parent, quiet=2)
    plan = Plan(options.quick, [] if options.no_peers else peers.installed())
    print(f"Peers: {', '.join(plan.peers) or 'none'}", file=sys.stderr)
    for name in options.sections or SECTIONS:
        started = perf_counter()
        import_module(f"sections.{name}").run(plan, report)
        print(f"({name} took {perf_counter() - started:.0f} s)\n", file=sys.stderr)
    print(*report.summary(), *report.misses, sep="\n")
    if report.disagreements:
        sys.exit("\n".join(report.disagreements))
    if options.write:
        page.write(options.write, report)


if __name__ == "__main__":
    main()
