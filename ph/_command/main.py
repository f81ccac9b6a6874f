"""The `packethalver` command: its three subcommands, and how each way of ending becomes an exit status."""

from __future__ import annotations

import signal
import traceback
from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any

from ph._batch.processes import WorkerLost
from ph._batch.solve_many import explain
from ph._command import examples
from ph._command.arguments import make_parser
from ph._command.console import ProgressBar, print_message, print_result
from ph._command.output import Destinations
from ph._command.solving import solve_scenarios
from ph._command.stopping import Stopped, TimeIsUp, stopping
from ph._errors import Error, InvalidGame, LimitExceeded
from ph._files.entry_points import load, load_scenarios, save
from ph._files.profile_files import verify_file
from ph._files.scenarios import Scenarios, game_of
from ph._files.storage.access import FilePath
from ph._games.base import counted
from ph._views.text import reports_to_text

DONE, NOT_AN_EQUILIBRIUM, BAD_INPUT, LIMIT_REACHED, INTERNAL_ERROR = 0, 1, 2, 3, 70
_BY_SIGNAL = 128
_MOST_MESSAGES = 20


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    try:
        return _run(arguments)
    except (KeyboardInterrupt, Stopped) as stop:
        print_message("Interrupted.")
        return _BY_SIGNAL + (stop.number if isinstance(stop, Stopped) else signal.SIGINT)
    except (Error, MemoryError) as error:
        print_message(_message(error))
        return _status(error)
    except Exception:
        # Python's own status would be 1, which means "not an equilibrium".
        traceback.print_exc()
        print_message("This is a fault in packethalver; please report it with the lines above.")
        return INTERNAL_ERROR


def _run(arguments: Sequence[str] | None) -> int:
    parser = make_parser()
    try:
        given, unknown = parser.parse_known_args(arguments)
    except SystemExit:
        # --help or --version has been printed, but perhaps not yet flushed into a pipe.
        print_result("")
        return DONE
    if unknown:
        command = " ".join(filter(None, (parser.prog, given.command)))
        raise InvalidGame(f"unrecognized arguments: {' '.join(unknown)}. See {command} --help.")
    if given.command is None:
        parser.error("Give a command: solve, verify or example")
    if given.command == "solve":
        return _solve(given.game, given)
    return _verify(given) if given.command == "verify" else _example(given)


def _solve(path: FilePath, given: Namespace, heading: str = "") -> int:
    try:
        with stopping(given.time_limit), ProgressBar() as progress:
            destinations = Destinations(path, given.format, given.output, given.plot)
            progress("reading")
            outcomes = solve_scenarios(_read_games(path, given), given, progress)
            results, problems = _split(outcomes)
            progress("writing")
            text = destinations.deliver(results) if results else ""
            if results and given.plot is not None:
                progress("drawing")
                problems += destinations.draw(outcomes)
    except TimeIsUp:
        raise LimitExceeded(
            f"The time limit of {given.time_limit:g} s ran out. Raise --time-limit"
            + ("." if given.float else ", or ask for a floating-point answer with --float.")
        ) from None
    is_data = given.format in ("json", "csv")
    print_result(text if is_data or not text else heading + text, is_data=is_data)
    _report(problems)
    for remark in destinations.remarks:
        print_message(remark)
    if results and len(results) < len(outcomes):
        failed = len(outcomes) - len(results)
        print_message(f"{failed:,} of {counted(len(outcomes), 'scenario')} failed; the results hold all the others.")
    return min(map(_status, problems), default=DONE)


def _verify(given: Namespace) -> int:
    with stopping(None), ProgressBar() as progress:
        progress("reading")
        games, problems = _split(_read_games(given.game, given))
    _report(problems)
    if not games:
        return min(map(_status, problems))
    with stopping(None), ProgressBar() as progress:
        progress("checking")
        options = {"packet_size": given.packet_size, "tolerance": given.tolerance, "encoding": given.encoding}
        reports = verify_file(games, given.profile, **options)
    print_result(reports_to_text(games, reports) + "\n")
    return min(map(_status, problems), default=DONE if all(reports.values()) else NOT_AN_EQUILIBRIUM)


def _example(given: Namespace) -> int:
    solving = {"--packet-size": given.packet_size, "--float": given.float, "--plot": given.plot}
    solving |= {"--method": given.method != "auto", "--time-limit": given.time_limit, "--format": given.format}
    if given.name is None:
        if given.wants_game or given.output is not None or any(solving.values()):
            raise InvalidGame(f"Name an example: {', '.join(examples.EXAMPLES)}.")
        print_result(examples.listing())
        return DONE
    path = examples.path_of(given.name)
    if not given.wants_game:
        return _solve(path, given, examples.heading(given.name))
    for flag in filter(solving.get, solving):
        raise InvalidGame(f"--game gives the game file and solves nothing; leave out either it or {flag}.")
    if given.output is None:
        print_result(path.read_text("utf-8"), is_data=True)
    else:
        with stopping(None):
            save(load(path), given.output)
    return DONE


def _read_games(path: FilePath, given: Namespace) -> Scenarios[Any]:
    scenarios = load_scenarios(path, encoding=given.encoding)
    return {name: item if isinstance(item, Error) else game_of(item) for name, item in scenarios.items()}


def _split(outcomes: Mapping[str | None, Any]) -> tuple[Scenarios[Any], list[Exception]]:
    good = {name: item for name, item in outcomes.items() if not isinstance(item, Exception)}
    return good, [item for item in outcomes.values() if isinstance(item, Exception)]


def _report(problems: Sequence[Exception]) -> None:
    for problem in problems[:_MOST_MESSAGES]:
        print_message(_message(problem))
    if len(problems) > _MOST_MESSAGES:
        print_message(f"And {len(problems) - _MOST_MESSAGES:,} more.")


def _message(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Memory ran out. Use fewer workers, or ask for a floating-point answer with --float."
    return explain(error)


def _status(error: Exception) -> int:
    if isinstance(error, (LimitExceeded, WorkerLost, MemoryError)):
        return LIMIT_REACHED
    return BAD_INPUT if isinstance(error, Error) else INTERNAL_ERROR
