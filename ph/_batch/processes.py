"""Local worker processes, which their parent can stop at any moment, even inside FLINT.

Each is a plain subprocess with pipes of its own. So the caller's script needs no `__main__` guard,
and a worker that dies takes only its own task with it. Process pools, loky's included, share
one pipe among their workers, and wait for ever if one of them is killed while it writes.
"""

from __future__ import annotations

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any, cast

from ph._batch.worker import ANSWER, READY, TASK, receive, send
from ph._errors import Error
from ph._solve import Progress

# Waits are this short because Windows delivers Ctrl-C only between them.
POLL_SECONDS = 0.1
# The workers share the cores already; threads of their own would only fight over them.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = "import sys; sys.path[:] = sys.argv[1:]; from ph._batch.worker import serve; serve()"
# Each line of input enters a worker's ID, or withdraws it. The input ends with the parent, however that ends.
_WATCH = """
import os, sys
workers = set()
for line in sys.stdin:
    workers ^= {int(line)}
for worker in workers:
    try:
        os.kill(worker, 9)
    except OSError:
        pass
"""
# A group of its own keeps the terminal's Ctrl-C away from a process: the parent decides what happens then.
_APART: dict[str, Any] = {"start_new_session": True, "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0)}
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")


class WorkerLost(Error):
    """A worker did not answer."""

    @classmethod
    def ended(cls, how: str) -> WorkerLost:
        return cls(
            f"The process that was solving this game ended ({how}). If memory ran out, use fewer workers, "
            "or ask for a floating-point answer with exact=False (--float)."
        )


def usable_cores() -> int:
    """The cores that this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        return min(cores, math.ceil(quota / period))
    return cores


class _Watcher:
    """A bare Python that kills the workers if their parent is killed outright.

    They cannot see to that themselves: a call into FLINT holds the GIL, so no thread of theirs runs meanwhile.
    """

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _WATCH],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_APART,
        )
        self._input = cast("IO[bytes]", self._process.stdin)

    def toggle(self, worker: int) -> None:
        # The workers are of use even if the watcher is gone.
        with contextlib.suppress(OSError):
            self._input.write(b"%d\n" % worker)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._input.close()


class _Process:
    def __init__(self, shares_cores: bool, watcher: _Watcher) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**_ONE_THREAD, **os.environ} if shares_cores else None,
            **_APART,
        )
        watcher.toggle(self._process.pid)
        self._watcher: _Watcher | None = watcher
        self._tasks, self._answers = cast("IO[bytes]", self._process.stdin), cast("IO[bytes]", self._process.stdout)
        self._ready = False

    def run(self, task: bytes, progress: Progress | None) -> bytes:
        self._await_start()
        try:
            send(self._tasks, TASK, task)
            while True:
                kind, message = receive(self._answers)
                if kind == ANSWER:
                    return message
                if progress is not None:
                    progress(*pickle.loads(message))
        except (EOFError, OSError):
            status = self._process.wait()
            raise WorkerLost.ended(f"signal {-status}" if status < 0 else f"exit status {status}") from None

    def _await_start(self) -> None:
        said = b"it said nothing"
        while not self._ready:
            line = self._answers.readline()
            if not line:
                reason = said.decode(errors="replace").strip()
                raise WorkerLost(f"A worker process did not start ({reason}). Use workers=1 to solve without one.")
            said, self._ready = line, line.endswith(READY)

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        if self._watcher is not None:
            # Its ID may soon be another process's.
            self._watcher.toggle(self._process.pid)
            self._watcher = None
        self._process.wait()
        self._answers.close()
        with contextlib.suppress(OSError):
            self._tasks.close()


class LocalPool:
    """Up to `size` workers, each started when it is first needed, and again if it has died.

    `progress` hears, on another thread, what tasks pass to `ph._batch.worker.tell_parent`.
    """

    def __init__(self, size: int, progress: Progress | None = None, *, shares_cores: bool = True) -> None:
        self._progress, self._shares_cores = progress, shares_cores
        # With two threads to a worker, one sends the next task while the other unpickles the last answer.
        self._threads = ThreadPoolExecutor(2 * size, "packethalver")
        self._idle: queue.SimpleQueue[_Process | None] = queue.SimpleQueue()
        self._started: list[_Process] = []
        self._watcher: _Watcher | None = None
        self._lock, self._closed = threading.Lock(), False
        for _ in range(size):
            self._idle.put(None)

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        return self._threads.submit(self._run, pickle.dumps(task, pickle.HIGHEST_PROTOCOL))

    def _run(self, task: bytes) -> Any:
        process, survivor = self._idle.get(), None
        try:
            process = process or self._start()
            answer, survivor = process.run(task, self._progress), process
        finally:
            self._idle.put(survivor)
            if process is not None and survivor is None:
                process.close()
        return pickle.loads(answer)

    def _start(self) -> _Process:
        with self._lock:
            if self._closed:
                raise WorkerLost("The workers were stopped.")
            self._watcher = self._watcher or _Watcher()
            self._started.append(_Process(self._shares_cores, self._watcher))
            return self._started[-1]

    def __enter__(self) -> LocalPool:
        return self

    def __exit__(self, *exception: object) -> None:
        """Kill the workers, whatever they are doing."""
        with self._lock:
            self._closed = True
        for process in self._started:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            process.close()
        if self._watcher is not None:
            self._watcher.close()
