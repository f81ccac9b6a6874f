"""The command's two streams: results on standard output, progress and messages on standard error."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import sys
import threading
from typing import Any, BinaryIO, TextIO, cast

from ph._errors import Error
from ph._views.cells import harmless

# Work that is over within this time shows no bar.
_QUIET_SECONDS, _TICK_SECONDS = 0.7, 0.1
_BAR: dict[str, Any] = {"leave": False, "miniters": 0, "mininterval": 0, "smoothing": 0}


def print_result(text: str, *, is_data: bool = False) -> None:
    """Data is UTF-8 whatever the terminal is. Text for a reader gets escapes for what the terminal lacks."""
    stream = sys.stdout
    if stream is None:
        return
    try:
        if not isinstance(stream, io.TextIOWrapper) or stream.isatty():
            stream.write(_encodable(_for_a_reader(text), stream))
        elif is_data:
            _write_all(text.encode("utf-8", "backslashreplace"), stream)
        else:
            _write_all(_for_a_reader(text, os.linesep).encode(stream.encoding, "backslashreplace"), stream)
        stream.flush()
    except OSError as error:
        _abandon(stream)
        # A reader such as `head` may leave early. Windows reports that as an invalid argument.
        if not isinstance(error, BrokenPipeError) and not (os.name == "nt" and error.errno == errno.EINVAL):
            raise Error(f"Cannot write to standard output: {error.strerror or error}.") from None


def _write_all(data: bytes, stream: io.TextIOWrapper) -> None:
    """With PYTHONUNBUFFERED a write may take only a part, and the text layer would drop the rest in silence."""
    stream.flush()
    file, rest = cast("BinaryIO", stream.buffer), memoryview(data)
    while rest:
        if not (taken := file.write(rest)):
            raise BlockingIOError(errno.EAGAIN, "it takes no more")
        rest = rest[taken:]


def _for_a_reader(text: str, line_end: str = "\n") -> str:
    return line_end.join(map(harmless, text.replace("\r\n", "\n").split("\n")))


def print_warning(warning: str) -> None:
    print_message(f"warning: {warning}")


def print_message(message: str) -> None:
    """Further lines are indented, so that a name with a line break cannot pass for a message."""
    _print_on_standard_error("packethalver: " + _for_a_reader(message, "\n  "))


def _print_on_standard_error(text: str) -> None:
    stream = sys.stderr
    if stream is None:
        return
    try:
        print(_encodable(text, stream), file=stream, flush=True)
    except OSError:
        _abandon(stream)


def _encodable(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _abandon(stream: TextIO) -> None:
    """Python flushes its streams on exit, and would complain about this one again."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _has_size(terminal: TextIO) -> bool:
    try:
        return all(os.get_terminal_size(terminal.fileno()))
    except OSError:
        return False


class ProgressBar:
    """A progress callback that shows a bar on long work, if standard error is a terminal.

    A thread of its own draws the bar, so that the clock runs on between reports.
    """

    def __init__(self) -> None:
        self._state: tuple[str, int, int | None] = ("starting", 0, None)
        self._over = threading.Event()
        self._painter = threading.Thread(target=self._paint, daemon=True)

    def __call__(self, stage: str, done: int = 0, total: int | None = None) -> None:
        self._state = stage, done, total

    def __enter__(self) -> ProgressBar:
        if sys.stderr is not None and sys.stderr.isatty():
            self._painter.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._over.set()
        if self._painter.is_alive():
            self._painter.join()

    def _paint(self) -> None:
        if self._over.wait(_QUIET_SECONDS):
            return
        from tqdm import tqdm

        # Some terminals report a size of zero, in which tqdm would draw nothing.
        size: dict[str, Any] = {"dynamic_ncols": True} if _has_size(sys.stderr) else {"ncols": 79, "nrows": 24}
        while not self._over.is_set():
            stage, done, total = self._state
            layout = "{l_bar}{bar}| {n:,}/{total:,} [{elapsed}<{remaining}]" if total else "{desc} [{elapsed}]"
            with tqdm(desc=stage, initial=done, total=total, bar_format=layout, **_BAR, **size) as bar:
                while not self._over.wait(_TICK_SECONDS) and (state := self._state)[::2] == (stage, total):
                    bar.update(state[1] - bar.n)
