"""The life of a local worker process: read a pickled task, run it, write the pickled answer."""

from __future__ import annotations

import os
import pickle
import struct
from typing import IO

READY = b"packethalver worker ready\n"
TASK, ANSWER, PROGRESS = range(3)
_HEADER = struct.Struct("<BQ")
_to_parent: IO[bytes]


def send(pipe: IO[bytes], kind: int, message: bytes) -> None:
    pipe.write(_HEADER.pack(kind, len(message)))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[int, bytes]:
    """The next message and its kind. Raises `EOFError` if the other side has gone, even in mid-message."""
    kind, size = _HEADER.unpack(_read(pipe, _HEADER.size))
    return kind, _read(pipe, size)


def _read(pipe: IO[bytes], size: int) -> bytes:
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError
    return data


def tell_parent(stage: str, done: int, total: int | None) -> None:
    """A progress callback for a task that runs in a worker."""
    send(_to_parent, PROGRESS, pickle.dumps((stage, done, total)))


def serve() -> None:
    global _to_parent
    from_parent, _to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Nothing that a library prints may get in among the answers.
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in range(3):
        os.dup2(nowhere, stream)
    _to_parent.write(READY)
    _to_parent.flush()
    try:
        while True:
            task = pickle.loads(receive(from_parent)[1])
            send(_to_parent, ANSWER, pickle.dumps(task(), pickle.HIGHEST_PROTOCOL))
    finally:
        os._exit(1)
