"""Games that do something to the worker that solves them, and a view of the processes that a test has started."""

import os
import time
from pathlib import Path

import psutil

import ph


class Fragile(ph.CournotGame):
    """Calls `mishap(*arguments)` when it is solved in another process than the one that made it."""

    def __getstate__(self):
        return super().__getstate__() | {"trap": self.trap}

    def _reduce_to_form(self):
        maker, mishap, arguments = self.trap
        if os.getpid() != maker:
            mishap(*arguments)
        return super()._reduce_to_form()


def fragile(intercept, firms, mishap, *arguments):
    game = Fragile(intercept, 1, firms=firms)
    vars(game)["trap"] = os.getpid(), mishap, arguments
    return game


def die():
    os._exit(9)


def die_once(marker):
    if not Path(marker).exists():
        Path(marker).touch()
        die()


def sign(folder):
    (Path(folder) / str(os.getpid())).touch()


def hang(folder):
    sign(folder)
    time.sleep(600)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
